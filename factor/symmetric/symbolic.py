"""The symbolic factorization: the rows of every supernode, written to the units' records.

A sweep in postorder finds a supernode's rows: those of its entries, and those that its children
have below them. A sweep back then finds where each front's rows lie in its parent's. Only the lists
of the supernodes that are open are in core.
"""

from typing import Any

import cython
import numpy as np
from cython import address, p_int
from cython.cimports.factor.ordering.triangle import PermutedTriangle, move_to
from cython.cimports.factor.symmetric.records import (
    EXPORTS,
    FIRST,
    LEAF,
    TOP,
    Listing,
    first_at_least,
    panel_count,
    update_size,
)
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Bytes, Ints, Long, Signs

from factor.symmetric.storage import Records, take_buffer
from factor.symmetric.supernodes import Supernodes
from factor.symmetric.units import Units
from factor.triplets import SymmetricSource
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, ints, octets
from ooc.system.interrupts import poll


def symbolic_bytes(size: int, units: Units) -> int:
    """The least that `write_rows` takes, beside its buffers and a pass over the source."""
    return _layout(size, units).bytes + PermutedTriangle.least_bytes(size)


def write_rows(
    source: SymmetricSource,
    tree: Supernodes,
    signs: Array | None,
    panels: Records,
    fronts: Records,
    budget: CoreBudget,
) -> None:
    """Write all but the values of the records. `signs` is int8, or None if all are positive."""
    symbolic = _Symbolic(source, tree, signs, panels, fronts, budget)
    symbolic.forwards()
    symbolic.backwards()


def _layout(size: int, units: Units) -> Layout:
    lists = ints(units.tallest + 1, 2), ints(units.row_stack + 1)
    return Layout("the factor's pattern", ints(size), octets(size), *lists)


@cython.final
@cython.cclass
class _Writer:
    """The records of a run of units, filled one after another.

    `left` more items belong in the present one. The next item's shape goes to `shape`, and its
    rows to `listed`. If it is in the directory too, that begins at `directory`.
    """

    records: Any
    buffer: Any
    record: Any
    unit: Long
    left: Long
    shape: p_int
    listed: p_int
    directory: p_int
    rows_at: Long
    values_at: Long

    def __init__(self, records: Records, first: int, budget: CoreBudget) -> None:
        sizes = records.sizes
        self.records, self.unit, self.record = records, first - 1, None
        self.buffer = take_buffer(budget, sizes.largest_head * bool(records.file), sizes.page)

    @cython.cfunc
    def begin(self, listings: str) -> cython.void:
        """Go on to the next unit, whose field of this name counts its directory."""
        self.end()
        poll()
        self.unit += 1
        self.record = self.records.record(self.unit, self.buffer)
        counts = self.records.sizes.units.table[self.unit]
        numbers: Ints = self.record.numbers
        self.left = counts["panels"]
        self.shape = address(numbers[0])
        self.listed, self.directory = self.shape + 2 * self.left, self.shape + len(numbers)
        if len(self.record.directory):
            self.directory[0], self.rows_at, self.values_at = 0, 1 + 4 * counts[listings], 0

    @cython.cfunc
    def end(self) -> cython.void:
        if self.record is not None:
            self.records.write(self.record, 0, self.record.values_at)
        self.record = None

    @cython.cfunc
    @cython.exceptval(check=False)
    def list_in_directory(self, width: Long, height: Long, rows: p_int, values: Long) -> p_int:
        """Returns the place after its rows."""
        listing = cython.cast(cython.pointer[Listing], self.directory + 1) + self.directory[0]
        listing[0] = Listing(width, height, self.rows_at, self.values_at)
        memcpy(self.directory + self.rows_at, rows, 4 * height)
        self.directory[0] += 1
        self.rows_at += height + width
        self.values_at += values
        return self.directory + listing.rows_at + height


