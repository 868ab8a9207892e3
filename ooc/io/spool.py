"""Append-only bytes that stay in core while they fit, and spill to a work file from there."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ooc.budget import Array
from ooc.io.extents import Extents
from ooc.sizes import KIB, MIB
from ooc.workspace import Workspace

_NO_BYTES = np.empty(0, np.uint8)
_FIRST_BUFFER = 4 * KIB
_SPILLED_BUFFER = 64 * KIB  # after a spill the buffer only gathers small appends


def as_bytes(data: Any) -> Array:
    """A contiguous array, `bytes` or memoryview as a vector of bytes, without a copy."""
    return np.frombuffer(data, np.uint8)


class Spool:
    """Bytes that spill beyond `core`, to the work file `name`, which is counted under `kind`."""

    def __init__(
        self, workspace: Workspace, name: str, kind: str, core: int, expected: int = 0
    ) -> None:
        """If its size is `expected`, it takes that at once, or nothing if that is beyond `core`."""
        self._workspace = workspace
        self.name = name
        self._purpose = f"the {name.replace('_', ' ')}"
        self._kind = kind
        self._core = core if expected <= core else 0
        self._disk: Extents | None = None
        self._tail = self._buffer(min(expected, self._core))  # the last `_held` bytes
        self._held = 0
        self.size = 0

    def append(self, data: Any) -> None:
        data = as_bytes(data)
        needed = self._held + len(data)
        if needed > len(self._tail) and self._disk is None:
            longer = max(needed, 2 * len(self._tail), min(_FIRST_BUFFER, self._core))
            if len(self._tail) + longer <= min(self._core, self._room()):
                self._tail = self._workspace.budget.grown(self._tail, longer, self._purpose)
        if needed <= len(self._tail):
            self._tail[self._held : needed] = data
            self._held = needed
        else:
            self._flush().append(data)
        self.size += len(data)

    def read_into(self, address: int, buffer: Any) -> None:
        """Fill the buffer with the bytes from `address` on, all of which must exist."""
        buffer = as_bytes(buffer)
        spilled = self.size - self._held
        from_disk = min(max(spilled - address, 0), len(buffer))
        if self._disk is not None:
            self._disk.read_into(address, buffer[:from_disk])
        start = max(address - spilled, 0)
        buffer[from_disk:] = self._tail[start : start + len(buffer) - from_disk]

    def view(self, address: int, size: int, buffer: Array) -> Array:
        """So many bytes: where they lie if all are in core, and else read into the buffer."""
        if self._held == self.size:
            return self._tail[address : address + size]
        self.read_into(address, buffer[:size])
        return buffer[:size]

    @property
    def is_in_core(self) -> bool:
        return self._disk is None

    @property
    def held_bytes(self) -> int:
        return len(self._tail)

    def pieces(self, dtype: DTypeLike, count: int) -> Iterator[Array]:
        """The contents as vectors of up to `count` items, each valid until the next."""
        buffer = self._workspace.budget.take(count, dtype, self._purpose)
        for address in range(0, self.size, buffer.nbytes):
            piece = buffer[: (self.size - address) // buffer.itemsize]
            self.read_into(address, piece)
            yield piece

    def spill(self) -> None:
        """Move every byte to the disk, and give the core back."""
        if self._held:
            self._flush()
        self._tail = self._buffer(0)

    def discard(self) -> None:
        """Forget the contents, and free their core and their disk space."""
        if self._disk is not None:
            self._workspace.remove_file(self._disk.file)
        self._disk = None
        self._tail = self._buffer(0)
        self._held = self.size = 0

    def _flush(self) -> Extents:
        if self._disk is None:
            file = self._workspace.create_file(self.name, self._kind)
            self._disk = Extents(file, self.name, least_extent=MIB)
        self._disk.append(self._tail[: self._held])
        self._held = 0
        if len(self._tail) != (size := min(_SPILLED_BUFFER, self._core, self._room())):
            self._tail = self._buffer(0)
            self._tail = self._buffer(size)
        return self._disk

    def _room(self) -> int:
        return max(self._workspace.budget.available + len(self._tail), 0)

    def _buffer(self, size: int) -> Array:
        if not size:
            return _NO_BYTES
        return self._workspace.budget.take(size, np.uint8, self._purpose)
