"""Writing a solution to a file, in one pass over the model."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from disklp.check import check_bytes, start_check
from disklp.common.progress import Progress
from disklp.io.solution import schema
from disklp.io.solution.hdf5_files import HDF5Writer
from disklp.io.solution.text_files import TextWriter
from ooc.budget import Array
from ooc.errors import OptionError
from ooc.io.opening import PathLike, whole_output
from ooc.lp.row_source import Model, stored
from ooc.lp.solution import BasisStatus, ColumnValues, Solution, Status, row_ray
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


def solution_bytes(model: Model, is_plain: bool = False) -> int:
    """The most that writing takes from the budget, apart from the source's `pass_bytes`."""
    return check_bytes(model, is_plain) + WRITER_CORE


def write_solution(
    path: PathLike,
    model: Model,
    solution: Solution,
    workspace: Workspace,
    progress: Progress,
    sparse: bool = False,
    reduced_costs: Array | None = None,
) -> None:
    """Write the solution as it stands, whether or not it holds.

    A file has the columns first. So a model by rows needs the `reduced_costs` of an earlier pass.
    """
    source, status, ray = stored(model), solution.status, row_ray(solution)
    whole, kind = solution.row_duals, "columns" if ray is None else "rows"
    check = start_check(model, workspace.budget, status, whole, ray)
    check.is_judging = False

    def write_rows(duals: Array, statuses: Array) -> None:
        writer.add(
            schema.ROW, check.activity.value, check.rate.value if check.rate else duals, statuses
        )

    with _open_writer(path, model, status, workspace, sparse) as writer:
        if ray is not None and reduced_costs is not None:
            columns = ColumnValues(whole, solution.row_statuses, ray)
            _write_columns(writer, status, 0, columns, reduced_costs, sparse)
        for block in source.blocks():
            check.add(block, values := solution.columns(block))
            if ray is None:
                _write_columns(writer, status, block.first, values, check.reduced.value, sparse)
            else:
                write_rows(values.value, values.status)
            done = block.first + len(block)
            progress.update("writing", f"{done:,} of {source.shape.columns:,} {kind}")
        report = check.finish()
        if ray is None:
            write_rows(whole, solution.row_statuses)
        writer.finish(report.objective)


@contextmanager
def _open_writer(
    path: PathLike, model: Model, status: Status, workspace: Workspace, sparse: bool
) -> Iterator[schema.Writer]:
    form = solution_format(path)
    with whole_output(path, workspace.io["solution"], text=form != "h5") as file:
        if form == "h5":
            yield HDF5Writer(file, model, status, workspace, sparse)
        else:
            yield TextWriter(file, model, status, workspace.budget, form == "csv", sparse)


def _write_columns(
    writer: schema.Writer,
    status: Status,
    first: int,
    values: ColumnValues,
    reduced: Array,
    sparse: bool,
) -> None:
    dual = values.ray if status == Status.UNBOUNDED else reduced
    if not sparse:
        writer.add(schema.COLUMN, values.value, dual, values.status)
        return
    listed = (values.value != 0.0) | (values.status != BasisStatus.LOWER.value)
    if status == Status.UNBOUNDED:
        listed |= values.ray != 0.0
    if len(index := listed.nonzero()[0]):
        writer.add_listed(first + index, values.value[index], dual[index], values.status[index])
