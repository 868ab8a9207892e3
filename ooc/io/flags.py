"""One bit for each column of a model, on disk.

A span of bits travels as the bytes that hold it: bit k is bit k % 8 of byte k // 8, lowest first.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ooc.budget import Array
from ooc.io.direct import PAGE
from ooc.io.files import CountedFile
from ooc.io.hdf5 import lay_out
from ooc.workspace import Workspace


def flag_bytes(first: int, count: int) -> slice:
    """The bytes that hold these bits."""
    return slice(first // 8, (first + count + 7) // 8)


class Flags(Protocol):
    def read(self, first: int, out: Array) -> bool:
        """Fill `out` from the byte that holds bit `first` on. Returns whether any bit is set."""

    def toggle(self, first: int, changes: Array) -> None:
        """Change the bits that are set in these bytes, the first of which holds bit `first`."""


class FlagFile:
    """`Flags` in a work file: `count` bits, all clear at first. It is made when one is set."""

    def __init__(self, count: int, workspace: Workspace) -> None:
        self._bytes = (count + 7) // 8
        self._workspace = workspace
        self._file: CountedFile | None = None
        self._offset = 0

    def read(self, first: int, out: Array) -> bool:
        if self._file is None:
            out[:] = 0
            return False
        self._file.read_into(self._offset + first // 8, out)
        return bool(out.any())

    def size(self) -> int:
        """The bytes in `pieces`."""
        return 0 if self._file is None else self._bytes

    def pieces(self, buffer: Array) -> Iterator[Array]:
        """All the bits, or none if none has ever been set."""
        for address in range(0, self.size(), len(buffer)):
            self.read(8 * address, piece := buffer[: self._bytes - address])
            yield piece

    def toggle(self, first: int, changes: Array) -> None:
        if not changes.any():
            return
        if self._file is None:
            self._file = self._workspace.create_file("flags", "model")
            self._workspace.on_close(self._file.close)
            with lay_out(self._file) as metadata:
                self._offset = metadata.allocate("flags", (self._bytes,), np.uint8).offset
        bits = np.empty_like(changes)
        self.read(first, bits)
        self._file.write(self._offset + first // 8, np.bitwise_xor(bits, changes, out=bits))

    def read_into(self, first: int, out: Array) -> None:
        """Set `out[k]` to bit `first + k`."""
        span = flag_bytes(first, len(out))
        packed = np.empty(span.stop - span.start, np.uint8)
        if self.read(first, packed):
            out[:] = np.unpackbits(packed, bitorder="little")[first % 8 :][: len(out)]
        else:
            out[:] = 0

    def assign(self, numbers: Array, bits: Array) -> None:
        """Set bit `numbers[k]` to `bits[k]`, a page at a time. The numbers increase."""
        done = len(numbers) if self._file is None and not bits.any() else 0
        while done < len(numbers):
            first = int(numbers[done]) // 8 * 8
            end = int(np.searchsorted(numbers, first + 8 * PAGE))
            old = np.empty(int(numbers[end - 1]) - first + 1, np.uint8)
            self.read_into(first, old)
            new = old.copy()
            new[numbers[done:end] - first] = bits[done:end]
            self.toggle(first, np.packbits(old ^ new, bitorder="little"))
            done = end
