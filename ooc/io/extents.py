"""A run of bytes of unknown final length, in an HDF5 file."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Self

import numpy as np

from ooc.budget import Array
from ooc.io.direct import PAGE
from ooc.io.files import CountedFile
from ooc.io.hdf5 import Extent, Layout, lay_out
from ooc.sizes import MIB

# A contiguous dataset cannot grow, so each new one adds a share of all before it. The share
# bounds the unused tail, and the cap keeps it small in a large file.
_GROWTH = 8
_LARGEST_EXTENT = 256 * MIB


class Extents:
    """The datasets `name`/0, `name`/1, ... end to end, of which `size` bytes are in use."""

    def __init__(self, file: CountedFile, name: str, least_extent: int = PAGE) -> None:
        self.file = file
        self.name = name
        self.size = 0
        self._least_extent = least_extent
        self._offsets: list[int] = []
        self._starts = [0]

    @classmethod
    def found(cls, file: CountedFile, metadata: Layout, name: str, size: int) -> Self:
        """The first `size` bytes of a run that a file already holds."""
        run = cls(file, name)
        while run._starts[-1] < size:
            extent = metadata.find(f"{name}/{len(run._offsets)}", np.uint8)
            if extent is None:
                raise ValueError(f"part of {name!r} is missing")
            run._add(extent)
        run.size = size
        return run

    def append(self, data: Array) -> None:
        missing = self.size + len(data) - self._starts[-1]
        if missing > 0:
            size = max(missing, self._least_extent, min(self.size // _GROWTH, _LARGEST_EXTENT))
            with lay_out(self.file) as metadata:
                name = f"{self.name}/{len(self._offsets)}"
                self._add(metadata.allocate(name, (size + -size % PAGE,), np.uint8))
        for offset, part in self._parts(self.size, data):
            self.file.write(offset, part)
        self.size += len(data)

    def read_into(self, address: int, buffer: Array) -> None:
        for offset, part in self._parts(address, buffer):
            self.file.read_into(offset, part)

    def _add(self, extent: Extent) -> None:
        self._offsets.append(extent.offset)
        self._starts.append(self._starts[-1] + extent.size)

    def _parts(self, address: int, buffer: Array) -> Iterator[tuple[int, Array]]:
        """The buffer cut where the extents end, each part with its offset in the file."""
        while len(buffer):
            index = bisect_right(self._starts, address) - 1
            count = min(len(buffer), self._starts[index + 1] - address)
            yield self._offsets[index] + address - self._starts[index], buffer[:count]
            address += count
            buffer = buffer[count:]
