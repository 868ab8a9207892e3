"""The columns that may enter the basis, by rows: a sparse ρ then prices in time with its rows."""

import cython
import numpy as np
from cython import double
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.ooc.arrays import Doubles, Ints, Long
from cython.cimports.simplex.row_copy import prefetch

from ooc.budget import CoreBudget

ZERO = cython.declare(double, 1e-14)
CANCELLED = cython.declare(double, 1e-100)


class RowCopy:
    """Row i has `value[start[i]:end[i]]` in `column[start[i]:end[i]]`, and room for all it has."""

    def __init__(self, matrix: SparseColumns, budget: CoreBudget) -> None:
        self.matrix = matrix
        self.start = budget.take(matrix.rows + 1, np.int64, "the columns in core")
        self.end = budget.take(matrix.rows, np.int64, "the columns in core")
        self.column = budget.take(len(matrix.row), np.int32, "the columns in core")
        self.value = budget.take(len(matrix.row), np.float64, "the columns in core")

    @staticmethod
    def core(rows: int, elements: int) -> int:
        return 16 * rows + 8 + 12 * elements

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
                i = vector.index[k]
                _add(
                    self.column, self.value, self.start[i], self.end[i], vector.value[i], out.value
                )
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
