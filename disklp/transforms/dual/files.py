"""The solution and the basis of a tall model, in the formats of any other."""

import numpy as np

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.basis import Basis, print_basis, read_places
from disklp.io.solution import open_writer, schema, write_columns
from disklp.transforms.dual.answer import ROW, RowAnswer
from disklp.transforms.dual.checked import CheckedRows, RowPass
from ooc.budget import Array
from ooc.io.opening import PathLike
from ooc.lp.row_source import RowSource
from ooc.lp.solution import BasisStatus
from ooc.names import NamePicker
from ooc.workspace import Workspace


def write_row_files(
    checked: CheckedRows, options: Options, workspace: Workspace, progress: Progress
) -> None:
    """Those that the options ask for, of the answer as it stands."""
    if options.solution is not None:
        _write_solution(options.solution, checked, options.sparse_solution, workspace, progress)
    if options.write_basis is not None:
        _write_basis(options.write_basis, checked.model, checked.answer, workspace)


def _write_solution(
    path: PathLike, checked: CheckedRows, sparse: bool, workspace: Workspace, progress: Progress
) -> None:
    model, answer, budget = checked.model, checked.answer, workspace.budget
    whole = RowPass(model, answer, budget)
    places = budget.take(model.transposed.shape.block_columns, np.uint8, "writing the solution")
    with open_writer(path, model, answer.status, workspace, sparse) as writer:
        write_columns(writer, answer.status, 0, answer.columns, checked.reduced, sparse)
        for block, duals, activity, rate in whole.rows(progress, "writing"):
            place = answer.spread("place", block.first, places[: len(block)])
            writer.add(schema.ROW, activity.value, rate.value if rate else duals, place)
        writer.finish(checked.verdict.objective)


def _write_basis(path: PathLike, model: RowSource, answer: RowAnswer, workspace: Workspace) -> None:
    """The format names no basic row, so it needs no pass."""
    source = model.transposed
    nonbasic = answer.listed[answer.listed["place"] != BasisStatus.BASIC]
    columns = source.row_names(), [answer.columns.place]
    rows = NamePicker(source.column_names()).pick(nonbasic["index"]), nonbasic["place"].copy()
    print_basis(path, source, answer.status, columns, rows, workspace)


def read_row_basis(
    given: PathLike | Basis, model: RowSource, workspace: Workspace, progress: Progress
) -> tuple[Array, Array]:
    """The columns' places, and a `ROW` for each row that is not basic."""
    places, index, row_places = read_places(given, model, workspace, progress)
    listed = workspace.budget.take(len(index), ROW, "reading the basis")
    listed["index"], listed["place"] = index, row_places
    return places, listed
