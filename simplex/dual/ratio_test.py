"""The dual ratio test, with bound flipping and the tolerance of Harris (Koberstein 2005)."""

import cython
import numpy as np
from cython import double
from cython.cimports.libc.math import INFINITY
from cython.cimports.simplex.state import SimplexState

from ooc.budget import CoreBudget

# A shorter step is preferred to a pivot below both this share of the largest passed, and 1.
GOOD_PIVOT = cython.declare(double, 0.1)


class BoundFlipping:
    """As the dual step grows, candidate k's reduced cost uses up its `room` at its `rate`.

    A boxed variable may then flip to its other bound, which takes a share of the infeasibility
    away. After `choose`, `variable[:flips]` are those that must flip. A reduced cost may take the
    wrong sign by `slack`.
    """

    def __init__(self, state: SimplexState, budget: CoreBudget) -> None:
        self.state = state
        self.variable = budget.take(state.working.capacity + 1, np.int32, "the simplex")
        self.rate = budget.take(state.working.capacity + 1, np.float64, "the simplex")
        self.room = budget.take(state.working.capacity + 1, np.float64, "the simplex")
        self.flips = 0
        self.slack = 0.0

    @staticmethod
    def core(capacity: int) -> int:
        return 20 * (capacity + 1)

    def choose(self, sign: double, infeasibility: double, least_pivot: double) -> cython.int:
        """The entering variable, or -1. The leaving one must move by `sign` × `infeasibility`."""
        state, row = self.state, self.state.row
        count: cython.int = 0
        for k in range(row.count):
            j = row.index[k]
            rate = -sign * state.move[j] * row.value[j]
            self.variable[count], self.rate[count] = j, rate
            count += rate > least_pivot
        self.flips = 0
        if count == 0:
            return -1
        for k in range(count):
            self.room[k] = state.move[self.variable[k]] * state.reduced[self.variable[k]]

        # The groups that Harris's limit makes, in order, until the slope turns. Where that takes
        # more than one, a coarse limit first leaves out the candidates that cannot matter.
        loss: double = 0.0
        limit = self._harris_limit(0, count)
        end = self._take(0, count, limit, cython.address(loss))
        if loss < infeasibility and end < count:
            reached, coarse = end, loss
            while coarse < infeasibility and reached < count:
                limit = 10.0 * limit + self.slack
                reached = self._take(reached, count, limit, cython.address(coarse))
            count = reached
        largest: double = 0.0
        first: cython.int = 0
        best: cython.int = -1
        while True:
            leader = first
            for k in range(first + 1, end):
                if self.rate[k] > self.rate[leader]:
                    leader = k
            largest = max(largest, self.rate[leader])
            if self.rate[leader] >= min(GOOD_PIVOT * largest, 1.0):
                best, self.flips = leader, first
            if loss >= infeasibility or end == count:
                return self.variable[best]
            first = end
            end = self._take(first, count, self._harris_limit(first, count), cython.address(loss))

    def _harris_limit(self, first: cython.int, end: cython.int) -> double:
        limit: double = INFINITY
        for k in range(first, end):
            if self.room[k] + self.slack < limit * self.rate[k]:
                limit = (self.room[k] + self.slack) / self.rate[k]
        return max(limit, 0.0) * (1.0 + 1e-14)

    def _take(
        self, first: cython.int, end: cython.int, limit: double, loss: cython.p_double
    ) -> cython.int:
        """Bring to the front those whose room ends by `limit`, and add up what flipping gives."""
        for k in range(first, end):
            if not self.room[k] > limit * self.rate[k]:
                j, rate, room = self.variable[k], self.rate[k], self.room[k]
                loss[0] += rate * (self.state.upper[j] - self.state.lower[j])
                self.variable[k], self.rate[k] = self.variable[first], self.rate[first]
                self.room[k] = self.room[first]
                self.variable[first], self.rate[first], self.room[first] = j, rate, room
                first += 1
        return first
