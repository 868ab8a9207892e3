"""Streams: append-only files of sparse transformations, read forwards and backwards.

The contract: transformations lie end to end in the HDF5 dataset `elements`. A stream stays in its
block of core while it fits, and has no file until then. Afterwards the block gathers the newest
transformations, and the others are read through a window. A sweep asks for transformations in
order, may pass over any, and reads adjoining pieces without a seek.
"""

from typing import Any

import cython
import numpy as np
from cython import bint
from cython.cimports.ooc.arrays import Element, Elements, Ints, Long, copy_elements
from cython.cimports.ooc.factor_files.records import ElementFile
from cython.cimports.ooc.factor_files.streams import stream_view
from cython.cimports.ooc.factor_files.window import Window, shows

from ooc.budget import next_capacity
from ooc.factor_files.records import ELEMENT, LEAST_FILE
from ooc.io.hdf5 import lay_out
from ooc.layout import Layout, longs, vectors
from ooc.workspace import Workspace

FILE_GROWTH = 4  # a full file is copied to one this many times as large
TAIL_PARTS = 8  # a stream with no window lent to it keeps one such part of its block for the newest


class Stream:
    """An eta file: up to `most` transformations of up to `longest` elements, in `share` bytes.

    Transformation k is elements `start[k]` to `start[k + 1]`. Those below `saved` are on the disk,
    and the rest in `block[:tail]`. The file is named, and counted, as `kind`.
    """

    def __init__(
        self, kind: str, most: int, longest: int, share: int, workspace: Workspace
    ) -> None:
        self.workspace = workspace
        self.kind = kind
        self.start, self.moving = self.layout(kind, most, longest).allocate(workspace.budget)
        self.file: Any = None
        self.peak_on_disk = self.sweeps = 0
        self.allot(share)

    @staticmethod
    def layout(kind: str, most: int, longest: int) -> Layout:
        return Layout(f"the {kind} file", longs(most + 1), vectors(ELEMENT, longest))

    def borrow(self, moving: Elements) -> None:
        """Use another file's buffer for a transformation that lies across two reads."""
        self.moving = moving

    def allot(self, share: int, window: Window | None = None) -> None:
        """Empty the stream and change its share. `peak_in_core` starts again.

        A `window` that is lent to it counts to its lender's share.
        """
        self.share = max(share // ELEMENT.itemsize, 1)
        self.lent: Any = window
        self.window: Any = window  # so that `clear` drops what it shows of this file
        self.block = self.workspace.budget.take(0, ELEMENT, f"the {self.kind} file")
        self.peak_in_core = 0
        self.clear()

    def clear(self) -> cython.void:
        if self.window is not None:
            self.window.forget(self.file)
        self.window = None
        self.count = self.saved = 0
        self.tail = len(self.block)
        self.spilled = False

    def append(self, source: Elements, length: cython.int) -> cython.void:
        total = self.start[self.count]
        if total + length > self.tail and not self.spilled and self.tail < self.share:
            capacity, self.share = next_capacity(self.tail, total + length, self.share)
            purpose = f"the {self.kind} file"
            self.block = self.workspace.budget.grown(self.block.base, capacity, purpose)
            self.tail = capacity
        if total + length - self.saved > self.tail:
            self._spill()
        if length > self.tail:
            self._write(source, length)
        else:
            copy_elements(source, 0, self.block, total - self.saved, length)
        self.count += 1
        self.start[self.count] = total + length
        self.peak_in_core = max(self.peak_in_core, min(total + length, len(self.block)))

    def renumber(self, new_row: Ints) -> cython.void:
        """Give every element another row, in one sweep: a reinversion learns their order last."""
        for k in range(self.start[self.count] - self.saved):
            self.block[k].row = new_row[self.block[k].row]
        self.begin(False)
        window: Window = self.window
        done: Long = 0
        while done < self.saved:
            window.fetch(self.file, done, min(done + window.size, self.saved))
            for k in range(window.end - done):
                window.elements[k].row = new_row[window.elements[k].row]
            window.mark_changed(done, window.end)
            window.flush()
            done = window.end

    def begin(self, backwards: bint) -> cython.void:
        """Start a sweep."""
        self.backwards = backwards
        self.under_way = False
        self.sweeps += self.spilled

    def read(self, number: cython.int) -> np.ndarray:
        """A copy of the sweep's next transformation."""
        out: Elements = np.empty(self.start[number + 1] - self.start[number], ELEMENT)
        if len(out):
            elements = stream_view(self, number)
            for k in range(len(out)):
                out[k] = elements[k]
        return np.asarray(out)

    def fetch(self, number: cython.int) -> cython.pointer[Element]:
        """`stream_view` for a transformation on the disk that is not whole in the window."""
        window: Window = self.window
        start, stop = self.start[number], self.start[number + 1]
        low, high = start, stop  # what is still to be found
        while low < high:
            self._move_to(high - 1 if self.backwards else low)
            if shows(window, self.file, start, stop):
                return cython.address(window.elements[start - window.first])
            first, end = max(low, window.first), min(high, window.end)
            at = first - window.first
            copy_elements(window.elements, at, self.moving, first - start, end - first)
            if self.backwards:
                high = first
            else:
                low = end
        return cython.address(self.moving[0])

    def elements_on_disk(self) -> int:
        return self.saved

    def close(self) -> None:
        """Close the file. One that is kept is told where each transformation starts."""
        if self.file is None:
            return
        try:
            if self.workspace.keep:
                self._write(self.block, self.start[self.count] - self.saved)
                with lay_out(self.file.file) as metadata:
                    metadata.write_vector("start", np.asarray(self.start)[: self.count + 1])
        finally:
            self.file.file.close()
            self.file = None

    def _move_to(self, element: Long) -> cython.void:
        """Read on, piece by piece, until this element is in core. A sweep starts anywhere."""
        window: Window = self.window
        while not shows(window, self.file, element, element + 1):
            adjoins: bint = self.under_way and window.file is self.file
            if self.backwards:
                end = window.first if adjoins and element < window.first else element + 1
                # The last read is a full one, since the next sweep begins with it.
                first = max(end - window.size, window.size) if end > window.size else 0
                window.fetch(self.file, first, end)
            else:
                first = window.end if adjoins and element >= window.end else element
                window.fetch(self.file, first, min(first + window.size, self.saved))
            self.under_way = True

    def _spill(self) -> cython.void:
        """Empty the block. The first time, most of it becomes the window, unless one is lent."""
        self._write(self.block, self.start[self.count] - self.saved)
        if self.window is None and self.lent is not None:
            self.window = self.lent
        elif self.window is None:
            self.tail = len(self.block) // TAIL_PARTS
            rest = self.block[self.tail :]
            self.window = Window(len(rest), self.workspace.budget, rest)
        self.spilled = True

    def _write(self, source: Elements, count: Long) -> cython.void:
        if count == 0:
            return
        if self.file is None or self.saved + count > self.file.capacity:
            self._enlarge_file(self.saved + count)
        self.file.transfer(True, self.saved, self.saved + count, source, 0)
        self.saved += count
        self.peak_on_disk = max(self.peak_on_disk, self.saved)

    def _enlarge_file(self, needed: Long) -> cython.void:
        """Move to a larger file. A stream stays one contiguous dataset, so no sweep jumps."""
        shape = (max(FILE_GROWTH * needed, LEAST_FILE),)
        file: ElementFile = ElementFile(self.workspace, self.kind, "elements", shape)
        window: Window = self.window
        done: Long = 0
        while done < self.saved:
            window.fetch(self.file, done, min(done + window.size, self.saved))
            file.transfer(True, done, window.end, window.elements, 0)
            done = window.end
        if self.file is not None:
            self.workspace.remove_file(self.file.file)
        self.file = file
