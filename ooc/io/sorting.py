"""A stable external sort of records of any length, by 64-bit keys.

Records gather in one buffer. If they all fit, they are sorted there and no file is made. If not,
each bufferful goes to a spool as a sorted run, and the runs are merged, as many at a time as the
buffer can hold slices of (Knuth, volume 3, section 5.4).
"""

from collections.abc import Iterator

import cython
import numpy as np
from cython import bint, p_char
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy, memmove, memset
from cython.cimports.ooc.arrays import Long
from cython.cimports.ooc.io.sorting import SortHeader, SortPlace

from ooc.io.spool import Spool
from ooc.layout import Layout, longs, vectors
from ooc.sizes import KIB
from ooc.system.interrupts import poll
from ooc.workspace import Workspace

_HEADER = cython.declare(Long, cython.sizeof(SortHeader))
_PLACES = cython.declare(Long, 2 * cython.sizeof(SortPlace))  # what sorting adds to a record
_FIRST_BUFFER = 16 * KIB
_LEAST_SLICE = 8 * KIB  # with shorter reads, another pass of merging is the faster way
_LONGEST_WRITE = 256 * KIB


def _merge_layout(runs: int, purpose: str = "") -> Layout:
    return Layout(purpose, longs(runs, 5), vectors(np.uint64, runs))


def least_core(largest: int) -> int:
    """The least that sorts payloads of up to `largest` bytes."""
    return 6 * (largest + _HEADER + _PLACES + 2 * _merge_layout(1).bytes)


