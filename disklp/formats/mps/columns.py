"""From what a file says of its columns, in any order, to whole columns in order.

Each run of a column's entries, and each bound, is a mention. Two stable sorts do the work of a
table of column names, which would not fit in core. The first, by a hash of the name, brings each
column's mentions together, and so finds the line of its first. The second, by that line, puts the
columns back in the file's order, each with its entries first and then its bounds.

An entry holds its row's number if the rows are in core, and else its row's name.
"""

from collections.abc import Callable
from typing import Any

import cython
import numpy as np
from cython import bint, double, p_char, p_const_char
from cython.cimports.disklp.formats.mps.columns import BoundPair, Mention, NamedEntry
from cython.cimports.disklp.formats.mps.references import refer
from cython.cimports.disklp.formats.text.tokens import NameTable, name_key
from cython.cimports.libc.math import INFINITY, NAN, isnan
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.ooc.arrays import Bytes, Doubles, Element, Ints, Long, Longs
from cython.cimports.ooc.sorting import Sorter

from disklp.formats.mps.faults import second_entry
from ooc.budget import CoreBudget
from ooc.source import LONGEST_NAME
from ooc.store.schema import FRAME_NAME_BYTES
from ooc.store.writer import StoreWriter
from ooc.workspace import Workspace

OBJECTIVE, DROPPED = -1, -2  # in place of a constraint's number, for the rows of type N

_INTEGER = cython.declare(cython.int, 1)
_BOUND = cython.declare(cython.int, 2)
_OBJECTIVE = cython.declare(cython.int, OBJECTIVE)
_HEAD = cython.declare(Long, cython.sizeof(Mention))
_ELEMENT = cython.declare(Long, cython.sizeof(Element))
_LARGEST = cython.declare(Long, 2 * LONGEST_NAME + 64)
_NAMED = cython.declare(Long, cython.sizeof(NamedEntry))
_REPORT_EVERY = cython.declare(Long, 1 << 16)
_LONGEST_BATCH = 16384  # elements; and a column for every four
_PURPOSE = "the columns of the model"


def columns_core(rows: int) -> int:
    """The most that `Columns` takes beside its two sorts."""
    return 20 * (rows + _LONGEST_BATCH) + _LARGEST + FRAME_NAME_BYTES + 64


def key_of(name: bytes) -> int:
    """`name_key` for Python."""
    return name_key(name, len(name))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _name(mention: cython.pointer[Mention]) -> p_char:
    return cython.cast(p_char, mention) + _HEAD


class Tally:
    """How often something was met, with the first line and the name there."""

    def __init__(self) -> None:
        self.count = self.line = 0

    def note(self, line: Long, name: p_const_char, length: Long) -> cython.int:
        if self.count == 0 or line < self.line:
            self.line, self.name = line, name[:length]
        self.count += 1
        return 0


