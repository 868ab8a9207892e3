"""From a model's file to a source of its columns or its rows, and back."""

import dataclasses
import os
from collections.abc import Callable, Sequence
from typing import TypeGuard

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.generated import GeneratedModel, GeneratedSource
from disklp.generated.families import family_formula, write_family
from disklp.generated.matrix_model import MatrixModel
from disklp.generated.sliced_model import SlicedModel
from disklp.generated.turns import wait_for_turn
from disklp.io.lp.writer import lp_writing_bytes, write_lp
from disklp.io.mps.writer import mps_writing_bytes, write_mps
from disklp.io.reading import format_by_name, read_model
from ooc.errors import BudgetError, InputError, OptionError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike, check_output
from ooc.lp.row_source import Model, RowSource, stored
from ooc.store.opening import open_store
from ooc.store.writer import StoreWriter, scratch_store, store_file, writing_bytes
from ooc.transposing import Report, by_columns, by_rows, is_misfit, write_transposed
from ooc.workspace import Workspace

Held = MatrixModel | SlicedModel  # by the caller, in memory
Given = PathLike | GeneratedModel | Held

_SPOOL_SHARE = 4  # a text file's store stays in core up to this part of the budget


def open_model(given: Given, options: Options, workspace: Workspace, progress: Progress) -> Model:
    """Open a store, an MPS or an LP file, told by content: by rows if tall, else by columns.

    A generated model stays by columns, since it is never stored.
    """
    if isinstance(given, GeneratedModel):
        wait_for_turn(given, workspace, progress)
        return _in_sense(GeneratedSource(given, workspace.budget, progress), options)
    return by_its_long_side(_as_written(given, options, workspace, progress), workspace, progress)


def by_its_long_side(model: Model, workspace: Workspace, progress: Progress) -> Model:
    """The model by rows if it is tall, and else by columns."""
    if not is_misfit(model):
        return model
    if isinstance(model, RowSource):
        return by_columns(model, workspace, _sorting(progress))
    return by_rows(model, workspace, _sorting(progress))


def convert_model(
    path: PathLike,
    out: PathLike,
    options: Options,
    workspace: Workspace,
    progress: Progress,
    kept_for: str = "",
) -> None:
    """Write a model in the format that the name `out` asks for. See `store_file` on `kept_for`."""
    refuse_overwriting(path, out)
    if not _is_store_name(out):
        model = open_model(path, options, workspace, progress)
        spill_if_large(model, workspace)
        mps_format = options.mps_format if is_hdf5(path) else "auto"
        _write_text(model, out, workspace, progress, mps_format)
        return
    fill = _reader(path, options, workspace, progress)
    if is_hdf5(path):
        fill = _copier(_as_written(path, options, workspace, progress), workspace, progress)
    with store_file(out, workspace, kept_for) as writer:
        fill(writer)


def write_model(model: Model, out: PathLike, workspace: Workspace, progress: Progress) -> None:
    """Write an open model in the format that the name `out` asks for."""
    if not _is_store_name(out):
        _write_text(model, out, workspace, progress)
        return
    fill = _copier(model, workspace, progress)
    with store_file(out, workspace) as writer:
        fill(writer)


def generate_model(
    family: str,
    sizes: Sequence[int],
    seed: int,
    out: PathLike,
    workspace: Workspace,
    progress: Progress,
) -> None:
    """Write a model of a family, in the format that the name `out` asks for."""
    if _is_store_name(out):
        with store_file(out, workspace) as writer:
            write_family(family, sizes, seed, writer, workspace, progress)
        return
    formula = family_formula(family, sizes)
    rows, columns = formula.shape
    text_bytes = lp_writing_bytes if format_by_name(out) == "lp" else mps_writing_bytes
    # A pass over a store takes less than its writer did.
    needed = text_bytes(out, rows, columns, formula.by_rows, writing_bytes())
    needed += workspace.fixed_core
    writer = scratch_store(workspace, 0)
    try:
        write_family(family, sizes, seed, writer, workspace, progress)
    except BudgetError as refusal:
        if 0 < refusal.needed < needed:
            raise workspace.budget.refusal(needed, f"writing the {rows:,} rows of {out}") from None
        raise
    _write_text(writer.finish_model(), out, workspace, progress)


