"""The Cholesky factor, as `factor.kinds` registers it."""

from factor.cholesky.factor import CholeskyFactor
from factor.cholesky.row_order import ORDERINGS
from factor.kind import Kind
from ooc.factor_files.columns import least_share

KIND = Kind(
    "cholesky",
    CholeskyFactor,
    CholeskyFactor.vector_bytes,
    ORDERINGS,
    ("rotations",),
    least_share,
    CholeskyFactor.iteration_work,
    suits_dual=False,
    tolerates_dense_columns=False,
)
