"""Reading a run of frames in large pieces: chunks, each of which holds whole frames."""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython import p_const_uchar
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memmove
from cython.cimports.ooc.arrays import Bytes, Long
from cython.cimports.ooc.batch import Batch
from cython.cimports.ooc.packed import Block
from cython.cimports.ooc.store.checksum import frame_checksum
from cython.cimports.ooc.store.unpacking import find_block

from ooc.budget import Array
from ooc.fingerprint import fingerprint
from ooc.store.packing import DamageError

HEADER = cython.declare(Long, 32)
MOST_ITEMS = 1 << 19  # in a chunk of several frames, however well they are packed


class Mark(NamedTuple):
    """The start of a frame: its address in the run, and the number of its first item."""

    address: int
    item: int


@cython.final
@cython.cclass
class Chunk(Batch):
    """A buffer of whole frames. `buffer[at:end]` has those not yet taken, from `address` on."""

    buffer: Bytes
    owner: Any
    name: str
    at: Long
    end: Long
    address = cython.declare(Long, visibility="readonly")
    taken: Long  # items
    # For frames of columns: the model's rows, and the most in a column and in a block.
    rows: Long
    longest: Long
    block_elements: Long
    elements = cython.declare(Long, visibility="readonly")  # in the blocks taken, of all fills

    def __init__(
        self, buffer: Array, name: str, rows: int = 0, longest: int = 0, block_elements: int = 0
    ) -> None:
        self.buffer = self.owner = buffer
        self.name = name
        self.rows, self.longest, self.block_elements = rows, longest, block_elements

    def next_payload(self) -> tuple[int, Array] | None:
        """The next frame's number of items and its payload."""
        if self.at == self.end:
            return None
        start = self.at + HEADER
        header = self._next_frame()
        return header[2], np.asarray(self.buffer)[start : start + header[1]]

    def frames_fingerprint(self) -> int:
        """A hash of the frames not yet taken: a sum, so the same however a run is cut."""
        total: Any = 0
        at = self.at
        while at < self.end:
            header = cython.cast(cython.pointer[uint64_t], cython.address(self.buffer[at]))
            end = at + _frame_size(header[1])
            total += fingerprint(self.buffer[at:end], self.address + at - self.at)
            at = end
        return total

    def view(self, address: cython.size_t, size: Long) -> Array:
        """The bytes of the buffer that lie at this address in memory."""
        at: Long = address - cython.cast(cython.size_t, cython.address(self.buffer[0]))
        return self.owner[at : at + size]

    def in_run(self, address: cython.size_t) -> int:
        """Where the byte that lies at this address in memory lies in the run."""
        at: Long = address - cython.cast(cython.size_t, cython.address(self.buffer[0]))
        return self.address - (self.at - at)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def next_block(self, block: Block) -> cython.int:
        if self.at == self.end:
            return 0
        block.first = self.first + self.taken
        header = self._next_frame()
        block.count = header[2]
        payload = cython.cast(p_const_uchar, header) + HEADER
        find_block(payload, header[1], block, self.rows, self.longest)
        if block.elements > self.block_elements:
            raise DamageError("a block has too many elements")
        self.elements += block.elements
        return 1

    @cython.cfunc
    @cython.nogil
    def _next_frame(self) -> cython.pointer[uint64_t]:
        header = cython.cast(cython.pointer[uint64_t], cython.address(self.buffer[self.at]))
        if frame_checksum(header, self.address) != header[0]:
            with cython.gil:
                raise DamageError(f"a frame of {self.name!r} fails its checksum")
        self.at += _frame_size(header[1])
        self.address += _frame_size(header[1])
        self.taken += header[2]
        return header


@cython.final
@cython.cclass
class ChunkReader:
    """Fills chunks with the frames between two marks, in order and without a seek.

    Reads start on a multiple of `granule`, in the run and in the buffer. A buffer must hold the
    whole run, or a frame of the `largest` payload and two granules less two headers.
    """

    run: Any
    largest: uint64_t
    most_items: uint64_t  # in one frame
    granule: Long
    address: Long  # of the next frame
    item: Long
    last: Any
    read_to: Long
    rest: Bytes  # what has been read of the frames to come, at the end of the last chunk filled

    def __init__(
        self, run: Any, span: tuple[Mark, Mark], largest: int, most_items: int, granule: int
    ) -> None:
        self.run = run
        (self.address, self.item), self.last = span
        self.largest, self.most_items, self.granule = largest, most_items, granule
        self.read_to = self.address - self.address % granule
        self.rest = np.empty(0, np.uint8)

    def fill(self, chunk: Chunk) -> bool:
        """Read the next frames into a chunk; False at the end. The last chunk may stay in use."""
        stop: Long = self.last.address
        if self.address >= stop:
            if self.item != self.last.item:
                raise DamageError(f"{chunk.name!r} holds less than the store declares")
            return False
        at = self.address % self.granule
        held = at + self.read_to - self.address
        if len(self.rest):
            memmove(cython.address(chunk.buffer[at]), cython.address(self.rest[0]), len(self.rest))
        size: Long = min(stop - self.read_to, len(chunk.buffer) - held)
        if self.read_to + size < stop:
            size -= size % self.granule
        self.run.read_into(self.read_to, np.asarray(chunk.buffer)[held : held + size])
        self.read_to += size
        chunk.at, chunk.address, chunk.first, chunk.taken = at, self.address, self.item, 0
        chunk.end = self._whole_frames(chunk, held + size)
        chunk.count = self.item - chunk.first
        if chunk.count == 0:
            raise DamageError(f"{chunk.name!r} is cut off")
        self.address += chunk.end - at
        self.rest = chunk.buffer[chunk.end : held + size]
        return True

    @cython.cfunc
    def _whole_frames(self, chunk: Chunk, held: Long) -> Long:
        """Count the items of the frames that the chunk will hold. Returns where those end."""
        end = chunk.at
        total: Long = self.last.item
        most: Long = self.item + MOST_ITEMS
        while end + HEADER <= held:
            header = cython.cast(cython.pointer[uint64_t], cython.address(chunk.buffer[end]))
            if header[1] > self.largest or not 0 < header[2] <= self.most_items or header[3]:
                raise DamageError(f"a frame of {chunk.name!r} has a wrong header")
            items: Long = header[2]
            if items > total - self.item:
                raise DamageError(f"{chunk.name!r} holds more than the store declares")
            if end + _frame_size(header[1]) > held or self.item + items > most:
                break
            end += _frame_size(header[1])
            self.item += items
        return end


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _frame_size(payload: Long) -> Long:
    return HEADER + payload + (-payload & (HEADER - 1))
