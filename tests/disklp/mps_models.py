"""Whole models in plain Python, to compare what is read, written and given to HiGHS."""

import dataclasses
from dataclasses import dataclass, field

import highspy
import numpy as np

from disklp.common.progress import Progress
from disklp.io.reading import read_model
from disklp.io.text.tokens import set_hash_key
from ooc.lp.row_source import RowSource
from ooc.lp.source import Objective
from ooc.store.writer import scratch_store
from ooc.workspace import Workspace

INF = float("inf")


class Log(Progress):
    def __init__(self):
        self.updates, self.notices, self.warnings = [], [], []

    def update(self, stage, detail):
        self.updates.append(detail)

    def notice(self, message):
        self.notices.append(message)

    def warning(self, message):
        self.warnings.append(message)


@dataclass
class Model:
    rows: list  # (name, lower, upper)
    columns: list  # (name, cost, lower, upper, {row name: value})
    objective: Objective = Objective()
    name: str = ""
    log: Log = field(default_factory=Log, compare=False)
    spilled: bool = field(default=False, compare=False)


def alike_names():
    """Two names with one key in the sorts, from now on."""
    set_hash_key(bytes(16))
    return "x599995", "x1336762"


def read_store(path, workspace, log, **options):
    writer = scratch_store(workspace, workspace.budget.limit // 4)
    read_model(path, writer, workspace, log, **options)
    return writer.finish_model()


def read(path, core="64M", **options):
    log = Log()
    with Workspace(core) as workspace:
        source = read_store(path, workspace, log, **options)
        spilled = workspace.folder is not None
        return dataclasses.replace(plain(source), log=log, spilled=spilled)


def plain(source):
    """A `ColumnSource` or a `RowSource` as a `Model`."""
    if isinstance(source, RowSource):
        flipped = plain(source.transposed)
        costs = zip(flipped.rows, source.cost.tolist(), strict=True)
        columns = [(name, cost, lower, upper, {}) for (name, lower, upper), cost in costs]
        named = {column[0]: column[4] for column in columns}  # a store may repeat a name
        for row, _, _, _, entries in flipped.columns:
            for name, value in entries.items():
                named[name][row] = value
        rows = [(name, lower, upper) for name, _, lower, upper, _ in flipped.columns]
        return Model(rows, columns, source.objective, source.name)
    row_names = b"".join(source.row_names()).decode().split("\n")[:-1]
    names = iter(b"".join(source.column_names()).decode().split("\n"))
    rows = list(zip(row_names, *(side.tolist() for side in source.row_bounds()), strict=True))
    columns = []
    for block in source.blocks():
        entries = [(row_names[i], v) for i, v in zip(block.row, block.value, strict=True)]
        for j in range(len(block)):
            data = float(block.cost[j]), float(block.lower[j]), float(block.upper[j])
            own = dict(entries[block.start[j] : block.start[j + 1]])
            columns.append((next(names), *data, own))
    return Model(rows, columns, source.objective, source.name)


def to_store(model, workspace):
    writer = scratch_store(workspace, workspace.budget.limit // 4)
    writer.name, writer.objective = model.name, model.objective
    writer.add_rows(*(np.array([row[k] for row in model.rows], float) for k in (1, 2)))
    writer.add_row_names("".join(f"{row[0]}\n" for row in model.rows).encode())
    writer.add_columns(*_column_vectors(model))
    writer.add_column_names("".join(f"{column[0]}\n" for column in model.columns).encode())
    return writer.finish()


def _column_vectors(model):
    number = {row[0]: i for i, row in enumerate(model.rows)}
    entries = [column[4] for column in model.columns]
    return (
        *(np.array([column[k] for column in model.columns], float) for k in (1, 2, 3)),
        np.cumsum([0, *map(len, entries)]),
        np.array([number[name] for own in entries for name in own], np.int32),
        np.array([value for own in entries for value in own.values()], float),
    )


def _highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def solve_by_highs(model):
    """The status, in the words of reference.csv, and the objective."""
    highs = _highs()
    highs.setOptionValue("presolve", "off")
    for _, lower, upper in model.rows:
        highs.addRow(lower, upper, 0, [], [])
    cost, lower, upper, start, row, value = _column_vectors(model)
    highs.addCols(len(cost), cost, lower, upper, len(row), start[:-1], row, value)
    if model.objective.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower().replace("empty", "optimal")
    return status, highs.getInfo().objective_function_value + model.objective.offset


def read_by_highs(path, objective_name):
    highs = _highs()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    names, start = lp.row_names_, lp.a_matrix_.start_
    entries = [(names[i], v) for i, v in zip(lp.a_matrix_.index_, lp.a_matrix_.value_, strict=True)]
    data = zip(lp.col_names_, lp.col_cost_, lp.col_lower_, lp.col_upper_, strict=True)
    return Model(
        list(zip(names, lp.row_lower_, lp.row_upper_, strict=True)),
        [(*column, dict(entries[start[j] : start[j + 1]])) for j, column in enumerate(data)],
        Objective(objective_name, lp.sense_ == highspy.ObjSense.kMaximize, lp.offset_),
    )
