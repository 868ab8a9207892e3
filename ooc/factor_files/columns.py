"""A factor's columns, in records with an overflow in core (Saunders 1972, section 14).

A record is a row of the HDF5 dataset `records`. Column j owns r(j) consecutive records. Its first
r(j) × `record_size` elements lie there, and the rest in the overflow list. Every r(j) starts at
zero, and no file exists until the list is full. Then a rewrite gives the densest columns records,
with some to spare.

Columns that never change need none to spare, and may be packed: they lie end to end, so that short
ones share a record, and a sweep reads no padding.

What a column holds, and every sum taken over it, is the same wherever its elements lie.
"""

from typing import Any

import cython
from cython import bint, double
from cython.cimports.ooc.arrays import Doubles, Element, Elements, Ints, Long, copy_elements
from cython.cimports.ooc.factor_files.columns import in_window
from cython.cimports.ooc.factor_files.overflow import OverflowList
from cython.cimports.ooc.factor_files.records import ElementFile
from cython.cimports.ooc.factor_files.window import Window, shows

from ooc.factor_files.records import ELEMENT, LEAST_FILE
from ooc.io.hdf5 import lay_out
from ooc.layout import Layout, ints, longs, vectors
from ooc.sizes import KIB, MIB
from ooc.workspace import Workspace

# A system call costs about as much as moving this many elements, so shorter gaps are read.
SEEK_ELEMENTS = cython.declare(Long, 2048)
LARGEST_NODE = cython.declare(cython.int, 32)
_LAST_SWEEP = cython.declare(Long, 2**31 - 1)
PURPOSE = "the factor's columns"


def least_share(record_size: int) -> int:
    """The least core for elements: a rewrite needs two records, and the list as much again."""
    return max(4 * record_size * ELEMENT.itemsize, KIB)


