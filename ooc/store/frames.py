"""Frames: the checksummed pieces that each part of a store is cut into.

A frame is 32 bytes of header (checksum, payload size, number of items, zero: little-endian
64-bit words), then the payload, padded with zeros to a multiple of 32 bytes. The checksum covers
the payload, and is seeded with the frame's address, size and number of items.
"""

import struct
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.store.packing import DamageError, checksum

_HEADER = struct.Struct("<4Q")
_WORD = 2**64


class Run(Protocol):
    """Bytes that grow at the end: a spool, or extents in a file."""

    name: str
    size: int

    def append(self, data: Array) -> None: ...

    def read_into(self, address: int, buffer: Array) -> None: ...


def frame_core(payload: int) -> int:
    """The core taken to write or read a frame with this many bytes."""
    return _padded(payload) + _HEADER.size


def new_frame(largest: int, budget: CoreBudget) -> tuple[Array, Array]:
    """A frame of zeros, and the part of it for a payload of up to `largest` bytes."""
    frame = budget.take(frame_core(largest), np.uint8, "a block of the model")
    return frame, frame[_HEADER.size :]


def write_frame(run: Run, frame: Array, size: int, items: int) -> None:
    """Append a new frame, once `size` bytes of its payload are filled."""
    frame = frame[: frame_core(size)]
    total = _checksum(frame[_HEADER.size :], run.size, size, items)
    _HEADER.pack_into(frame.data, 0, total, size, items, 0)
    run.append(frame)


def read_frames(run: Run, largest: int, budget: CoreBudget) -> Iterator[tuple[int, Array]]:
    """Each frame's number of items and its payload, which is valid until the next.

    A payload and the header after it come in one read, so a pass never seeks.
    """
    buffer = budget.take(min(frame_core(largest), run.size), np.uint8, "a block of the model")
    address = end = 0
    if run.size >= _HEADER.size:
        run.read_into(0, buffer[: _HEADER.size])
    while address < run.size:
        if address + _HEADER.size > run.size:
            raise DamageError(f"{run.name!r} is cut off")
        expected, size, items, spare = _HEADER.unpack_from(buffer.data, end)
        end = _padded(size)
        left = run.size - address - _HEADER.size
        if size > largest or end > left or spare:
            raise DamageError(f"a frame of {run.name!r} has a wrong header")
        run.read_into(address + _HEADER.size, buffer[: min(end + _HEADER.size, left)])
        if _checksum(buffer[:end], address, size, items) != expected:
            raise DamageError(f"a frame of {run.name!r} fails its checksum")
        yield items, buffer[:size]
        address += _HEADER.size + end


def _padded(size: int) -> int:
    return size + -size % _HEADER.size


def _checksum(payload: Array, address: int, size: int, items: int) -> int:
    return checksum(payload.view("<u8"), (address + 3 * size + 5 * items) % _WORD)
