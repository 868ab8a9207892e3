"""From what a file says of its columns, in any order, to whole columns in order.

Each use of a column's name is a mention. Two stable sorts do the work of a table of column names,
which would not fit in core. The first, by a hash of the name, brings each column's mentions
together, and so finds the place of its first. The second, by that place, puts the columns back in
the file's order. What a mention says is the format's affair.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, double, p_char, p_const_char
from cython.cimports.disklp.io.mentions import Mention, name_in
from cython.cimports.disklp.io.text.tokens import name_key
from cython.cimports.libc.math import NAN
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.ooc.arrays import Long
from cython.cimports.ooc.io.sorting import Sorter

from disklp.io.text.messages import Report, quoted
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, octets
from ooc.lp.source import LONGEST_NAME
from ooc.store.schema import FRAME_NAME_BYTES
from ooc.workspace import Workspace

PURPOSE = "the columns of the model"
_HEAD = cython.declare(Long, cython.sizeof(Mention))
_LARGEST = cython.declare(Long, 2 * LONGEST_NAME + 64)
_REPORT_EVERY = cython.declare(Long, 1 << 16)
LONGEST_BATCH = 16384  # elements; and a column for every four


def batch_elements(budget: CoreBudget) -> int:
    """The number of elements at which a batch of columns is written."""
    return min(max(budget.limit // 1024, 1024), LONGEST_BATCH)


def key_of(name: bytes) -> int:
    """`name_key` for Python."""
    return name_key(name, len(name))


class Tally:
    """How often something was met, with the first line and the name there."""

    def __init__(self) -> None:
        self.count = self.line = 0

    def note(self, line: Long, name: p_const_char, length: Long) -> cython.int:
        if self.count == 0 or line < self.line:
            self.line, self.name = line, name[:length]
        self.count += 1
        return 0

    def message(self, file: str, unit: str, what: str) -> str:
        many = f"{self.count:,} {unit}s, first" if self.count > 1 else f"1 {unit},"
        return f"{file}:{self.line}: {what} ({many} {quoted(self.name)})"


class Collector:
    """Builds columns from their mentions, in batches for a writer. Each format has a subclass.

    The column being built is number `count` in the batch, and `finished` in the model. Its bounds
    start as NaN.
    """

    def __init__(self, budget: CoreBudget, writer: Any, most: int) -> None:
        """Make room for a batch, of a model with no more than `most` columns."""
        self.writer = writer
        width = max(min(batch_elements(budget) // 4, most), 1)
        self.cost, self.lower, self.upper, self.names = Collector.layout(width).allocate(budget)
        self.count = self.finished = self.name_bytes = 0

    @staticmethod
    def layout(width: int) -> Layout:
        return Layout(PURPOSE, doubles(width, 3), octets(FRAME_NAME_BYTES))

    def start_column(self, mention: cython.pointer[Mention]) -> cython.int:
        self.name_length = mention.name_length
        if self.name_bytes + self.name_length + 1 > len(self.names):
            self.write_names()
        memcpy(cython.address(self.names[self.name_bytes]), name_in(mention), self.name_length)
        self.name_bytes += self.name_length + 1
        self.names[self.name_bytes - 1] = ord("\n")
        self.cost[self.count] = 0.0
        self.lower[self.count] = self.upper[self.count] = NAN
        return 0

    def take(self, mention: cython.pointer[Mention], end: p_char) -> cython.int:
        """Apply a mention's payload, which stops at `end`."""
        raise NotImplementedError

    def finish_column(self) -> cython.int:
        self.count += 1
        self.finished += 1
        if self.count == len(self.cost):
            self.write_columns()
        return 0

    def name(self) -> p_const_char:
        start: Long = self.name_bytes - self.name_length - 1
        return cython.cast(p_const_char, cython.address(self.names[start]))

    def note(self, tally: Tally, line: Long) -> cython.int:
        return tally.note(line, self.name(), self.name_length)

    def entries(self) -> tuple:
        """The further arguments of the writer's `add_columns`, which end the batch."""
        return ()

    def write_columns(self) -> None:
        cost, lower, upper = np.asarray(self.cost), np.asarray(self.lower), np.asarray(self.upper)
        count = self.count
        self.writer.add_columns(cost[:count], lower[:count], upper[:count], *self.entries())
        self.count = 0

    def write_names(self) -> None:
        self.writer.add_column_names(bytes(self.names[: self.name_bytes]))
        self.name_bytes = 0


