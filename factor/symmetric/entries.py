"""The matrix itself, kept in elimination order, in core or on the disk.

An entry is its value and its offset among its unit's values, so assembly is one plain loop.
"""

import threading
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import cython
import numpy as np
from cython import address, double, p_const_int
from cython.cimports.factor.ordering.triangle import PermutedTriangle, move_to
from cython.cimports.factor.symmetric.records import first_at_least, unsigned_column
from cython.cimports.ooc.arrays import Bytes, ConstInts, Doubles, Element, Ints, Long

from factor.symmetric.storage import (
    PURPOSE,
    Record,
    Records,
    UnitTable,
    buffer_bytes,
    take_buffer,
)
from factor.triplets import SymmetricSource
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.factor_files.panels import PanelFile
from ooc.layout import Layout, ints
from ooc.system.interrupts import poll
from ooc.workspace import Workspace


class OutsidePattern(InputError):
    """A matrix has a nonzero at a `place` for which its factor has none."""

    place = 0, 0

    @classmethod
    def at(cls, row: int, column: int, function: str = "ldl") -> "OutsidePattern":
        error = cls(
            f"the matrix has a nonzero at ({row}, {column}), outside the pattern that was "
            f"analysed: call {function} again"
        )
        error.place = row, column
        return error


def piece_bytes(most: int, page: int) -> int:
    """A size for moving entries that holds whole entries and whole pages."""
    return max(most // (3 * page), 1) * 3 * page


def loading_bytes(size: int, tallest: int) -> int:
    """The least that loading takes, beside its buffers and a pass over the source."""
    return _layout(size, tallest).bytes + 4 * size + 12 * max(size // 2, tallest)


def _layout(size: int, tallest: int) -> Layout:
    return Layout(PURPOSE, ints(size), ints(tallest))


# The panel that a walk through a unit's entries has reached, and the entry that it is at.
Cursor = cython.struct(
    shape=p_const_int,
    rows=p_const_int,
    offset=Long,
    gap=Long,
    plane=Long,
    row=cython.int,
    column=cython.int,
)


@cython.cclass
class StoredEntries:
    """A matrix's nonzeros, unit by unit: all in `memory`, or in a `file`.

    From a file they come through a caller's buffer, or by turns through `memory` if there is that.
    """

    start = cython.declare(object, visibility="readonly")  # by units, in bytes
    units: Any
    file: Any
    memory: Any
    turn: Any  # held while a piece is used
    page: Long

    def __init__(self, start: Array, units: UnitTable, file: Any, page: int) -> None:
        self.start, self.units, self.file, self.page = start, units, file, page
        self.memory, self.turn = None, nullcontext()

    def subtract_product(
        self, record: Record, x: Array, out: Array, buffer: Array, transposed: bool
    ) -> None:
        """out -= K·x or Kᵀ·x, for the part of K in a unit of which the rows are given."""
        cursor, is_symmetric = self._cursor(record), self.units.planes == 1
        with self.turn:
            for piece in self.pieces(record.unit, buffer):
                plain = is_symmetric or not transposed
                _subtract_product(piece, address(cursor), plain, is_symmetric or transposed, x, out)

    def listed(
        self, record: Record, buffer: Array, row: Ints, column: Ints, value: Doubles
    ) -> None:
        """Put a unit's entries in their part of these vectors."""
        cursor = self._cursor(record)
        at: Long = self.start[record.unit] // 12
        piece: Bytes
        for piece in self.pieces(record.unit, buffer):
            for k in range(len(piece) // 12):
                entry = cython.cast(cython.pointer[Element], address(piece[12 * k]))
                _find(address(cursor), entry.row)
                row[at], column[at], value[at] = cursor.row, cursor.column, entry.value
                at += 1

    def pieces(self, unit: int, buffer: Array) -> Iterator[Array]:
        since, until = self.start[unit : unit + 2].tolist()
        if self.file is None:
            yield self.memory[since:until]
            return
        buffer = buffer if self.memory is None else self.memory
        while since < until:
            first = since - since % (3 * self.page)
            end = min(first + len(buffer), until + -until % self.page)
            self.file.read_into(first, buffer[: end - first])
            yield buffer[since - first : min(end, until) - first]
            since = end

    @cython.cfunc
    def _cursor(self, record: Record) -> Cursor:  # type: ignore[valid-type]
        numbers: ConstInts = record.numbers
        counts, shape = self.units.table[record.unit], address(numbers[0])
        panels: Long = counts["panels"]
        is_top = record.unit >= self.units.bottom
        return Cursor(shape, shape + 2 * panels, 0, is_top, counts["values"], 0, 0)


@cython.final
@cython.cclass
class Entries(StoredEntries):
    """The nonzeros of a source. One outside the factor's pattern is refused.

    They stay in core if the panels do, they take at most `most` bytes, and there is room. Otherwise
    they move in pieces of `piece` bytes. Beside panels in core the callers have no buffers for
    that, and take turns with one that is kept here.
    """

    out: cython.pointer[Element]
    room: Long  # the entries that `memory` holds
    held: Long
    written: Long

    def __init__(
        self, source: SymmetricSource, panels: Records, piece: int, most: int, workspace: Workspace
    ) -> None:
        budget, units = workspace.budget, panels.sizes.units
        start = budget.take(len(units.table) + 1, np.int64, PURPOSE)
        StoredEntries.__init__(self, start, units, None, panels.sizes.page)
        buffer = take_buffer(budget, panels.sizes.largest_head * bool(panels.file), self.page)
        size = 12 * (source.edges + source.size)
        needed = loading_bytes(source.size, units.tallest) + source.pass_bytes()
        most = min(most, budget.available - needed)
        if panels.file is None and buffer_bytes(size, self.page) <= most:
            self.memory = take_buffer(budget, size, self.page)
        else:
            self.memory = take_buffer(budget, piece, self.page)
            self.file = PanelFile("entries", size + piece, workspace)
            if panels.file is None:
                self.turn = threading.Lock()
        try:
            self._load(source, panels, buffer, budget)
        except BaseException:
            self.discard()
            raise

    def assemble(self, record: Record, buffer: Array) -> None:
        """Make a unit's values those of the matrix."""
        record.values.fill(0.0)
        with self.turn:
            for piece in self.pieces(record.unit, buffer):
                _scatter(piece, record.values)

    def close(self) -> None:
        if self.file is not None:
            self.file.close()

    def discard(self) -> None:
        if self.file is not None:
            self.file.discard()

    @cython.cfunc
    def _load(
        self, source: SymmetricSource, panels: Records, buffer: Array, budget: CoreBudget
    ) -> cython.void:
        units = panels.sizes.units
        counts = units.table["panels"]
        position, places = _layout(source.size, units.tallest).allocate(budget)
        column: Long = 0
        for unit in range(len(counts)):
            column = _number(panels.head(unit, buffer).numbers, counts[unit], column, position)
        triangle = PermutedTriangle(source, position, budget, False, True, 0, units.planes > 1)
        memory: Bytes = self.memory
        self.out = cython.cast(cython.pointer[Element], address(memory[0]))
        self.room = len(memory) // 12
        column = 0
        for unit in range(len(counts)):
            poll()
            rows, gap = panels.head(unit, buffer).numbers, unit >= units.bottom
            plane = units.table["values"][unit]
            column = self._locate(rows, counts[unit], gap, plane, column, triangle, places)
            self.start[unit + 1] = self.written + 12 * self.held
        if self.file is not None:
            self._flush()
        if panels.file is not None:
            self.memory = None

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _locate(
        self,
        numbers: ConstInts,
        panels: Long,
        gap: Long,
        plane: Long,
        column: Long,
        triangle: PermutedTriangle,
        places: Ints,
    ) -> Long:
        """Add the entries of a unit whose first column is `column`. Returns the next unit's."""
        rows, within, position = address(numbers[2 * panels]), address(places[0]), triangle.position
        offset: Long = 0
        for p in range(panels):
            width: Long = numbers[2 * p]
            height: Long = numbers[2 * p + 1]
            for r in range(height):
                within[r] = position[rows[r]]
            for c in range(width):
                move_to(triangle, column + c)
                for at in range(triangle.since, triangle.until):
                    index = unsigned_column(triangle.index[at])
                    r = first_at_least(within, c, height, index)
                    if r == height or within[r] != index:
                        raise _outside(position, triangle.index[at], rows[c])
                    if self.held == self.room:
                        self._flush()
                    place = offset + r * width + c + (plane if triangle.index[at] < 0 else 0)
                    self.out[self.held] = Element(place, triangle.value[at])
                    self.held += 1
            rows += height
            column += width
            offset += width * (height + gap)
        return column

    @cython.cfunc
    def _flush(self) -> cython.void:
        size = 12 * self.held
        self.file.write(
            self.written, self.memory[: (size + self.page - 1) // self.page * self.page]
        )
        self.written, self.held = self.written + size, 0


def _outside(position: Ints, place: int, own: int) -> OutsidePattern:
    other = int(np.flatnonzero(np.asarray(position) == max(place, ~place))[0])
    return OutsidePattern.at(*((own, other) if place < 0 else (other, own)))


@cython.cfunc
def _number(numbers: ConstInts, panels: Long, column: Long, position: Ints) -> Long:
    """Give a unit's columns the positions from `column` on. Returns the next."""
    at = 2 * panels
    for p in range(panels):
        for c in range(numbers[2 * p]):
            position[numbers[at + c]] = column + c
        column += numbers[2 * p]
        at += numbers[2 * p + 1]
    return column


@cython.cfunc
def _scatter(piece: Bytes, values: Doubles) -> cython.void:
    count = len(piece) // 12
    if count:
        entries = cython.cast(cython.pointer[Element], address(piece[0]))
        with cython.nogil:
            for k in range(count):
                values[entries[k].row] = entries[k].value


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _find(cursor: cython.pointer[Cursor], place: Long) -> cython.void:
    """Set the row and the column of the entry at this place, in the cursor's panel or a later."""
    is_mirror: cython.bint = place >= cursor.plane
    place -= cursor.plane if is_mirror else 0
    while place >= cursor.offset + cursor.shape[0] * cursor.shape[1]:
        cursor.offset += cursor.shape[0] * (cursor.shape[1] + cursor.gap)
        cursor.rows += cursor.shape[1]
        cursor.shape += 2
    inside: cython.uint = place - cursor.offset
    width: cython.uint = cursor.shape[0]
    i, j = cursor.rows[inside // width], cursor.rows[inside % width]
    cursor.row, cursor.column = j if is_mirror else i, i if is_mirror else j


@cython.cfunc
def _subtract_product(
    piece: Bytes,
    cursor: cython.pointer[Cursor],
    plain: cython.bint,
    transposed: cython.bint,
    x: double[:, :],
    out: double[:, ::1],
) -> cython.void:
    """Of a symmetric matrix's triangle, both the `plain` and the `transposed` product count."""
    count, sides = len(piece) // 12, x.shape[1]
    if not count:
        return
    entries = cython.cast(cython.pointer[Element], address(piece[0]))
    with cython.nogil:
        for k in range(count):
            _find(cursor, entries[k].row)
            i, j, value = cursor.row, cursor.column, entries[k].value
            for side in range(sides if plain or i == j else 0):
                out[i, side] -= value * x[j, side]
            for side in range(sides if transposed and i != j else 0):
                out[j, side] -= value * x[i, side]
