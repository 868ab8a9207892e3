"""What the interior point takes from the budget. Nothing here loads BLAS."""

import math

from disklp.methods.interior.fields import Field
from disklp.methods.interior.kkt import residuals
from disklp.methods.interior.matrix import matrix_bytes, matrix_pass_bytes
from factor.ordering.analysis import analysis_bytes
from ooc.lp.source import Shape
from ooc.sizes import KIB
from ooc.vectors import LARGEST_BLOCK, LEAST_BLOCK, vectors_bytes

VECTOR_COUNTS = Field.COUNT, residuals.COUNT  # of the iterate, and of the KKT solver
_BUFFER_SHARE = 12  # the vectors' buffers take one part in so many of the budget
_SCALING = 41  # bytes for each row while the scales are found
# The least for a factor is known only after its analysis. So that a budget named before will do, it
# is taken to have a dense block of up to so many times the root of the nonzeros.
_DENSE_ORDER, _FOR_A_DENSE_ROW, _FOR_A_FACTOR = 8, 600, 32 * KIB
_BUILDING = 38  # bytes for each row and column, while the factor's pattern is made


def size_of(shape: Shape) -> int:
    """The order of the KKT system."""
    return shape.rows + shape.columns


def block_length(size: int, available: int) -> int:
    """How many entries of each vector a sweep takes at once."""
    most = available // (_BUFFER_SHARE * 16 * sum(VECTOR_COUNTS))
    most = min(max(most - most % LEAST_BLOCK, LEAST_BLOCK), LARGEST_BLOCK)
    even = math.ceil(size / math.ceil(size / most))
    return even + -even % LEAST_BLOCK


def all_vectors_bytes(size: int, block: int) -> tuple[int, int]:
    """What the vectors take in core, and the least that they take while they are swept."""
    whole, least = zip(*(vectors_bytes(count, size, block) for count in VECTOR_COUNTS), strict=True)
    return sum(whole), sum(least)


def kept_bytes(shape: Shape) -> int:
    """What it holds while its solution is checked: the scaling, that solution, and small things."""
    size = size_of(shape)
    vectors = all_vectors_bytes(size, LEAST_BLOCK)[0] if size <= LEAST_BLOCK else 0
    return (
        17 * shape.rows + 26 * shape.block_columns + vectors + _factor_bytes(shape) // 4 + size // 2
    )


def sweeping_bytes(shape: Shape, block: int) -> int:
    """What an iteration takes beside the factor and the vectors that stay in core."""
    size = size_of(shape)
    return 16 * size + matrix_pass_bytes(shape) + all_vectors_bytes(size, block)[1]


def peak_bytes(shape: Shape) -> int:
    """The least that it takes at its peak, beside a pass over its source."""
    size, factor = size_of(shape), _factor_bytes(shape)
    analysis = max(analysis_bytes(size, shape.nonzeros), _BUILDING * size + factor)
    iterating = (
        sweeping_bytes(shape, LEAST_BLOCK)
        + 14 * size
        + factor
        + kept_bytes(shape)
        - 17 * shape.rows
    )
    return max(
        8 * shape.rows + max(analysis + matrix_pass_bytes(shape), iterating), _SCALING * shape.rows
    )


def in_core_bytes(shape: Shape, elements: int) -> int:
    """About what it takes to spill nothing, with so many elements in L."""
    size = size_of(shape)
    vectors = all_vectors_bytes(size, block_length(size, 2**40))[0]
    # Vectors stay in core up to half of what is free, and the matrix up to a sixth.
    matrix = matrix_bytes(shape)
    held = 2 * vectors + factor_disk_bytes(shape, elements) + matrix
    return peak_bytes(shape) + max(held, 7 * matrix)


def disk_bytes(shape: Shape, elements: int) -> int:
    """About the most that its work files take, with so many elements in L."""
    size = size_of(shape)
    vectors = all_vectors_bytes(size, LEAST_BLOCK)[0] + 17 * shape.columns  # with the solution
    return vectors + matrix_bytes(shape) + factor_disk_bytes(shape, elements)


def factor_disk_bytes(shape: Shape, elements: int) -> int:
    """L with its zeros and its rows, the fronts' records, and the matrix's entries.

    The columns of A take more than other elements of L: each is a front that exports its update.
    """
    return 12 * elements + 42 * shape.nonzeros + 24 * size_of(shape)


def _factor_bytes(shape: Shape) -> int:
    dense = min(shape.rows, max(_DENSE_ORDER * math.isqrt(shape.nonzeros), 1))
    return _FOR_A_DENSE_ROW * dense + _FOR_A_FACTOR
