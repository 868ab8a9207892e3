"""The lower triangle of a streamed symmetric matrix, line by line in an elimination order."""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, Ints, Long

from factor.triplets import SymmetricSource
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints
from ooc.system.interrupts import poll

_PURPOSE = "the matrix, in elimination order"
_MOST_ENTRIES = 2**31 - 1  # in core at a time, so that their offsets take 32 bits


class PermutedTriangle:
    """The lower triangle's columns, or its rows, when row i of the matrix goes to `position[i]`.

    Kernels read it through `move_to`. A line's entries are in no particular order. The pattern
    alone has the entries off the diagonal; `with_values` it has all that are not zero.
    If the source `is_unsymmetric`, an entry from above the diagonal has its index complemented.

    It gathers as many lines as fit in each pass over the source. A budget holds some entries for
    each row of the matrix, so the passes take fewer steps than the factorization does.
    """

    def __init__(
        self,
        source: SymmetricSource,
        position: Ints,
        budget: CoreBudget,
        by_rows: bint = False,
        with_values: bint = False,
        reserved: int = 0,
        is_unsymmetric: bint = False,
    ) -> None:
        """It takes what it can use of the budget, but for `reserved` bytes."""
        self.source, self.position, self.size = source, position, source.size
        self.by_rows, self.with_values = by_rows, with_values
        self.first, self.stop, self.is_unsymmetric = 0, 0, is_unsymmetric
        self.end = budget.take(self.size, np.int32, _PURPOSE)  # a count, until it is gathered
        self._count_lines()
        self.passes, self.entries, self.longest = 1, 0, 0
        for line in range(self.size):
            self.entries += self.end[line]
            self.longest = max(self.longest, self.end[line])
        room = (budget.available - reserved - source.pass_bytes()) // (12 if with_values else 4)
        capacity = max(min(self.entries, room, _MOST_ENTRIES), self.longest)
        self.index, self.value = _layout(capacity, with_values).allocate(budget)

    @staticmethod
    def least_bytes(size: int, with_values: bool = False) -> int:
        """What it needs beside a pass over the source: a count for each line, and a full line."""
        return 4 * size + _layout(size, with_values).bytes

    def _count_lines(self) -> None:
        for block in self.source.blocks():
            poll()
            self._count(block.row, block.column, block.value)

    def _gather(self) -> cython.int:
        self.first = self.stop
        total: Long = 0
        while self.stop < self.size and total + self.end[self.stop] <= len(self.index):
            count = self.end[self.stop]
            self.end[self.stop] = total
            total += count
            self.stop += 1
        for block in self.source.blocks():
            poll()
            self._place(block.row, block.column, block.value)
        self.passes += 1
        return 0

    def _count(self, row: ConstInts, column: ConstInts, value: ConstDoubles) -> cython.void:
        position, end = self.position, self.end
        for k in range(len(row)):
            i, j = position[row[k]], position[column[k]]
            is_wanted: bint = value[k] != 0.0 if self.with_values else i != j
            end[max(i, j) if self.by_rows else min(i, j)] += is_wanted

    def _place(self, row: ConstInts, column: ConstInts, value: ConstDoubles) -> cython.void:
        position, end, index = self.position, self.end, self.index
        for k in range(len(row)):
            i, j = position[row[k]], position[column[k]]
            line = max(i, j) if self.by_rows else min(i, j)
            if line < self.first or line >= self.stop:
                continue
            if self.with_values:
                entry: double = value[k]
                if entry == 0.0:
                    continue
                self.value[end[line]] = entry
            elif i == j:
                continue
            index[end[line]] = ~(i ^ j ^ line) if self.is_unsymmetric and i < j else i ^ j ^ line
            end[line] += 1


def _layout(capacity: int, with_values: bool) -> Layout:
    return Layout(_PURPOSE, ints(capacity), doubles(capacity * with_values))
