"""A factor's columns, in records with an overflow in core (Saunders 1972, section 14).

Column j owns r(j) consecutive records. Its first r(j) × `record_size` elements lie there, and the
rest in the overflow list. Every r(j) starts at zero, and no file exists until the list is full.
Then a rewrite gives the densest columns records, with some to spare.

What a column holds, and every sum taken over it, is the same wherever its elements lie.
"""

from typing import Any

import cython
from cython import bint, double
from cython.cimports.ooc.arrays import Doubles, Element, Elements, Ints, Long, copy_elements
from cython.cimports.ooc.factor_files.overflow import OverflowList
from cython.cimports.ooc.factor_files.records import RecordFile

from ooc.factor_files.records import ELEMENT
from ooc.io.hdf5 import lay_out
from ooc.layout import Layout, ints, longs, vectors
from ooc.sizes import KIB, MIB
from ooc.workspace import Workspace

# A system call costs about as much as moving this many elements, so shorter gaps are read.
SEEK_ELEMENTS = cython.declare(Long, 1024)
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
    """

    def __init__(
        self, count: int, longest: int, share: int, record_size: int, workspace: Workspace
    ) -> None:
        self.workspace = workspace
        self.count = count
        self.longest = longest
        self.record_size = record_size
        arrays = self.layout(count, longest).allocate(workspace.budget)
        self.length, self.first_record, self.planned, self.expected, self.moving = arrays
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

    def allot(self, share: int, window: int) -> None:
        """Change the share, of which about `window` bytes are the window. `clear` must follow.

        `peak_in_core` starts again.
        """
        budget, record_bytes = self.workspace.budget, self.record_size * ELEMENT.itemsize
        self.window_records = max(window // record_bytes, 2)
        self.window = budget.take(0, ELEMENT, PURPOSE)
        file: RecordFile | None
        for file in (self.records, self.spare):
            if file is not None:
                file.forget()
                file.use_window(self.window)
        self.overflow: Any = None
        share -= self.window_records * record_bytes
        self.overflow = OverflowList(len(self.length), share, budget)
        self.peak_in_core = 0

    def reset(self, expected_length: Ints) -> cython.void:
        """Empty every column, and give records ahead to those that will not fit in core."""
        total: Long = 0
        filled: Long = 1
        for column in range(self.count):
            total += expected_length[column]
            filled += expected_length[column] > 0
        node: cython.int = LARGEST_NODE
        while node > 1 and (node * filled > total or self.overflow.share < 4 * total):
            node //= 2
        self.overflow.clear(node)
        self.length[:] = 0
        self.first_record[:] = 0
        self.elements = 0
        needed = self._nodes_up_to(expected_length, self.longest)
        self.spilled = needed > self.overflow.most_nodes(self.overflow.node_size)
        if self.records is not None:
            self.records.forget()
        if self.spilled:
            self.records = self._file_for(self.records, self._plan(expected_length, -1, 0))
            self.records.use_window(self.window)
            self.first_record, self.planned = self.planned, self.first_record

    def clear(self) -> cython.void:
        """Remove every column."""
        self.overflow.clear(0)
        self.count = self.elements = 0
        self.spilled = False
        if self.records is not None:
            self.records.forget()

    def append(self, source: Elements, count: cython.int) -> cython.void:
        """Add a column, whole in the list or whole in records.

        Once the list has been full, a dense column gets new records at the end of the file.
        """
        column = self.count
        first = self.first_record[column + 1] = self.first_record[column]
        self.length[column] = 0
        self.count += 1
        if count == 0:
            return
        if self.spilled and (
            2 * count > self.record_size or not self.overflow.spill_if_large(column, count)
        ):
            records = (count + self.record_size - 1) // self.record_size
            if first + records <= self.records.capacity:
                self.first_record[column + 1] += records
                self.records.append(first, records, source, count)
                self.length[column] = count
                self.elements += count
                self._note_peaks()
                return
            self._rewrite(column, count)
        self.save(column, source, 0, count)

    def replace(self, column: cython.int, source: Elements, count: cython.int) -> cython.void:
        """Change a column that was appended. It stays whole in the list, or whole in records."""
        records = self.first_record[column + 1] - self.first_record[column]
        if records == 0:  # room to spare makes the list's regrouping rare
            self.overflow.spill_if_large(column, count + self.overflow.elements // 2)
        elif count > records * self.record_size:
            self._rewrite(column, count)
        self.save(column, source, 0, count)

    def fetch(self, column: cython.int) -> cython.pointer[Element]:
        """`column_view` for a column in records."""
        at: Long = 0
        if self._piece(column, 0, cython.address(at)) >= self.length[column]:
            return cython.address(self.window[at])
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

    def _renumber_sweeps(self) -> int:
        self.expected[:] = 0
        return 1

    def expect(self, column: cython.int) -> cython.void:
        self.expected[column] = self.sweep

    def dot(self, column: cython.int) -> double:
        """The column times the vector. Two sums take turns, so that additions overlap."""
        this: double = 0.0
        other: double = 0.0
        overflow: OverflowList = self.overflow
        left: Long = overflow.length[column]
        on_disk: Long = self.length[column] - left
        done: Long = 0
        at: Long = 0
        while done < on_disk:
            size = min(self._piece(column, done, cython.address(at)), on_disk - done)
            for k in range(at, at + size):
                this, other = other, this + self.window[k].value * self.vector[self.window[k].row]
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
        overflow: OverflowList = self.overflow
        left: Long = overflow.length[column]
        on_disk: Long = self.length[column] - left
        done: Long = 0
        at: Long = 0
        while done < on_disk:
            size = min(self._piece(column, done, cython.address(at)), on_disk - done)
            for k in range(at, at + size):
                self.vector[self.window[k].row] -= multiple * self.window[k].value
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
        start: Long = 0
        while done < on_disk:
            size = min(self._piece(column, done, cython.address(start)), on_disk - done)
            copy_elements(self.window, start, out, at + done, size)
            done += size
        self.overflow.read(column, out, at + on_disk)
        return self.length[column]

    def save(
        self, column: cython.int, source: Elements, at: Long, count: cython.int
    ) -> cython.void:
        """Replace the column: in place in its records, and what is left over in the list."""
        room: Long = (self.first_record[column + 1] - self.first_record[column]) * self.record_size
        if count > room and not self.overflow.spill_if_large(column, count - room):
            self._rewrite(column, count)
            room = count
        on_disk: Long = min(room, count)
        done: Long = 0
        start: Long = 0
        while done < on_disk:
            size = min(self._piece(column, done, cython.address(start)), on_disk - done)
            copy_elements(source, at + done, self.window, start, size)
            first = self.records.first + start // self.record_size
            self.records.mark_changed(first, first + (size - 1) // self.record_size + 1)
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
            "records": self.first_record[self.count],
            "rewrites": self.rewrites,
        }

    def close(self) -> None:
        """Close the record file. One that is kept is told where each column lies in it."""
        if self.spare is not None:
            self.workspace.remove_file(self.spare.file)
        records: RecordFile = self.records
        self.records = self.spare = None
        if records is not None and self.workspace.keep:
            records.flush()
            for column in range(self.count):
                self.planned[column] = self.length[column] - self.overflow.length[column]
            with lay_out(records.file) as metadata:
                metadata.write_vector("first_record", self.first_record[: self.count + 1])
                metadata.write_vector("length", self.planned[: self.count])
        if records is not None:
            records.file.close()

    def _piece(self, column: cython.int, done: Long, at: cython.pointer[Long]) -> Long:
        """Bring the column's records into the window, from its element `done` on.

        Sets `at` to that element's place there, and returns how many can follow it. Only a column
        that is longer than the window comes in more than one piece.
        """
        first = self.first_record[column]
        end = self.first_record[column + 1]
        if end - first > self.records.window_records:
            first += done // self.record_size
            end = min(end, first + self.records.window_records)
            if first < self.records.first or end > self.records.end:
                self.records.fetch(first, end)
        elif first < self.records.first or end > self.records.end:
            self._fetch_around(column)
        at[0] = (first - self.records.first) * self.record_size
        return (end - first) * self.record_size

    def _fetch_around(self, column: cython.int) -> cython.void:
        """Read the column and, in the same call, the nearby ones that the sweep comes to next."""
        first = self.first_record[column]
        end = self.first_record[column + 1]
        gap = SEEK_ELEMENTS // self.record_size
        if self.backwards:
            for other in range(column - 1, -1, -1):
                if end - self.first_record[other] > self.records.window_records:
                    break
                if first - self.first_record[other + 1] > gap:
                    break
                if self.everything or self.expected[other] == self.sweep:
                    first = self.first_record[other]
        else:
            for other in range(column + 1, self.count):
                if self.first_record[other + 1] - first > self.records.window_records:
                    break
                if self.first_record[other] - end > gap:
                    break
                if self.everything or self.expected[other] == self.sweep:
                    end = self.first_record[other + 1]
        self.records.fetch(first, end)

    def _rewrite(self, growing: cython.int, count: cython.int) -> cython.void:
        """Copy the records to the other file, with room for the densest columns whole.

        The column `growing` is left empty, with records for `count` elements.
        """
        self.save(growing, self.moving, 0, 0)
        target = self._file_for(self.spare, self._plan(self.length, growing, count))
        half = self.window_records // 2 * self.record_size
        target.use_window(self.window[half:])
        if self.records is not None:
            self.records.use_window(self.window[:half])
        backwards, everything = self.backwards, self.everything
        self.backwards, self.everything = False, True
        for column in range(self.count):
            records = self.planned[column + 1] - self.planned[column]
            if records > 0:
                length = self.load(column, self.moving, 0)
                target.append(self.planned[column], records, self.moving, length)
                self.overflow.write(column, self.moving, 0, 0)
        self.backwards, self.everything = backwards, everything
        target.use_window(self.window)
        self.records, self.spare = target, self.records
        self.first_record, self.planned = self.planned, self.first_record
        self.overflow.regroup()
        self.spilled = True
        self.rewrites += 1

    def _plan(self, length: Ints, growing: cython.int, count: cython.int) -> Long:
        """Set `planned` to the new `first_record`, and return the number of records.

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
            has_records: bint = self.first_record[column + 1] != self.first_record[column]
            stays: bint = column != growing and not has_records
            if stays and size > low:
                stays = size == low + 1 and self.overflow.nodes_for(size) <= room
                room -= stays * self.overflow.nodes_for(size)
            size = 0 if stays else min(size + size // 8, self.longest)  # an eighth to grow into
            records: Long = (size + self.record_size - 1) // self.record_size
            self.planned[column + 1] = self.planned[column] + records
        return self.planned[self.count]

    def _nodes_up_to(self, length: Ints, longest: cython.int) -> Long:
        """The nodes taken by the columns without records, of up to this length."""
        nodes: Long = 0
        for column in range(self.count):
            if 0 < length[column] <= longest:
                if self.first_record[column + 1] == self.first_record[column]:
                    nodes += self.overflow.nodes_for(length[column])
        return nodes

    def _file_for(self, file: RecordFile | None, records: Long) -> RecordFile:
        """This file if it has the records, or else a larger one in its place."""
        if len(self.window) == 0:
            size = self.window_records * self.record_size
            self.window = self.workspace.budget.take(size, ELEMENT, PURPOSE)
        if file is not None:
            if file.capacity >= records:
                return file
            self.workspace.remove_file(file.file)
        return RecordFile(self.workspace, records + records // 2 + 1, self.record_size)

    def _note_peaks(self) -> cython.void:
        in_list = self.overflow.elements
        on_disk = self.elements - in_list
        buffered = min(self.window_records * self.record_size, on_disk)
        self.peak_in_core = max(self.peak_in_core, in_list + buffered)
        self.peak_on_disk = max(self.peak_on_disk, on_disk)
