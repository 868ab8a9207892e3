"""Writing an answer to a file, in one pass over the model."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from disklp.check import Check, check_bytes
from disklp.common.progress import Progress
from disklp.io.solution import schema
from disklp.io.solution.hdf5_files import HDF5Writer
from disklp.io.solution.text_files import TextWriter
from ooc.budget import Array
from ooc.errors import OptionError
from ooc.io.opening import PathLike, whole_output
from ooc.lp.row_source import Model
from ooc.lp.solution import BasisStatus, ColumnValues, Solution, Status
from ooc.lp.source import ColumnSource, Shape
from ooc.workspace import Workspace

WRITER_CORE = schema.FILE_CORE + schema.BUFFER  # the second for a sparse HDF5 file's spool


def solution_format(path: PathLike) -> str:
    """`csv`, `sol` or `h5`, by the extension."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in (".csv", ".sol", ".h5"):
        raise OptionError(
            f"cannot tell a solution's format from {os.fspath(path)!r}: end the name in .csv, "
            ".sol or .h5"
        )
    return extension[1:]


def solution_bytes(shape: Shape) -> int:
    """The most that writing takes from the budget, apart from the source's `pass_bytes`."""
    return check_bytes(shape) + WRITER_CORE


def write_solution(
    path: PathLike,
    source: ColumnSource,
    answer: Solution,
    workspace: Workspace,
    progress: Progress,
    sparse: bool = False,
) -> None:
    """Write the answer as it stands, whether or not it holds."""
    check = Check(source, workspace.budget, answer.status, answer.row_duals)
    with open_writer(path, source, answer.status, workspace, sparse) as writer:
        for block in source.blocks():
            values = answer.columns(block)
            reduced = check.add(block, values).value
            write_columns(writer, answer.status, block.first, values, reduced, sparse)
            done = block.first + len(block)
            progress.update("writing", f"{done:,} of {source.shape.columns:,} columns")
        verdict = check.finish()
        dual = check.rate.value if check.rate else answer.row_duals
        writer.add(schema.ROW, check.activity.value, dual, answer.row_places)
        writer.finish(verdict.objective)


@contextmanager
def open_writer(
    path: PathLike, model: Model, status: Status, workspace: Workspace, sparse: bool
) -> Iterator[schema.Writer]:
    form = solution_format(path)
    with whole_output(path, workspace.io["solution"], text=form != "h5") as file:
        if form == "h5":
            yield HDF5Writer(file, model, status, workspace, sparse)
        else:
            yield TextWriter(file, model, status, workspace.budget, form == "csv", sparse)


def write_columns(
    writer: schema.Writer,
    status: Status,
    first: int,
    values: ColumnValues,
    reduced: Array,
    sparse: bool,
) -> None:
    dual = values.ray if status == Status.UNBOUNDED else reduced
    if not sparse:
        writer.add(schema.COLUMN, values.value, dual, values.place)
        return
    listed = (values.value != 0.0) | (values.place != BasisStatus.LOWER.value)
    if status == Status.UNBOUNDED:
        listed |= values.ray != 0.0
    if len(index := listed.nonzero()[0]):
        writer.add_listed(first + index, values.value[index], dual[index], values.place[index])
