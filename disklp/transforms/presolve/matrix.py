"""A sparse matrix that can lose and gain elements, held both by rows and by columns."""

from collections.abc import Callable

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.presolve.matrix import length
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints
from ooc.lp.residue import RESIDUE, SUBSTANTIAL
from ooc.lp.source import ColumnBlock, Shape

_RESIDUE = cython.declare(double, RESIDUE)
_SUBSTANTIAL = cython.declare(double, SUBSTANTIAL)
_COLUMNS_PER_TICK = cython.declare(cython.int, 8192)
_NEAR = cython.declare(cython.int, 16)
_FREE_SHARE = 8  # of a lean matrix: one part in so many is free at first


def residue_below(value: Doubles, first: Long, end: Long) -> double:
    """The magnitude below which an element of the column `value[first:end]` is left out."""
    for k in range(first, end):
        if fabs(value[k]) > _SUBSTANTIAL:
            return _RESIDUE
    return 0.0


class Matrix:
    """The matrix as lines: a line is a row or a column, with the number of its variable.

    Line v has the entries `start[v]:end[v]`, in no order, and can grow to `limit[v]`. Entry k
    holds `value[k]` and crosses the line `other[k]`, which has the same element as `twin[k]`.
    A line that outgrows its room moves to the free space after `used`. No space is used twice
    between two compactions, so the `other` and `value` of a line that has been cleared can still
    be read. Only a lean matrix is ever compacted: it has little free space, and none in its lines.
    """

    def __init__(self, shape: Shape, budget: CoreBudget, is_lean: bool = False) -> None:
        self.rows = shape.rows
        self.lines = shape.rows + shape.columns
        self.nonzeros = self.searched = 0
        self.used = 0
        self.spare = not is_lean  # a substitution often adds one element before it takes one away
        self.low_water = Matrix.capacity(shape, True) // (2 * _FREE_SHARE) if is_lean else 0
        arrays = Matrix.layout(shape, is_lean).allocate(budget)
        self.start, self.end, self.limit, self.other, self.twin, self.value = arrays

    @staticmethod
    def capacity(shape: Shape, is_lean: bool = False) -> int:
        """The number of entries: each element twice, and room for lines to move to."""
        if is_lean:
            return 2 * shape.nonzeros * _FREE_SHARE // (_FREE_SHARE - 1) + 256
        return 3 * shape.nonzeros + 6 * (shape.rows + shape.columns) + 256

    @staticmethod
    def layout(shape: Shape, is_lean: bool = False) -> Layout:
        lines, size = shape.rows + shape.columns, Matrix.capacity(shape, is_lean)
        return Layout("presolve", ints(lines, 3), ints(size, 2), doubles(size))

    def add_columns(self, block: ColumnBlock) -> None:
        """Load a block, without residue. Until `make_rows`, a row's `end` counts its elements."""
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        first: Long = self.rows + block.first
        for j in range(len(start) - 1):
            self.start[first + j] = self.used
            residue = residue_below(value, start[j], start[j + 1])
            for k in range(start[j], start[j + 1]):
                if fabs(value[k]) < residue:
                    continue
                self.nonzeros += 1
                self.other[self.used], self.value[self.used] = row[k], value[k]
                self.end[row[k]] += 1
                self.used += 1
            self.end[first + j] = self.used
            self.used += self.spare
            self.limit[first + j] = self.used

    def make_rows(self, tick: Callable[[], None]) -> None:
        for row in range(self.rows):
            self.start[row] = self.used
            self.used += self.end[row] + self.spare
            self.end[row], self.limit[row] = self.start[row], self.used
        for column in range(self.rows, self.lines):
            for k in range(self.start[column], self.end[column]):
                at = self.end[self.other[k]]
                self.end[self.other[k]] += 1
                self.other[at], self.value[at] = column, self.value[k]
                self.twin[at], self.twin[k] = k, at
            if column % _COLUMNS_PER_TICK == 0:
                tick()

    def find(self, row: cython.int, column: cython.int) -> cython.int:
        """An entry of this element, or -1. `searched` counts the entries that it passes.

        It searches the shorter line, and brings what it finds far down to the front: where two
        long lines cross, the same element is wanted again and again.
        """
        if length(self, column) < length(self, row):
            row, column = column, row
        first = self.start[row]
        for k in range(first, self.end[row]):
            if self.other[k] == column:
                self.searched += k - first
                if k - first < _NEAR:
                    return k
                self._move(k, self.used)
                self._move(first, k)
                self._move(self.used, first)
                return first
        self.searched += length(self, row)
        return -1

    def reserve(self, line: cython.int, extra: cython.int) -> bint:
        """Make room for `extra` more entries in a line, unless the free space has run out."""
        if extra <= self.limit[line] - self.end[line]:
            return True
        count = length(self, line)
        room: Long = count
        room += extra + count // 2
        if room >= len(self.value) - self.used:  # `find` needs one entry to spare
            return False
        for k in range(count):
            self._move(self.start[line] + k, self.used + k)
        self.start[line], self.end[line] = self.used, self.used + count
        self.used += room
        self.limit[line] = self.used
        return True

    def compact_if_due(self) -> cython.void:
        """Close the gaps, if the free space is low and that would gain as much. Entries move."""
        free: Long = len(self.value) - self.used
        if free >= self.low_water or self.used - 2 * self.nonzeros < self.low_water:
            return
        to: cython.int = 0
        entry: cython.int = 0
        while entry < self.used:
            line = self.other[self.twin[entry]]  # any line, if the entry is in a gap
            count = length(self, line) if self.start[line] == entry else 0
            for k in range(count):
                self._move(entry + k, to + k)
            if count:
                self.start[line], self.end[line], self.limit[line] = to, to + count, to + count
            to += count
            entry += max(count, 1)
        self.used = to
        for line in range(self.lines):
            if length(self, line) == 0:
                self.start[line] = self.end[line] = self.limit[line] = 0

    def insert(self, row: cython.int, column: cython.int, value: double) -> cython.void:
        """Add an element. Both its lines must have room."""
        across, down = self.end[row], self.end[column]
        self.other[across], self.twin[across], self.value[across] = column, down, value
        self.other[down], self.twin[down], self.value[down] = row, across, value
        self.end[row] += 1
        self.end[column] += 1
        self.nonzeros += 1

    def delete(self, entry: cython.int) -> cython.void:
        twin, crossing = self.twin[entry], self.other[entry]
        self._unlink(self.other[twin], entry)
        self._unlink(crossing, twin)
        self.nonzeros -= 1

    def clear(self, line: cython.int) -> cython.void:
        for k in range(self.start[line], self.end[line]):
            self._unlink(self.other[k], self.twin[k])
        self.nonzeros -= length(self, line)
        self.end[line] = self.start[line]

    def _unlink(self, line: cython.int, entry: cython.int) -> cython.void:
        self.end[line] -= 1
        if entry != self.end[line]:
            self._move(self.end[line], entry)

    def _move(self, entry: cython.int, to: cython.int) -> cython.void:
        self.other[to], self.value[to] = self.other[entry], self.value[entry]
        self.twin[to] = self.twin[entry]
        self.twin[self.twin[to]] = to
