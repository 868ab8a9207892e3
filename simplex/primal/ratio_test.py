"""The two-pass ratio test of Harris (1973), with long steps in phase 1."""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.simplex.primal.ratio_test import Block
from cython.cimports.simplex.state import SimplexState
from cython.cimports.simplex.working_set import LOWER, UPPER

from ooc.budget import CoreBudget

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
    """A variable may pass its bound by `slack`, so that a larger pivot can be taken.

    `position` and `step` list the blocks from the front, and phase 1's breakpoints from the back.
    """

    def __init__(self, state: SimplexState, budget: CoreBudget) -> None:
        self.state = state
        self.position = budget.take(2 * state.rows, np.int32, "the simplex")
        self.step = budget.take(2 * state.rows, np.float64, "the simplex")
        self.slack = 0.0

    @staticmethod
    def core(rows: int) -> int:
        return 24 * rows

    def choose(self, sign: double, reach: double, gain: double, phase_one: bint) -> Block:
        """The entering variable moves with this sign, by `reach` at most, and gains at this rate.

        In phase 1 an infeasible variable, known by its cost, may move away from its bounds. Where
        it becomes feasible it only makes a breakpoint, and it blocks at its other bound.
        """
        state, column = self.state, self.state.column
        zero = min(max(ZERO, RELATIVE_ZERO * column.largest()), NEVER_ZERO)
        limit: double = INFINITY
        blocks: cython.int = 0
        breakpoints: cython.int = len(self.position)
        for k in range(column.count):
            i = column.index[k]
            fall = sign * column.value[i]
            size = fabs(fall)
            if size <= zero:
                continue
            above, below = state.x[i] - state.x_lower[i], state.x_upper[i] - state.x[i]
            if phase_one and state.x_cost[i] != 0.0:
                if fall * state.x_cost[i] < 0.0:
                    continue
                breakpoints -= 1
                self.position[breakpoints] = i
                self.step[breakpoints] = -(below if fall > 0.0 else above) / size
            room = above if fall > 0.0 else below
            if room <= limit * size and room < INFINITY:
                limit = min(limit, max(room + self.slack, 0.0) / size)
                self.position[blocks] = i
                self.step[blocks] = room / size
                blocks += 1
        if phase_one:
            turn = self._last_breakpoint(breakpoints, min(limit, reach), gain, sign)
            if turn.position >= 0:
                return turn
        best = Block(-1, 0, reach)
        if reach <= limit:
            return best
        largest: double = 0.0
        for k in range(blocks):
            i = self.position[k]
            if self.step[k] <= limit and fabs(column.value[i]) > largest:
                largest = fabs(column.value[i])
                best = Block(i, LOWER if sign * column.value[i] > 0.0 else UPPER, self.step[k])
        return best

    def faint_block(self, entering: cython.int, sign: double) -> Block:
        """When `choose` finds none: the first block among the entries that it took for zero.

        A product of small coefficients is as small as rounding, but nothing has cancelled in it.
        """
        state, column, terms = self.state, self.state.column, self.state.rho
        matrix, basic = state.working.matrix, state.working.basic
        sure = NEVER_ZERO * max(1.0, column.largest())
        terms.clear()
        self._add_terms(entering, 1.0)
        for k in range(column.count):
            i = column.index[k]
            if fabs(column.value[i]) > sure:
                self._add_terms(basic[i], column.value[i])
        best = Block(-1, 0, INFINITY)
        for k in range(column.count):
            i = column.index[k]
            fall = sign * column.value[i]
            room = state.x[i] - state.x_lower[i] if fall > 0.0 else state.x_upper[i] - state.x[i]
            if fall == 0.0 or not room / fabs(fall) < best.step:
                continue
            for e in range(matrix.start[basic[i]], matrix.start[basic[i] + 1]):
                if 0.0 < NEEDED * terms.value[matrix.row[e]] <= fabs(matrix.value[e] * fall):
                    best = Block(i, LOWER if fall > 0.0 else UPPER, room / fabs(fall))
        return best

    def _add_terms(self, variable: cython.int, multiple: double) -> cython.void:
        matrix = self.state.working.matrix
        for e in range(matrix.start[variable], matrix.start[variable + 1]):
            self.state.rho.add(matrix.row[e], fabs(matrix.value[e] * multiple))

    def _last_breakpoint(
        self, first: cython.int, limit: double, gain: double, sign: double
    ) -> Block:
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
            return Block(-1, 0, 0.0)
        low, high = first, end  # a weighted quickselect: the turn lies in [low, high)
        while high - low > 1:
            middle = (low + high) // 2
            split = self.step[middle]
            self.position[middle], self.position[low] = self.position[low], self.position[middle]
            self.step[middle], self.step[low] = self.step[low], split
            lesser = low + 1
            for k in range(low + 1, high):
                if self.step[k] < split or (self.step[k] == split and k & 1):
                    self.position[k], self.position[lesser] = (
                        self.position[lesser],
                        self.position[k],
                    )
                    self.step[k], self.step[lesser] = self.step[lesser], self.step[k]
                    lesser += 1
            middle = lesser - 1
            self.position[middle], self.position[low] = self.position[low], self.position[middle]
            self.step[low], self.step[middle] = self.step[middle], split
            middle = max(middle, low + 1)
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
        return Block(i, UPPER if sign * column.value[i] > 0.0 else LOWER, self.step[best])
