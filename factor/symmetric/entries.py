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
from cython.cimports.factor.symmetric.records import first_at_least
from cython.cimports.ooc.arrays import Bytes, ConstInts, Doubles, Element, Ints, Long

from factor.symmetric.storage import PURPOSE, Record, Records, buffer_bytes, take_buffer
from factor.triplets import SymmetricSource
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.factor_files.panels import PanelFile
from ooc.layout import Layout, ints
from ooc.system.interrupts import poll
from ooc.workspace import Workspace


def piece_bytes(most: int, page: int) -> int:
    """A size for moving entries that holds whole entries and whole pages."""
    return max(most // (3 * page), 1) * 3 * page


def loading_bytes(size: int, tallest: int) -> int:
    """The least that loading takes, beside its buffers and a pass over the source."""
    return _layout(size, tallest).bytes + 4 * size + 12 * max(size // 2, tallest)


def _layout(size: int, tallest: int) -> Layout:
    return Layout(PURPOSE, ints(size), ints(tallest))


@cython.final
@cython.cclass
class Entries:
    """A matrix's nonzeros, unit by unit. One outside the factor's pattern is refused.

    They stay in core if the panels do, they take at most `most` bytes, and there is room. Otherwise
    they move in pieces of `piece` bytes. Beside panels in core the callers have no buffers for
    that, and take turns with one that is kept here.
    """

    start: Any  # by units, in bytes
    file: Any
    memory: Any  # all of them, or a piece
    turn: Any  # held while a piece is used
    page: Long
    out: cython.pointer[Element]
    room: Long  # the entries that `memory` holds
    held: Long
    written: Long

    def __init__(
        self, source: SymmetricSource, panels: Records, piece: int, most: int, workspace: Workspace
    ) -> None:
        budget, units, self.page = workspace.budget, panels.sizes.units, panels.sizes.page
        self.start = budget.take(len(units.table) + 1, np.int64, PURPOSE)
        buffer = take_buffer(budget, panels.sizes.largest_head * bool(panels.file), self.page)
        size = 12 * (source.edges + source.size)
        needed = loading_bytes(source.size, units.tallest) + source.pass_bytes()
        self.turn = nullcontext()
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
            for piece in self._pieces(record.unit, buffer):
                _scatter(piece, record.values)

    def subtract_product(
        self, record: Record, panels: int, is_top: bool, x: Array, out: Array, buffer: Array
    ) -> None:
        """out -= K·x, for the part of K in a unit of which the rows are given."""
        place = np.array([0, 2 * panels, 0], np.int64)
        with self.turn:
            for piece in self._pieces(record.unit, buffer):
                _subtract_product(piece, record.numbers, is_top, place, x, out)

    def close(self) -> None:
        if self.file is not None:
            self.file.close()

    def discard(self) -> None:
        if self.file is not None:
            self.file.discard()

    def _pieces(self, unit: int, buffer: Array) -> Iterator[Array]:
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
    def _load(
        self, source: SymmetricSource, panels: Records, buffer: Array, budget: CoreBudget
    ) -> cython.void:
        units = panels.sizes.units
        counts = units.table["panels"]
        position, places = _layout(source.size, units.tallest).allocate(budget)
        column: Long = 0
        for unit in range(len(counts)):
            column = _number(panels.head(unit, buffer).numbers, counts[unit], column, position)
        triangle = PermutedTriangle(source, position, budget, with_values=True)
        memory: Bytes = self.memory
        self.out = cython.cast(cython.pointer[Element], address(memory[0]))
        self.room = len(memory) // 12
        column = 0
        for unit in range(len(counts)):
            poll()
            rows, gap = panels.head(unit, buffer).numbers, unit >= units.bottom
            column = self._locate(rows, counts[unit], gap, column, triangle, places)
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
                    r = first_at_least(within, c, height, triangle.index[at])
                    if r == height or within[r] != triangle.index[at]:
                        raise _outside(position, triangle.index[at], rows[c])
                    if self.held == self.room:
                        self._flush()
                    self.out[self.held] = Element(offset + r * width + c, triangle.value[at])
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


def _outside(position: Ints, place: int, column: int) -> InputError:
    row = int(np.flatnonzero(np.asarray(position) == place)[0])
    return InputError(
        f"the matrix has a nonzero at ({row}, {column}), outside the pattern that was analysed: "
        "call ldl again"
    )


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
def _subtract_product(
    piece: Bytes,
    numbers: ConstInts,
    gap: Long,
    place: Long[::1],
    x: double[:, :],
    out: double[:, ::1],
) -> cython.void:
    """`place` is the panel that has been reached, where its rows are, and where its values."""
    count, sides = len(piece) // 12, x.shape[1]
    if not count:
        return
    entries = cython.cast(cython.pointer[Element], address(piece[0]))
    p, at, offset = place[0], place[1], place[2]
    with cython.nogil:
        for k in range(count):
            while entries[k].row >= offset + numbers[2 * p] * numbers[2 * p + 1]:
                offset += numbers[2 * p] * (numbers[2 * p + 1] + gap)
                at += numbers[2 * p + 1]
                p += 1
            rows: p_const_int = address(numbers[at])
            inside: cython.uint = entries[k].row - offset
            width: cython.uint = numbers[2 * p]
            i, j, value = rows[inside // width], rows[inside % width], entries[k].value
            for side in range(sides):
                out[i, side] -= value * x[j, side]
                out[j, side] -= value * x[i, side] if i != j else 0.0
    place[0], place[1], place[2] = p, at, offset
