"""Fingerprints of a store's bytes, by which a worker knows that it reads the caller's model."""

import struct

import numpy as np

from ooc.fingerprint import fingerprint
from ooc.store import schema
from ooc.store.chunks import Chunk
from ooc.store.feed import ChunkFeed
from ooc.store.reader import Store
from ooc.system.interrupts import poll

_PIECE = 1 << 16


class FingerprintedFeed:
    """A `Feed` that adds up the fingerprints of the frames that pass through it."""

    def __init__(self, feed: ChunkFeed) -> None:
        self.most_lanes, self.most_columns = feed.most_lanes, feed.most_columns
        self.batch_bytes = feed.batch_bytes
        self.total = 0
        self._feed = feed

    def new_batch(self) -> Chunk:
        return self._feed.new_batch()

    def fill(self, batch: Chunk) -> bool:
        if filled := self._feed.fill(batch):
            self.total += batch.frames_fingerprint()
        return filled


def part_fingerprints(store: Store) -> list[int]:
    """The fingerprints of the columns between each two of a store's marks. It takes a pass."""
    totals = []
    for span in zip(store.marks, store.marks[1:], strict=False):
        with store.feed(0, span) as plain:
            feed = FingerprintedFeed(plain)
            chunk = feed.new_batch()
            while feed.fill(chunk):
                poll()
        totals.append(feed.total)
        del chunk
    return totals


def rows_fingerprint(store: Store) -> int:
    """The fingerprint of the row bounds and the objective's constant."""
    run, buffer = store.part(schema.ROWS), np.empty(_PIECE, np.uint8)
    total = fingerprint(struct.pack("d", store.objective.offset), 0)
    for address in range(0, run.size, _PIECE):
        run.read_into(address, piece := buffer[: run.size - address])
        total = fingerprint(piece, total)
    return total
