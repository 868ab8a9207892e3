"""One bit for each column of a model, on disk."""

import numpy as np

from ooc.budget import Array
from ooc.direct import PAGE
from ooc.files import CountedFile
from ooc.hdf5 import lay_out
from ooc.workspace import Workspace


class FlagFile:
    """`count` bits, all clear at first. There is no file until one is set."""

    def __init__(self, count: int, workspace: Workspace) -> None:
        self._bytes = (count + 7) // 8
        self._workspace = workspace
        self._file: CountedFile | None = None
        self._offset = 0

    def read_into(self, first: int, out: Array) -> None:
        """Set `out[k]` to bit `first + k`."""
        if self._file is None:
            out[:] = 0
            return
        skipped = first % 8
        packed = np.empty((skipped + len(out) + 7) // 8, np.uint8)
        self._file.read_into(self._offset + first // 8, packed)
        out[:] = np.unpackbits(packed)[skipped : skipped + len(out)]

    def assign(self, numbers: Array, bits: Array) -> None:
        """Set bit `numbers[k]` to `bits[k]`, a page at a time. The numbers increase."""
        if self._file is None:
            if not bits.any():
                return
            self._file = self._workspace.create_file("flags", "model")
            self._workspace.on_close(self._file.close)
            with lay_out(self._file) as layout:
                self._offset = layout.allocate("flags", (self._bytes,), np.uint8).offset
        done = 0
        while done < len(numbers):
            first = int(numbers[done]) // 8 * 8
            end = int(np.searchsorted(numbers, first + 8 * PAGE))
            page = np.empty((int(numbers[end - 1]) - first) // 8 * 8 + 8, np.uint8)
            self.read_into(first, page)
            inside = numbers[done:end] - first
            if (page[inside] != bits[done:end]).any():
                page[inside] = bits[done:end]
                self._file.write(self._offset + first // 8, np.packbits(page))
            done = end
