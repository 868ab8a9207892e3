"""A row-wise copy of L or U, so that a transposed solve can pass over zeros.

It is optional, and all of it counts to the factor's share. Without room for it, the solve takes an
inner product with every column.
"""

from typing import Any

import cython
import numpy as np
from cython import bint
from cython.cimports.factor.bits import set_bit
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.ooc.arrays import Elements, Long

from ooc.budget import DROPPED, CoreBudget
from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, ints, longs, vectors

ELEMENT_BYTES = cython.declare(Long, 16)  # with a link


class RowwiseCopy:
    """A triangle stored by rows.

    Row k has `element[start[k]:start[k + 1]]`, each with its column's number as its `row`. The
    columns that updates add follow from `linked_from` on, in a list for each row: `head[k]`, then
    `next` of that, to -1. Both count from `linked_from`. `has_row` marks the rows in use.

    To build it: `open`; count row k's elements in `start[k + 2]`; `add_up`; and put each element at
    `start[k + 1]`, moving that on.
    """

    def __init__(self, slots: int, budget: CoreBudget) -> None:
        self.budget, self.slots = budget, slots
        self.index_bytes = self.layout(slots).bytes
        self.element: Any = None
        self.next: Any = None
        self.is_held = False
        self.release()

    @staticmethod
    def layout(slots: int) -> Layout:
        has_row = vectors(np.uint64, slots // 64 + 1)
        return Layout("the factor", longs(slots + 2), ints(slots), has_row)

    def open(self, elements: Long, share: Long) -> bint:
        """Whether this many elements fit in `share` bytes. Some room is left for updates."""
        wanted = min(2 * elements + 4 * self.slots, (share - self.index_bytes) // ELEMENT_BYTES)
        if (
            not self.is_held
            or 4 * len(self.element) < 3 * wanted
            or len(self.element) < elements
            or self.held_bytes() > share
        ):
            self.release()
            if wanted < elements or share < self.index_bytes:
                return False
            self.start, self.head, self.has_row = self.layout(self.slots).allocate(self.budget)
            self.is_held = True
            self.element = self.budget.take(wanted, ELEMENT, "the factor")
            self.next = self.budget.take(min(wanted, 2**31 - 1), np.int32, "the factor")
        self.start[:] = 0
        self.head[:] = -1
        self.has_row[:] = 0
        self.size = self.linked_from = elements
        self.valid = True
        return True

    def add_up(self, slots: cython.int) -> cython.void:
        for k in range(slots):
            self.has_row[k >> 6] |= cython.cast(uint64_t, self.start[k + 2] > 0) << (k & 63)
            self.start[k + 2] += self.start[k + 1]

    def link(self, column: cython.int, source: Elements, count: cython.int) -> cython.void:
        """Add a column, or cease to be valid for want of room."""
        self.valid = self.valid and self.size + count <= len(self.next)
        for k in range(count * self.valid):
            self.element[self.size].row = column
            self.element[self.size].value = source[k].value
            self.next[self.size - self.linked_from] = self.head[source[k].row]
            self.head[source[k].row] = self.size - self.linked_from
            set_bit(self.has_row, source[k].row)
            self.size += 1

    def release(self) -> cython.void:
        self.element = self.next = self.start = self.head = self.has_row = DROPPED
        self.element = self.budget.take(0, ELEMENT, "the factor")
        self.next = self.budget.take(0, np.int32, "the factor")
        self.valid = self.is_held = False
        self.size = 0

    def held_bytes(self) -> Long:
        return self.bytes_for(len(self.element)) if self.is_held else 0

    def bytes_for(self, elements: Long) -> Long:
        return self.index_bytes + ELEMENT_BYTES * elements
