"""The presolve rule for an equation that is a combination of other equations.

If multipliers y on some equations have y·A = 0 and y·b = 0, any one of those equations follows from
the others. It goes as a redundant row does, and comes back basic with a zero dual; see `rows`. The
longest goes, since its columns may then be singletons: in a network it is the root, and the arcs to
it become slacks. If y·b is not zero the equations contradict each other, and all stay.

The multipliers are found without fill, by sets of equations within which their ratios are known.
At first each equation is a set. A column that cancels in all sets but one shows that this set's
multipliers are zero. One that cancels in all but two gives the ratio between those, and they join.
A set in which every column cancels is dependent. That finds the dependencies of networks, with or
without gains, commodities and side constraints. Where the columns all cross three sets or more, the
sets stay open, and `peeling` takes over.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.presolve.dependent import CLOSED, INDEPENDENT, OPEN
from cython.cimports.disklp.transforms.presolve.matrix import largest_in, length
from cython.cimports.disklp.transforms.presolve.model import Model, Rule, is_fixed, tally
from cython.cimports.disklp.transforms.presolve.sums import exact, negligible
from cython.cimports.libc.math import fabs

from disklp.transforms.presolve.model import SUM
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints, octets, vectors

MOST_PASSES = cython.declare(cython.int, 4)  # over the columns, which keeps the time linear
# The row that goes has at least this share of the largest term of y·A. The others' errors come back
# in it, magnified by the inverse.
LEAST_SHARE = cython.declare(double, 0.01)
# A multiplier beyond this, or below its inverse, is not trusted: its products may leave the range.
MOST_RATIO = cython.declare(double, 1e30)


class EquationSets:
    """A forest with a tree for each set. A row's multiplier is `ratio` times its `parent`'s.

    By roots: the set's `size` and `state`, and the `total` of one column in it, which is zero
    between uses. A column is `settled` once it cancels in every set that is not independent.
    `open_rows` counts the equations about which the sweep has reached no conclusion.
    """

    def __init__(self, model: Model, budget: CoreBudget) -> None:
        self.model = model
        arrays = EquationSets.layout(model.rows, model.variables).allocate(budget)
        self.parent, self.size, self.crossed, self.ratio = arrays[:4]
        self.total, self.state, self.settled = arrays[4:]
        self.open_rows = 0

    @staticmethod
    def layout(rows: int, variables: int) -> Layout:
        sums = vectors(SUM, rows)
        return Layout(
            "presolve", ints(rows, 3), doubles(rows), sums, octets(rows), octets(variables)
        )

    def sweep(self) -> cython.int:
        """Remove one equation of each dependent set. It can be called once."""
        if self._join_all():
            self._verify()
            self._drop_longest()
        return 0

    def _join_all(self) -> cython.int:
        """Form the sets, and return how many are closed."""
        model = self.model
        row: cython.int
        for row in range(model.rows):
            self.parent[row], self.ratio[row], self.size[row] = row, 1.0, 1
            is_equation: bint = length(model.matrix, row) > 0 and is_fixed(model, row)
            self.state[row] = OPEN if is_equation else INDEPENDENT
        for number in range(MOST_PASSES):
            if not self._reopen():
                break
            has_learned: bint = False
            for k in range(model.rows, model.variables):
                # To and fro, so that a chain is followed whichever way it runs.
                column: cython.int = model.variables - 1 - k + model.rows if number % 2 else k
                if not self.settled[column]:
                    model.spend(length(model.matrix, column))
                    has_learned |= self._take_column(column)
            if not has_learned:
                break
        closed: cython.int = 0
        for row in range(model.rows):
            if self.parent[row] == row:
                closed += self.state[row] == CLOSED
                self.open_rows += self.size[row] if self.state[row] == OPEN else 0
        return closed

    def _reopen(self) -> cython.int:
        """Give each open set another chance to be closed, and return how many there are."""
        count: cython.int = 0
        for row in range(self.model.rows):
            if self.parent[row] == row and self.state[row] == OPEN:
                self.state[row] = CLOSED
                count += 1
        return count

    def _take_column(self, column: cython.int) -> bint:
        """Draw the conclusion from one column. Returns whether there was one."""
        count = self._gather(column)
        if count == 1:
            self.state[self.crossed[0]] = INDEPENDENT
        elif count == 2:
            large, small = self.crossed[0], self.crossed[1]
            if self.size[large] < self.size[small]:
                large, small = small, large
            self.parent[small] = large
            self.ratio[small] = -self.total[large].value / self.total[small].value
            self.size[large] += self.size[small]
            self.state[large] = max(self.state[large], self.state[small])
        for k in range(count):
            self.total[self.crossed[k]] = exact(0.0)
            if count > 2:
                self.state[self.crossed[k]] = OPEN
        self.settled[column] = count <= 2
        return 0 < count <= 2

    def _gather(self, column: cython.int) -> cython.int:
        """Put in `crossed` the sets in which a column leaves a `total`, and return their number."""
        matrix = self.model.matrix
        met: cython.int = 0
        for k in range(matrix.start[column], matrix.end[column]):
            row = matrix.other[k]
            if self.state[row] == INDEPENDENT:
                continue
            root = self._root(row)
            term = self.ratio[row] * matrix.value[k]
            if self.state[root] == INDEPENDENT or not fabs(term) > 0.0:
                continue
            if self.total[root].largest == 0.0:
                self.crossed[met] = root
                met += 1
            self.total[root].value += term
            self.total[root].largest = max(self.total[root].largest, fabs(term))
        count: cython.int = 0
        for k in range(met):
            root = self.crossed[k]
            if negligible(self.total[root].value, self.total[root].largest):
                self.total[root] = exact(0.0)
            else:
                self.crossed[count] = root
                count += 1
        return count

    def _root(self, row: cython.int) -> cython.int:
        """The root of a row's tree, which becomes its parent. The depth is logarithmic."""
        parent = self.parent[row]
        if self.parent[parent] != parent:
            self.parent[row] = self._root(parent)
            self.ratio[row] *= self.ratio[parent]
        return self.parent[row]

    def _verify(self) -> cython.int:
        """Leave closed only the sets whose final multipliers cancel every column, and b too."""
        model = self.model
        row: cython.int
        for row in range(model.rows):
            root = self._root(row)
            if (
                self.state[root] != CLOSED
                or not 1 / MOST_RATIO < fabs(self.ratio[row]) < MOST_RATIO
            ):
                self.state[root] = INDEPENDENT
        column: cython.int
        for column in range(model.rows, model.variables):
            model.spend(length(model.matrix, column))
            for k in range(self._gather(column)):
                self.state[self.crossed[k]], self.total[self.crossed[k]] = INDEPENDENT, exact(0.0)
        for row in range(model.rows):
            root, right = self.parent[row], model.lower[row]
            if self.state[root] == CLOSED:
                self.total[root].value += self.ratio[row] * right.value
                largest = fabs(self.ratio[row]) * right.largest
                self.total[root].largest = max(self.total[root].largest, largest)
        for row in range(model.rows):
            if not negligible(self.total[row].value, self.total[row].largest):
                self.state[row] = INDEPENDENT
            self.total[row] = exact(0.0)
        return 0

    def _drop_longest(self) -> cython.void:
        """For each closed set, `total` takes its largest share and `crossed` its choice of row."""
        model, matrix = self.model, self.model.matrix
        row: cython.int
        for row in range(model.rows):
            root, self.crossed[row] = self.parent[row], -1
            if self.state[root] == CLOSED:
                self.total[root].largest = max(self.total[root].largest, self._share(row))
        for row in range(model.rows):
            root = self.parent[row]
            best = self.crossed[root]
            if self.state[root] != CLOSED:
                continue
            if best < 0 or length(matrix, row) > length(matrix, best):
                if self._share(row) >= LEAST_SHARE * self.total[root].largest:
                    self.crossed[root] = row
        for row in range(model.rows):
            if self.crossed[row] >= 0:
                tally(model, Rule.DEPENDENT_ROWS)
                model.drop_row(self.crossed[row])

    def _share(self, row: cython.int) -> double:
        """The largest term that a row gives to y·A."""
        return fabs(self.ratio[row]) * largest_in(self.model.matrix, row)
