"""The columns in core, scaled: the linear program that the simplex sees.

Minimize `cost·x` subject to `matrix·x = right_side` and `lower ≤ x ≤ upper`. Variable i, for each
row i, is that row's slack: a unit column, whose value is minus the row's activity. The columns
outside the working set stand at bounds, and `right_side` is minus their activity.
"""

import cython
import numpy as np
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.ooc.arrays import Ints

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, longs, octets, vectors
from ooc.lp.solution import BasisStatus

# A slack is at its lower bound when its row is at its upper.
MIRRORED = np.array(
    [BasisStatus.BASIC, BasisStatus.UPPER, BasisStatus.LOWER, BasisStatus.FREE], np.uint8
)
PURPOSE = "the columns in core"


class WorkingSet:
    """The slacks and the columns in core, with their basis.

    Variable j is the model's column `number[j]`, whose value is its own times 2 to the `power[j]`.
    `status[j]` is its `BasisStatus`, and `basic[k]` the variable at position k of the basis. The
    Devex `weight` and `in_reference` live here to last from one subproblem to the next. The
    dual has the use of `weight` while it runs. `age` counts the subproblems since a variable was
    basic; if negative, `compact` drops it.
    """

    def __init__(self, rows: int, capacity: int, elements: int, budget: CoreBudget) -> None:
        self.rows = rows
        self.capacity = capacity
        self.matrix = SparseColumns(rows, capacity, elements, budget)
        arrays = self.layout(rows, capacity, elements).allocate(budget)
        self.cost, self.lower, self.upper, self.weight, self.number, self.power = arrays[:6]
        self.status, self.in_reference, self.age, self.right_side, self.basic = arrays[6:]
        self.budget = budget

    @staticmethod
    def layout(rows: int, capacity: int, elements: int) -> Layout:
        numbers = doubles(capacity, 3), doubles(max(capacity, 2 * rows)), longs(capacity)
        small = vectors(np.int16, capacity), octets(capacity, 2), vectors(np.int8, capacity)
        matrix = SparseColumns.layout(capacity, elements)
        return Layout(PURPOSE, *numbers, *small, doubles(rows), ints(rows), matrix)

    def scales(self, variables: Array) -> Array:
        return np.ldexp(1.0, np.asarray(self.power)[variables])

    def set_rows(self, lower: Array, upper: Array, scale: Array) -> None:
        """Start from the basis of slacks, for rows with these bounds and scales."""
        for i in range(self.rows):
            self.basic[i] = self.matrix.row[i] = i
            self.matrix.value[i] = self.weight[i] = 1.0
            self.matrix.start[i + 1] = i + 1
            self.number[i] = -1
        self.matrix.count = self.rows
        self.set_row_bounds(lower, upper, scale)

    def set_row_bounds(self, lower: Array, upper: Array, scale: Array) -> None:
        np.multiply(upper, scale, out=np.asarray(self.lower)[: self.rows])
        np.multiply(lower, scale, out=np.asarray(self.upper)[: self.rows])
        for i in range(self.rows):
            self.lower[i], self.upper[i] = -self.lower[i], -self.upper[i]

    def set_basis(self, row_statuses: Array) -> None:
        """Make the basis of these rows' basic slacks, and of the columns that are marked basic."""
        status = np.asarray(self.status)[: self.matrix.count]
        status[: self.rows] = MIRRORED[row_statuses]
        np.asarray(self.basic)[:] = np.flatnonzero(status == BasisStatus.BASIC)

    def row_statuses(self) -> Array:
        """The rows' statuses. A row whose artificial column is basic counts as basic itself."""
        statuses, basic = MIRRORED[np.asarray(self.status)[: self.rows]], np.asarray(self.basic)
        statuses[basic[np.asarray(self.number)[basic] < 0] % max(self.rows, 1)] = BasisStatus.BASIC
        return statuses

    def add_artificials(self) -> None:
        """Append to the slacks a unit column for each row and then its negative, all at zero."""
        for j in range(self.rows, 3 * self.rows):
            self.matrix.row[j] = j % self.rows
            self.matrix.value[j] = 1.0 if j < 2 * self.rows else -1.0
            self.matrix.start[j + 1] = j + 1
            self.cost[j], self.lower[j], self.upper[j] = 0.0, 0.0, np.inf
            self.weight[j], self.number[j], self.age[j] = 1.0, -1, 0
            self.status[j] = BasisStatus.LOWER
        self.matrix.count = 3 * self.rows

    def nonbasic_columns(self) -> Array:
        """The variables that are columns of the model, and not basic."""
        status, number = np.asarray(self.status), np.asarray(self.number)
        count = self.matrix.count
        return np.flatnonzero((status[:count] != BasisStatus.BASIC) & (number[:count] >= 0))

    def compact(self) -> Ints:
        """Drop the marked variables. Returns each old column's new number, or -1."""
        moved_to: Ints = self.budget.take(self.matrix.count, np.int32, PURPOSE)
        kept = self.rows
        j: cython.int
        for j in range(self.rows, self.matrix.count):
            if self.age[j] < 0:
                moved_to[j] = -1
                continue
            moved_to[j] = kept
            if j != kept:
                self.matrix.move(j, kept)
                self.cost[kept] = self.cost[j]
                self.lower[kept] = self.lower[j]
                self.upper[kept] = self.upper[j]
                self.power[kept] = self.power[j]
                self.weight[kept] = self.weight[j]
                self.in_reference[kept] = self.in_reference[j]
                self.number[kept] = self.number[j]
                self.status[kept] = self.status[j]
                self.age[kept] = self.age[j]
            kept += 1
        self.matrix.count = kept
        for position in range(self.rows):
            if self.basic[position] >= self.rows:
                self.basic[position] = moved_to[self.basic[position]]
        return moved_to
