"""Iterative refinement of a solve with a basis factor, in working precision.

The stopping rule is that of Arioli, Demmel and Duff (1989). The backward error is taken row by row,
against the largest entry of x and not each entry's own size, since the kernels drop tiny values.
"""

from typing import NamedTuple

import numpy as np

from factor.basis import BasisFactor
from factor.residuals import subtract_product
from factor.scaled_matrix import ScaledMatrix
from factor.sparse import SparseVector
from ooc.budget import Array, CoreBudget

_ROUNDING = 2 * float(np.finfo(float).eps)  # a residual cannot be computed more exactly
_MOST_SOLVES = 12  # each must at least halve the error


class Accuracy(NamedTuple):
    """The accuracy of a solve, in the caller's units and in the scaled ones.

    `backward_error` is max |rᵢ| / (|bᵢ| + Σⱼ |Bᵢⱼ| ‖x‖), the worse of the two. `residual` is ‖r‖ /
    ‖b‖, the better.
    """

    backward_error: float
    residual: float


class RefinedSolves:
    """Solves with iterative refinement. `refinements` counts those beyond a right side's first.

    Its vectors take the room that the matrix needs only while it is being scaled.
    """

    def __init__(
        self, matrix: ScaledMatrix, factor: BasisFactor, vector: SparseVector, budget: CoreBudget
    ) -> None:
        self.refinements = 0
        self._matrix = matrix
        self._factor = factor
        self._vector = vector
        self._budget = budget

    def solve(self, right: Array, out: Array, transposed: bool) -> Accuracy:
        """Leave the best solution in `out`. The errors are infinite if it overflows."""
        matrix = self._matrix
        scales = matrix.row_scale, matrix.column_scale
        b_scale, x_scale = scales[transposed], scales[not transposed]
        work = self._budget.take(5 * matrix.size, np.float64, "a solve").reshape(5, -1)
        b, x, residual, weight, terms = work
        best = Accuracy(np.inf, np.inf)
        with np.errstate(all="ignore"):
            residual[:] = np.multiply(right, b_scale, out=b)
            if not b.any():
                out[:] = 0.0
                return Accuracy(0.0, 0.0)
            for step in range(_MOST_SOLVES):
                self.refinements += step > 0
                x += self._solved(residual, transposed)
                if not np.isfinite(largest := _norm(np.multiply(x, x_scale, out=weight))):
                    break
                np.minimum(np.divide(largest, x_scale, out=weight), _norm(x), out=weight)
                residual[:] = b
                np.abs(b, out=terms)
                subtract_product(
                    matrix.columns, matrix.basic, transposed, x, residual, weight, terms
                )
                terms.clip(np.finfo(float).tiny, out=terms)
                error, before = _norm(np.divide(residual, terms, out=terms)), best.backward_error
                if error < before:
                    np.multiply(x, x_scale, out=out)
                    unscaled = _norm(np.divide(residual, b_scale, out=terms))
                    unscaled /= _norm(np.divide(b, b_scale, out=terms))
                    best = Accuracy(error, min(_norm(residual) / _norm(b), unscaled))
                if not _ROUNDING < error <= before / 2:
                    break
        return best

    def _solved(self, right: Array, transposed: bool) -> Array:
        """Overwrite the right side with its solution."""
        values = np.asarray(self._vector.value)
        exponent = np.frexp(_norm(right))[1]  # kernels take vectors of about unit size
        np.ldexp(right, -exponent, out=values)
        self._vector.reindex(0.0)
        (self._factor.solve_transposed if transposed else self._factor.solve)(self._vector)
        return np.ldexp(values, exponent, out=right)


def _norm(vector: Array) -> float:
    return float(max(vector.max(), -vector.min()))
