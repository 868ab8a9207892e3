"""The kernel that writes the statements of an LP file, from vectors and legal names."""

from collections.abc import Callable

import cython
import numpy as np
from cython import bint, double, p_char, p_const_char
from cython.cimports.disklp.io.text.tokens import (
    NUMBER_ROOM,
    NameCursor,
    NameTable,
    format_double,
)
from cython.cimports.libc.math import INFINITY, copysign, fabs, isinf
from cython.cimports.libc.string import memcpy, strlen
from cython.cimports.ooc.arrays import Bytes, ConstDoubles, ConstInts, ConstLongs, Long
from cython.cimports.ooc.io.sorting import Sorter

from disklp.io.text.output import TextOutput
from ooc.budget import CoreBudget
from ooc.lp.source import ColumnBlock
from ooc.sizes import KIB

BUFFER = 64 * KIB
_WIDTH = cython.declare(Long, 72)  # no term starts beyond it; CPLEX takes lines of 560
_INFINITE_SIDE = cython.declare(double, 1e30)  # not every reader takes `inf` in a row
_REPORT_EVERY = cython.declare(Long, 1 << 14)


@cython.cfunc
@cython.exceptval(check=False)
def _is_ranged(lower: double, upper: double) -> bint:
    return lower != upper and lower != -INFINITY and upper != INFINITY


