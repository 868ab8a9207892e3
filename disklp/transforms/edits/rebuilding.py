"""Putting blocks together anew, with changed coefficients and without what has been deleted."""

import cython
import numpy as np
from cython import double
from cython.cimports.ooc.arrays import (
    ConstDoubles,
    ConstInts,
    ConstLongs,
    Doubles,
    Ints,
    Long,
    Longs,
)

from disklp.transforms.edits.patch import Patch
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, longs
from ooc.lp.source import BLOCK_ELEMENTS, ColumnBlock, Shape

ROW_BITS = 31  # a coefficient's key is its column's slot, shifted by so many, plus its row's
_ROW_BITS = cython.declare(Long, ROW_BITS)


@cython.final
@cython.cclass
class Rebuilder:
    """One pass. It takes the blocks by slots, in order, and gives them by indices.

    `most` is a shape that no block of either kind exceeds, and has a row for each slot.
    """

    keys: ConstLongs
    values: ConstDoubles
    deleted: ConstLongs
    index_of_row: Ints
    vectors: list  # the same six, as NumPy's
    cost: Doubles
    lower: Doubles
    upper: Doubles
    start: Longs
    row: Ints
    value: Doubles
    next_key: Long
    next_deleted: Long
    done: Long  # columns given so far

    def __init__(
        self,
        most: Shape,
        coefficients: Patch,
        deleted_rows: Array,
        deleted_columns: Array,
        budget: CoreBudget,
    ) -> None:
        self.keys, self.deleted = np.ascontiguousarray(coefficients.keys), deleted_columns
        self.values = np.ascontiguousarray(coefficients.fields[0])
        *self.vectors, indices = self.layout(most).allocate(budget)
        self.cost, self.lower, self.upper, self.start, self.row, self.value = self.vectors
        indices[deleted_rows] = -1
        self.index_of_row = indices
        kept: cython.int = 0
        for slot in range(len(self.index_of_row)):
            if self.index_of_row[slot] == 0:
                self.index_of_row[slot] = kept
                kept += 1

    @staticmethod
    def layout(most: Shape) -> Layout:
        columns, elements = most.block_columns, most.block_elements
        sparse = longs(columns + 1), ints(elements), doubles(elements)
        return Layout("the edits", doubles(columns, 3), *sparse, ints(most.rows))

    def take(self, block: ColumnBlock, first: Long) -> tuple[ColumnBlock, int]:
        """A block of this one's columns from the place `first` on, and the place after them.

        It may be empty, and is valid until the next call.
        """
        start: ConstLongs = block.start
        row: ConstInts = block.row
        value: ConstDoubles = block.value
        cost: ConstDoubles = block.cost
        lower: ConstDoubles = block.lower
        upper: ConstDoubles = block.upper
        origin: Long = block.first
        most: Long = BLOCK_ELEMENTS
        count: Long = 0
        j: Long = first
        while j < len(cost):
            end = self.next_key
            while end < len(self.keys) and self.keys[end] >> _ROW_BITS == origin + j:
                end += 1
            if count and self.start[count] + start[j + 1] - start[j] + end - self.next_key > most:
                break
            at = self.next_deleted
            if at < len(self.deleted) and self.deleted[at] == origin + j:
                self.next_deleted += 1
            else:
                self.cost[count], self.lower[count], self.upper[count] = cost[j], lower[j], upper[j]
                filled = self._merge(row, value, start[j], start[j + 1], end, self.start[count])
                count += 1
                self.start[count] = filled
            self.next_key = end
            j += 1
        costs, lowers, uppers, starts, rows, values = self.vectors
        size, self.done = self.start[count], self.done + count
        dense = costs[:count], lowers[:count], uppers[:count]
        sparse = starts[: count + 1], rows[:size], values[:size]
        return ColumnBlock(self.done - count, *dense, *sparse), j

    @cython.cfunc
    def _merge(
        self, row: ConstInts, value: ConstDoubles, k: Long, end: Long, end_key: Long, at: Long
    ) -> Long:
        """Write a column's elements with its changes, from `at` on. Returns where they end."""
        slot: Long
        element: double
        key: Long = self.next_key
        mask: Long = (cython.cast(Long, 1) << _ROW_BITS) - 1
        while k < end or key < end_key:
            if key < end_key and (k == end or self.keys[key] & mask <= row[k]):
                slot, element = self.keys[key] & mask, self.values[key]
                k += k < end and row[k] == slot
                key += 1
            else:
                slot, element = row[k], value[k]
                k += 1
            if element != 0.0 and self.index_of_row[slot] >= 0:
                self.row[at], self.value[at] = self.index_of_row[slot], element
                at += 1
        return at
