"""Devex pricing (Harris 1973), partial over a list of the variables that would gain."""

import cython
import numpy as np
from cython import double
from cython.cimports.libc.math import fabs
from cython.cimports.simplex.vertex import Vertex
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

    def __init__(self, vertex: Vertex, tolerance: double, budget: CoreBudget) -> None:
        self.vertex = vertex
        self.tolerance = tolerance
        self.weight = vertex.working.weight
        self.in_reference = vertex.working.in_reference
        self.state = budget.take(vertex.working.capacity, np.uint8, "the simplex")
        self.candidate = budget.take(vertex.working.capacity, np.int32, "the simplex")
        self.count = self.cursor = self.errors = self.rejected = 0

    @staticmethod
    def core(capacity: int) -> int:
        return 5 * capacity

    def reset_weights(self) -> cython.void:
        """Make the variables that are not basic now the reference framework."""
        for j in range(self.vertex.working.matrix.count):
            self.weight[j] = 1.0
            self.in_reference[j] = self.vertex.working.place[j] != BASIC
        self.errors = 0

    def list_candidates(self) -> cython.void:
        """Make the list anew. Rejected variables get another chance."""
        self.count = self.rejected = 0
        j: cython.int
        for j in range(self.vertex.working.matrix.count):
            self.state[j] = UNLISTED
            self.offer(j)

    def gain(self, variable: cython.int) -> double:
        """How fast the objective falls as the variable leaves its place."""
        if self.vertex.working.place[variable] == FREE:
            return fabs(self.vertex.reduced[variable])
        return -self.vertex.move[variable] * self.vertex.reduced[variable]

    def offer(self, variable: cython.int) -> cython.void:
        if self.state[variable] == UNLISTED and self.gain(variable) > self.tolerance:
            self.state[variable] = LISTED
            self.candidate[self.count] = variable
            self.count += 1

    def offer_row(self) -> cython.void:
        """Look again at the variables whose reduced costs the pivot row has changed."""
        row = self.vertex.row
        for k in range(row.count):
            self.offer(row.index[k])

    def reject(self, variable: cython.int) -> cython.void:
        """Pass over a listed variable until the list is made anew."""
        self.state[variable] = REJECTED
        self.rejected += 1

    def choose(self) -> cython.int:
        """The best of the next section of the list, or -1 if no variable would gain."""
        section = LEAST_SECTION + self.vertex.row.count + self.vertex.column.count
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
            if gain > self.tolerance and self.state[j] == LISTED:
                section -= 1
                if gain * gain * best_weight > best_square * self.weight[j]:
                    best, best_square, best_weight = j, gain * gain, self.weight[j]
                continue
            if self.state[j] == LISTED:
                self.state[j] = UNLISTED
            self.count -= 1
            self.candidate[self.cursor] = self.candidate[self.count]
        if best < 0 and self.count > 0:  # a removal moved one past the cursor
            self.cursor = 0
            return self.choose()
        return best

    def update_weights(self, position: cython.int, entering: cython.int) -> cython.void:
        """Call before the basis changes. The entering column gives its own weight exactly."""
        column, row, working = self.vertex.column, self.vertex.row, self.vertex.working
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