class Sorter:
    """An external merge sort.

    Add all records, then read them once, by key. Equal keys keep the order they came in. It takes
    up to `core` bytes, or `least_core(largest)` if that is more, and only as it needs them. Its
    files are `name`, counted under `kind`. Kernels call `reserve` and `advance`.
    """

    def __init__(self, workspace: Workspace, name: str, kind: str, core: int, largest: int) -> None:
        self.workspace, self.name, self.kind = workspace, name, kind
        self.largest = largest
        self.most = max(core, least_core(largest)) * 3 // 4  # the rest is for growing or writing
        self.spool = self._new_spool()
        self.runs = list[tuple[int, int]]()  # where each starts and stops in the spool
        self.buffer = self.out = self._take(0)

    def add(self, key: int, payload: bytes) -> None:
        memcpy(self.reserve(key, len(payload)), cython.cast(p_char, payload), len(payload))

    def records(self) -> Iterator[tuple[int, bytes]]:
        while self.advance():
            yield self.key, self.payload[: self.size]

    def close(self) -> None:
        """Free the core and the disk space. Reading the last record does this too."""
        self.spool.discard()
        self.runs = []
        self.count = self.taken = self.used = self.live = 0
        self.buffer = self.out = self._take(0)
        self._take_merge_state(0)

    def reserve(self, key: uint64_t, size: Long) -> p_char:
        """Add a record. Returns the place of its payload, to be filled before the next call."""
        if size > self.largest or self.reading:
            raise ValueError("a record is too long, or came after the sort")
        while self.used + _HEADER + size + (self.count + 1) * _PLACES + 8 > len(self.buffer):
            self._make_room(size)
        header = cython.cast(cython.pointer[SortHeader], cython.address(self.buffer[self.used]))
        header.key, header.size = key, size
        self.used += _HEADER + size
        self.count += 1
        return cython.cast(p_char, header) + _HEADER

    def advance(self) -> bint:
        """Step to the next record: `key`, and `size` bytes at `payload`, until the next call."""
        if not self.reading:
            self._start_reading()
        if self._next_merged() if self.live else self._next_in_core():
            return True
        self.close()
        return False

    def _make_room(self, size: Long) -> cython.void:
        if len(self.buffer) == self.most:
            self._sort()
            self._write_run(self.spool)
            return
        longer: Long = self.most
        while longer // 4 > max(len(self.buffer), size, _FIRST_BUFFER):
            longer //= 4
        self.buffer = self.workspace.budget.grown(self.buffer, longer, f"sorting the {self.name}")

    def _sort(self) -> cython.void:
        """Make `order`, behind the records, by a radix sort on the bytes in which keys differ."""
        self.taken = 0
        if self.count == 0:
            return
        behind: Long = (self.used + 7) // 8 * 8
        source = cython.cast(cython.pointer[SortPlace], cython.address(self.buffer[behind]))
        target = source + self.count
        differing: uint64_t = 0
        offset: Long = 0
        for k in range(self.count):
            self._show(offset)
            source[k].key, source[k].offset = self.key, offset
            differing |= self.key ^ source[0].key
            offset += _HEADER + self.size
        starts = cython.declare(Long[257])
        shift: cython.int
        for shift in range(0, 64, 8):
            if differing >> shift & 255 == 0:
                continue
            memset(starts, 0, cython.sizeof(starts))
            for k in range(self.count):
                starts[(source[k].key >> shift & 255) + 1] += 1
            for k in range(256):
                starts[k + 1] += starts[k]
            for k in range(self.count):
                digit: Long = source[k].key >> shift & 255
                target[starts[digit]] = source[k]
                starts[digit] += 1
            source, target = target, source
            poll()
        self.order = source

    def _next_in_core(self) -> bint:
        if self.taken == self.count:
            return False
        if self.taken & 0xFFFF == 0:
            poll()
        self._show(self.order[self.taken].offset)
        self.taken += 1
        return True

    def _show(self, offset: Long) -> cython.int:
        header = cython.cast(cython.pointer[SortHeader], cython.address(self.buffer[offset]))
        self.key, self.size = header.key, header.size
        self.payload = cython.cast(p_char, header) + _HEADER
        return 0

    def _write_run(self, spool: Spool) -> cython.void:
        """Append what the buffer, or the merge under way, has to give."""
        if len(self.out) == 0:
            length = max(min(self.most // 5, _LONGEST_WRITE), self.largest + _HEADER)
            self.out = self._take(length)
        start = spool.size
        held: Long = 0
        while self._next_merged() if self.live else self._next_in_core():
            size: Long = _HEADER + self.size
            if held + size > len(self.out):
                spool.append(self.out[:held])
                held = 0
            memcpy(cython.address(self.out[held]), self.payload - _HEADER, size)
            held += size
        spool.append(self.out[:held])
        self.runs.append((start, spool.size))
        self.count = self.taken = self.used = 0

    def _start_reading(self) -> cython.void:
        self.reading = True
        self._sort()
        if not self.runs:
            return
        self._write_run(self.spool)
        width = max(self.most // max(self.largest + _HEADER, _LEAST_SLICE), 2)
        while len(self.runs) > width:
            runs, merged = self.runs, self._new_spool()
            self.runs = []
            for first in range(0, len(runs), width):
                self._start_merge(runs[first : first + width])
                self._write_run(merged)
            self.spool.discard()
            self.spool = merged
        self._start_merge(self.runs)

    def _start_merge(self, runs: list) -> cython.void:
        """Give each run a slice of the buffer, and heap the runs by their first keys."""
        self.live = len(runs)
        self.share = self.most // self.live
        self._take_merge_state(0)  # that of the last merge goes first
        self._take_merge_state(self.live)
        self.merged = 0
        for run in range(self.live):
            self.address[run], self.stop[run] = runs[run]
            self.position[run] = self.filled[run] = run * self.share
            self.heap[run] = run
            self._load(run)
        for run in range(self.live // 2, -1, -1):
            self._sift(run)

    def _next_merged(self) -> bint:
        if self.merged:
            run: Long = self.heap[0]
            self.position[run] += _HEADER + self.size
            if not self._load(run):
                self.live -= 1
                if self.live == 0:
                    return False
                self.heap[0] = self.heap[self.live]
            self._sift(0)
        self.merged += 1
        if self.merged & 0xFFFF == 0:
            poll()
        self._show(self.position[self.heap[0]])
        return True

    def _load(self, run: Long) -> bint:
        """Read on until the run's next record is whole in its slice. False at its end."""
        left: Long = self.filled[run] - self.position[run]
        if left >= _HEADER:
            self._show(self.position[run])
        if left < _HEADER or left < _HEADER + self.size:
            count: Long = min(self.share - left, self.stop[run] - self.address[run])
            if count == 0:
                return False
            start: Long = run * self.share
            base = cython.address(self.buffer[0])
            memmove(base + start, base + self.position[run], left)
            self.position[run], self.filled[run] = start, start + left + count
            self.spool.read_into(self.address[run], self.buffer[start + left : self.filled[run]])
            self.address[run] += count
            self._show(start)
        self.keys[run] = self.key
        return True

    def _sift(self, place: Long) -> cython.int:
        """Sink a run in the heap. Of equal keys the earlier run's is first."""
        run: Long = self.heap[place]
        while 2 * place + 1 < self.live:
            child: Long = 2 * place + 1
            if child + 1 < self.live:
                child += self._precedes(self.heap[child + 1], self.heap[child])
            if self._precedes(run, self.heap[child]):
                break
            self.heap[place] = self.heap[child]
            place = child
        self.heap[place] = run
        return 0

    def _precedes(self, run: Long, other: Long) -> bint:
        key, other_key = self.keys[run], self.keys[other]
        return (key < other_key) | ((key == other_key) & (run < other))

    def _take_merge_state(self, runs: int) -> None:
        arrays = _merge_layout(runs, f"sorting the {self.name}").allocate(self.workspace.budget)
        self.address, self.stop, self.position, self.filled, self.heap, self.keys = arrays

    def _take(self, length: int) -> np.ndarray:
        return self.workspace.budget.take(length, np.uint8, f"sorting the {self.name}")

    def _new_spool(self) -> Spool:
        return Spool(self.workspace, self.name, self.kind, 0)
