"""The sparse matrix and the sparse vector that factors and the simplex share."""

import cython
from cython import bint, double
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Long

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints, longs

# Stands for a sum that came to zero, so that a zero always means "not in the index".
CANCELLED = cython.declare(double, 1e-100)


class SparseColumns:
    """A sparse matrix of `count` compressed columns, with room for more.

    Column j has `value[start[j]:start[j + 1]]` in the rows `row[start[j]:start[j + 1]]`, which
    increase.
    """

    def __init__(self, rows: int, columns: int, elements: int, budget: CoreBudget) -> None:
        self.rows = rows
        self.count = 0
        self.start, self.row, self.value = self.layout(columns, elements).allocate(budget)

    @staticmethod
    def layout(columns: int, elements: int) -> Layout:
        return Layout("the columns in core", longs(columns + 1), ints(elements), doubles(elements))

    def grow(self, elements: int, budget: CoreBudget) -> None:
        """Have room for this many elements in all."""
        self.value = budget.grown(self.value, elements, "the columns in core")
        self.row = budget.grown(self.row, elements, "the columns in core")

    def has_room(self, elements: Long) -> bint:
        """Whether one more column of this length can be appended."""
        fits: bint = self.start[self.count] + elements <= len(self.row)
        return fits and self.count + 1 < len(self.start)

    def append(self, row: Ints, value: Doubles, first: Long, end: Long) -> cython.void:
        at = self.start[self.count]
        for k in range(end - first):
            self.row[at + k] = row[first + k]
            self.value[at + k] = value[first + k]
        self.count += 1
        self.start[self.count] = at + end - first

    def move(self, column: cython.int, place: cython.int) -> cython.void:
        """Copy a column down to follow column `place - 1`: one step of closing up the matrix."""
        first, end, at = self.start[column], self.start[column + 1], self.start[place]
        for k in range(end - first):
            self.row[at + k] = self.row[first + k]
            self.value[at + k] = self.value[first + k]
        self.start[place + 1] = at + end - first


class SparseVector:
    """A dense `value`, with the places of its nonzeros in `index[:count]`, in any order."""

    def __init__(self, length: int, budget: CoreBudget) -> None:
        self.length = length
        self.count = 0
        self.index, self.value = self.layout(length).allocate(budget)

    @staticmethod
    def layout(length: int) -> Layout:
        return Layout("a work vector", ints(length + 1), doubles(length))  # `reindex` needs a spare

    def clear(self) -> cython.void:
        if self.count > self.length // 4:
            for i in range(self.length):
                self.value[i] = 0.0
        else:
            for k in range(self.count):
                self.value[self.index[k]] = 0.0
        self.count = 0

    def reindex(self, tiny: double) -> cython.void:
        """Make the index anew after dense work. Values up to `tiny` become zero."""
        count: cython.int = 0
        i: cython.int
        for i in range(self.length):  # it vectorizes
            self.value[i] = 0.0 if fabs(self.value[i]) <= tiny else self.value[i]
        for i in range(self.length):  # without a branch, which would be a coin toss
            self.index[count] = i
            count += not fabs(self.value[i]) <= tiny
        self.count = count

    def tidy(self, tiny: double) -> cython.void:
        """Drop the values up to `tiny`."""
        count: cython.int = 0
        for k in range(self.count):
            i = self.index[k]
            keep: cython.int = not fabs(self.value[i]) <= tiny
            self.index[count] = i
            self.value[i] *= keep
            count += keep
        self.count = count

    def set(self, index: cython.int, value: double) -> cython.void:
        self.index[self.count] = index
        self.count += self.value[index] == 0.0
        self.value[index] = value if value != 0.0 else CANCELLED

    def add(self, index: cython.int, value: double) -> cython.void:
        self.set(index, self.value[index] + value)

    def add_column(
        self, matrix: SparseColumns, column: cython.int, multiple: double
    ) -> cython.void:
        for k in range(matrix.start[column], matrix.start[column + 1]):
            self.add(matrix.row[k], multiple * matrix.value[k])

    def largest(self) -> double:
        largest: double = 0.0
        for k in range(self.count):
            largest = max(largest, fabs(self.value[self.index[k]]))
        return largest