def window_bytes(share: int) -> int:
    """Half of a small share. In a large one, what stays in the processor's cache."""
    return min(share // 2, max(256 * KIB, min(share // 64, 4 * MIB)))


class ColumnFile:
    """A file of `count` sparse columns of up to `longest` elements, with `share` bytes of core.

    Columns that keep changing, as L's do, use `reset` and `save`. Columns that are made one after
    another, as U's are, use `clear`, `append` and `replace`.

    Column j has the places `start[j]` to `start[j + 1]` of the record file. Those are multiples of
    `grain`: the record size, or 1 if the columns are packed.
    """

    def __init__(
        self, count: int, longest: int, share: int, record_size: int, workspace: Workspace
    ) -> None:
        self.workspace = workspace
        self.count = count
        self.longest = longest
        self.record_size = self.grain = record_size
        arrays = self.layout(count, longest).allocate(workspace.budget)
        self.length, self.start, self.planned, self.expected, self.moving = arrays
        self.records: Any = None
        self.spare: Any = None  # the file that the last rewrite read, and the next one writes
        self.spilled = False
        self.elements = self.peak_on_disk = self.rewrites = self.sweep = 0
        self.allot(share, window_bytes(share))

    @staticmethod
    def layout(count: int, longest: int) -> Layout:
        """What it takes beside its share."""
        own = ints(count), longs(count + 1, 2), ints(count + 1), vectors(ELEMENT, longest)
        return Layout(PURPOSE, *own, OverflowList.layout(count))

    def allot(self, share: int, window: int, lends_window: bool = False) -> None:
        """Change the share, of which about `window` bytes are the window. `clear` must follow.

        `peak_in_core` starts again. It counts all of a window that other files use too.
        """
        budget = self.workspace.budget
        self.window = Window(self._window_size(window), budget)
        self.share, self.lends_window = share, lends_window
        self.overflow: Any = None
        share -= self.window.size * ELEMENT.itemsize
        self.overflow = OverflowList(len(self.length), share, budget)
        self.peak_in_core = 0

    def _fit_window(self, elements: int) -> None:
        """If the list can hold little of the columns anyway, the window takes half of its space."""
        is_large = elements * ELEMENT.itemsize > 2 * self.share
        window = window_bytes(self.share * 3 // 2 if is_large else self.share)
        if self._window_size(window) != self.window.size:
            peak = self.peak_in_core
            self.allot(self.share, window)
            self.peak_in_core = peak

    def _window_size(self, window: int) -> int:
        return max(window // (self.record_size * ELEMENT.itemsize), 2) * self.record_size

    def reset(self, expected_length: Ints) -> cython.void:
        """Empty every column, and give records ahead to those that will not fit in core."""
        total: Long = 0
        filled: Long = 1
        for column in range(self.count):
            total += expected_length[column]
            filled += expected_length[column] > 0
        self._fit_window(total)
        node: cython.int = LARGEST_NODE
        while node > 1 and (node * filled > total or self.overflow.share < 4 * total):
            node //= 2
        self.overflow.clear(node)
        self.length[:] = 0
        self.start[:] = 0
        self.grain = self.record_size
        self.elements = 0
        needed = self._nodes_up_to(expected_length, self.longest)
        self.spilled = needed > self.overflow.most_nodes(self.overflow.node_size)
        self.window.forget(self.records)
        if self.spilled:
            self.records = self._file_for(self.records, self._plan(expected_length, -1, 0))
            self.start, self.planned = self.planned, self.start

    def clear(self, packed: bint = False) -> cython.void:
        """Remove every column. If the next are `packed`, to lengthen one takes a rewrite."""
        self.grain = 1 if packed else self.record_size
        self.overflow.clear(0)
        self.count = self.elements = 0
        self.spilled = self.is_swept = False
        self.window.forget(self.records)

    def append(self, source: Elements, count: cython.int) -> cython.void:
        """Add a column, whole in the list or whole in records.

        Once the list has been full, a dense column gets new records at the end of the file.
        """
        column = self.count
        first = self.start[column + 1] = self.start[column]
        self.length[column] = 0
        self.count += 1
        if count == 0:
            return
        if self.spilled and (
            2 * count > self.record_size or not self.overflow.spill_if_large(column, count)
        ):
            room = self._room_for(count)
            if first + room <= self.records.capacity:
                self.start[column + 1] += room
                self._append_records(first, room, source, count)
                self.length[column] = count
                self.elements += count
                self._note_peaks()
                return
            self._rewrite(column, count)
        self.save(column, source, 0, count)

    def replace(self, column: cython.int, source: Elements, count: cython.int) -> cython.void:
        """Change a column that was appended. It stays whole in the list, or whole in records."""
        room = self.start[column + 1] - self.start[column]
        if room == 0:  # room to spare makes the list's regrouping rare
            self.overflow.spill_if_large(column, count + self.overflow.elements // 2)
        elif count > room:
            self._rewrite(column, count)
        self.save(column, source, 0, count)

    def fetch(self, column: cython.int) -> cython.pointer[Element]:
        """`column_view` for a column in records that is not in the window."""
        at: Long = 0
        if self._fetch_piece(column, 0, cython.address(at)) >= self.length[column]:
            return cython.address(self.window.elements[at])
        self.load(column, self.moving, 0)
        return cython.address(self.moving[0])

    def begin(self, backwards: bint, everything: bint, vector: Doubles) -> cython.void:
        """Start a sweep over every column, or over those named to `expect`.

        That only guides the reading ahead: any column may be used at any time. `vector` is what
        `dot` and `subtract` work on.
        """
        self.sweep = self.sweep + 1 if self.sweep < _LAST_SWEEP else self._renumber_sweeps()
        self.backwards = backwards
        self.everything = everything
        self.vector = vector
        self.is_swept = True

    def _renumber_sweeps(self) -> int:
        self.expected[:] = 0
        return 1

    def expect(self, column: cython.int) -> cython.void:
        self.expected[column] = self.sweep

    def dot(self, column: cython.int) -> double:
        """The column times the vector. Two sums take turns, so that additions overlap."""
        this: double = 0.0
        other: double = 0.0
        window: Window = self.window
        overflow: OverflowList = self.overflow
        left: Long = overflow.length[column]
        on_disk: Long = self.length[column] - left
        done: Long = 0
        at: Long = 0
        while done < on_disk:
            size = min(_piece(self, column, done, cython.address(at)), on_disk - done)
            for k in range(at + 1, at + size, 2):
                this += window.elements[k - 1].value * self.vector[window.elements[k - 1].row]
                other += window.elements[k].value * self.vector[window.elements[k].row]
            if size & 1:
                last = window.elements[at + size - 1]
                this, other = other, this + last.value * self.vector[last.row]
            done += size
        node = overflow.head[column]
        while left > 0:
            at = cython.cast(Long, node) * overflow.node_size
            for k in range(at, at + min(left, overflow.node_size)):
                term = overflow.element[k].value * self.vector[overflow.element[k].row]
                this, other = other, this + term
            left -= overflow.node_size
            node = overflow.next[node]
        return this + other

    def subtract(self, column: cython.int, multiple: double) -> cython.void:
        """Take a multiple of the column from the vector."""
        window: Window = self.window
        overflow: OverflowList = self.overflow
        left: Long = overflow.length[column]
        on_disk: Long = self.length[column] - left
        done: Long = 0
        at: Long = 0
        while done < on_disk:
            size = min(_piece(self, column, done, cython.address(at)), on_disk - done)
            for k in range(at, at + size):
                self.vector[window.elements[k].row] -= multiple * window.elements[k].value
            done += size
        node = overflow.head[column]
        while left > 0:
            at = cython.cast(Long, node) * overflow.node_size
            for k in range(at, at + min(left, overflow.node_size)):
                self.vector[overflow.element[k].row] -= multiple * overflow.element[k].value
            left -= overflow.node_size
            node = overflow.next[node]

    def load(self, column: cython.int, out: Elements, at: Long) -> cython.int:
        """Copy the column, records and list merged, to `out[at:]`. Returns its length."""
        on_disk: Long = self.length[column] - self.overflow.length[column]
        done: Long = 0
        place: Long = 0
        while done < on_disk:
            size = min(_piece(self, column, done, cython.address(place)), on_disk - done)
            copy_elements(self.window.elements, place, out, at + done, size)
            done += size
        self.overflow.read(column, out, at + on_disk)
        return self.length[column]

    def save(
        self, column: cython.int, source: Elements, at: Long, count: cython.int
    ) -> cython.void:
        """Replace the column: in place in its records, and what is left over in the list."""
        room: Long = self.start[column + 1] - self.start[column]
        if count > room and not self.overflow.spill_if_large(column, count - room):
            self._rewrite(column, count)
            room = count
        on_disk: Long = min(room, count)
        done: Long = 0
        place: Long = 0
        while done < on_disk:
            size = min(_piece(self, column, done, cython.address(place)), on_disk - done)
            copy_elements(source, at + done, self.window.elements, place, size)
            first = self.window.first + place
            self.window.mark_changed(first, first + self._room_for(size))
            done += size
        self.overflow.write(column, source, at + on_disk, count - on_disk)
        self.elements += count - self.length[column]
        self.length[column] = count
        self._note_peaks()

    def regroup(self) -> cython.void:
        self.overflow.regroup()

    def statistics(self) -> dict[str, int]:
        return {
            "record_size": self.record_size,
            "peak_elements_in_core": self.peak_in_core,
            "peak_elements_on_disk": self.peak_on_disk,
            "elements_in_overflow": self.overflow.elements,
            "elements_in_records": self.elements - self.overflow.elements,
            "elements_on_disk": self.elements - self.overflow.elements,
            "records": (self.start[self.count] + self.record_size - 1) // self.record_size,
            "rewrites": self.rewrites,
        }

    def close(self) -> None:
        """Close the record file. One that is kept is told where each column lies in it."""
        if self.spare is not None:
            self.workspace.remove_file(self.spare.file)
        records: ElementFile = self.records
        self.records = self.spare = None
        if records is not None and self.workspace.keep:
            self.window.flush()
            for column in range(self.count):
                self.planned[column] = self.length[column] - self.overflow.length[column]
            with lay_out(records.file) as metadata:
                metadata.write_vector("start", self.start[: self.count + 1])
                metadata.write_vector("length", self.planned[: self.count])
                if self.grain == self.record_size:
                    for column in range(self.count + 1):
                        self.planned[column] = self.start[column] // self.record_size
                    metadata.write_vector("first_record", self.planned[: self.count + 1])
        if records is not None:
            records.file.close()

    def _room_for(self, count: Long) -> Long:
        return (count + self.grain - 1) // self.grain * self.grain

    def _fetch_piece(self, column: cython.int, done: Long, at: cython.pointer[Long]) -> Long:
        """`_piece` for a column that is not whole in the window."""
        first, end = self.start[column] + done, self.start[column + 1]
        if end - self.start[column] <= self.window.size:
            self._fetch_around(column)
        else:
            end = min(end, first + self.window.size)
            if not shows(self.window, self.records, first, end):
                self.window.fetch(self.records, first, end)
        at[0] = first - self.window.first
        return end - first

    def _fetch_around(self, column: cython.int) -> cython.void:
        """Read the column and, in the same call, the nearby ones that the sweep comes to next."""
        first, end, size = self.start[column], self.start[column + 1], self.window.size
        if self.everything and self.backwards:
            first = self.start[self._first_from(end - size)]
            if end > size:  # the last read is a full one, since the next sweep begins with it
                first = max(first, self.start[self._first_from(size + 1) - 1])
        elif self.everything:
            end = self.start[self._first_from(first + size + 1) - 1]
        elif self.backwards:
            for other in range(column - 1, self._first_from(end - size) - 1, -1):
                if self.expected[other] == self.sweep:
                    first = self.start[other]
                elif first - self.start[other] > SEEK_ELEMENTS:
                    break
        else:
            for other in range(column + 1, self._first_from(first + size + 1) - 1):
                if self.expected[other] == self.sweep:
                    end = self.start[other + 1]
                elif self.start[other + 1] - end > SEEK_ELEMENTS:
                    break
        self.window.fetch(self.records, first, end)

    def _first_from(self, place: Long) -> cython.int:
        """The first j with `start[j]` at this place or later, or `count + 1`."""
        low: cython.int = 0
        high: cython.int = self.count + 1
        while low < high:
            middle: cython.int = low + (high - low) // 2
            if self.start[middle] < place:
                low = middle + 1
            else:
                high = middle
        return low

    def _append_records(
        self, first: Long, room: Long, source: Elements, count: cython.int
    ) -> cython.void:
        """Between two sweeps it goes past the window, whose contents the next may begin with."""
        if self.is_swept and room == count:
            self.records.transfer(True, first, first + count, source, 0)
        else:
            self.window.append(self.records, first, room, source, count)

    def _rewrite(self, growing: cython.int, count: cython.int) -> cython.void:
        """Copy the records to the other file, with room for the densest columns whole.

        The column `growing` is left empty, with records for `count` elements.
        """
        self.save(growing, self.moving, 0, 0)
        if not self.spilled:  # there is nothing to copy, so the last file will do again
            self.records, self.spare = self.spare, self.records
        target = self._file_for(self.spare, self._plan(self.length, growing, count))
        whole, backwards, everything = self.window, self.backwards, self.everything
        half = whole.size // (2 * self.record_size) * self.record_size
        writing: Window = whole.part(half, whole.size)
        self.window, self.backwards, self.everything = whole.part(0, half), False, True
        try:
            for column in range(self.count):
                room = self.planned[column + 1] - self.planned[column]
                if room > 0:
                    length = self.load(column, self.moving, 0)
                    writing.append(target, self.planned[column], room, self.moving, length)
                    self.overflow.write(column, self.moving, 0, 0)
            writing.flush()
        finally:
            self.window, self.backwards, self.everything = whole, backwards, everything
        self.records, self.spare = target, self.records
        self.start, self.planned = self.planned, self.start
        self.overflow.regroup()
        self.spilled = True
        self.rewrites += 1

    def _plan(self, length: Ints, growing: cython.int, count: cython.int) -> Long:
        """Set `planned` to the new `start`, and return the number of places.

        The sparsest columns stay in core, and fill half of the list. A column that has records
        keeps some, so that a rewrite never adds to the list.
        """
        room: Long = self.overflow.most_nodes(self.overflow.node_size) // 2
        low: cython.int = 0
        high: cython.int = self.longest
        while low < high:  # the longest length at which every column still fits
            middle: cython.int = high - (high - low) // 2
            if self._nodes_up_to(length, middle) <= room:
                low = middle
            else:
                high = middle - 1
        room -= self._nodes_up_to(length, low)
        self.planned[0] = 0
        for column in range(self.count):
            size: Long = count if column == growing else length[column]
            has_records: bint = self.start[column + 1] != self.start[column]
            stays: bint = column != growing and not has_records
            if stays and size > low:
                stays = size == low + 1 and self.overflow.nodes_for(size) <= room
                room -= stays * self.overflow.nodes_for(size)
            if self.grain == self.record_size:  # an eighth to grow into, beyond the first record
                size = min(size + max(size - self.record_size, 0) // 8, self.longest)
            self.planned[column + 1] = self.planned[column] + (0 if stays else self._room_for(size))
        return self.planned[self.count]

    def _nodes_up_to(self, length: Ints, longest: cython.int) -> Long:
        """The nodes taken by the columns without records, of up to this length."""
        nodes: Long = 0
        for column in range(self.count):
            if 0 < length[column] <= longest:
                if self.start[column + 1] == self.start[column]:
                    nodes += self.overflow.nodes_for(length[column])
        return nodes

    def _file_for(self, file: ElementFile | None, places: Long) -> ElementFile:
        """This file if it has the places, or else a larger one in its place."""
        if file is not None:
            if file.capacity >= places:
                return file
            self.workspace.remove_file(file.file)
        shape = max(places + places // 2, LEAST_FILE) // self.record_size + 1, self.record_size
        return ElementFile(self.workspace, "records", "records", shape)

    def _note_peaks(self) -> cython.void:
        in_list = self.overflow.elements
        on_disk = self.elements - in_list
        buffered = self.window.size if self.lends_window else min(self.window.size, on_disk)
        self.peak_in_core = max(self.peak_in_core, in_list + buffered)
        self.peak_on_disk = max(self.peak_on_disk, on_disk)


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _piece(file: ColumnFile, column: cython.int, done: Long, at: cython.pointer[Long]) -> Long:
    """Bring the column's records into the window, from its element `done` on.

    Sets `at` to that element's place there, and returns how many can follow it. Only a column
    that is longer than the window comes in more than one piece.
    """
    if not in_window(file, column):
        return file._fetch_piece(column, done, at)
    at[0] = file.start[column] - file.window.first
    return file.start[column + 1] - file.start[column]
