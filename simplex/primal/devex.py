"""Devex pricing (Harris 1973), partial over a list of the variables that would gain."""

import cython
import numpy as np
from cython import double
from cython.cimports.libc.math import fabs
from cython.cimports.simplex.state import SimplexState
from cython.cimports.simplex.working_set import BASIC, FREE

from ooc.budget import CoreBudget

UNLISTED = cython.declare(cython.int, 0)
LISTED = cython.declare(cython.int, 1)
REJECTED = cython.declare(cython.int, 2)

# One choice looks at this many candidates, and as many more as the last iteration had nonzeros.
LEAST_SECTION = cython.declare(cython.int, 200)
# The reference framework is renewed after this many weights have proved this many times too large.
MOST_ERRORS = cython.declare(cython.int, 3)
WEIGHT_ERROR = cython.declare(double, 9.0)


class Devex:
    """`weight[j]` estimates the squared length of j's edge, within the reference framework.

    `candidate[:count]` holds every variable that would gain, and some that no longer would.
    """

    def __init__(self, state: SimplexState, tolerance: double, budget: CoreBudget) -> None:
        self.state = state
        self.tolerance = tolerance
        self.weight = state.working.weight
        self.in_reference = state.working.in_reference
        self.listing = budget.take(state.working.capacity, np.uint8, "the simplex")
        self.candidate = budget.take(state.working.capacity, np.int32, "the simplex")
        self.count = self.cursor = self.errors = self.rejected = 0

    @staticmethod
    def core(capacity: int) -> int:
        return 5 * capacity

    def reset_weights(self) -> cython.void:
        """Make the variables that are not basic now the reference framework."""
        for j in range(self.state.working.matrix.count):
            self.weight[j] = 1.0
            self.in_reference[j] = self.state.working.place[j] != BASIC
        self.errors = 0

    def list_candidates(self) -> cython.void:
        """Make the list anew. Rejected variables get another chance."""
        self.count = self.rejected = 0
        j: cython.int
        for j in range(self.state.working.matrix.count):
            self.listing[j] = UNLISTED
            self.offer(j)

    def gain(self, variable: cython.int) -> double:
        """How fast the objective falls as the variable leaves its place."""
        if self.state.working.place[variable] == FREE:
            return fabs(self.state.reduced[variable])
        return -self.state.move[variable] * self.state.reduced[variable]

    def offer(self, variable: cython.int) -> cython.void:
        if self.listing[variable] == UNLISTED and self.gain(variable) > self.tolerance:
            self.listing[variable] = LISTED
            self.candidate[self.count] = variable
            self.count += 1

    def offer_row(self) -> cython.void:
        """Look again at the variables whose reduced costs the pivot row has changed."""
        row = self.state.row
        for k in range(row.count):
            self.offer(row.index[k])

    def reject(self, variable: cython.int) -> cython.void:
        """Pass over a listed variable until the list is made anew."""
        self.listing[variable] = REJECTED
        self.rejected += 1

    def choose(self) -> cython.int:
        """The best of the next section of the list, or -1 if no variable would gain."""
        section = LEAST_SECTION + self.state.row.count + self.state.column.count
        best: cython.int = -1
        best_square: double = 0.0
        best_weight: double = 1.0
        unseen = self.count
        while unseen > 0 and section > 0:
            unseen -= 1
            if self.cursor <= 0 or self.cursor > self.count:
                self.cursor = self.count
            self.cursor -= 1
            j = self.candidate[self.cursor]
            gain = self.gain(j)
            if gain > self.tolerance and self.listing[j] == LISTED:
                section -= 1
                if gain * gain * best_weight > best_square * self.weight[j]:
                    best, best_square, best_weight = j, gain * gain, self.weight[j]
                continue
            if self.listing[j] == LISTED:
                self.listing[j] = UNLISTED
            self.count -= 1
            self.candidate[self.cursor] = self.candidate[self.count]
        if best < 0 and self.count > 0:  # a removal moved one past the cursor
            self.cursor = 0
            return self.choose()
        return best

    def update_weights(self, position: cython.int, entering: cython.int) -> cython.void:
        """Call before the basis changes. The entering column gives its own weight exactly."""
        column, row, working = self.state.column, self.state.row, self.state.working
        exact: double = self.in_reference[entering]
        for k in range(column.count):
            i = column.index[k]
            exact += self.in_reference[working.basic[i]] * column.value[i] * column.value[i]
        exact = max(exact, 1.0)
        self.errors += self.weight[entering] > WEIGHT_ERROR * exact
        ratio = exact / (column.value[position] * column.value[position])
        for k in range(row.count):
            j = row.index[k]
            self.weight[j] = max(self.weight[j], ratio * row.value[j] * row.value[j])
        self.weight[working.basic[position]] = max(ratio, 1.0)
        if self.errors > MOST_ERRORS:
            self.reset_weights()
