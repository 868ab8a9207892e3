"""A row-wise copy of the columns that may enter, for a fast pivot row when ρ is sparse."""

import cython
import numpy as np
from cython import double
from cython.cimports.factor.bits import set_bit, take_lowest
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.ooc.arrays import Doubles, Ints, Long, kept_above
from cython.cimports.simplex.row_copy import prefetch

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints, longs, vectors
from simplex.working_set import PURPOSE

ZERO = cython.declare(double, 1e-14)
CANCELLED = cython.declare(double, 1e-100)
# A product with an element for every so many columns is worth a look at a bit for each column.
COLUMNS_FOR_AN_ELEMENT = cython.declare(Long, 256)
LEAST_SORTED = cython.declare(Long, 500)  # fewer rows stay in the cache in any order


class RowCopy:
    """The copy. Row i has `value[start[i]:end[i]]` in `column[...]`, and room for all of A's."""

    def __init__(self, matrix: SparseColumns, budget: CoreBudget) -> None:
        self.matrix = matrix
        layout = self.layout(matrix.rows, len(matrix.start) - 1, len(matrix.row))
        self.start, self.end, self.column, self.value, self.bits = layout.allocate(budget)

    @staticmethod
    def layout(rows: int, columns: int, elements: int) -> Layout:
        copy = longs(rows + 1), longs(rows), ints(elements), doubles(elements)
        return Layout(PURPOSE, *copy, vectors(np.uint64, max(rows, columns) // 64 + 1))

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
        """out = vectorᵀ times these columns. Returns the number of elements used.

        The index of a long `vector` is sorted, so that its rows are read in their order in core.
        """
        out.clear()
        work: Long = 0
        if len(self.column) == 0:
            return 0
        if vector.count > max(LEAST_SORTED, self.matrix.rows // COLUMNS_FOR_AN_ELEMENT):
            self._sort(vector)
        columns, values = cython.address(self.column[0]), cython.address(self.value[0])
        for k in range(vector.count):
            first = self.start[vector.index[k]]
            work += self.end[vector.index[k]] - first
            prefetch(columns + first)  # rows are short and far apart
            prefetch(values + first)
        if 2 * work > self.matrix.count:
            for k in range(vector.count):
                i, multiple = vector.index[k], vector.value[vector.index[k]]
                _add(self.column, self.value, self.start[i], self.end[i], multiple, out.value)
            out.reindex(ZERO)
        elif COLUMNS_FOR_AN_ELEMENT * work > self.matrix.count:
            self._multiply_marking(vector, out)
        else:
            self._multiply_listing(vector, out)
        return work

    def _sort(self, vector: SparseVector) -> cython.void:
        for k in range(vector.count):
            set_bit(self.bits, vector.index[k])
        count: Long = 0
        for word in range(self.matrix.rows // 64 + 1):
            left: uint64_t = self.bits[word]
            self.bits[word] = 0
            while left:
                vector.index[count] = 64 * word + take_lowest(cython.address(left))
                count += 1

    def _multiply_marking(self, vector: SparseVector, out: SparseVector) -> cython.void:
        """The columns that are met are marked by bits, which then give them in order."""
        for k in range(vector.count):
            i = vector.index[k]
            multiple = vector.value[i]
            for at in range(self.start[i], self.end[i]):
                j = self.column[at]
                out.value[j] += multiple * self.value[at]
                set_bit(self.bits, j)
        count: Long = 0
        for word in range(self.matrix.count // 64 + 1):
            left: uint64_t = self.bits[word]
            self.bits[word] = 0
            while left:
                column = 64 * word + take_lowest(cython.address(left))
                value = out.value[column]
                out.value[column], out.index[count] = kept_above(value, ZERO), column
                count += not fabs(value) <= ZERO
        out.count = count

    def _multiply_listing(self, vector: SparseVector, out: SparseVector) -> cython.void:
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


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _add(
    column: Ints, value: Doubles, start: Long, end: Long, multiple: double, out: Doubles
) -> cython.void:
    for at in range(start, end):
        out[column[at]] += multiple * value[at]
