"""The dual ratio test, with bound flipping and the tolerance of Harris (Koberstein 2005)."""

import cython
from cython import double
from cython.cimports.libc.math import INFINITY
from cython.cimports.simplex.state import SimplexState

# A shorter step is preferred to a pivot below both this share of the largest passed, and 1.
GOOD_PIVOT = cython.declare(double, 0.1)
# After so many groups, bisection finds where the slope turns. Each group costs a look at all.
MANY_GROUPS = cython.declare(cython.int, 32)


class BoundFlipping:
    """The ratio test. Candidate k's reduced cost is `distance` from zero, and nears it by `alpha`.

    A boxed variable that the step passes may flip to its other bound, which takes a share of the
    leaving variable's infeasibility away. After `choose`, `variable[:flips]` must flip. A reduced
    cost may take the wrong sign by `tolerance`.
    """

    def __init__(self, state: SimplexState, tolerance: double) -> None:
        self.state, self.tolerance, self.variable = state, tolerance, state.indices
        half = state.working.capacity + 1
        self.alpha, self.distance = state.scratch[:half], state.scratch[half:]

    def choose(self, sign: double, infeasibility: double, least_pivot: double) -> cython.int:
        """The entering variable, or -1. The leaving one must move by `sign` × `infeasibility`."""
        state, row = self.state, self.state.row
        count: cython.int = 0
        for k in range(row.count):
            j = row.index[k]
            alpha = -sign * state.move[j] * row.value[j]
            self.variable[count], self.alpha[count] = j, alpha
            count += alpha > least_pivot
        self.flips = 0
        if count == 0:
            return -1
        for k in range(count):
            self.distance[k] = state.move[self.variable[k]] * state.reduced[self.variable[k]]

        # The groups that Harris's limit makes, in order, until the slope turns. Where that takes
        # more than one, a coarse limit first leaves out the candidates that cannot matter.
        flipped: double = 0.0
        limit = self._harris_limit(0, count)
        end = self._gather_group(0, count, limit, cython.address(flipped))
        if flipped < infeasibility and end < count:
            reached, coarse = end, flipped
            while coarse < infeasibility and reached < count:
                limit = 10.0 * limit + self.tolerance
                reached = self._gather_group(reached, count, limit, cython.address(coarse))
            count = reached
        largest: double = 0.0
        groups: cython.int = 0
        first: cython.int = 0
        best: cython.int = -1
        while True:
            group_best = first
            for k in range(first + 1, end):
                if self.alpha[k] > self.alpha[group_best]:
                    group_best = k
            largest = max(largest, self.alpha[group_best])
            if self.alpha[group_best] >= min(GOOD_PIVOT * largest, 1.0):
                best, self.flips = group_best, first
            if flipped >= infeasibility or end == count:
                return self.variable[best]
            groups += 1
            while groups > MANY_GROUPS and count - end > MANY_GROUPS:
                middle, trial = (end + count) // 2, flipped
                limit = max(self.distance[middle] / self.alpha[middle], 0.0) * (1.0 + 1e-14)
                reached = self._gather_group(end, count, limit, cython.address(trial))
                if reached in (end, count):
                    break
                if trial < infeasibility:
                    end, flipped = reached, trial
                else:
                    count = reached
            first, limit = end, self._harris_limit(end, count)
            end = self._gather_group(first, count, limit, cython.address(flipped))

    def _harris_limit(self, first: cython.int, end: cython.int) -> double:
        limit: double = INFINITY
        for k in range(first, end):
            if self.distance[k] + self.tolerance < limit * self.alpha[k]:
                limit = (self.distance[k] + self.tolerance) / self.alpha[k]
        return max(limit, 0.0) * (1.0 + 1e-14)

    def _gather_group(
        self, first: cython.int, end: cython.int, limit: double, flipped: cython.p_double
    ) -> cython.int:
        """Bring the ratios up to `limit` to the front, and add what their flips take away."""
        for k in range(first, end):
            if not self.distance[k] > limit * self.alpha[k]:
                j, alpha, distance = self.variable[k], self.alpha[k], self.distance[k]
                flipped[0] += alpha * (self.state.upper[j] - self.state.lower[j])
                self.variable[k], self.alpha[k] = self.variable[first], self.alpha[first]
                self.distance[k] = self.distance[first]
                self.variable[first], self.alpha[first], self.distance[first] = j, alpha, distance
                first += 1
        return first
