"""A row-wise copy of the columns that may enter, for a fast pivot row when ρ is sparse."""

import cython
from cython import double
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.ooc.arrays import Doubles, Ints, Long
from cython.cimports.simplex.row_copy import prefetch

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints, longs
from simplex.working_set import PURPOSE

ZERO = cython.declare(double, 1e-14)
CANCELLED = cython.declare(double, 1e-100)


class RowCopy:
    """The copy. Row i has `value[start[i]:end[i]]` in `column[...]`, and room for all of A's."""

    def __init__(self, matrix: SparseColumns, budget: CoreBudget) -> None:
        self.matrix = matrix
        layout = self.layout(matrix.rows, len(matrix.row))
        self.start, self.end, self.column, self.value = layout.allocate(budget)

    @staticmethod
    def layout(rows: int, elements: int) -> Layout:
        return Layout(PURPOSE, longs(rows + 1), longs(rows), ints(elements), doubles(elements))

    def clear(self) -> cython.void:
        """Remove every column, and make room for the matrix as it is now."""
        self.start[:] = 0
        for k in range(self.matrix.start[self.matrix.count]):
            self.start[self.matrix.row[k] + 1] += 1
        for i in range(self.matrix.rows):
            self.start[i + 1] += self.start[i]
            self.end[i] = self.start[i]

    def insert(self, column: cython.int) -> cython.void:
        for k in range(self.matrix.start[column], self.matrix.start[column + 1]):
            at = self.end[self.matrix.row[k]]
            self.end[self.matrix.row[k]] = at + 1
            self.column[at] = column
            self.value[at] = self.matrix.value[k]

    def remove(self, column: cython.int) -> cython.void:
        for k in range(self.matrix.start[column], self.matrix.start[column + 1]):
            last = at = self.end[self.matrix.row[k]] - 1
            self.end[self.matrix.row[k]] = last
            while self.column[at] != column:
                at -= 1
            self.column[at] = self.column[last]
            self.value[at] = self.value[last]

    def multiply(self, vector: SparseVector, out: SparseVector) -> Long:
        """out = vectorᵀ times these columns. Returns the number of elements used."""
        out.clear()
        work: Long = 0
        if len(self.column) == 0:
            return 0
        columns, values = cython.address(self.column[0]), cython.address(self.value[0])
        for k in range(vector.count):
            first = self.start[vector.index[k]]
            work += self.end[vector.index[k]] - first
            prefetch(columns + first)  # rows are short and far apart
            prefetch(values + first)
        if 3 * work > self.matrix.count:
            for k in range(vector.count):
                i, multiple = vector.index[k], vector.value[vector.index[k]]
                _add(self.column, self.value, self.start[i], self.end[i], multiple, out.value)
            out.reindex(ZERO)
            return work
        count: cython.int = 0
        for k in range(vector.count):
            i = vector.index[k]
            multiple = vector.value[i]
            for at in range(self.start[i], self.end[i]):
                j = self.column[at]
                old = out.value[j]
                out.index[count] = j
                count += old == 0.0
                new = old + multiple * self.value[at]
                out.value[j] = new if new != 0.0 else CANCELLED
        out.count = count
        out.tidy(ZERO)
        return work


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _add(
    column: Ints, value: Doubles, start: Long, end: Long, multiple: double, out: Doubles
) -> cython.void:
    for at in range(start, end):
        out[column[at]] += multiple * value[at]
