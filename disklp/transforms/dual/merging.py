"""From a few long columns to rows: each column is in order already, so it is a merge."""

from collections.abc import Iterator
from typing import Any

import cython
import numpy as np
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs

from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.spool import Spool, as_bytes
from ooc.layout import Layout, doubles, ints, longs
from ooc.lp.source import BLOCK_COLUMNS, BLOCK_ELEMENTS, StoredColumn
from ooc.workspace import Workspace

_PURPOSE = "the rows of the dual"
_LEAST_WINDOW, _MOST_WINDOW = 16, 8192  # elements that are read at a time, for a column
FOR_A_PLACE = 200  # bytes, for the note of where a column is


@cython.final
@cython.cclass
class ColumnMerger:
    """Takes columns, and gives back their rows. Those that are not stored spill beyond `core`.

    Each column has a window, as large as its share of the elements. Of column j, the elements from
    `at[j]` to `held[j]` there are unread, and `done[j]` of its `length[j]` have been in it.
    """

    spool: Any
    budget: Any
    places: list
    rows_room: Any
    values_room: Any
    row: Ints
    value: Doubles
    first: Longs
    at: Longs
    held: Longs
    done: Longs
    length: Longs

    def __init__(self, workspace: Workspace, core: int) -> None:
        self.spool, self.budget = Spool(workspace, "kept_columns", "model", core), workspace.budget
        self.places = []

    @staticmethod
    def least_bytes(columns: int) -> int:
        return int(_layout(columns, _LEAST_WINDOW * columns).bytes + FOR_A_PLACE * columns)

    def add(self, row: Array, value: Array, stored: StoredColumn | None) -> None:
        if stored is None:
            stored = StoredColumn(self.spool, self.spool.size, 0, self.spool.size + row.nbytes)
            self.spool.append(row)
            self.spool.append(value)
        self.places.append(stored)

    def spill(self) -> None:
        self.spool.spill()

    def discard(self) -> None:
        self.spool.discard()

    def rows(
        self, column_lengths: Array, row_lengths: Array, spare_bytes: int
    ) -> Iterator[tuple[int, Array, Array, Array]]:
        """In blocks: the first row's number, then `start`, `row` and `value` of the transpose."""
        columns, total = len(column_lengths), int(column_lengths.sum())
        spare = min(spare_bytes // 12, _MOST_WINDOW * columns, total)
        sizes = (column_lengths * (spare / max(total, 1))).astype(np.int64) + _LEAST_WINDOW
        arrays = _layout(columns, int(sizes.sum())).allocate(self.budget)
        self.row, self.value, self.first, self.at, self.held, self.done, self.length = arrays[:7]
        self.rows_room, self.values_room = arrays[:2]
        start, index, value, free = arrays[7:]
        np.cumsum(sizes, out=arrays[2][1:])
        arrays[6][:] = column_lengths
        done, usual = 0, 2 * BLOCK_ELEMENTS * len(row_lengths) // max(total, 1) + 1
        while done < len(row_lengths):
            ahead = row_lengths[done : done + min(usual, BLOCK_COLUMNS)]
            np.cumsum(ahead, out=start[1 : len(ahead) + 1])
            count = max(int(start[1 : len(ahead) + 1].searchsorted(BLOCK_ELEMENTS, "right")), 1)
            free[:count] = start[:count]
            self._fill(done, free[:count], index[: start[count]], value)
            yield done, start[: count + 1], index[: start[count]], value[: start[count]]
            done += count

    def _fill(self, first: Long, free: Longs, index: Ints, out: Doubles) -> None:
        """Move the elements of the rows from `first` on to their rows' `free` places."""
        row, value = self.row, self.value
        end: Long = first + len(free)
        size: Long = len(index)
        for j in range(len(self.at)):
            while self.at[j] < self.held[j] or self._read(j):
                at, held = self.at[j], self.held[j]
                while at < held and first <= row[at] < end and free[row[at] - first] < size:
                    place = free[row[at] - first]
                    index[place], out[place] = j, value[at]
                    free[row[at] - first], at = place + 1, at + 1
                self.at[j] = at
                if at < held and row[at] < end:
                    raise InputError("the model's store has changed since it was opened")
                if at < held:
                    break

    @cython.cfunc
    def _read(self, j: Long) -> cython.bint:
        """Fill a column's window. False at the column's end."""
        done, at = self.done[j], self.first[j]
        count = min(self.first[j + 1] - at, self.length[j] - done)
        if count:
            run, rows, base, values = self.places[j]
            run.read_into(rows + 4 * done, as_bytes(self.rows_room[at : at + count]))
            run.read_into(values + 8 * done, as_bytes(self.values_room[at : at + count]))
            if base:
                self.rows_room[at : at + count] += base
            self.at[j], self.held[j], self.done[j] = at, at + count, done + count
        return count > 0


def _layout(columns: int, window: int) -> Layout:
    elements = max(BLOCK_ELEMENTS, columns)
    block = longs(BLOCK_COLUMNS + 1), ints(elements), doubles(elements), longs(BLOCK_COLUMNS)
    windows = ints(window), doubles(window), longs(columns + 1), longs(columns, 4)
    return Layout(_PURPOSE, *windows, *block)
