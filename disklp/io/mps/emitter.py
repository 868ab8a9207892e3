"""The kernel that writes the records of an MPS file, and the survey of names before it."""

from collections.abc import Callable, Iterable

import cython
import numpy as np
from cython import bint, double, p_char, p_const_char
from cython.cimports.disklp.io.repeats import Repeats
from cython.cimports.disklp.io.text.tokens import (
    NUMBER_ROOM,
    NameCursor,
    NameTable,
    format_double,
)
from cython.cimports.libc.math import INFINITY, copysign, isinf
from cython.cimports.libc.string import memcmp, memcpy, memset
from cython.cimports.ooc.arrays import Bytes, ConstBytes, ConstDoubles, ConstInts, ConstLongs, Long
from cython.cimports.ooc.io.sorting import Sorter

from disklp.io.mps.syntax import FIELD_STARTS, NAME_WIDTH, NUMBER_WIDTH
from disklp.io.text.output import TextOutput
from ooc.budget import CoreBudget
from ooc.lp.source import LONGEST_NAME, ColumnBlock
from ooc.sizes import KIB

BUFFER = 64 * KIB
_REPORT_EVERY = cython.declare(Long, 1 << 18)
_STARTS = cython.declare(Long[6])
_STARTS[:] = FIELD_STARTS
_LONGEST_NAME = cython.declare(Long, LONGEST_NAME)
_NAME_WIDTH = cython.declare(Long, NAME_WIDTH)
_NUMBER_WIDTH = cython.declare(Long, NUMBER_WIDTH)
_LONGEST_RECORD = cython.declare(Long, 3 * LONGEST_NAME + 4 * NUMBER_ROOM)
_INFINITE = cython.declare(double, 1e30)  # the spelling of infinity that every reader knows


@cython.final
@cython.cclass
class NameSurvey:
    """The first name of each sort that limits the choice of format, or None."""

    unwritable = cython.declare(bytes, visibility="readonly")
    spaced = cython.declare(bytes, visibility="readonly")
    long = cython.declare(bytes, visibility="readonly")
    repeated = cython.declare(bytes, visibility="readonly")
    watched = cython.declare(set, visibility="readonly")  # the columns named BND, BND_, ...

    def __init__(self) -> None:
        self.watched = set()

    def take_into(self, batches: Iterable[bytes], table: NameTable) -> None:
        cursor: NameCursor = NameCursor(batches)
        while cursor.advance():
            if self.check(cursor.name, cursor.length) and not table.add(cursor.name, cursor.length):
                self.repeated = self.repeated or cursor.name[: cursor.length]

    def take_sorted(self, batches: Iterable[bytes], repeats: Repeats) -> None:
        cursor: NameCursor = NameCursor(batches)
        while cursor.advance():
            name, length = cursor.name, cursor.length
            if self.check(name, length):
                repeats.add(name, length, 0, 0)
            if 3 <= length <= _NAME_WIDTH and not memcmp(name, b"BND_____", length):
                self.watched.add(name[:length])
        self.repeated = self.repeated or repeats.first()

    @cython.cfunc
    def check(self, name: p_const_char, length: Long) -> bint:
        """Note what is special about a name. Returns whether some format can hold it."""
        sound: bint = 0 < length <= _LONGEST_NAME and name[0] != 32 and name[length - 1] != 32
        for k in range(length):
            if name[k] == 32:
                sound = sound and name[k + 1] != ord("$") and name[k + 1] != ord("*")
                if self.spaced is None:
                    self.spaced = name[:length]
            elif 0 <= name[k] < 32:
                sound = False
        if length > _NAME_WIDTH and self.long is None:
            self.long = name[:length]
        if not sound and self.unwritable is None:
            self.unwritable = name[:length]
        return sound


