"""Devex pricing (Harris 1973), partial over a list of the variables that would gain."""

import cython
from cython import double
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Long
from cython.cimports.simplex.method import LISTED, REJECTED, UNLISTED
from cython.cimports.simplex.state import SimplexState
from cython.cimports.simplex.working_set import BASIC, FREE

from ooc.budget import CoreBudget
from ooc.layout import Layout, octets

# One choice looks at this many candidates, and as many more as the last iteration had nonzeros.
LEAST_SECTION = cython.declare(cython.int, 200)
# The reference framework is renewed after this many weights have proved this many times too large.
MOST_ERRORS = cython.declare(cython.int, 3)
WEIGHT_ERROR = cython.declare(double, 9.0)


class Devex:
    """The choice of the entering variable, by its squared gain over its `weight`.

    A weight estimates the squared length of the variable's edge, within the reference framework.
    `candidate[:count]` holds every variable that would gain, and some that no longer would.
    """

    def __init__(self, state: SimplexState, tolerance: double, budget: CoreBudget) -> None:
        self.state = state
        self.tolerance = tolerance
        self.weight = state.working.weight
        self.in_reference = state.working.in_reference
        (self.list_status,) = self.layout(state.working.capacity).allocate(budget)
        self.candidate = state.listed
        self.count = self.cursor = self.errors = self.rejected = 0

    @staticmethod
    def layout(capacity: int) -> Layout:
        return Layout("the simplex", octets(capacity))

    def reset_weights(self) -> cython.void:
        """Make the variables that are not basic now the reference framework."""
        for j in range(self.state.working.matrix.count):
            self.weight[j] = 1.0
            self.in_reference[j] = self.state.working.status[j] != BASIC
        self.errors = 0

    def list_candidates(self) -> cython.void:
        """List the variables that would gain anew. Rejected ones get another chance."""
        self.count = self.rejected = 0
        j: cython.int
        for j in range(self.state.working.matrix.count):
            self.list_status[j] = UNLISTED
            self.list_variable(j)

    def gain(self, variable: cython.int) -> double:
        """The rate at which the objective falls as the variable leaves its bound."""
        return _gain(self.state, variable)

    def list_variable(self, variable: cython.int) -> cython.void:
        if self.list_status[variable] == UNLISTED and self.gain(variable) > self.tolerance:
            self.list_status[variable] = LISTED
            self.candidate[self.count] = variable
            self.count += 1

    def list_pivot_row(self) -> cython.void:
        """List the variables that would gain, now that the pivot row has changed their costs."""
        state, tolerance = self.state, self.tolerance
        row = state.row
        count: Long = self.count
        for k in range(row.count):  # without a branch, which would often miss
            j = row.index[k]
            joins: cython.int = (self.list_status[j] == UNLISTED) & (_gain(state, j) > tolerance)
            self.candidate[count] = j
            self.list_status[j] += joins
            count += joins
        self.count = count

    def reject(self, variable: cython.int) -> cython.void:
        """Leave a listed variable out of the choice until the list is made anew."""
        self.list_status[variable] = REJECTED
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
            gain = _gain(self.state, j)
            if gain > self.tolerance and self.list_status[j] == LISTED:
                section -= 1
                if gain * gain * best_weight > best_square * self.weight[j]:
                    best, best_square, best_weight = j, gain * gain, self.weight[j]
                continue
            if self.list_status[j] == LISTED:
                self.list_status[j] = UNLISTED
            self.count -= 1
            self.candidate[self.cursor] = self.candidate[self.count]
        if best < 0 and self.count > 0:  # a removal moved one past the cursor
            self.cursor = 0
            return self.choose()
        return best

    def update_weights(self, position: cython.int, entering: cython.int) -> cython.void:
        """Update the weights, before the basis changes. The entering one is known exactly."""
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


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _gain(state: SimplexState, variable: Long) -> double:
    if state.working.status[variable] == FREE:
        return fabs(state.reduced[variable])
    return -state.move[variable] * state.reduced[variable]
