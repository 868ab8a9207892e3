"""From a few long columns to rows: each column is in order already, so it is a merge."""

from collections.abc import Iterator

import cython
import numpy as np
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, Doubles, Elements, Ints, Long, Longs

from ooc.budget import Array
from ooc.factor_files.records import ELEMENT
from ooc.io.spool import Spool
from ooc.layout import Layout, doubles, ints, longs, vectors
from ooc.lp.source import BLOCK_COLUMNS, BLOCK_ELEMENTS
from ooc.workspace import Workspace

_PURPOSE = "the rows of the dual"
_PIECE = cython.declare(Long, 8192)  # elements that are written at a time
_LEAST_WINDOW, _MOST_WINDOW = 16, 8192  # elements that are read at a time, for a column


@cython.final
@cython.cclass
class ColumnMerger:
    """Takes columns, which spill beyond `core`, and gives back their rows.

    Each column has a window on the spool, as large as its share of the elements. Of column j,
    `window[at[j]:held[j]]` is unread, and then the spool's elements from `address[j]` to `end[j]`.
    """

    spool: object
    budget: object
    window: Elements
    first: Longs
    at: Longs
    held: Longs
    address: Longs
    end: Longs

    def __init__(self, workspace: Workspace, core: int) -> None:
        self.spool, self.budget = Spool(workspace, "kept_columns", "model", core), workspace.budget
        self.window = workspace.budget.take(_PIECE, ELEMENT, _PURPOSE)

    @staticmethod
    def least_bytes(columns: int) -> int:
        return int(_layout(columns, _LEAST_WINDOW * columns).bytes + ELEMENT.itemsize * _PIECE)

    def add(self, row: ConstInts, value: ConstDoubles) -> None:
        for first in range(0, len(row), _PIECE):
            count = min(len(row) - first, _PIECE)
            for k in range(count):
                self.window[k].row, self.window[k].value = row[first + k], value[first + k]
            self.spool.append(self.window[:count])  # type: ignore[attr-defined]

    def spill(self) -> None:
        self.spool.spill()  # type: ignore[attr-defined]

    def discard(self) -> None:
        self.spool.discard()  # type: ignore[attr-defined]

    def rows(
        self, column_lengths: Array, row_lengths: Array, spare_bytes: int
    ) -> Iterator[tuple[int, Array, Array, Array]]:
        """In blocks: the first row's number, then `start`, `row` and `value` of the transpose."""
        columns, total = len(column_lengths), int(column_lengths.sum())
        spare = min(spare_bytes // ELEMENT.itemsize, _MOST_WINDOW * columns, total)
        sizes = (column_lengths * (spare / max(total, 1))).astype(np.int64) + _LEAST_WINDOW
        *arrays, start, index, value, free = _layout(columns, int(sizes.sum())).allocate(
            self.budget
        )
        self.window, self.first, self.at, self.held, self.address, self.end = arrays
        np.cumsum(sizes, out=arrays[1][1:])
        np.cumsum(column_lengths, out=arrays[5])
        np.subtract(arrays[5], column_lengths, out=arrays[4])
        done = 0
        while done < len(row_lengths):
            ahead = row_lengths[done : done + BLOCK_COLUMNS]
            np.cumsum(ahead, out=start[1 : len(ahead) + 1])
            count = max(int(start[1 : len(ahead) + 1].searchsorted(BLOCK_ELEMENTS, "right")), 1)
            free[:count] = start[:count]
            self._fill(done, done + count, free, index, value)
            yield done, start[: count + 1], index[: start[count]], value[: start[count]]
            done += count

    def _fill(self, first: Long, end: Long, free: Longs, index: Ints, value: Doubles) -> None:
        """Move the elements of these rows to their rows' `free` places."""
        window = self.window
        for j in range(len(self.at)):
            while self.at[j] < self.held[j] or self._read(j):
                at, held = self.at[j], self.held[j]
                while at < held and window[at].row < end:
                    place = free[window[at].row - first]
                    index[place], value[place] = j, window[at].value
                    free[window[at].row - first], at = place + 1, at + 1
                self.at[j] = at
                if at < held:
                    break

    @cython.cfunc
    def _read(self, j: Long) -> cython.bint:
        """Fill a column's window. False at the column's end."""
        count = min(self.first[j + 1] - self.first[j], self.end[j] - self.address[j])
        if count:
            self.at[j], self.held[j] = self.first[j], self.first[j] + count
            window = self.window[self.at[j] : self.held[j]]
            self.spool.read_into(ELEMENT.itemsize * self.address[j], window)  # type: ignore[attr-defined]
            self.address[j] += count
        return count > 0


def _layout(columns: int, window: int) -> Layout:
    elements = max(BLOCK_ELEMENTS, columns)
    block = longs(BLOCK_COLUMNS + 1), ints(elements), doubles(elements), longs(BLOCK_COLUMNS)
    return Layout(_PURPOSE, vectors(ELEMENT, window), longs(columns + 1), longs(columns, 4), *block)