@cython.final
@cython.cclass
class Emitter:
    """Writes records through a buffer. `rounded` counts the numbers that fixed format changed."""

    rounded = cython.declare(Long, visibility="readonly")
    output: TextOutput
    objective: bytes
    fixed: bint
    buffer: Bytes
    held: Long
    line_start: Long
    half_full: bint  # the line has one pair of a row and a value, and room for another

    def __init__(
        self, output: TextOutput, budget: CoreBudget, objective: bytes, fixed: bint
    ) -> None:
        self.output, self.objective, self.fixed = output, objective, fixed
        self.buffer = budget.take(BUFFER, np.uint8, "writing the model")

    def header(self, text: bytes) -> None:
        """End the section, and write a line as it is."""
        self.end_pairs()
        self.flush()
        self.output.write(text + b"\n")

    def declare_objective(self) -> None:
        self.put(0, b"N", 1)
        self.put(1, self.objective, len(self.objective))
        self.end_line()

    def declare_rows(self, kinds: ConstBytes, names: NameCursor) -> None:
        for row in range(len(kinds)):
            names.advance()
            self.put(0, cython.cast(p_const_char, cython.address(kinds[row])), 1)
            self.put(1, names.name, names.length)
            self.end_line()

    def entries(self, block: ColumnBlock, names: NameCursor, rows: NameTable) -> None:
        """Write a block's part of COLUMNS."""
        cost: ConstDoubles = block.cost
        value: ConstDoubles = block.value
        start: ConstLongs = block.start
        row: ConstInts = block.row
        for j in range(len(cost)):
            self.start_column(names, cost[j], start[j] == start[j + 1])
            for k in range(start[j], start[j + 1]):
                row_name, length = rows.name_at(row[k]), rows.length_at(row[k])
                self.pair(names.name, names.length, row_name, length, value[k])
            self.end_pairs()

    def sorted_entries(
        self, sorter: Sorter, cost: ConstDoubles, names: NameCursor, report: Callable[[str], None]
    ) -> None:
        """Write all of COLUMNS, from what `sort_entries` has added."""
        waiting: bint = sorter.advance()
        value: double = 0.0
        done: Long = 0
        for j in range(len(cost)):
            self.start_column(names, cost[j], not waiting or cython.cast(Long, sorter.key) != j)
            while waiting and cython.cast(Long, sorter.key) == j:
                memcpy(cython.address(value), sorter.payload, 8)
                self.pair(names.name, names.length, sorter.payload + 8, sorter.size - 8, value)
                waiting = sorter.advance()
                done += 1
                if done % _REPORT_EVERY == 0:
                    report(f"column {j:,} of {len(cost):,}")
            self.end_pairs()

    def objective_side(self, name: bytes, value: double) -> None:
        if value != 0.0:
            self.pair(name, len(name), self.objective, len(self.objective), value)

    def sides(self, name: bytes, values: ConstDoubles, names: NameCursor) -> None:
        """Write the records of RHS or RANGES for the values that are not zero."""
        for row in range(len(values)):
            names.advance()
            if values[row] != 0.0:
                self.pair(name, len(name), names.name, names.length, values[row])

    def bounds(
        self, name: bytes, lower: ConstDoubles, upper: ConstDoubles, names: NameCursor
    ) -> None:
        for j in range(len(lower)):
            names.advance()
            if lower[j] == upper[j]:
                self.bound(b"FX", name, names, cython.address(lower[j]))
            elif lower[j] == -INFINITY and upper[j] == INFINITY:
                self.bound(b"FR", name, names, cython.NULL)
            else:
                if lower[j] == -INFINITY:
                    self.bound(b"MI", name, names, cython.NULL)
                elif lower[j] != 0.0 or upper[j] < 0.0:  # a negative UP alone would free the column
                    self.bound(b"LO", name, names, cython.address(lower[j]))
                if upper[j] != INFINITY:
                    self.bound(b"UP", name, names, cython.address(upper[j]))

    @cython.cfunc
    def bound(
        self, kind: p_const_char, name: bytes, column: NameCursor, value: cython.p_const_double
    ) -> cython.int:
        self.put(0, kind, 2)
        self.put(1, name, len(name))
        self.put(2, column.name, column.length)
        if value:
            self.put_number(3, value[0])
        return self.end_line()

    @cython.cfunc
    def start_column(self, names: NameCursor, cost: double, empty: bint) -> cython.int:
        names.advance()
        if cost != 0.0 or empty:
            self.pair(names.name, names.length, self.objective, len(self.objective), cost)
        return 0

    @cython.cfunc
    def pair(
        self, name: p_const_char, length: Long, row: p_const_char, row_length: Long, value: double
    ) -> cython.int:
        """Write a row and its value: two to a line."""
        field: Long = 4 if self.half_full else 2
        if not self.half_full:
            self.put(1, name, length)
        self.put(field, row, row_length)
        self.put_number(field + 1, value)
        if self.half_full:
            return self.end_line()
        self.half_full = True
        return 0

    @cython.cfunc
    def put_number(self, field: Long, value: double) -> cython.int:
        text = cython.declare(cython.char[NUMBER_ROOM])
        length = format_double(copysign(_INFINITE, value) if isinf(value) else value, text)
        if not self.fixed or length <= _NUMBER_WIDTH:
            return self.put(field, text, length)
        short: bytes = _shortened(value)
        self.rounded += float(short) != value
        return self.put(field, short, len(short))

    @cython.cfunc
    def put(self, field: Long, text: p_const_char, length: Long) -> cython.int:
        gap: Long = self.line_start + _STARTS[field] - self.held if self.fixed else 1
        place = cython.cast(p_char, cython.address(self.buffer[self.held]))
        memset(place, 32, gap)
        memcpy(place + gap, text, length)
        self.held += gap + length
        return 0

    @cython.cfunc
    def end_pairs(self) -> cython.int:
        return self.end_line() if self.half_full else 0

    @cython.cfunc
    def end_line(self) -> cython.int:
        self.buffer[self.held] = ord("\n")
        self.line_start = self.held = self.held + 1
        self.half_full = False
        return self.flush() if self.held + _LONGEST_RECORD > len(self.buffer) else 0

    @cython.cfunc
    def flush(self) -> cython.int:
        self.output.write(self.buffer[: self.held])
        self.line_start = self.held = 0
        return 0


def _shortened(value: float) -> bytes:
    """As many of a number's digits as a field of fixed format holds."""
    sign = "-" if value < 0 else ""
    for count in range(NUMBER_WIDTH, 0, -1):
        mantissa, exponent = f"{abs(value):.{count - 1}e}".split("e")
        digits = mantissa.replace(".", "").rstrip("0")
        point = int(exponent) + 1
        plain = digits.ljust(point, "0")
        if point < len(digits):
            plain = f"{digits[: max(point, 0)]}.{'0' * -point}{digits[max(point, 0) :]}"
        text = sign + min(plain, f"{digits}e{point - len(digits)}", key=len)
        if len(text) <= NUMBER_WIDTH and not isinf(float(text)):
            break
    return text.encode()
