"""Iterative refinement of what a basis determines, with residuals in twice the precision.

The values, the multipliers and a ray then come out as the doubles nearest to the true ones, as
long as a solve with the factors gets its first digits right. What should be zero is zero.
"""

import cython
from cython import bint, double, p_double
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.libc.math import INFINITY, fabs, fma, rint
from cython.cimports.ooc.arrays import Doubles, Long
from cython.cimports.simplex.state import SimplexState

MOST_ROUNDS = cython.declare(cython.int, 3)
# After a correction this far below its vector, the next would change no digit.
CONVERGED = cython.declare(double, 1e-12)
# An entry this far below the last correction is the error of that correction.
NOISE = cython.declare(double, 1e-7)


@cython.final
@cython.cclass
class Refinement:
    """Refines a state's vectors in place. It needs usable factors, and overwrites `rho`."""

    state: SimplexState
    matrix: SparseColumns
    residual: SparseVector
    low: Doubles  # what the residual's entries have no room for
    last: double  # the size of the last correction

    def __init__(self, state: SimplexState) -> None:
        self.state, self.matrix, self.residual = state, state.working.matrix, state.rho
        self.low = state.scratch[: state.rows]

    def values(self) -> None:
        state = self.state
        j: cython.int
        self.last = INFINITY
        for _ in range(MOST_ROUNDS):
            self.residual.value[:] = state.working.right_side
            self.low[:] = 0.0
            for j in range(self.matrix.count):
                self._subtract(j, state.value(j))
            if self._correct_basic(state.x):
                break

    def ray(self, entering: cython.int) -> None:
        """Refine the state's `column`, which is B⁻¹ times this variable's column."""
        self.last = INFINITY
        for _ in range(MOST_ROUNDS):
            self.residual.value[:] = 0.0
            self.low[:] = 0.0
            self._subtract(entering, -1.0)
            if self._correct_basic(self.state.column.value):
                break
        self.state.column.reindex(0.0)

    def multipliers(self, farkas: bint) -> None:
        """Refine the duals, or a Farkas certificate, whose products with B are whole numbers."""
        state, matrix, y = self.state, self.matrix, self.state.multipliers.value
        high = cython.declare(double)
        low = cython.declare(double)
        self.last = INFINITY
        for _ in range(MOST_ROUNDS):
            for position in range(state.rows):
                j = state.working.basic[position]
                high = low = 0.0
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    i = matrix.row[k]
                    _add(cython.address(high), cython.address(low), matrix.value[k], y[i])
                cost = rint(high + low) if farkas else state.working.cost[j]
                self.residual.value[position] = (cost - high) - low
            if self._correct(y, True):
                break
        state.multipliers.reindex(0.0)

    @cython.cfunc
    def _subtract(self, j: Long, multiple: double) -> cython.void:
        matrix, high, low = self.matrix, self.residual.value, self.low
        if multiple != 0.0:
            for k in range(matrix.start[j], matrix.start[j + 1]):
                i = matrix.row[k]
                _add(cython.address(high[i]), cython.address(low[i]), matrix.value[k], -multiple)

    @cython.cfunc
    def _correct_basic(self, x: Doubles) -> bint:
        """Subtract Bx from the residual, and correct x."""
        for position in range(self.state.rows):
            self._subtract(self.state.working.basic[position], x[position])
        for i in range(self.state.rows):
            self.residual.value[i] += self.low[i]
        return self._correct(x, False)

    @cython.cfunc
    def _correct(self, x: Doubles, transposed: bint) -> bint:
        """Add the solution for the residual to x, unless it diverges. True if that is the end."""
        residual = self.residual
        residual.reindex(0.0)
        scale = residual.largest()
        if not 0.0 < scale < INFINITY:
            return True
        for k in range(residual.count):  # a solve takes small entries for zeros
            residual.value[residual.index[k]] /= scale
        if transposed:
            self.state.factor.solve_transposed(residual)
        else:
            self.state.factor.solve(residual)
        size = scale * residual.largest()
        if not size < self.last:
            return True
        self.last = size
        largest: double = 0.0
        for i in range(self.state.rows):
            x[i] += scale * residual.value[i]
            if fabs(x[i]) <= NOISE * size:
                x[i] = 0.0
            largest = max(largest, fabs(x[i]))
        return size <= CONVERGED * largest


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _add(high: p_double, low: p_double, left: double, right: double) -> cython.void:
    """Add a product to the sum `high` + `low`, and lose nothing of either."""
    term = left * right
    total = high[0] + term
    taken = total - high[0]
    low[0] += (high[0] - (total - taken)) + (term - taken) + fma(left, right, -term)
    high[0] = total
