"""What the interior point takes from the budget. Nothing here loads BLAS."""

from disklp.methods.interior.analysis import kkt_analysis_bytes, normal_layout
from disklp.methods.interior.dense_columns import DenseColumns
from disklp.methods.interior.direction import Direction
from disklp.methods.interior.iterate import Iterate
from factor.ordering.pattern import Pattern
from ooc.lp.source import Shape
from simplex.sifting.inactive import InactiveColumns
from simplex.working_set import WorkingSet

# The least for a factor is known only after its analysis. So that a budget named before will do,
# this much is kept for each row and each nonzero, which is ample for all but extreme fill.
_FOR_A_ROW, _FOR_A_NONZERO = 200, 8
_INDICES_A_ROW, _INDICES_A_COLUMN = 12, 8  # for the ordering and the list of sparse columns


def vector_bytes(shape: Shape) -> int:
    """The bytes of the model and of every vector: all but the factor and the dense columns."""
    rows, count, elements = _sizes(shape)
    vectors = Iterate.layout(rows, count).bytes + 2 * Direction.layout(rows, count).bytes
    vectors += normal_layout(rows, count).bytes + DenseColumns.layout(rows, 0).bytes
    indices = (
        _INDICES_A_ROW * rows + _INDICES_A_COLUMN * count + Pattern.layout(rows, elements).bytes
    )
    return int(_model_bytes(shape) + vectors + indices)


def leaving_bytes(shape: Shape) -> int:
    """The bytes for the solution made of the last point, beyond what the directions give back."""
    return 17 * shape.block_columns


def interior_bytes(shape: Shape) -> int:
    factor = _FOR_A_ROW * shape.rows + _FOR_A_NONZERO * shape.nonzeros
    analysis = _model_bytes(shape) + kkt_analysis_bytes(*_sizes(shape))
    return max(vector_bytes(shape) + factor, analysis) + leaving_bytes(shape)


def _sizes(shape: Shape) -> tuple[int, int, int]:
    return shape.rows, shape.rows + shape.columns, shape.rows + shape.nonzeros


def _model_bytes(shape: Shape) -> int:
    return int(
        WorkingSet.layout(*_sizes(shape)).bytes
        + InactiveColumns.layout(shape).bytes
        + 8 * shape.rows
    )
