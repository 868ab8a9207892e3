"""Writing a model as an MPS file: a pass for the names, one for COLUMNS and one for BOUNDS."""

import itertools
import re
from collections.abc import Callable

import numpy as np

from disklp.formats.mps import rows
from disklp.formats.mps.emitter import BUFFER, Emitter, NameSurvey
from disklp.formats.mps.sizing import LEAST_SORT
from disklp.formats.mps.syntax import FORMATS, NAME_WIDTH, NUMBER_WIDTH, check_choice
from disklp.formats.text.messages import quoted
from disklp.formats.text.output import create_text, least_compressing_core
from disklp.formats.text.tokens import NameCursor, NameTable, table_core
from disklp.progress import Progress
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.opening import PathLike
from ooc.sorting import Sorter
from ooc.source import LONGEST_NAME, ColumnSource
from ooc.store.frames import frame_core
from ooc.store.schema import FRAME_NAME_BYTES
from ooc.workspace import Workspace

_STAGE = "writing"
_KEEP = "or keep the model as a store (.h5)"
_NAMES = frame_core(FRAME_NAME_BYTES)  # one batch of the model's


def mps_writing_core(path: PathLike, rows: int, name_bytes: int, pass_core: int) -> int:
    """What `write_mps` needs for a source with these rows, whose names have these bytes in all."""
    records = 17 * rows + BUFFER + pass_core + least_compressing_core(path)
    return table_core(rows, name_bytes) + _NAMES + max(records, LEAST_SORT)


def write_mps(
    source: ColumnSource,
    path: PathLike,
    workspace: Workspace,
    progress: Progress,
    mps_format: str = "auto",
) -> None:
    """Write free format, with exact numbers, unless fixed is asked for or a name holds a space.

    Fixed format rounds numbers to 12 characters, with a warning if that changes any.
    """
    check_choice("mps_format", mps_format, FORMATS)
    budget = workspace.budget
    progress.update(_STAGE, "checking the names")
    _require_core(source, path, workspace.budget)
    names, survey = NameTable(budget, "the row names"), NameSurvey()
    survey.take_rows(source.row_names(), names)
    core = max(budget.available // 2, LEAST_SORT)
    survey.take_columns(
        source.column_names(), Sorter(workspace, "names", "model", core, LONGEST_NAME)
    )
    fixed = _is_fixed(survey, mps_format, path)
    objective = _objective_name(source, names, fixed)
    rhs, ranges = source.row_bounds()
    _refuse_crossed(rhs, ranges, names, path)
    kinds = budget.take(len(rhs), np.uint8, "the rows")
    inexact = rows.state_rows(rhs, ranges, kinds)

    def is_row(name: bytes) -> bool:
        return name == objective or names.number(name) >= 0

    with create_text(path, workspace, "model", source.pass_core()) as output:
        emitter = Emitter(output, budget, names, objective, fixed)
        title = re.sub(rb"[\0-\x1f]", b" ", _cut(source.name, LONGEST_NAME))
        emitter.header((b"NAME          " + title).rstrip())
        if source.objective.maximize:
            emitter.header(b"OBJSENSE\n  MAX")
        emitter.header(b"ROWS")
        emitter.declare_rows(kinds)
        bounded = _write_columns(emitter, source, progress)
        emitter.header(b"RHS")
        emitter.sides(_set_name(b"RHS", is_row), rhs, -source.objective.offset)
        if ranges.any():
            emitter.header(b"RANGES")
            emitter.sides(_set_name(b"RNG", is_row), ranges, 0.0)
        if bounded:
            _write_bounds(emitter, source, progress, _set_name(b"BND", survey.watched.__contains__))
        emitter.header(b"ENDATA")

    if objective != source.objective.name.encode():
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


def _require_core(source: ColumnSource, path: PathLike, budget: CoreBudget) -> None:
    count, name_bytes = source.shape.rows, sum(map(len, source.row_names()))
    needed = mps_writing_core(path, count, name_bytes, source.pass_core())
    if needed > budget.available:
        source.release_core()
    budget.require(needed, f"writing the {count:,} rows of {path}")


def _write_columns(emitter: Emitter, source: ColumnSource, progress: Progress) -> bool:
    """Returns whether any column needs a record in BOUNDS."""
    emitter.header(b"COLUMNS")
    names, bounded = NameCursor(source.column_names()), False
    for block in source.blocks():
        progress.update(_STAGE, f"column {block.first:,} of {source.shape.columns:,}")
        bounded |= emitter.entries(block, names)
    return bounded


def _write_bounds(emitter: Emitter, source: ColumnSource, progress: Progress, name: bytes) -> None:
    emitter.header(b"BOUNDS")
    names = NameCursor(source.column_names())
    for block in source.blocks():
        progress.update(_STAGE, f"bounds of column {block.first:,} of {source.shape.columns:,}")
        emitter.bounds(name, block, names)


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


def _refuse_crossed(lower: Array, upper: Array, names: NameTable, path: PathLike) -> None:
    for span in rows.spans(len(lower)):
        if len(crossed := np.flatnonzero(lower[span] > upper[span])):
            name = quoted(names.name(span.start + int(crossed[0])))
            raise InputError(
                f"cannot write {path}: row {name} has its lower bound above its upper, which MPS "
                f"cannot state; correct the bounds, {_KEEP}"
            )


def _objective_name(source: ColumnSource, names: NameTable, fixed: bool) -> bytes:
    """The objective's own name if the format holds it and no row has it; else one like it."""
    name = _cut(source.objective.name, NAME_WIDTH if fixed else LONGEST_NAME).strip() or b"obj"
    name = re.sub(rb"[\0-\x1f]| (?=[$*])" if fixed else rb"[\0- ]", b"_", name)
    spares = (b"obj%x" % number for number in itertools.count())
    return next(choice for choice in itertools.chain([name], spares) if names.number(choice) < 0)


def _set_name(stem: bytes, is_taken: Callable[[bytes], bool]) -> bytes:
    """Some readers take a set that is named like a row or a column for a missing one."""
    choices = (stem.ljust(width, b"_") for width in range(len(stem), NAME_WIDTH + 1))
    return next(itertools.filterfalse(is_taken, choices), stem)


def _cut(text: str, size: int) -> bytes:
    """At most `size` bytes of UTF-8."""
    return text.encode()[:size].decode(errors="ignore").encode()
