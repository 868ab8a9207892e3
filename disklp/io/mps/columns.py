"""What an MPS file says of its columns.

Each run of a column's entries, and each bound, is a mention, whose place is its line. An entry
holds its row's number if the rows are in core, and else its row's name.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, double, p_char, p_const_char
from cython.cimports.disklp.io.mentions import (
    Collector,
    Mention,
    Mentions,
    Tally,
    name_in,
    payload_in,
)
from cython.cimports.disklp.io.mps.columns import BoundPair, NamedEntry
from cython.cimports.disklp.io.mps.references import refer
from cython.cimports.disklp.io.text.tokens import NameTable
from cython.cimports.libc.math import INFINITY, isnan
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.ooc.arrays import Doubles, Element, Ints, Long, Longs
from cython.cimports.ooc.io.sorting import Sorter

from disklp.io.mentions import LONGEST_BATCH, PURPOSE, batch_elements
from disklp.io.mps.faults import second_entry
from disklp.io.text.messages import Report
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints, longs
from ooc.store.writer import StoreWriter
from ooc.workspace import Workspace

OBJECTIVE, DROPPED = -1, -2  # in place of a constraint's number, for the rows of type N

_INTEGER = cython.declare(cython.int, 1)
_BOUND = cython.declare(cython.int, 2)
_OBJECTIVE = cython.declare(cython.int, OBJECTIVE)
_ELEMENT = cython.declare(Long, cython.sizeof(Element))
_NAMED = cython.declare(Long, cython.sizeof(NamedEntry))


def columns_bytes(rows: int) -> int:
    """The most that `Columns` and its batches take beside the sorts, with `rows` in core."""
    batch = _batch_layout(LONGEST_BATCH // 4, LONGEST_BATCH + rows)
    return int(_seen_layout(rows).bytes + batch.bytes)


def _seen_layout(rows: int) -> Layout:
    return Layout(PURPOSE, longs(rows), Mentions.layout())


def _batch_layout(width: int, elements: int) -> Layout:
    entries = longs(width + 1), ints(elements), doubles(elements)
    return Layout(PURPOSE, *entries, Collector.layout(width))


class Columns(Mentions):
    """The mentions of columns, all entries before any bound. `rows` numbers the rows in core."""

    def __init__(self, workspace: Workspace, rows: NameTable | None, sort_bytes: int) -> None:
        Mentions.__init__(self, workspace, sort_bytes)
        self.rows = cython.cast(NameTable, rows)
        count = 0 if rows is None else rows.count
        (self.seen,) = _seen_layout(count).allocate(workspace.budget)  # the last run in each row
        self.elements = 0
        self.integer, self.scattered, self.negative = Tally(), Tally(), Tally()
        self.bounded_twice, self.undeclared = Tally(), Tally()

    def start_run(self, name: p_const_char, length: Long, line: Long, integer: bint) -> cython.int:
        return self.start(name, length, line, _INTEGER if integer else 0)

    def add(self, row: Long, value: double, line: Long) -> cython.int:
        if self.seen[row] == self.count:
            column = name_in(self.mention)[: self.mention.name_length]
            raise second_entry(line, column, self.rows.name(row))
        self.seen[row] = self.count
        element = cython.cast(cython.pointer[Element], self.room(_ELEMENT))
        element.row, element.value = row, value
        self.elements += 1
        return 0

    def add_named(self, row: p_const_char, length: Long, value: double, line: Long) -> cython.int:
        place: p_char = self.room(_NAMED + length)
        entry = cython.cast(cython.pointer[NamedEntry], place)
        entry.line, entry.value, entry.length = line, value, length
        memcpy(place + _NAMED, row, length)
        return 0

    def bound(
        self, name: p_const_char, length: Long, line: Long, pair: BoundPair, integer: bint
    ) -> cython.int:
        """Set either bound, or both. NaN leaves one as it is."""
        self.start(name, length, line, _BOUND | (_INTEGER if integer else 0))
        memcpy(self.room(cython.sizeof(pair)), cython.address(pair), cython.sizeof(pair))
        return 0

    def deliver(self, writer: StoreWriter, numbers: Ints, report: Report) -> None:
        """Give the writer every column. Row k is its row `numbers[k]`, OBJECTIVE or DROPPED."""
        self.empty_into(_Batch(self, writer, numbers), report, "storing the columns")

    def refer(self, writer: Any, references: Sorter, objective: bytes, report: Report) -> int:
        """As `deliver`, but the entries go to `references`. Returns the most that a column has."""
        batch: _Batch = _Batch(self, writer, np.empty(0, np.int32))
        batch.references, batch.objective = references, objective
        self.empty_into(batch, report, "numbering")
        return batch.longest


@cython.final
@cython.cclass
class _Batch(Collector):
    """A batch of whole columns, with their entries if the rows have numbers."""

    columns: Columns
    references: Sorter  # None while the entries have numbers
    objective: bytes
    numbers: Ints
    start: Longs
    row: Ints
    value: Doubles
    elements: Long
    enough: Long  # the elements at which the batch is written
    first_line: Long
    integer_line: Long  # zero for a continuous column
    upper_line: Long
    scattered: bint
    referred: Long  # entries of this column
    longest: Long

    def __init__(self, columns: Columns, writer: Any, numbers: Ints) -> None:
        budget: CoreBudget = columns.workspace.budget
        Collector.__init__(self, budget, writer, columns.count)
        self.columns, self.numbers = columns, numbers
        self.enough = batch_elements(budget)
        layout = _batch_layout(len(self.cost), min(self.enough + len(numbers), columns.elements))
        self.start, self.row, self.value = layout.allocate(budget)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def start_column(self, mention: cython.pointer[Mention]) -> cython.int:
        Collector.start_column(self, mention)
        self.first_line = mention.place
        self.integer_line = self.referred = 0
        self.scattered = False
        if mention.flags & _BOUND:
            self.note(self.columns.undeclared, mention.place)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def take(self, mention: cython.pointer[Mention], end: p_char) -> cython.int:
        if mention.flags & _INTEGER and not self.integer_line:
            self.integer_line = mention.place
        if mention.flags & _BOUND:
            return self.take_bounds(mention)
        if mention.place != self.first_line and not self.scattered:
            self.scattered = True
            self.note(self.columns.scattered, mention.place)
        if self.references is not None:
            return self.refer_entries(payload_in(mention), end)
        element = cython.cast(cython.pointer[Element], payload_in(mention))
        for k in range((end - payload_in(mention)) // _ELEMENT):
            row: Long = element[k].row
            if self.columns.seen[row] == -self.first_line:
                name = name_in(mention)[: mention.name_length]
                raise second_entry(mention.place, name, self.columns.rows.name(row))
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
        pair = cython.cast(cython.pointer[BoundPair], payload_in(mention))
        twice: bint = False
        if not isnan(pair.lower):
            twice = not isnan(self.lower[self.count])
            self.lower[self.count] = pair.lower
        if not isnan(pair.upper):
            twice = twice or not isnan(self.upper[self.count])
            self.upper[self.count] = pair.upper
            self.upper_line = mention.place
        if twice:
            self.note(self.columns.bounded_twice, mention.place)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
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
        self.start[j + 1] = self.elements
        Collector.finish_column(self)
        if self.elements >= self.enough:
            self.write_columns()
        return 0

    def entries(self) -> tuple:
        elements, self.elements = self.elements, 0
        start = np.asarray(self.start)[: self.count + 1]
        return start, np.asarray(self.row)[:elements], np.asarray(self.value)[:elements]
