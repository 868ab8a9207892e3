"""From a matrix's entries, in any order, to its whole lines in order, by an external sort.

A line is a row or a column, as the caller pleases. Entries of one line that come one after
another share a record of the sort.
"""

import cython
import numpy as np
from cython import double
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, ConstLongs, Element, Long
from cython.cimports.ooc.io.sorting import Sorter

from ooc.budget import Array
from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, doubles, ints, longs, vectors
from ooc.lp.source import BLOCK_COLUMNS, BLOCK_ELEMENTS, ColumnBlock
from ooc.sizes import KIB
from ooc.store.writer import StoreWriter, writing_bytes
from ooc.workspace import Workspace

LEAST_GATHERING = 128 * KIB
_RUN = cython.declare(Long, 256)  # the most entries in a record
_ELEMENT = cython.declare(Long, cython.sizeof(Element))
_MOST_LINES = cython.declare(Long, BLOCK_COLUMNS // 4)  # taken at a time
_ENOUGH = cython.declare(Long, BLOCK_ELEMENTS // 4)  # the entries after which no line is begun
_PURPOSE = "the entries of the model"
_RUN_LAYOUT = Layout(_PURPOSE, vectors(ELEMENT, _RUN))


def _lines_layout(longest: int) -> Layout:
    entries = _ENOUGH + longest
    return Layout(_PURPOSE, longs(_MOST_LINES + 1), ints(entries), doubles(entries))


def taking_bytes(longest: int) -> int:
    """What `take` needs beside the sort, for lines of up to this many entries."""
    return int(_RUN_LAYOUT.bytes + _lines_layout(longest).bytes)


def delivery_bytes(longest: int) -> int:
    """What `write` and its writer take beside the sort, for lines of up to this many entries."""
    return taking_bytes(longest) + writing_bytes(elements=max(longest, BLOCK_ELEMENTS))


class Gatherer:
    """A sort of entries into lines, in `core` bytes. Add them all, then take the lines in order."""

    def __init__(self, workspace: Workspace, core: int) -> None:
        self.budget = workspace.budget
        self.sorter = Sorter(workspace, "entries", "model", core, _RUN * _ELEMENT)
        (self.run,) = _RUN_LAYOUT.allocate(self.budget)
        self.line = self.held = self.taken = 0

    def add(self, line: Long, index: Long, value: double) -> cython.int:
        if line != self.line or self.held == _RUN:
            self._flush()
            self.line = line
        self.run[self.held].row, self.run[self.held].value = index, value
        self.held += 1
        return 0

    def add_transposed(self, block: ColumnBlock) -> None:
        """Add a block's entries, each to the line of its row."""
        start: ConstLongs = block.start
        row: ConstInts = block.row
        value: ConstDoubles = block.value
        first: Long = block.first
        for j in range(len(start) - 1):
            for k in range(start[j], start[j + 1]):
                self.add(row[k], first + j, value[k])

    def begin(self, longest: int) -> None:
        """End the adding, and prepare for lines of up to `longest` entries."""
        self._flush()
        self.start, self.index, self.value = _lines_layout(longest).allocate(self.budget)
        self.waiting = self.sorter.advance()

    def take(self, most: Long) -> tuple[Array, Array, Array]:
        """The start, index and value of the next 1 to `most` lines, valid until the next call.

        A line's entries are in the order they came in.
        """
        sorter: Sorter = self.sorter
        lines: Long = 0
        count: Long = 0
        while lines < min(most, _MOST_LINES) and count < _ENOUGH:
            while self.waiting and cython.cast(Long, sorter.key) == self.taken:
                element = cython.cast(cython.pointer[Element], sorter.payload)
                if count + sorter.size // _ELEMENT > len(self.index):
                    raise ValueError("a line is longer than was declared")
                for k in range(sorter.size // _ELEMENT):
                    self.index[count], self.value[count] = element[k].row, element[k].value
                    count += 1
                self.waiting = sorter.advance()
            self.taken += 1
            lines += 1
            self.start[lines] = count
        start = np.asarray(self.start)[: lines + 1]
        return start, np.asarray(self.index)[:count], np.asarray(self.value)[:count]

    def write(self, writer: StoreWriter, cost: Array, lower: Array, upper: Array) -> None:
        """Give the writer the next lines, as columns with these costs and bounds."""
        done = 0
        while done < len(cost):
            start, index, value = self.take(len(cost) - done)
            span = slice(done, done + len(start) - 1)
            writer.add_columns(cost[span], lower[span], upper[span], start, index, value)
            done += len(start) - 1

    def _flush(self) -> cython.int:
        if self.held:
            size: Long = self.held * _ELEMENT
            memcpy(self.sorter.reserve(self.line, size), cython.address(self.run[0]), size)
            self.held = 0
        return 0
