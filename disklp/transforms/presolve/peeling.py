"""The presolve rule for dependent equations whose columns each cross several of them.

The argument and the undoing are those of `dependent`. Here y·A = 0 is solved as a triangular
system: a column with one unknown multiplier gives it. When there is no such column, a row becomes a
seed, whose multiplier is free. So each choice of the seeds' multipliers gives one y. If every such
y cancels the unused columns too, and b, each seed is a combination of rows that are no seeds, and
all the seeds go. One random choice tests all choices at once, with no fill.

A column that does not cancel is a linear condition on the seeds. It binds one seed to the others;
that row stays, and the test is repeated. Where equations are dependent by their structure, as in
the linearization of a product, nearly every seed is free. After a few conditions the search ends,
and no row goes.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.presolve.matrix import largest_in, length
from cython.cimports.disklp.transforms.presolve.model import Model, Rule, is_fixed, tally
from cython.cimports.disklp.transforms.presolve.sums import Sum, exact, negligible
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.stdint import uint64_t

from disklp.transforms.presolve.model import SUM
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints, octets, vectors

MOST_CONDITIONS = cython.declare(cython.int, 4)  # each takes three passes over the equations
# No term of y·A may exceed a seed's by more: the others' errors come back in a seed magnified so.
MOST_GROWTH = cython.declare(double, 1e4)
GOLDEN = cython.declare(uint64_t, 0x9E3779B97F4A7C15)


class Peeling:
    """The equations in the `order` in which they get a multiplier, each from its `pivot`.

    A pivot is an entry of a column, or -1 for a seed. A column has so many `unknown` multipliers,
    and is listed as `nearly` ready at two and as `ready` at one. A `multiplier`'s largest term is
    the largest that has gone into it by any path. Condition c has an element for each seed,
    times the seed's largest element, and has 1 for the seed `bound[c]` and 0 for earlier ones.
    """

    def __init__(self, model: Model, budget: CoreBudget) -> None:
        self.model = model
        arrays = Peeling.layout(model.rows, model.variables).allocate(budget)
        self.order, self.pivot, self.seed, self.unknown, self.ready, self.nearly = arrays[:6]
        self.bound, self.multiplier, self.share, self.conditions, self.is_known = arrays[6:]
        self.ordered = self.seeds = self.readied = self.neared = self.bounded = 0

    @staticmethod
    def layout(rows: int, variables: int) -> Layout:
        lists = ints(rows, 3), ints(variables), ints(variables - rows, 2), ints(MOST_CONDITIONS)
        numbers = vectors(SUM, rows), doubles(rows), doubles(rows)
        return Layout("presolve", *lists, *numbers, octets(rows))

    def sweep(self) -> cython.int:
        """Remove the free seeds, if they pass the test. It can be called once."""
        self._find_order()
        while True:
            if self.bounded == self.seeds:
                return 0
            self._draw_seeds()
            if not self._propagate():
                return 0
            column = self._worst_column()
            if column < 0:
                break
            if not self._add_condition(column):
                return 0
        if self._is_consistent():
            for c in range(self.bounded):
                self.seed[self.bound[c]] = -1
            for s in range(self.seeds):
                if self.seed[s] >= 0:
                    tally(self.model, Rule.DEPENDENT_ROWS)
                    self.model.drop_row(self.seed[s])
        return 0

    def _find_order(self) -> cython.int:
        model, matrix = self.model, self.model.matrix
        row: cython.int
        for row in range(model.rows):
            self.is_known[row] = length(matrix, row) == 0 or not is_fixed(model, row)
            if not self.is_known[row]:
                for k in range(matrix.start[row], matrix.end[row]):
                    self.unknown[matrix.other[k]] += 1
        column: cython.int
        for column in range(model.rows, model.variables):
            if self.unknown[column] == 1:
                self.ready[self.readied] = column
                self.readied += 1
        taken: cython.int = 0
        row = 0
        while True:
            while taken < self.readied:  # first in, first out: short paths keep the growth small
                if self.unknown[self.ready[taken]] == 1:
                    entry = self._unknown_entry(self.ready[taken])
                    self._append(matrix.other[entry], entry)
                taken += 1
            while row < model.rows and self.is_known[row]:
                row += 1
            if row == model.rows:
                return 0
            seed = self._next_seed()
            self.seed[self.seeds] = seed if seed >= 0 else row
            self._append(self.seed[self.seeds], -1)
            self.seeds += 1

    def _next_seed(self) -> cython.int:
        """A row of the column that last came down to two unknowns, or -1.

        Staying near the last rows finishes one dependency before another is begun.
        """
        while self.neared:
            self.neared -= 1
            if self.unknown[self.nearly[self.neared]] == 2:
                return self.model.matrix.other[self._unknown_entry(self.nearly[self.neared])]
        return -1

    def _append(self, row: cython.int, pivot: cython.int) -> cython.int:
        """Make a row known. Before the first seed its multiplier is zero, and needs no place."""
        matrix = self.model.matrix
        self.is_known[row] = True
        if self.seeds or pivot < 0:
            self.order[self.ordered], self.pivot[self.ordered] = row, pivot
            self.ordered += 1
        for k in range(matrix.start[row], matrix.end[row]):
            column = matrix.other[k]
            self.unknown[column] -= 1
            if self.unknown[column] == 1:
                self.ready[self.readied] = column
                self.readied += 1
            elif self.unknown[column] == 2:
                self.nearly[self.neared] = column
                self.neared += 1
        return self.model.spend(length(matrix, row))

    def _unknown_entry(self, column: cython.int) -> cython.int:
        matrix = self.model.matrix
        entry = matrix.start[column]
        while self.is_known[matrix.other[entry]]:
            entry += 1
        return entry

    def _draw_seeds(self) -> cython.void:
        """Give the seeds multipliers that meet the conditions. A free one's term is ±[1, 2)."""
        s: cython.int
        for s in range(self.seeds):
            bits: uint64_t = (cython.cast(uint64_t, s) + 1) * GOLDEN
            bits = (bits ^ bits >> 32) * GOLDEN
            bits = (bits ^ bits >> 32) * GOLDEN
            draw: double = cython.cast(double, bits) / 2.0**63 - 1.0
            self.multiplier[self.seed[s]] = exact(draw + (1.0 if draw > 0.0 else -1.0))
        for c in range(self.bounded - 1, -1, -1):
            total = exact(0.0)
            for s in range(self.seeds):
                if s != self.bound[c]:
                    factor = -self.conditions[c * self.seeds + s]
                    total = _with_term(total, factor, self.multiplier[self.seed[s]])
            self.multiplier[self.seed[self.bound[c]]] = total
        for s in range(self.seeds):
            row = self.seed[s]
            scale = 1.0 / largest_in(self.model.matrix, row)
            self.multiplier[row] = _with_term(exact(0.0), scale, self.multiplier[row])

    def _propagate(self) -> bint:
        """Find the other multipliers from the seeds'. False if they grow too large."""
        matrix = self.model.matrix
        for at in range(self.ordered):
            row, entry = self.order[at], self.pivot[at]
            if entry >= 0:
                column = matrix.other[matrix.twin[entry]]
                self.multiplier[row] = exact(0.0)
                factor = -1.0 / matrix.value[entry]
                self.multiplier[row] = _with_term(exact(0.0), factor, self._total(column))
                self.model.spend(length(matrix, column) + length(matrix, row))
            if not self.multiplier[row].largest * largest_in(matrix, row) <= MOST_GROWTH:
                return False
        return True

    def _total(self, column: cython.int) -> Sum:
        """The column's element of y·A."""
        matrix = self.model.matrix
        total = exact(0.0)
        for k in range(matrix.start[column], matrix.end[column]):
            total = _with_term(total, matrix.value[k], self.multiplier[matrix.other[k]])
        return total

    def _worst_column(self) -> cython.int:
        """The column that is furthest from cancelling, or -1 if all cancel."""
        worst: cython.int = -1
        most: double = 0.0
        column: cython.int
        for column in range(self.model.rows, self.model.variables):
            self.model.spend(length(self.model.matrix, column))
            total = self._total(column)
            if not negligible(total.value, total.largest):
                if worst < 0 or fabs(total.value) > most * total.largest:
                    worst, most = column, fabs(total.value) / total.largest
        return worst

    def _add_condition(self, column: cython.int) -> bint:
        """Bind a seed so that this column cancels. False if there is no room, or no seed for it."""
        matrix, seeds = self.model.matrix, self.seeds
        first = self.bounded * seeds
        if self.bounded == MOST_CONDITIONS or seeds > len(self.conditions) - first:
            return False
        self.share[:] = 0.0  # of each row's multiplier in the column's total
        self._spread_share(column, 1.0)
        for at in range(self.ordered - 1, -1, -1):
            entry, share = self.pivot[at], self.share[self.order[at]]
            if entry >= 0 and share != 0.0:
                self._spread_share(matrix.other[matrix.twin[entry]], -share / matrix.value[entry])
                self.model.spend(length(matrix, matrix.other[matrix.twin[entry]]))
        new = cython.address(self.conditions[first])
        s: cython.int
        for s in range(seeds):
            new[s] = self.share[self.seed[s]] / largest_in(matrix, self.seed[s])
        for c in range(self.bounded):
            factor = new[self.bound[c]]
            for s in range(seeds):
                new[s] -= factor * self.conditions[c * seeds + s]
        best: cython.int = 0
        for s in range(seeds):
            best = s if fabs(new[s]) > fabs(new[best]) else best
        largest = new[best]
        if not 0.0 < fabs(largest) < INFINITY:
            return False
        for s in range(seeds):
            new[s] /= largest
        self.bound[self.bounded] = best
        self.bounded += 1
        return True

    def _spread_share(self, column: cython.int, factor: double) -> cython.void:
        matrix = self.model.matrix
        for k in range(matrix.start[column], matrix.end[column]):
            self.share[matrix.other[k]] += factor * matrix.value[k]

    def _is_consistent(self) -> bint:
        """Whether y·b = 0."""
        total = exact(0.0)
        for at in range(self.ordered):
            multiplier, right = self.multiplier[self.order[at]], self.model.lower[self.order[at]]
            total.value += multiplier.value * right.value
            total.largest = max(total.largest, multiplier.largest * right.largest)
        return negligible(total.value, total.largest)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _with_term(total: Sum, factor: double, other: Sum) -> Sum:
    """A sum plus `factor` times another, whose rounding it inherits."""
    total.value += factor * other.value
    total.largest = max(total.largest, fabs(factor) * other.largest, fabs(total.value))
    return total
