"""The two-pass ratio test of Harris (1973), with long steps in phase 1."""

import cython
from cython import bint, double
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.simplex.primal.ratio_test import Leaving
from cython.cimports.simplex.state import SimplexState
from cython.cimports.simplex.working_set import LOWER, UPPER

# An entry of the column blocks nothing if it is below the first, or below the second times the
# largest entry and below the third: it is then what rounding left of a zero.
ZERO = cython.declare(double, 1e-12)
RELATIVE_ZERO = cython.declare(double, 1e-13)
NEVER_ZERO = cython.declare(double, 1e-9)
# Before a ray is claimed, such an entry counts after all if some row needs it: if it makes up this
# share of the terms that the entries above NEVER_ZERO put there.
NEEDED = cython.declare(double, 1e-3)
# In phase 1, an earlier breakpoint is preferred to one whose pivot is this much smaller.
BETTER_PIVOT = cython.declare(double, 10.0)


class RatioTest:
    """The choice of the leaving variable. For a larger pivot, others may pass their bounds a bit.

    `position` and `step` list the blocking rows from the front, phase 1's breakpoints from the
    back.
    """

    def __init__(self, state: SimplexState) -> None:
        self.state = state
        self.position, self.step = state.indices[: 2 * state.rows], state.scratch[: 2 * state.rows]
        self.harris_tolerance = 0.0

    def choose(self, sign: double, max_step: double, gain: double, phase_one: bint) -> Leaving:
        """What stops the entering variable, which moves with this sign and gains at this rate.

        In phase 1 an infeasible variable, known by its cost, may move away from its bounds. Where
        it becomes feasible it only makes a breakpoint, and it blocks at its other bound.
        """
        state, column = self.state, self.state.column
        zero = min(max(ZERO, RELATIVE_ZERO * column.largest()), NEVER_ZERO)
        limit: double = INFINITY
        blocking: cython.int = 0
        breakpoints: cython.int = len(self.position)
        for k in range(column.count):
            i = column.index[k]
            alpha = sign * column.value[i]
            size = fabs(alpha)
            if size <= zero:
                continue
            to_lower, to_upper = state.x[i] - state.x_lower[i], state.x_upper[i] - state.x[i]
            if phase_one and state.x_cost[i] != 0.0:
                if alpha * state.x_cost[i] < 0.0:
                    continue
                breakpoints -= 1
                self.position[breakpoints] = i
                self.step[breakpoints] = -(to_upper if alpha > 0.0 else to_lower) / size
            distance = to_lower if alpha > 0.0 else to_upper
            if distance <= limit * size and distance < INFINITY:
                limit = min(limit, max(distance + self.harris_tolerance, 0.0) / size)
                self.position[blocking] = i
                self.step[blocking] = distance / size
                blocking += 1
        if phase_one:
            last = self._last_breakpoint(breakpoints, min(limit, max_step), gain, sign)
            if last.position >= 0:
                return last
        best = Leaving(-1, 0, max_step)
        if max_step <= limit:
            return best
        largest: double = 0.0
        for k in range(blocking):
            i = self.position[k]
            if self.step[k] <= limit and fabs(column.value[i]) > largest:
                largest = fabs(column.value[i])
                best = Leaving(i, LOWER if sign * column.value[i] > 0.0 else UPPER, self.step[k])
        return best

    def choose_among_tiny(self, entering: cython.int, sign: double) -> Leaving:
        """The first blocking row among the entries that `choose` took for zero, when it found none.

        A product of small coefficients is as small as rounding, but nothing has cancelled in it.
        """
        state, column, terms = self.state, self.state.column, self.state.rho
        matrix, basic = state.working.matrix, state.working.basic
        significant = NEVER_ZERO * max(1.0, column.largest())
        terms.clear()
        self._add_terms(entering, 1.0)
        for k in range(column.count):
            i = column.index[k]
            if fabs(column.value[i]) > significant:
                self._add_terms(basic[i], column.value[i])
        best = Leaving(-1, 0, INFINITY)
        for k in range(column.count):
            i = column.index[k]
            alpha, x = sign * column.value[i], state.x[i]
            distance = x - state.x_lower[i] if alpha > 0.0 else state.x_upper[i] - x
            if alpha == 0.0 or not distance / fabs(alpha) < best.step:
                continue
            for e in range(matrix.start[basic[i]], matrix.start[basic[i] + 1]):
                if 0.0 < NEEDED * terms.value[matrix.row[e]] <= fabs(matrix.value[e] * alpha):
                    best = Leaving(i, LOWER if alpha > 0.0 else UPPER, distance / fabs(alpha))
        return best

    def _add_terms(self, variable: cython.int, multiple: double) -> cython.void:
        matrix = self.state.working.matrix
        for e in range(matrix.start[variable], matrix.start[variable + 1]):
            self.state.rho.add(matrix.row[e], fabs(matrix.value[e] * multiple))

    def _last_breakpoint(
        self, first: cython.int, limit: double, gain: double, sign: double
    ) -> Leaving:
        """Where the sum of infeasibilities stops falling, if it does before `limit`."""
        column = self.state.column
        end: cython.int = first
        loss: double = 0.0
        for k in range(first, len(self.position)):
            if self.step[k] <= limit:
                self.position[end], self.step[end] = self.position[k], self.step[k]
                loss += fabs(column.value[self.position[k]])
                end += 1
        if end == first or (loss < gain * (1 - 1e-9) and limit < INFINITY):
            return Leaving(-1, 0, 0.0)
        low, high = first, end  # a weighted quickselect: the turn lies in [low, high)
        while high - low > 1:
            self._swap(low, (low + high) // 2)
            split, lesser = self.step[low], low + 1
            for k in range(low + 1, high):
                if self.step[k] < split or (self.step[k] == split and k & 1):
                    self._swap(k, lesser)
                    lesser += 1
            self._swap(low, lesser - 1)
            middle = max(lesser - 1, low + 1)
            loss = 0.0
            for k in range(low, middle):
                loss += fabs(column.value[self.position[k]])
            if loss >= gain * (1 - 1e-9):
                high = middle
            else:
                gain -= loss
                low = middle
        largest: double = 0.0
        for k in range(first, low + 1):
            largest = max(largest, fabs(column.value[self.position[k]]))
        best: cython.int = -1
        for k in range(first, low + 1):
            if BETTER_PIVOT * fabs(column.value[self.position[k]]) >= largest:
                if best < 0 or self.step[k] > self.step[best]:
                    best = k
        i = self.position[best]
        return Leaving(i, UPPER if sign * column.value[i] > 0.0 else LOWER, self.step[best])

    def _swap(self, one: cython.int, other: cython.int) -> cython.void:
        self.position[one], self.position[other] = self.position[other], self.position[one]
        self.step[one], self.step[other] = self.step[other], self.step[one]
