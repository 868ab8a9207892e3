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
from ooc.store.chunks import MOST_ITEMS, Chunk, ChunkReader, Mark
from ooc.store.packing import seal

_HEADER = struct.Struct("<4Q")


class Run(Protocol):
    """Bytes that grow at the end: a spool, or extents in a file."""

    name: str
    size: int

    def append(self, data: Array) -> None: ...

    def read_into(self, address: int, buffer: Array) -> None: ...


def frame_bytes(payload: int) -> int:
    """The core taken to write or read a frame with this many bytes."""
    return _padded(payload) + _HEADER.size


def new_frame(largest: int, budget: CoreBudget) -> tuple[Array, Array]:
    """A frame of zeros, and the part of it for a payload of up to `largest` bytes."""
    frame = budget.take(frame_bytes(largest), np.uint8, "a block of the model")
    return frame, frame[_HEADER.size :]


def write_frame(run: Run, frame: Array, size: int, items: int) -> None:
    """Append a new frame, once `size` bytes of its payload are filled."""
    frame = frame[: frame_bytes(size)]
    _HEADER.pack_into(frame.data, 0, 0, size, items, 0)
    seal(frame.view("<u8"), run.size)
    run.append(frame)


def read_frames(
    run: Run, items: int, largest: int, budget: CoreBudget
) -> Iterator[tuple[int, Array]]:
    """Each frame's number of items, `items` in all, and its payload, valid until the next."""
    size = min(frame_bytes(largest), run.size)
    chunk = Chunk(budget.take(size, np.uint8, "a block of the model"), run.name)
    span = Mark(0, 0), Mark(run.size, items)
    reader = ChunkReader(run, span, largest, MOST_ITEMS, _HEADER.size)
    while reader.fill(chunk):
        yield from iter(chunk.next_payload, None)


def _padded(size: int) -> int:
    return size + -size % _HEADER.size