class Mentions:
    """The sorts of `count` mentions. A mention's place is positive, and grows through the file."""

    def __init__(self, workspace: Workspace, sort_bytes: int) -> None:
        """Start with no mention. Each of the two sorts takes up to `sort_bytes`."""
        self.workspace, self.sort_bytes = workspace, sort_bytes
        self.by_name = self._sorter()
        (self.pending,) = Mentions.layout().allocate(workspace.budget)
        self.mention = cython.cast(cython.pointer[Mention], cython.address(self.pending[0]))
        self.count = self.records = self.held = 0

    @staticmethod
    def layout() -> Layout:
        return Layout(PURPOSE, octets(_LARGEST))

    def is_current(self, name: p_const_char, length: Long) -> bint:
        """Whether this is the name in the last mention."""
        last = self.mention
        return last.name_length == length and not memcmp(name_in(last), name, length)

    def start(self, name: p_const_char, length: Long, place: Long, flags: cython.int) -> cython.int:
        self._flush()
        self.mention.place, self.mention.name_length, self.mention.flags = place, length, flags
        memcpy(name_in(self.mention), name, length)
        self.held = _HEAD + length
        self.count += 1
        return 0

    def room(self, size: Long) -> p_char:
        """The place for `size` more bytes of the mention, which may go on in a further record."""
        if self.held + size > _LARGEST:
            self._flush()
            self.held = _HEAD + self.mention.name_length
        self.held += size
        return cython.cast(p_char, cython.address(self.pending[self.held - size]))

    def sort(self, report: Report) -> int:
        """Group the mentions by name, once all have come. Returns the number of columns."""
        self._flush()
        by_name: Sorter = self.by_name
        self.by_place = self._sorter()
        others: dict = {}  # the first places of the further names that have the current key
        key: uint64_t = 0
        done: Long = 0
        columns: Long = 0
        while by_name.advance():
            mention = cython.cast(cython.pointer[Mention], by_name.payload)
            if done == 0 or by_name.key != key:
                key = by_name.key
                memcpy(self.mention, mention, _HEAD + mention.name_length)
                columns += 1
                if others:
                    others.clear()
            first: Long = self.mention.place
            if not self.is_current(name_in(mention), mention.name_length):
                name: bytes = name_in(mention)[: mention.name_length]
                columns += name not in others
                first = others.setdefault(name, mention.place)
            memcpy(self.by_place.reserve(first, by_name.size), mention, by_name.size)
            done += 1
            if done % _REPORT_EVERY == 0:
                report("sorting the columns", done / cython.cast(double, self.records))
        return columns

    def empty_into(self, collector: Collector, report: Report, step: str) -> None:
        """Give the collector the columns in order, each with its mentions, after `sort`."""
        by_place: Sorter = self.by_place
        column: uint64_t = 0
        done: Long = 0
        while by_place.advance():
            mention = cython.cast(cython.pointer[Mention], by_place.payload)
            if by_place.key != column:
                if column:
                    collector.finish_column()
                collector.start_column(mention)
                column = by_place.key
            collector.take(mention, by_place.payload + by_place.size)
            done += 1
            if done % _REPORT_EVERY == 0:
                report(step, done / cython.cast(double, self.records))
        if column:
            collector.finish_column()
        collector.write_columns()
        collector.write_names()

    def _flush(self) -> cython.int:
        if self.held:
            key = name_key(name_in(self.mention), self.mention.name_length)
            memcpy(self.by_name.reserve(key, self.held), self.mention, self.held)
            self.records += 1
            self.held = 0
        return 0

    def _sorter(self) -> Sorter:
        return Sorter(self.workspace, "columns", "model", self.sort_bytes, _LARGEST)
