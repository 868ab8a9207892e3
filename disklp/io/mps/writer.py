"""Writing a model as an MPS file: a pass for the names, one for COLUMNS and one for BOUNDS."""

import itertools
import re
from collections.abc import Callable

from disklp.common.progress import Progress
from disklp.io.mps.emitter import Emitter, NameSurvey
from disklp.io.mps.sources import ByColumns, ByRows, CrossedRowError
from disklp.io.mps.syntax import FORMATS, NAME_WIDTH, NUMBER_WIDTH, check_choice
from disklp.io.text.messages import quoted
from disklp.io.text.output import create_text, least_compressing_bytes
from disklp.io.text.tokens import NameCursor
from ooc.errors import InputError
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource
from ooc.lp.source import LONGEST_NAME
from ooc.workspace import Workspace

_STAGE = "writing"
_KEEP = "or keep the model as a store (.h5)"

Source = ByColumns | ByRows


def mps_writing_bytes(
    path: PathLike, rows: int, columns: int, by_rows: bool, pass_bytes: int
) -> int:
    """The bytes that `write_mps` needs for a model without names of its own."""
    compressor = least_compressing_bytes(path)
    if by_rows:
        return 8 * columns + ByRows.bytes_for(columns, pass_bytes, compressor)
    return ByColumns.bytes_for(rows, rows * len(f"R{rows}\n"), pass_bytes, compressor)


def write_mps(
    model: Model,
    path: PathLike,
    workspace: Workspace,
    progress: Progress,
    mps_format: str = "auto",
) -> None:
    """Write free format, with exact numbers, unless fixed is asked for or a name holds a space.

    Fixed format rounds numbers to 12 characters, with a warning if that changes any.
    """
    check_choice("mps_format", mps_format, FORMATS)
    progress.update(_STAGE, "checking the names")
    source = (
        ByRows(model, workspace) if isinstance(model, RowSource) else ByColumns(model, workspace)
    )
    source.require(source.least_bytes(least_compressing_bytes(path)), path)
    survey = source.survey()
    fixed = _is_fixed(survey, mps_format, path)
    objective = _objective_name(model.objective.name, source.is_row, fixed)
    inexact = _state_rows(source, path)

    with create_text(path, workspace, "model", source.reserved_bytes()) as output:
        emitter = Emitter(output, workspace.budget, objective, fixed)
        title = re.sub(rb"[\0-\x1f]", b" ", _cut(model.name, LONGEST_NAME))
        emitter.header((b"NAME          " + title).rstrip())
        if model.objective.maximize:
            emitter.header(b"OBJSENSE\n  MAX")
        _write_rows(emitter, source)
        emitter.header(b"COLUMNS")
        bounded = source.write_entries(emitter, lambda detail: progress.update(_STAGE, detail))
        _write_sides(emitter, source, objective, model.objective.offset)
        if bounded:
            _write_bounds(emitter, source, progress, _set_name(b"BND", survey.watched.__contains__))
        emitter.header(b"ENDATA")

    if objective != model.objective.name.encode():
        progress.notice(f"{path}: the objective is written under the name {quoted(objective)}")
    if inexact:
        progress.warning(
            f"{path}: no range gives both bounds of {inexact:,} of the rows exactly; "
            "the bound that is larger in magnitude is off in its last digit"
        )
    if emitter.rounded:
        progress.warning(
            f"{path}: fixed format has {NUMBER_WIDTH} characters for a number, so "
            f"{emitter.rounded:,} were rounded; free format and the store (.h5) are exact"
        )


def _write_rows(emitter: Emitter, source: Source) -> None:
    emitter.header(b"ROWS")
    emitter.declare_objective()
    names = NameCursor(source.row_names())
    for kinds, _, _ in source.stated():
        emitter.declare_rows(kinds, names)


def _write_sides(emitter: Emitter, source: Source, objective: bytes, offset: float) -> None:
    def is_row(name: bytes) -> bool:
        return name == objective or source.is_row(name)

    emitter.header(b"RHS")
    name, names, ranged = _set_name(b"RHS", is_row), NameCursor(source.row_names()), False
    emitter.objective_side(name, -offset)
    for _, rhs, ranges in source.stated():
        emitter.sides(name, rhs, names)
        ranged = ranged or bool(ranges.any())
    del names
    if ranged:
        emitter.header(b"RANGES")
        name, names = _set_name(b"RNG", is_row), NameCursor(source.row_names())
        for _, _, ranges in source.stated():
            emitter.sides(name, ranges, names)


def _write_bounds(emitter: Emitter, source: Source, progress: Progress, name: bytes) -> None:
    emitter.header(b"BOUNDS")
    names, done = NameCursor(source.column_names()), 0
    for lower, upper in source.bounds(of_rows=False):
        progress.update(_STAGE, f"bounds of column {done:,} of {source.columns:,}")
        emitter.bounds(name, lower, upper, names)
        done += len(lower)


def _is_fixed(survey: NameSurvey, mps_format: str, path: PathLike) -> bool:
    """Choose the format, or refuse names that would not read back."""
    fixed = mps_format == "fixed" or (mps_format == "auto" and survey.spaced is not None)
    if survey.unwritable is not None:
        cause = (
            f"MPS cannot hold the name {quoted(survey.unwritable)} (it is empty or too long, or "
            "has a control character, a space at an end, or a space before $ or *)"
        )
    elif survey.repeated is not None:
        cause = f"two rows, or two columns, have the name {quoted(survey.repeated)}"
    elif not fixed and survey.spaced is not None:
        cause = f"free format cannot hold the space in the name {quoted(survey.spaced)}"
    elif fixed and survey.long is not None:
        cause = f"the name {quoted(survey.long)} exceeds the {NAME_WIDTH} bytes of fixed format"
        if survey.spaced is not None:
            cause += f", and free format cannot hold the space in {quoted(survey.spaced)}"
    else:
        return fixed
    raise InputError(f"cannot write {path}: {cause}; change the name, {_KEEP}")


def _state_rows(source: Source, path: PathLike) -> int:
    try:
        return source.state_rows()
    except CrossedRowError as crossed:
        row = crossed.args[0]
    names = (name for batch in source.row_names() for name in batch[:-1].split(b"\n"))
    raise InputError(
        f"cannot write {path}: row {quoted(next(itertools.islice(names, row, None)))} has its "
        f"lower bound above its upper, which MPS cannot state; correct the bounds, {_KEEP}"
    )


def _objective_name(own: str, is_row: Callable[[bytes], bool], fixed: bool) -> bytes:
    """The objective's own name if the format holds it and no row has it; else one like it."""
    name = _cut(own, NAME_WIDTH if fixed else LONGEST_NAME).strip() or b"obj"
    name = re.sub(rb"[\0-\x1f]| (?=[$*])" if fixed else rb"[\0- ]", b"_", name)
    spares = (b"obj%x" % number for number in itertools.count())
    return next(itertools.filterfalse(is_row, itertools.chain([name], spares)))


def _set_name(stem: bytes, is_taken: Callable[[bytes], bool]) -> bytes:
    """A name for a set that no row or column has: some readers would take it for missing."""
    choices = (stem.ljust(width, b"_") for width in range(len(stem), NAME_WIDTH + 1))
    return next(itertools.filterfalse(is_taken, choices), stem)


def _cut(text: str, size: int) -> bytes:
    """At most `size` bytes of UTF-8."""
    return text.encode()[:size].decode(errors="ignore").encode()
