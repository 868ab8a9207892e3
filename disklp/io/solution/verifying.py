"""Checking a solution file against its model, trusting nothing that can be recomputed."""

import os
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from disklp.check import Check, CheckReport, RowCheck, Sums, check_bytes, row_check_bytes
from disklp.check.tolerances import CANCELLATION, TOLERANCE
from disklp.common.progress import Progress
from disklp.io.solution import schema
from disklp.io.solution.hdf5_files import HDF5Reader
from disklp.io.solution.text_files import TextReader
from disklp.io.text.input import LARGEST_PIECE, PIECE_COPIES
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike, open_input
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import ColumnValues, Status
from ooc.lp.source import ColumnSource
from ooc.workspace import Workspace

_PURPOSE = "verifying a solution"
_COMPARING = 5  # vectors of temporaries, while stated figures are compared with true ones


class _Misstatement:
    """The first figure in the file that differs from its recomputed value."""

    def __init__(self) -> None:
        self.offender: tuple[str, int] | None = None
        self.text = ""

    def compare_columns(
        self, first: int, stated: Array, reduced: Sums, filled: Array | slice
    ) -> None:
        self._compare(schema.COLUMN, first, "a reduced cost", stated, reduced, filled)

    def compare_rows(
        self, first: int, value: Array, dual: Array, activity: Sums, rate: Sums | None
    ) -> None:
        self._compare(schema.ROW, first, "a value", value, activity, slice(None))
        if rate is not None:
            self._compare(schema.ROW, first, "a rate along the ray", dual, rate, slice(None))

    def _compare(
        self, kind: str, first: int, what: str, stated: Array, sums: Sums, filled: Array | slice
    ) -> None:
        stated, true = stated[filled], sums.value[filled]
        if self.offender or not len(stated):
            return
        with np.errstate(invalid="ignore", over="ignore"):
            allowed = TOLERANCE * (1 + abs(true) + CANCELLATION * sums.terms[filled])
            agrees = abs(stated - true) <= allowed
        if not agrees.all():
            at = int(np.argmin(agrees))
            self.offender = (kind, first + (at if isinstance(filled, slice) else int(filled[at])))
            self.text = f"has {what} of {true[at]:.10g}, but the file states {stated[at]:.10g}"


def verify_solution(
    model: Model, path: PathLike, workspace: Workspace, progress: Progress
) -> CheckReport:
    """One pass over the model. The verdict's `reason` gives the offender's name, not its index.

    A file that cannot be read as a solution of this model is an InputError.
    """
    source = stored(model)
    shape, budget = source.shape, workspace.budget
    checking = row_check_bytes(model) if isinstance(model, RowSource) else check_bytes(shape)
    comparing = 8 * _COMPARING * max(shape.rows, shape.block_columns)
    reading = schema.FILE_CORE + PIECE_COPIES * LARGEST_PIECE
    vectors = 24 * shape.rows + 25 * shape.block_columns
    budget.require(source.pass_bytes() + checking + comparing + reading + vectors, _PURPOSE)
    wrong = _Misstatement()
    with ExitStack() as files, budget.hold(comparing, _PURPOSE):
        reader = _open(path, model, workspace, files)
        if isinstance(model, RowSource):
            verdict = _check_by_rows(model, reader, wrong, workspace, progress)
        else:
            verdict = _check_by_columns(model, reader, wrong, workspace, progress)
    if verdict.holds or verdict.plausible:
        verdict = _with_statements(verdict, wrong, reader.objective)
    if verdict.offender is None:
        return verdict
    kind, index = verdict.offender
    name = schema.shown(schema.name_at(model, kind, index))
    return replace(verdict, reason=verdict.reason.replace(f"{kind} {index}", f"{kind} {name}", 1))


def _open(path: PathLike, model: Model, workspace: Workspace, files: ExitStack) -> schema.Reader:
    if is_hdf5(path):
        file = files.enter_context(closing(open_input(path, workspace.io["solution"])))
        return HDF5Reader(file, model, workspace.budget)
    is_stream = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    if is_stream or os.fspath(path) == "-":
        raise InputError(f"{path} is a stream, and a solution is read twice: save it to a file")
    return TextReader(path, model, workspace, files)


def _check_by_columns(
    source: ColumnSource,
    reader: schema.Reader,
    wrong: _Misstatement,
    workspace: Workspace,
    progress: Progress,
) -> CheckReport:
    shape, budget = source.shape, workspace.budget
    row_value, row_dual = (budget.take(shape.rows, np.float64, _PURPOSE) for _ in range(2))
    progress.update("verifying", "rows")
    reader.read_short(row_value, row_dual)
    check = Check(source, budget, reader.status, row_dual)  # a ray's check ignores the duals
    columns = budget.take(2 * shape.block_columns, np.float64, _PURPOSE).reshape(2, -1)
    places = budget.take(shape.block_columns, np.uint8, _PURPOSE)
    for block in source.blocks():
        count = len(block)
        value, dual = columns[:, :count]
        filled = reader.read_long(value, dual)
        reduced = check.add(block, ColumnValues(value, places[:count], dual))
        if reader.status != Status.UNBOUNDED:
            wrong.compare_columns(block.first, dual, reduced, filled)
        progress.update("verifying", f"{block.first + count:,} of {shape.columns:,} columns")
    reader.finish()
    verdict = check.finish()
    wrong.compare_rows(0, row_value, row_dual, check.activity, check.rate)
    return verdict


def _check_by_rows(
    source: RowSource,
    reader: schema.Reader,
    wrong: _Misstatement,
    workspace: Workspace,
    progress: Progress,
) -> CheckReport:
    budget = workspace.budget
    x, column_dual = (budget.take(source.columns, np.float64, _PURPOSE) for _ in range(2))
    progress.update("verifying", "columns")
    filled = reader.read_short(x, column_dual)
    check = RowCheck(source, budget, reader.status, x, column_dual)
    size = source.transposed.shape.block_columns
    rows = budget.take(2 * size, np.float64, _PURPOSE).reshape(2, -1)
    for block in source.transposed.blocks():
        value, dual = rows[:, : len(block)]
        reader.read_long(value, dual)
        wrong.compare_rows(block.first, value, dual, *check.add(block, dual))
        progress.update("verifying", f"{block.first + len(block):,} of {source.rows:,} rows")
    reader.finish()
    verdict = check.finish()
    if reader.status != Status.UNBOUNDED:
        wrong.compare_columns(0, column_dual, check.reduced, filled)
    return verdict


def _with_statements(
    verdict: CheckReport, wrong: _Misstatement, objective: float | None
) -> CheckReport:
    """The verdict on a sound answer, once the file's other figures are counted."""
    if wrong.offender:
        reason = f"{wrong.offender[0]} {wrong.offender[1]} {wrong.text}"
        return replace(
            verdict, holds=False, plausible=False, reason=reason, offender=wrong.offender
        )
    true = verdict.objective
    if objective is not None and not abs(objective - true) <= TOLERANCE * (1 + abs(true)):
        reason = f"the objective is {true:.10g}, but the file states {objective:.10g}"
        return replace(verdict, holds=False, plausible=False, reason=reason, offender=None)
    return verdict