@cython.final
@cython.cclass
class _Symbolic:
    """`stack` holds the open supernodes' lists, each followed by its length."""

    triangle: PermutedTriangle
    width: Ints
    below: Ints
    flag: Bytes
    signs: Signs
    order: Ints
    is_listed: Bytes
    rows: Ints
    extra: Ints
    stack: Ints
    used: Long
    panel_limit: Long
    bottom: _Writer
    assembly: _Writer
    top: _Writer

    def __init__(
        self,
        source: SymmetricSource,
        tree: Supernodes,
        signs: Array | None,
        panels: Records,
        fronts: Records,
        budget: CoreBudget,
    ) -> None:
        units: Any = panels.sizes.units
        self.width, self.below, self.flag = tree.width, tree.below, units.flags
        self.signs = np.empty(0, np.int8) if signs is None else signs
        self.panel_limit = units.panel_limit
        arrays = _layout(source.size, units).allocate(budget)
        self.order, self.is_listed, self.rows, self.extra, self.stack = arrays
        position: Ints = tree.position
        for i in range(len(position)):
            self.order[position[i]] = i
        self.bottom, self.assembly = _Writer(panels, 0, budget), _Writer(fronts, 0, budget)
        self.top = _Writer(panels, units.bottom, budget)
        self.triangle = PermutedTriangle(source, position, budget)

    @cython.cfunc
    def forwards(self) -> cython.void:
        first: Long = 0
        for s in range(len(self.width)):
            width: Long = self.width[s]
            height = self._find_rows(first, width, self.flag[s])
            if height != width + self.below[s]:
                raise RuntimeError("the matrix has changed since it was analysed")
            if self.flag[s] & TOP:
                self._write_panels(width, height)
            else:
                self._write_front(width, height, self.flag[s])
            if height > width:
                self._hand_on(address(self.rows[width]), height - width, self.flag[s])
            first += width
        self.bottom.end()
        self.assembly.end()
        self.top.end()
        self.triangle = None

    @cython.cfunc
    def backwards(self) -> cython.void:
        """Replace each front's rows below by their places in its parent's front.

        A front is open from when it is met until its first child is.
        """
        fronts, unit, stack = self.assembly.records, self.assembly.unit + 1, self.stack
        record: Any = None
        at: Long = 0
        numbers: Ints = self.rows
        first: Long = len(self.order)
        for s in range(len(self.width) - 1, -1, -1):
            flags, width, below = self.flag[s], self.width[s], self.below[s]
            first -= width
            if flags & TOP:
                continue
            if at == 0:
                unit -= 1
                record = fronts.head(unit, self.assembly.buffer)
                numbers = record.numbers
                at = len(numbers)
                poll()
            at -= 2 + width + below
            rows = address(numbers[at]) + 2 + width
            memcpy(address(self.rows[0]), rows, 4 * below)
            if below and not flags & EXPORTS:
                numbers[at + 1] |= self._relate(rows, below, flags) << 16
            if not flags & LEAF:
                for c in range(width):
                    stack[self.used + c] = first + c
                memcpy(address(stack[self.used + width]), address(self.rows[0]), 4 * below)
                self.used += width + below + 1
                stack[self.used - 1] = width + below
            if at == 0:
                fronts.write(record, 0, record.values_at)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _relate(self, rows: p_int, count: Long, flags: cython.int) -> Long:
        """Replace rows by their places in the list on top. Returns that list's length."""
        height: Long = self.stack[self.used - 1]
        within = address(self.stack[self.used - 1 - height])
        low: Long = 0
        for r in range(count):
            if within[low] != rows[r]:
                low = first_at_least(within, low, height - (count - 1 - r), rows[r])
            rows[r] = low
            low += 1
        self.used -= height + 1 if flags & FIRST else 0
        return height

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _find_rows(self, first: Long, width: Long, flags: cython.int) -> Long:
        """Leave a supernode's rows in `rows`, in order, and return their number."""
        triangle, is_listed, extra = self.triangle, self.is_listed, self.extra
        rows, count = address(self.rows[0]), width
        for c in range(width):
            rows[c] = first + c
        if not flags & LEAF:
            length: Long = self.stack[self.used - 1]
            self.used -= length + 1
            inherited = address(self.stack[self.used])
            own = first_at_least(inherited, 0, length, first + width)
            memcpy(rows + width, inherited + own, 4 * (length - own))
            count += length - own
        for r in range(count):
            is_listed[rows[r]] = True
        added: Long = 0
        for column in range(first, first + width):
            move_to(triangle, column)
            for at in range(triangle.since, triangle.until):
                row = triangle.index[at]
                if not is_listed[row] and count + added < len(extra):
                    is_listed[row], extra[added] = True, row
                    added += 1
        self._sort_extra(added)
        _merge(rows, count, address(extra[0]), added, count + added)
        for r in range(count + added):
            is_listed[rows[r]] = False
        return count + added

    @cython.cfunc
    def _sort_extra(self, count: Long) -> cython.void:
        extra = self.extra
        if count > 64:
            np.asarray(extra)[:count].sort()
            return
        for k in range(1, count):
            row, at = extra[k], k
            while at and extra[at - 1] > row:
                extra[at] = extra[at - 1]
                at -= 1
            extra[at] = row

    @cython.cfunc
    @cython.exceptval(check=False)
    def _hand_on(self, rows: p_int, count: Long, flags: cython.int) -> cython.void:
        """Add a child's rows below to its parent's list."""
        length: Long = 0
        if not flags & FIRST:
            length = self.stack[self.used - 1]
            self.used -= length + 1
        within = address(self.stack[self.used])
        total, low = length, cython.cast(Long, 0)
        for r in range(count):
            if low < length and within[low] != rows[r]:
                low = first_at_least(within, low, length, rows[r])
            if low < length and within[low] == rows[r]:
                low += 1
            else:
                total += 1
        _merge(within, length, rows, count, total)
        self.used += total + 1
        self.stack[self.used - 1] = total

    @cython.cfunc
    def _write_front(self, width: Long, height: Long, flags: cython.int) -> cython.void:
        bottom, assembly, rows = self.bottom, self.assembly, address(self.rows[0])
        if bottom.left == 0:
            bottom.begin("panels")
            assembly.begin("exports")
        self._write_panel(bottom, width, height, rows)
        out = assembly.shape
        out[0], out[1] = width | flags << 16, height
        self._write_columns(rows, width, out + 2)
        memcpy(out + 2 + width, rows + width, 4 * (height - width))
        assembly.shape += 2 + height
        if flags & EXPORTS:
            assembly.list_in_directory(0, height - width, rows + width, update_size(height - width))

    @cython.cfunc
    def _write_panels(self, width: Long, height: Long) -> cython.void:
        top, rows = self.top, address(self.rows[0])
        parts = panel_count(width, height, self.panel_limit)
        for part in range(parts):
            columns = (part + 1) * width // parts - part * width // parts
            if top.left == 0:
                top.begin("panels")
            self._write_panel(top, columns, height, rows)
            after = top.list_in_directory(columns, height, rows, columns * (height + 1))
            self._write_columns(rows, columns, after)
            rows += columns
            height -= columns

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _write_panel(self, out: _Writer, width: Long, height: Long, rows: p_int) -> cython.void:
        out.shape[0], out.shape[1] = width, height
        for r in range(height):
            out.listed[r] = self.order[rows[r]]
        out.shape += 2
        out.listed += height
        out.left -= 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _write_columns(self, rows: p_int, width: Long, out: p_int) -> cython.void:
        for c in range(width):
            column = self.order[rows[c]]
            out[c] = ~column if len(self.signs) and self.signs[column] < 0 else column


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _merge(rows: p_int, count: Long, more: p_int, added: Long, total: Long) -> cython.void:
    """Merge increasing rows into an increasing list, which then has `total` different ones."""
    while total > count:
        total -= 1
        if count and rows[count - 1] >= more[added - 1]:
            count -= 1
            added -= rows[count] == more[added - 1]
            rows[total] = rows[count]
        else:
            added -= 1
            rows[total] = more[added]