def spill_if_large(model: Model, workspace: Workspace) -> None:
    """Send a text file's store to the disk, if it holds a noticeable part of the budget."""
    if 16 * workspace.budget.used > workspace.budget.limit:
        stored(model).release_core()


def is_path(model: Given) -> TypeGuard[PathLike]:
    return not isinstance(model, GeneratedModel | Held)


def check_model_output(model: Given, out: PathLike) -> None:
    """Refuse now, not after hours of work, a name that `write_model` could not write to."""
    _is_store_name(out)
    refuse_overwriting(model, out)
    check_output(out)


def refuse_overwriting(model: Given, out: PathLike) -> None:
    if not is_path(model):
        return
    try:
        same = os.path.samestat(os.fstat(0) if model == "-" else os.stat(model), os.stat(out))
    except (OSError, ValueError):
        return  # whoever opens the file says what is wrong
    if same:
        raise InputError(f"{out} is the model itself: name another file to write")


def _as_written(
    path: PathLike | Held, options: Options, workspace: Workspace, progress: Progress
) -> Model:
    """The model along the side that it was written by, whether or not that suits its shape."""
    if isinstance(path, SlicedModel):
        return _in_sense(path.stored(workspace, progress), options)
    if isinstance(path, MatrixModel):
        fill: Callable[[StoreWriter], None] = path.fill
    elif not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(
            "a model is a GeneratedModel or the path of an MPS file, an LP file or a store, "
            f"not {type(path).__name__}"
        )
    elif is_hdf5(path):
        return _in_sense(open_store(path, workspace), options)
    else:
        fill = _reader(path, options, workspace, progress)
    fill(writer := scratch_store(workspace, workspace.budget.limit // _SPOOL_SHARE))
    return _in_sense(writer.finish_model(), options)


def _in_sense(model: Model, options: Options) -> Model:
    if options.sense != "auto":
        store = stored(model)
        store.objective = dataclasses.replace(store.objective, maximize=options.sense == "max")
    return model


def _reader(
    path: PathLike, options: Options, workspace: Workspace, progress: Progress
) -> Callable[[StoreWriter], None]:
    return lambda writer: read_model(
        path, writer, workspace, progress, options.mps_format, options.sense, options.lp_dialect
    )


def _copier(
    model: Model, workspace: Workspace, progress: Progress
) -> Callable[[StoreWriter], None]:
    """A function that copies the model to a store: by rows if tall, so opening it sorts nothing."""
    if is_misfit(model):
        return lambda writer: write_transposed(model, writer, workspace, _sorting(progress))
    source = stored(model)
    shape, kind = source.shape, "rows" if source is model else "columns"
    needed = source.pass_bytes() + writing_bytes(shape.block_columns, shape.block_elements)
    workspace.budget.require(needed + 16 * shape.rows, f"{shape.rows:,} {kind}")
    return lambda writer: writer.copy(model)


def _write_text(
    model: Model, out: PathLike, workspace: Workspace, progress: Progress, mps_format: str = "auto"
) -> None:
    if format_by_name(out) == "lp":
        write_lp(model, out, workspace, progress)
    else:
        write_mps(model, out, workspace, progress, mps_format)


def _sorting(progress: Progress) -> Report:
    return lambda done: progress.update("reading", f"transposing, {done:.0%}")


def _is_store_name(path: PathLike) -> bool:
    if os.fspath(path).lower().endswith((".h5", ".hdf5")):
        return True
    if format_by_name(path):
        return False
    raise OptionError(
        f"{path} does not say which format to write: end it with .h5, .mps or .lp; "
        "the last two may be followed by .gz, .bz2 or .xz"
    )
