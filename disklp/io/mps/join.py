"""The merge of the references to rows with their declarations, both in the order of their keys."""

from collections.abc import Callable

import cython
from cython import bint, double, p_const_char
from cython.cimports.disklp.io.mentions import Tally
from cython.cimports.disklp.io.mps.references import IN_RANGES, IN_RHS, Reference
from cython.cimports.disklp.io.mps.row_file import Declaration, RowFile
from cython.cimports.libc.math import isinf
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcmp
from cython.cimports.ooc.arrays import Long
from cython.cimports.ooc.io.gathering import Gatherer
from cython.cimports.ooc.io.sorting import Sorter

from disklp.io.mps import faults
from disklp.io.mps.row_file import FREE
from disklp.io.text.messages import Report
from ooc.lp.source import LONGEST_NAME

LARGEST_REFERENCE = cython.sizeof(Reference) + LONGEST_NAME
RHS, RANGE = 0, 1  # the indices in a row's line of `sides`

_FREE = cython.declare(Long, FREE)
_RHS = cython.declare(Long, RHS)
_RANGE = cython.declare(Long, RANGE)
_HEAD = cython.declare(Long, cython.sizeof(Reference))
_REPORT_EVERY = cython.declare(Long, 1 << 18)
_KEYS = cython.declare(double, 2.0**40)


@cython.final
@cython.cclass
class _Row:
    """A declared row, and what has been said of it so far."""

    name: bytes
    number: Long
    entries: Long
    last_column: Long
    has_side: bint[2]


@cython.final
@cython.cclass
class Join:
    """Sends each entry to `entries` and each side to `sides`, now that its row has a number.

    A row's references must come in the order of their columns. The faults show in the order of
    the keys, so all are looked at, and that of the earliest line is raised at the end.
    """

    objective_rhs = cython.declare(double, visibility="readonly")
    longest_row = cython.declare(Long, visibility="readonly")
    rows: RowFile
    entries: Gatherer
    sides: Gatherer
    by_rows: bint  # whether the lines of `entries` are rows
    ignored: Tally  # the ranges on rows of type N
    objective: bytes
    fault_line: Long  # zero while there is none
    fault: object  # the error; or the column and the row of a second entry

    def __init__(
        self, rows: RowFile, entries: Gatherer, sides: Gatherer, by_rows: bint, ignored: Tally
    ) -> None:
        self.rows, self.entries, self.sides = rows, entries, sides
        self.by_rows, self.ignored = by_rows, ignored

    def run(
        self,
        references: Sorter,
        objective: bytes,
        column_name: Callable[[int], bytes],
        report: Report,
    ) -> None:
        self.objective = objective
        self.rows.seek(0)
        alike: list = []  # the rows that have the current key
        key: uint64_t = 0
        done: Long = 0
        while references.advance():
            if done == 0 or references.key != key:
                key = references.key
                alike = self.rows_with(key)
            reference = cython.cast(cython.pointer[Reference], references.payload)
            name: p_const_char = references.payload + _HEAD
            length: Long = references.size - _HEAD
            row: _Row
            for row in alike:
                if len(row.name) == length:
                    if not memcmp(cython.cast(p_const_char, row.name), name, length):
                        self.take(row, reference)
                        break
            else:
                if self.is_earliest(reference.line):
                    self.fault = faults.undeclared(reference.line, name[:length])
            done += 1
            if done % _REPORT_EVERY == 0:
                report("finding the rows", key / _KEYS)
        if isinstance(self.fault, tuple):
            raise faults.second_entry(self.fault_line, column_name(self.fault[0]), self.fault[1])
        if isinstance(self.fault, Exception):
            raise self.fault

    @cython.cfunc
    def rows_with(self, key: uint64_t) -> list:
        alike: list = []
        declared = self.rows.current()
        while declared and declared.key <= key:
            if declared.key == key:
                row: _Row = _Row.__new__(_Row)
                name = cython.cast(p_const_char, declared) + cython.sizeof(Declaration)
                row.name, row.number, row.last_column = name[: declared.length], declared.number, -1
                alike.append(row)
            self.rows.step()
            declared = self.rows.current()
        return alike

    @cython.cfunc
    def take(self, row: _Row, reference: cython.pointer[Reference]) -> cython.int:
        column: Long = reference.column
        if column == IN_RHS or column == IN_RANGES:
            return self.take_side(row, reference)
        if column < 0:
            return 0
        if column == row.last_column and self.is_earliest(reference.line):
            self.fault = (column, row.name)
        row.last_column = column
        if row.number == _FREE or self.fault_line:
            return 0
        row.entries += 1
        self.longest_row = max(self.longest_row, row.entries)
        if self.by_rows:
            return self.entries.add(row.number, column, reference.value)
        return self.entries.add(column, row.number, reference.value)

    @cython.cfunc
    def take_side(self, row: _Row, reference: cython.pointer[Reference]) -> cython.int:
        is_rhs: bint = reference.column == IN_RHS
        if row.has_side[is_rhs] and self.is_earliest(reference.line):
            self.fault = faults.second_side(reference.line, row.name, is_rhs)
        row.has_side[is_rhs] = True
        if row.number != _FREE:
            return self.sides.add(row.number, _RHS if is_rhs else _RANGE, reference.value)
        if not is_rhs:
            return self.ignored.note(reference.line, row.name, len(row.name))
        if isinf(reference.value) and self.is_earliest(reference.line):
            self.fault = faults.infinite_constant(reference.line)
        if row.name == self.objective:
            self.objective_rhs = reference.value
        return 0

    @cython.cfunc
    def is_earliest(self, line: Long) -> bint:
        """Whether a fault here comes before all so far. If so, the caller sets `fault`."""
        if self.fault_line and self.fault_line <= line:
            return False
        self.fault_line = line
        return True
