"""What the interior point would make of a model: its KKT system, its factor, and their space."""

from typing import NamedTuple

from disklp.common.progress import Progress
from disklp.methods.interior.kkt.analysis import analyse_kkt, copied_matrix
from disklp.methods.interior.sizing import peak_bytes
from ooc.errors import BudgetError
from ooc.lp.source import ColumnSource
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.loading import ScaledModel

_MOST_ANALYSED = 20_000_000  # nonzeros: beyond them the ordering would take minutes


class Fill(NamedTuple):
    """The chosen system, and the elements of its factor L, with those that are the columns of A."""

    system: str | None
    dense_columns: int
    elements: int


def analysed_fill(source: ColumnSource, workspace: Workspace, progress: Progress) -> Fill | None:
    """Order the model as given, as a solve would. None if that needs more time or memory."""
    shape, budget = source.shape, workspace.budget
    if shape.nonzeros > _MOST_ANALYSED:
        return None
    if peak_bytes(shape) + source.pass_bytes() > budget.available:
        source.release_core()
    progress.update("surveying", "ordering the rows")
    try:
        model = ScaledModel(source, Limits(), budget)
        if model.crossed or not shape.rows:
            return Fill(None, 0, 0)
        matrix = copied_matrix(model, workspace)
        try:
            found = analyse_kkt(matrix, workspace)
        finally:
            matrix.discard()
    except BudgetError:
        return None
    return Fill(found.system, found.dense_columns, found.analysis.elements)