@cython.final
@cython.cclass
class Emitter:
    """Writes statements through a buffer. Of the rows so far, `ranged` have a column of their own.

    That column takes the row's value and its bounds, since few readers take `2 <= x + y <= 5`.
    Its name is `range_stem` and a number, which goes on from those of the model's columns.
    """

    ranged = cython.declare(Long, visibility="readonly")
    output: TextOutput
    range_stem: bytes
    first_column: bytes  # it stands in empty rows, if there is one
    columns: Long
    ranges_bounded: Long
    buffer: Bytes
    held: Long
    width: Long  # of the line so far
    empty: bint  # the expression has no term yet

    def __init__(self, output: TextOutput, budget: CoreBudget, range_stem: bytes) -> None:
        self.output, self.range_stem = output, range_stem
        self.buffer = budget.take(BUFFER, np.uint8, "writing the model")

    def line(self, text: bytes) -> None:
        self.put(text, len(text))
        self.end_line()

    def start_objective(self, name: bytes) -> None:
        self.label(name, len(name))

    def costs(self, cost: ConstDoubles, names: NameCursor) -> None:
        """Write costs. Zeros too: they keep the columns in order, and those that are in no row."""
        for j in range(len(cost)):
            names.advance()
            if self.first_column is None:
                self.first_column = names.name[: names.length]
            self.term(cost[j], names.name, names.length)
        self.columns += len(cost)

    def end_objective(self, offset: double) -> None:
        if offset != 0.0:
            self.word(b" -" if offset < 0.0 else b" +")
            self.number(fabs(offset))
        self.end_line()

    def stored_rows(self, block: ColumnBlock, names: NameCursor, columns: NameTable) -> None:
        """Write the rows that a block of Aᵀ holds."""
        lower: ConstDoubles = block.lower
        upper: ConstDoubles = block.upper
        value: ConstDoubles = block.value
        start: ConstLongs = block.start
        column: ConstInts = block.row
        for i in range(len(lower)):
            names.advance()
            self.label(names.name, names.length)
            for k in range(start[i], start[i + 1]):
                self.term(value[k], columns.name_at(column[k]), columns.length_at(column[k]))
            self.end_row(lower[i], upper[i])

    def sorted_rows(
        self,
        sorter: Sorter,
        lower: ConstDoubles,
        upper: ConstDoubles,
        names: NameCursor,
        report: Callable[[str], None],
    ) -> None:
        """Write all rows, from what `sort_entries` has added."""
        waiting: bint = sorter.advance()
        value: double = 0.0
        for i in range(len(lower)):
            names.advance()
            self.label(names.name, names.length)
            while waiting and cython.cast(Long, sorter.key) == i:
                memcpy(cython.address(value), sorter.payload, 8)
                self.term(value, sorter.payload + 8, sorter.size - 8)
                waiting = sorter.advance()
            self.end_row(lower[i], upper[i])
            if i % _REPORT_EVERY == 0:
                report(f"row {i + 1:,} of {len(lower):,}")

    def column_bounds(self, lower: ConstDoubles, upper: ConstDoubles, names: NameCursor) -> None:
        for j in range(len(lower)):
            names.advance()
            if lower[j] != 0.0 or upper[j] != INFINITY:
                self.bound(names.name, names.length, lower[j], upper[j])

    def range_bounds(self, lower: ConstDoubles, upper: ConstDoubles) -> None:
        """Write the bounds of the ranged rows' columns. Give it all rows again, in order."""
        for i in range(len(lower)):
            if _is_ranged(lower[i], upper[i]):
                name = self.range_name(self.ranges_bounded)
                self.bound(name, len(name), lower[i], upper[i])
                self.ranges_bounded += 1

    @cython.ccall
    def range_name(self, number: Long) -> bytes:
        return b"%s%d" % (self.range_stem, self.columns + number)

    @cython.ccall
    def flush(self) -> cython.int:
        self.output.write(self.buffer[: self.held])
        self.held = 0
        return 0

    @cython.cfunc
    def label(self, name: p_const_char, length: Long) -> cython.int:
        self.name(name, length)
        self.empty = True
        return self.word(b":")

    @cython.cfunc
    def term(self, value: double, name: p_const_char, length: Long) -> cython.int:
        if self.width > _WIDTH:
            self.end_line()
        self.word(b" -" if value < 0.0 else b" +")
        if fabs(value) != 1.0:
            self.number(fabs(value))
        self.empty = False
        return self.name(name, length)

    @cython.cfunc
    def end_row(self, lower: double, upper: double) -> cython.int:
        if _is_ranged(lower, upper):
            name = self.range_name(self.ranged)
            self.term(-1.0, name, len(name))
            self.ranged += 1
            lower = upper = 0.0
        if self.empty and self.first_column is not None:
            self.term(0.0, self.first_column, len(self.first_column))
        at_least: bint = upper == INFINITY
        self.word(b" =" if lower == upper else b" >=" if at_least else b" <=")
        side: double = lower if at_least else upper
        self.number(copysign(_INFINITE_SIDE, side) if isinf(side) else side)
        return self.end_line()

    @cython.cfunc
    def bound(self, name: p_const_char, length: Long, lower: double, upper: double) -> cython.int:
        if lower != upper and upper != INFINITY:
            self.number(lower)
            self.word(b" <=")
            self.name(name, length)
            self.word(b" <=")
            self.number(upper)
            return self.end_line()
        self.name(name, length)
        if lower == -INFINITY and upper == INFINITY:
            self.word(b" free")
        else:
            self.word(b" =" if lower == upper else b" >=")
            self.number(lower)
        return self.end_line()

    @cython.cfunc
    def number(self, value: double) -> cython.int:
        text = cython.declare(cython.char[NUMBER_ROOM])
        return self.name(text, format_double(value, text))

    @cython.cfunc
    def name(self, name: p_const_char, length: Long) -> cython.int:
        self.put(b" ", 1)
        return self.put(name, length)

    @cython.cfunc
    def word(self, text: p_const_char) -> cython.int:
        return self.put(text, strlen(text))

    @cython.cfunc
    def end_line(self) -> cython.int:
        self.put(b"\n", 1)
        self.width = 0
        return 0

    @cython.cfunc
    def put(self, text: p_const_char, length: Long) -> cython.int:
        if self.held + length >= len(self.buffer):
            self.flush()
        memcpy(cython.cast(p_char, cython.address(self.buffer[self.held])), text, length)
        self.held += length
        self.width += length
        return 0