class Columns:
    """Takes mentions, all entries before any bound. Rows have their numbers in `rows`, if any."""

    def __init__(self, workspace: Workspace, rows: NameTable | None, core: int) -> None:
        """Each of the two sorts takes up to `core` bytes."""
        self.workspace, self.core = workspace, core
        self.rows = cython.cast(NameTable, rows)
        self.by_name = self._sorter()
        count = 0 if rows is None else rows.count
        self.seen = workspace.budget.take(count, np.int64, _PURPOSE)  # the last run in a row
        self.pending = workspace.budget.take(_LARGEST, np.uint8, _PURPOSE)
        self.mention = cython.cast(cython.pointer[Mention], cython.address(self.pending[0]))
        self.count = 0  # runs and bounds so far
        self.mentions = self.elements = self.held = 0
        self.integer, self.scattered, self.negative = Tally(), Tally(), Tally()
        self.bounded_twice, self.undeclared = Tally(), Tally()

    def is_current(self, name: p_const_char, length: Long) -> bint:
        """Whether this is the name in the last mention."""
        return self.mention.name_length == length and not memcmp(_name(self.mention), name, length)

    def start(self, name: p_const_char, length: Long, line: Long, integer: bint) -> cython.int:
        """Begin a run of entries."""
        self._flush()
        self.mention.line, self.mention.name_length = line, length
        self.mention.flags = _INTEGER if integer else 0
        memcpy(_name(self.mention), name, length)
        self.held = _HEAD + length
        self.count += 1
        return 0

    def add(self, row: Long, value: double, line: Long) -> cython.int:
        if self.seen[row] == self.count:
            column = _name(self.mention)[: self.mention.name_length]
            raise second_entry(line, column, self.rows.name(row))
        self.seen[row] = self.count
        element = cython.cast(cython.pointer[Element], self._room(_ELEMENT))
        element.row, element.value = row, value
        self.elements += 1
        return 0

    def add_named(self, row: p_const_char, length: Long, value: double, line: Long) -> cython.int:
        place: p_char = self._room(_NAMED + length)
        entry = cython.cast(cython.pointer[NamedEntry], place)
        entry.line, entry.value, entry.length = line, value, length
        memcpy(place + _NAMED, row, length)
        return 0

    def bound(
        self, name: p_const_char, length: Long, line: Long, pair: BoundPair, integer: bint
    ) -> cython.int:
        """Set either bound, or both. NaN leaves one as it is."""
        self.start(name, length, line, integer)
        self.mention.flags |= _BOUND
        memcpy(cython.address(self.pending[self.held]), cython.address(pair), cython.sizeof(pair))
        self.held += cython.sizeof(pair)
        return 0

    def sort(self, report: Callable[[float], None]) -> int:
        """Every mention has come. Returns the number of columns."""
        self._flush()
        by_name: Sorter = self.by_name
        self.by_line = self._sorter()
        others: dict = {}  # the first lines of the further names that have the current key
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
            first: Long = self.mention.line
            if not self.is_current(_name(mention), mention.name_length):
                name: bytes = _name(mention)[: mention.name_length]
                columns += name not in others
                first = others.setdefault(name, mention.line)
            memcpy(self.by_line.reserve(first, by_name.size), mention, by_name.size)
            done += 1
            if done % _REPORT_EVERY == 0:
                report(done / cython.cast(double, self.mentions))
        return columns

    def deliver(self, writer: StoreWriter, numbers: Ints, report: Callable[[float], None]) -> None:
        """Give the writer every column. Row k is its row `numbers[k]`, OBJECTIVE or DROPPED."""
        self._empty_into(_Batch(self, writer, numbers), report)

    def refer(
        self, writer: Any, references: Sorter, objective: bytes, report: Callable[[float], None]
    ) -> int:
        """As `deliver`, but the entries go to `references`. Returns the most that a column has."""
        batch: _Batch = _Batch(self, writer, np.empty(0, np.int32))
        batch.references, batch.objective = references, objective
        self._empty_into(batch, report)
        return batch.longest

    def _empty_into(self, taker: Any, report: Callable[[float], None]) -> None:
        batch: _Batch = taker
        by_line: Sorter = self.by_line
        column: uint64_t = 0
        done: Long = 0
        while by_line.advance():
            mention = cython.cast(cython.pointer[Mention], by_line.payload)
            if by_line.key != column:
                if column:
                    batch.finish_column()
                batch.start_column(mention)
                column = by_line.key
            if mention.flags & _BOUND:
                batch.take_bounds(mention)
            else:
                batch.take_entries(mention, by_line.size)
            done += 1
            if done % _REPORT_EVERY == 0:
                report(done / cython.cast(double, self.mentions))
        if column:
            batch.finish_column()
        batch.write_columns()
        batch.write_names()

    def _room(self, size: Long) -> p_char:
        """The place of one more entry in the run, which may go on in a further mention."""
        if self.held + size > _LARGEST:
            self._flush()
            self.held = _HEAD + self.mention.name_length
        self.held += size
        return cython.cast(p_char, cython.address(self.pending[self.held - size]))

    def _flush(self) -> cython.int:
        if self.held:
            key = name_key(_name(self.mention), self.mention.name_length)
            memcpy(self.by_name.reserve(key, self.held), self.mention, self.held)
            self.mentions += 1
            self.held = 0
        return 0

    def _sorter(self) -> Sorter:
        return Sorter(self.workspace, "mentions", "model", self.core, _LARGEST)


