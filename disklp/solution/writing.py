"""Writing an answer to a file, in one pass over the model."""

import os

from disklp.check import Check, check_core
from disklp.progress import Progress
from disklp.solution import schema
from disklp.solution.hdf5_files import HDF5Writer
from disklp.solution.text_files import TextWriter
from ooc.errors import OptionError
from ooc.opening import PathLike, whole_output
from ooc.source import ColumnSource, Shape
from ooc.workspace import Workspace
from simplex.answer import Answer, Status


def solution_format(path: PathLike) -> str:
    """`csv`, `sol` or `h5`, by the extension."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in (".csv", ".sol", ".h5"):
        raise OptionError(
            f"cannot tell a solution's format from {os.fspath(path)!r}: end the name in .csv, "
            ".sol or .h5"
        )
    return extension[1:]


def solution_core(shape: Shape) -> int:
    """The most that writing takes from the budget, apart from the source's `pass_core`."""
    return check_core(shape) + schema.FILE_CORE


def write_solution(
    path: PathLike, source: ColumnSource, answer: Answer, workspace: Workspace, progress: Progress
) -> None:
    """Write the answer as it stands, whether or not it holds."""
    form, budget = solution_format(path), workspace.budget
    check = Check(source, budget, answer.status, answer.row_duals)
    with whole_output(path, workspace.io["solution"], text=form != "h5") as file:
        writer: schema.Writer
        if form == "h5":
            writer = HDF5Writer(file, source, answer.status, budget)
        else:
            writer = TextWriter(file, source, answer.status, budget, csv=form == "csv")
        for block in source.blocks():
            values = answer.columns(block)
            reduced = check.add(block, values)
            dual = values.ray if answer.status == Status.UNBOUNDED else reduced
            writer.add(schema.COLUMN, values.value, dual, values.place)
            done = block.first + len(block)
            progress.update("writing", f"{done:,} of {source.shape.columns:,} columns")
        verdict = check.finish()
        dual = answer.row_duals if verdict.ray_activity is None else verdict.ray_activity
        writer.add(schema.ROW, verdict.activity, dual, answer.row_places)
        writer.finish(verdict.objective)
