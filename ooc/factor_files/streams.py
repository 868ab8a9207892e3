"""Streams: append-only files of sparse transformations, read forwards and backwards.

The contract: transformations lie end to end in the HDF5 dataset `elements`. A stream stays in its
block of core while it fits, and has no file until then. Afterwards that block is a window. A sweep
asks for transformations in order, may pass over any, and reads adjoining blocks without a seek.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, p_char
from cython.cimports.ooc.arrays import Element, Elements, Ints, Long, copy_elements
from cython.cimports.ooc.factor_files.streams import stream_view

from ooc.budget import next_capacity
from ooc.factor_files.records import ELEMENT
from ooc.io.hdf5 import lay_out
from ooc.io.spool import as_bytes
from ooc.layout import Layout, longs, vectors
from ooc.workspace import Workspace

FILE_GROWTH = 4  # a full file is copied to one this many times as large
LEAST_FILE = 1 << 16  # elements


class Stream:
    """An eta file: up to `most` transformations of up to `longest` elements, in `share` bytes.

    Transformation k is elements `start[k]` to `start[k + 1]`. Elements `first` to `end` are in the
    block, and those below `saved` are on the disk. The file is named, and counted, as `kind`.
    """

    def __init__(
        self, kind: str, most: int, longest: int, share: int, workspace: Workspace
    ) -> None:
        self.workspace = workspace
        self.kind = kind
        self.start, self.moving = self.layout(kind, most, longest).allocate(workspace.budget)
        self.file: Any = None
        self.capacity = self.peak_on_disk = self.sweeps = 0
        self.allot(share)

    @staticmethod
    def layout(kind: str, most: int, longest: int) -> Layout:
        return Layout(f"the {kind} file", longs(most + 1), vectors(ELEMENT, longest))

    def borrow(self, moving: Elements) -> None:
        """Use another file's buffer for a transformation that lies across two blocks."""
        self.moving = moving

    def allot(self, share: int) -> None:
        """Empty the stream and change its share. `peak_in_core` starts again."""
        self.share = max(share // ELEMENT.itemsize, 1)
        self.block = self.workspace.budget.take(0, ELEMENT, f"the {self.kind} file")
        self.peak_in_core = 0
        self.clear()

    def clear(self) -> cython.void:
        self.count = 0
        self.first = self.end = self.saved = 0
        self.spilled = False

    def append(self, source: Elements, length: cython.int) -> cython.void:
        total = self.start[self.count]
        self.count += 1
        self.start[self.count] = total + length
        if length == 0:
            return
        if total + length > len(self.block) and len(self.block) < self.share:
            capacity, self.share = next_capacity(len(self.block), total + length, self.share)
            purpose = f"the {self.kind} file"
            self.block = self.workspace.budget.grown(self.block.base, capacity, purpose)
        if self.end != total:
            self.first = self.end = total
        done: Long = 0
        while done < length:
            if self.end - self.first == len(self.block):
                self._flush()
                self.first = self.end
            size = min(length - done, len(self.block) - (self.end - self.first))
            copy_elements(source, done, self.block, self.end - self.first, size)
            self.end += size
            done += size
        self.peak_in_core = max(self.peak_in_core, min(self.end, len(self.block)))

    def renumber(self, new_row: Ints) -> cython.void:
        """Give every element another row, in one sweep: a reinversion learns their order last."""
        self.begin(False)
        done: Long = 0
        if self.spilled:
            self.first = self.end = 0
        while done < self.start[self.count]:
            self._move_to(done)
            for k in range(self.end - self.first):
                self.block[k].row = new_row[self.block[k].row]
            if self.spilled:
                self._transfer(True, self.first, self.end, self.block, 0)
            done = self.end

    def begin(self, backwards: bint) -> cython.void:
        """Start a sweep."""
        self.backwards = backwards
        self.under_way = False
        if self.spilled:
            self._flush()
            self.sweeps += 1

    def read(self, number: cython.int) -> np.ndarray:
        """A copy of the sweep's next transformation."""
        out: Elements = np.empty(self.start[number + 1] - self.start[number], ELEMENT)
        if len(out):
            elements = stream_view(self, number)
            for k in range(len(out)):
                out[k] = elements[k]
        return np.asarray(out)

    def fetch(self, number: cython.int) -> cython.pointer[Element]:
        """`stream_view` for a transformation that is not whole in the block."""
        start, stop = self.start[number], self.start[number + 1]
        low, high = start, stop  # what is still to be found
        while low < high:
            self._move_to(high - 1 if self.backwards else low)
            if self.first <= start and stop <= self.end:
                return cython.address(self.block[start - self.first])
            first, end = max(low, self.first), min(high, self.end)
            copy_elements(self.block, first - self.first, self.moving, first - start, end - first)
            if self.backwards:
                high = first
            else:
                low = end
        return cython.address(self.moving[0])

    def elements_on_disk(self) -> int:
        return self.start[self.count] if self.spilled else 0

    def close(self) -> None:
        """Close the file. One that is kept is told where each transformation starts."""
        if self.file is None:
            return
        try:
            if self.workspace.keep:
                self._flush()
                with lay_out(self.file) as metadata:
                    metadata.write_vector("start", np.asarray(self.start)[: self.count + 1])
        finally:
            self.file.close()
            self.file = None

    def _move_to(self, element: Long) -> cython.void:
        """Read on, block by block, until this element is in core. A sweep starts anywhere."""
        size: Long = len(self.block)
        while not self.first <= element < self.end:
            if self.backwards:
                end = self.first if self.under_way and element < self.first else element + 1
                first = max(end - size, 0)
            else:
                first = self.end if self.under_way and element >= self.end else element
                end = min(first + size, self.saved)
            self.first = self.end = 0  # should the read fail
            self._transfer(False, first, end, self.block, 0)
            self.first, self.end, self.under_way = first, end, True

    def _flush(self) -> cython.void:
        if self.end > self.saved:
            if self.end > self.capacity:
                self._enlarge_file()
            self._transfer(True, self.saved, self.end, self.block, self.saved - self.first)
            self.saved = self.end
            self.spilled = True
            self.peak_on_disk = max(self.peak_on_disk, self.saved)

    def _enlarge_file(self) -> cython.void:
        """Move to a larger file. A stream stays one contiguous dataset, so no sweep jumps."""
        capacity = max(FILE_GROWTH * self.end, LEAST_FILE)
        file = self.workspace.create_file(self.kind, self.kind)
        with lay_out(file) as metadata:
            offset = metadata.allocate("elements", (capacity,), ELEMENT).offset
        if self.file is not None:
            size: Long = len(self.moving)
            for first in range(0, self.saved, size):
                count = min(size, self.saved - first)
                self._transfer(False, first, first + count, self.moving, 0)
                copied = as_bytes(np.asarray(self.moving)[:count])
                file.write(offset + first * ELEMENT.itemsize, copied)
            self.workspace.remove_file(self.file)
        self.file, self.offset, self.capacity = file, offset, capacity

    def _transfer(
        self, writing: bint, first: Long, end: Long, buffer: Elements, at: Long
    ) -> cython.void:
        size: Long = cython.sizeof(Element)
        memory = cython.cast(p_char, cython.address(buffer[at]))
        self.file.transfer(writing, self.offset + first * size, memory, (end - first) * size)