@cython.final
@cython.cclass
class _Batch:
    """Whole columns on their way to the writer. The one being built is number `count`."""

    columns: Columns
    writer: Any
    references: Sorter  # None while the entries have numbers
    objective: bytes
    numbers: Ints
    cost: Doubles
    lower: Doubles
    upper: Doubles
    start: Longs
    row: Ints
    value: Doubles
    names: Bytes
    count: Long
    elements: Long
    enough: Long  # the elements at which the batch is written
    name_bytes: Long
    name_length: Long
    first_line: Long
    integer_line: Long  # zero for a continuous column
    upper_line: Long
    scattered: bint
    finished: Long  # columns, in all batches
    referred: Long  # entries of this column
    longest: Long

    def __init__(self, columns: Columns, writer: Any, numbers: Ints) -> None:
        budget: CoreBudget = columns.workspace.budget
        self.columns, self.writer, self.numbers = columns, writer, numbers
        self.enough = min(max(budget.limit // 1024, 1024), _LONGEST_BATCH)
        width = max(min(self.enough // 4, columns.count), 1)
        room = min(self.enough + len(numbers), columns.elements)
        self.cost, self.lower, self.upper = budget.take(3 * width, float, _PURPOSE).reshape(3, -1)
        self.start = budget.take(width + 1, np.int64, _PURPOSE)
        self.row = budget.take(room, np.int32, _PURPOSE)
        self.value = budget.take(room, np.float64, _PURPOSE)
        self.names = budget.take(FRAME_NAME_BYTES, np.uint8, _PURPOSE)

    @cython.cfunc
    def start_column(self, mention: cython.pointer[Mention]) -> cython.int:
        self.name_length = mention.name_length
        if self.name_bytes + self.name_length + 1 > len(self.names):
            self.write_names()
        memcpy(cython.address(self.names[self.name_bytes]), _name(mention), self.name_length)
        self.name_bytes += self.name_length + 1
        self.names[self.name_bytes - 1] = ord("\n")
        self.cost[self.count] = 0.0
        self.lower[self.count] = self.upper[self.count] = NAN
        self.first_line = mention.line
        self.integer_line = self.referred = 0
        self.scattered = False
        if mention.flags & _BOUND:
            self.note(self.columns.undeclared, mention.line)
        return 0

    @cython.cfunc
    def take_entries(self, mention: cython.pointer[Mention], size: Long) -> cython.int:
        if mention.flags & _INTEGER and not self.integer_line:
            self.integer_line = mention.line
        if mention.line != self.first_line and not self.scattered:
            self.scattered = True
            self.note(self.columns.scattered, mention.line)
        if self.references is not None:
            end: p_char = cython.cast(p_char, mention) + size
            return self.refer_entries(_name(mention) + mention.name_length, end)
        element = cython.cast(cython.pointer[Element], _name(mention) + mention.name_length)
        for k in range((size - _HEAD - mention.name_length) // _ELEMENT):
            row: Long = element[k].row
            if self.columns.seen[row] == -self.first_line:
                name = _name(mention)[: mention.name_length]
                raise second_entry(mention.line, name, self.columns.rows.name(row))
            self.columns.seen[row] = -self.first_line
            if self.numbers[row] >= 0:
                self.row[self.elements] = self.numbers[row]
                self.value[self.elements] = element[k].value
                self.elements += 1
            elif self.numbers[row] == _OBJECTIVE:
                self.cost[self.count] = element[k].value
        return 0

    @cython.cfunc
    def refer_entries(self, place: p_char, end: p_char) -> cython.int:
        objective: p_const_char = self.objective
        while place < end:
            entry = cython.cast(cython.pointer[NamedEntry], place)
            row: p_char = place + _NAMED
            if entry.length == len(self.objective) and not memcmp(row, objective, entry.length):
                self.cost[self.count] = entry.value
            else:
                self.referred += 1
            refer(self.references, row, entry.length, self.finished, entry.line, entry.value)
            place = row + entry.length
        self.longest = max(self.longest, self.referred)
        return 0

    @cython.cfunc
    def take_bounds(self, mention: cython.pointer[Mention]) -> cython.int:
        if mention.flags & _INTEGER and not self.integer_line:
            self.integer_line = mention.line
        pair = cython.cast(cython.pointer[BoundPair], _name(mention) + mention.name_length)
        twice: bint = False
        if not isnan(pair.lower):
            twice = not isnan(self.lower[self.count])
            self.lower[self.count] = pair.lower
        if not isnan(pair.upper):
            twice = twice or not isnan(self.upper[self.count])
            self.upper[self.count] = pair.upper
            self.upper_line = mention.line
        if twice:
            self.note(self.columns.bounded_twice, mention.line)
        return 0

    @cython.cfunc
    def finish_column(self) -> cython.int:
        """Fill in the bounds that were not given."""
        j: Long = self.count
        if self.integer_line:
            self.note(self.columns.integer, self.integer_line)
        if isnan(self.upper[j]):
            self.upper[j] = 1.0 if self.integer_line and isnan(self.lower[j]) else INFINITY
        if isnan(self.lower[j]):
            self.lower[j] = 0.0
            if self.upper[j] < 0.0:
                self.lower[j] = -INFINITY
                self.note(self.columns.negative, self.upper_line)
        self.count += 1
        self.finished += 1
        self.start[self.count] = self.elements
        if self.count == len(self.cost) or self.elements >= self.enough:
            self.write_columns()
        return 0

    @cython.cfunc
    def note(self, tally: Tally, line: Long) -> cython.int:
        name = cython.address(self.names[self.name_bytes - self.name_length - 1])
        return tally.note(line, cython.cast(p_const_char, name), self.name_length)

    def write_columns(self) -> None:
        count, elements = self.count, self.elements
        self.writer.add_columns(
            np.asarray(self.cost)[:count],
            np.asarray(self.lower)[:count],
            np.asarray(self.upper)[:count],
            np.asarray(self.start)[: count + 1],
            np.asarray(self.row)[:elements],
            np.asarray(self.value)[:elements],
        )
        self.count = self.elements = 0

    def write_names(self) -> None:
        self.writer.add_column_names(bytes(self.names[: self.name_bytes]))
        self.name_bytes = 0
