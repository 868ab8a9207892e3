"""Writing a model as an LP file: passes for the names, the objective, the rows and the bounds."""

import re

from disklp.common.progress import Progress
from disklp.io.lp.emitter import Emitter
from disklp.io.lp.names import Names
from disklp.io.lp.sources import ByColumns, ByRows
from disklp.io.repeats import Repeats
from disklp.io.sizing import naming_bytes
from disklp.io.text.messages import quoted
from disklp.io.text.output import create_text, least_compressing_bytes
from disklp.io.text.tokens import NameCursor
from ooc.errors import InputError
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource, size_of, stored
from ooc.workspace import Workspace

_STAGE = "writing"
_TITLE = 255  # characters of the model's name


def lp_writing_bytes(
    path: PathLike, rows: int, columns: int, by_rows: bool, pass_bytes: int
) -> int:
    """What `write_lp` needs for a model without names of its own."""
    if by_rows:
        own = 8 * columns + ByRows.core(columns, columns * len(f"C{columns}\n"), pass_bytes)
    else:
        own = ByColumns.core(rows, pass_bytes)
    return own + least_compressing_bytes(path)


def write_lp(model: Model, path: PathLike, workspace: Workspace, progress: Progress) -> None:
    """Every number reads back exactly. Notices tell of changed names, and of ranged rows."""
    budget, rows = workspace.budget, size_of(model)["rows"]
    progress.update(_STAGE, "checking the names")
    source = (
        ByRows(model, workspace) if isinstance(model, RowSource) else ByColumns(model, workspace)
    )
    needed = source.least_core + least_compressing_bytes(path)
    if needed > budget.available:
        stored(model).release_core()
    budget.require(needed, f"writing the {rows:,} rows of {path}")
    named = {"row": source.row_names, "column": source.column_names}
    for what, names in named.items():
        _refuse_repeats(names, what, path, workspace)
    given = model.objective.name.encode()
    objective = source.row_names.legal(given.replace(b"\n", b" "), rows)
    if objective in source.row_names:
        objective = source.row_names.replacement(objective, rows)

    with create_text(path, workspace, "model", source.least_core) as output:
        emitter = Emitter(output, budget, b"Rg" + source.column_names.mark)
        _write_objective(emitter, source, model, objective)
        emitter.line(b"Subject To")
        source.write_rows(emitter, lambda detail: progress.update(_STAGE, detail))
        progress.update(_STAGE, "the bounds")
        _write_bounds(emitter, source)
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


def _refuse_repeats(names: Names, what: str, path: PathLike, workspace: Workspace) -> None:
    name = Repeats(workspace, naming_bytes(workspace.budget)).first_among(names())
    if name is not None:
        raise InputError(
            f"cannot write {path}: two {what}s have the name {quoted(name)}; "
            "change the name, or keep the model as a store (.h5)"
        )


def _write_objective(
    emitter: Emitter, source: ByColumns | ByRows, model: Model, name: bytes
) -> None:
    if model.name:
        emitter.line(
            b"\\Problem name: " + re.sub(rb"[\0-\x1f]", b" ", model.name[:_TITLE].encode())
        )
    emitter.line(b"Maximize" if model.objective.maximize else b"Minimize")
    emitter.start_objective(name)
    names = NameCursor(source.column_names())
    for cost in source.costs():
        emitter.costs(cost, names)
    emitter.end_objective(model.objective.offset)


def _write_bounds(emitter: Emitter, source: ByColumns | ByRows) -> None:
    emitter.line(b"Bounds")
    _write_column_bounds(emitter, source)
    if emitter.ranged:
        for lower, upper in source.row_bounds():
            emitter.range_bounds(lower, upper)


def _write_column_bounds(emitter: Emitter, source: ByColumns | ByRows) -> None:
    """A function of its own, so that the last block is gone before the next pass."""
    names = NameCursor(source.column_names())
    for lower, upper in source.column_bounds():
        emitter.column_bounds(lower, upper, names)
