"""Writing a model as an LP file: passes for the names, the objective, the rows and the bounds."""

import re

from disklp.common.progress import Progress
from disklp.io.lp.emitter import BUFFER, Emitter
from disklp.io.lp.names import Names
from disklp.io.passes import NAME_BATCH_BYTES, ModelPasses, Report
from disklp.io.sizing import LEAST_SORT
from disklp.io.text.messages import quoted
from disklp.io.text.output import create_text, least_compressing_bytes
from disklp.io.text.tokens import NameCursor, NameTable, table_bytes
from ooc.errors import InputError
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource
from ooc.workspace import Workspace

_STAGE = "writing"
_TITLE = 255  # characters of the model's name
_FIXED_BYTES = BUFFER + NAME_BATCH_BYTES + LEAST_SORT


def lp_writing_bytes(
    path: PathLike, rows: int, columns: int, by_rows: bool, pass_bytes: int
) -> int:
    """The bytes that `write_lp` needs for a model without names of its own."""
    name_bytes = columns * len(f"C{columns}\n")
    held = 8 * columns + table_bytes(columns, name_bytes) if by_rows else 16 * rows
    return held + pass_bytes + _FIXED_BYTES + least_compressing_bytes(path)


def write_lp(model: Model, path: PathLike, workspace: Workspace, progress: Progress) -> None:
    """Write a model with exact numbers. Notices tell of changed names, and of ranged rows."""
    progress.update(_STAGE, "checking the names")
    passes = ModelPasses(model, workspace)
    passes.row_names = row_names = Names(passes.row_names)
    passes.column_names = column_names = Names(passes.column_names)
    held = 16 * passes.rows  # the rows' bounds; for a model by rows, the columns' names instead
    if passes.by_rows:
        held = table_bytes(passes.columns, sum(map(len, column_names())))
    needed = held + passes.source.pass_bytes() + _FIXED_BYTES
    passes.require(needed + least_compressing_bytes(path), path)
    named = {"row": row_names, "column": column_names}
    for what, names in named.items():
        if (name := passes.repeats().first_among(names())) is not None:
            raise InputError(
                f"cannot write {path}: two {what}s have the name {quoted(name)}; "
                "change the name, or keep the model as a store (.h5)"
            )
    given = model.objective.name.encode()
    objective = row_names.legal(given.replace(b"\n", b" "), passes.rows)
    if objective in row_names:
        objective = row_names.replacement(objective, passes.rows)

    with create_text(path, workspace, "model", needed) as output:
        emitter = Emitter(output, workspace.budget, b"Rg" + column_names.mark)
        _write_objective(emitter, passes, objective)
        emitter.line(b"Subject To")
        _write_rows(emitter, passes, lambda detail: progress.update(_STAGE, detail))
        progress.update(_STAGE, "the bounds")
        _write_bounds(emitter, passes)
        emitter.line(b"End")
        emitter.flush()

    for what, names in named.items():
        if names.example is not None:
            old, new = map(quoted, names.example)
            progress.notice(
                f"{path}: {what} names that an LP file cannot hold are changed "
                f"({names.changed:,}, first {old} to {new}); MPS and the store (.h5) keep them"
            )
    if objective != given:
        progress.notice(f"{path}: the objective is written under the name {quoted(objective)}")
    if emitter.ranged:
        progress.notice(
            f"{path}: each ranged row is written as an equation, with a new column that has its "
            f"bounds ({emitter.ranged:,}, first {quoted(emitter.range_name(0))})"
        )


def _write_objective(emitter: Emitter, passes: ModelPasses, name: bytes) -> None:
    model = passes.model
    if title := re.sub(rb"[\0-\x1f]", b" ", model.name[:_TITLE].encode()):
        emitter.line(b"\\Problem name: " + title)
    emitter.line(b"Maximize" if model.objective.maximize else b"Minimize")
    emitter.start_objective(name)
    names = NameCursor(passes.column_names())
    if isinstance(model, RowSource):
        emitter.costs(model.cost, names)
    else:
        for block in model.blocks():
            emitter.costs(block.cost, names)
    emitter.end_objective(model.objective.offset)


def _write_rows(emitter: Emitter, passes: ModelPasses, report: Report) -> None:
    """Write the rows as they are stored, or else from a sort of the columns' entries."""
    if passes.by_rows:
        columns = NameTable(passes.workspace.budget, "the column names")
        columns.add_all(passes.column_names())
        names = NameCursor(passes.row_names())
        for block in passes.source.blocks():
            report(f"row {block.first:,} of {passes.rows:,}")
            emitter.stored_rows(block, names, columns)
    else:
        lower, upper = passes.source.row_bounds()
        sorter, names = passes.sorted_entries(report), NameCursor(passes.row_names())
        emitter.sorted_rows(sorter, lower, upper, names, report)


def _write_bounds(emitter: Emitter, passes: ModelPasses) -> None:
    emitter.line(b"Bounds")
    _write_column_bounds(emitter, passes)
    if emitter.ranged:
        for lower, upper in passes.bounds(of_rows=True):
            emitter.range_bounds(lower, upper)


def _write_column_bounds(emitter: Emitter, passes: ModelPasses) -> None:
    """Write the columns' bounds. On return the last block is gone, before the next pass."""
    names = NameCursor(passes.column_names())
    for lower, upper in passes.bounds(of_rows=False):
        emitter.column_bounds(lower, upper, names)
