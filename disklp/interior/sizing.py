"""What the interior point takes from the budget. Nothing here loads BLAS."""

from disklp.interior.direction import Direction
from disklp.interior.forecast import forecast_core
from disklp.interior.iterate import Iterate
from factor.ordering.pattern import Pattern
from ooc.source import Shape
from simplex.passes.outside import Outside
from simplex.working_set import WorkingSet

# The least for a factor is known only after its analysis. So that a budget named before will do,
# this much is kept for each row and each nonzero, which is ample for all but extreme fill.
_FOR_A_ROW, _FOR_A_NONZERO = 200, 8


def vector_core(shape: Shape) -> int:
    """All but the factor and the dense columns."""
    rows, count, elements = _sizes(shape)
    normal = 68 * rows + 16 * count + Pattern.core(rows, elements)
    iterate = Iterate.core(rows, count) + 2 * Direction.core(rows, count)
    return int(_model_core(shape) + normal + iterate)


def leaving_core(shape: Shape) -> int:
    """For what is made of the last point, beyond what the directions then give back."""
    return 17 * shape.block_columns


def interior_core(shape: Shape) -> int:
    factor = _FOR_A_ROW * shape.rows + _FOR_A_NONZERO * shape.nonzeros
    analysis = _model_core(shape) + forecast_core(*_sizes(shape))
    return max(vector_core(shape) + factor, analysis) + leaving_core(shape)


def _sizes(shape: Shape) -> tuple[int, int, int]:
    return shape.rows, shape.rows + shape.columns, shape.rows + shape.nonzeros


def _model_core(shape: Shape) -> int:
    return int(WorkingSet.core(*_sizes(shape)) + Outside.core(shape) + 8 * shape.rows)
