"""The best few candidates for each row, gathered during a pass.

The best overall would crowd into a few rows, and most of them would never enter together. What a
list ends with does not depend on the order of the offers, so that parts of a pass can each
have one, to be merged.
"""

from typing import NamedTuple

import cython
import numpy as np
from cython import bint
from cython.cimports.libc.math import INFINITY
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, Long
from cython.cimports.simplex.sifting.candidates import Candidate, Candidates

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, longs, vectors
from ooc.lp.source import Shape

CANDIDATE = np.dtype(
    [(name, np.float64) for name in ("score", "distance", "cost", "lower", "upper")]
    + [(name, np.int64) for name in ("number", "offset")]
    + [(name, np.int32) for name in ("length", "bucket", "status", "spare")]
)


class Entries(NamedTuple):
    """Candidate columns, unscaled. Each has `length` elements from its `offset` on."""

    slots: Array  # of CANDIDATE; one with the score -∞ is empty
    row: Array
    value: Array
    runner_up: Array  # for each bucket, the best score that was turned away

    def compact(self) -> "Entries":
        """A copy without the empty slots."""
        slots = self.slots[self.slots["score"] > -np.inf]
        offsets = np.cumsum(slots["length"], dtype=np.int64) - slots["length"]
        moves = np.repeat(slots["offset"] - offsets, slots["length"])
        moves += np.arange(len(moves))
        slots["offset"] = offsets
        return Entries(slots, self.row[moves], self.value[moves], self.runner_up.copy())


def _bucket_groups(shape: Shape, candidates: int) -> list[tuple[int, int, int]]:
    """The groups of buckets: how many, the slots of each, and the elements of a slot.

    Columns of the usual length go by their rows. Longer ones go by their length.
    """
    buckets = max(min(shape.rows, candidates), 1)
    width = max(min(2 * -(-shape.nonzeros // max(shape.columns, 1)), shape.longest_column), 1)
    groups = [(buckets, max(candidates // buckets, 1), width)]
    while width < shape.longest_column:
        width, candidates = 4 * width, candidates // 4
        groups.append((1, max(candidates // 2, 1), min(width, shape.longest_column)))
    return groups


class CandidateList:
    """The candidates, in a heap `slots[first[b]:first[b + 1]]` for each bucket b, worst on top."""

    def __init__(self, shape: Shape, candidates: int, budget: CoreBudget) -> None:
        groups = _bucket_groups(shape, candidates)
        self.buckets, _, self.width = groups[0]
        arrays = self.layout(shape, candidates).allocate(budget)
        self.owner, self.first, self.least, self.runner_up, self.row, self.value = arrays
        self.slots = self.owner
        bucket: Long = 0
        offset: Long = 0
        depth: Long
        width: Long
        for count, depth, width in groups:
            for _ in range(count):
                self.first[bucket + 1] = self.first[bucket] + depth
                self.least[bucket] = self.runner_up[bucket] = -INFINITY
                for slot in range(self.first[bucket], self.first[bucket + 1]):
                    self.slots[slot].score, self.slots[slot].offset = -INFINITY, offset
                    offset += width
                bucket += 1

    @staticmethod
    def layout(shape: Shape, candidates: int) -> Layout:
        groups = _bucket_groups(shape, candidates)
        buckets = sum(count for count, _, _ in groups)
        slots = sum(count * depth for count, depth, _ in groups)
        elements = sum(count * depth * width for count, depth, width in groups)
        heaps = vectors(CANDIDATE, slots), longs(buckets + 1), doubles(buckets, 2)
        return Layout("the passes", *heaps, ints(elements), doubles(elements))

    def entries(self) -> Entries:
        """A view of the candidates, not a copy."""
        return Entries(self.owner, *map(np.asarray, (self.row, self.value, self.runner_up)))

    def absorb(self, other: Entries) -> None:
        """Merge in the entries of a list of the same size."""
        slots: Candidates = other.slots
        row: ConstInts = other.row
        value: ConstDoubles = other.value
        np.maximum(self.runner_up, other.runner_up, out=np.asarray(self.runner_up))
        for slot in range(len(slots)):
            candidate = slots[slot]
            offset = self.enter(cython.address(candidate))
            for k in range(candidate.length if offset >= 0 else 0):
                self.row[offset + k] = row[candidate.offset + k]
                self.value[offset + k] = value[candidate.offset + k]

    def enter(self, candidate: cython.pointer[Candidate]) -> Long:
        """Add a candidate if it beats its bucket's worst. Returns where its elements go, or -1."""
        if candidate.score == -INFINITY:
            return -1
        bucket = candidate.bucket
        heap = cython.address(self.slots[self.first[bucket]])
        depth = self.first[bucket + 1] - self.first[bucket]
        self.runner_up[bucket] = max(self.runner_up[bucket], min(candidate.score, heap.score))
        if not _worse(heap, candidate):
            return -1
        offset = heap.offset
        slot: Long = 0
        while 2 * slot + 1 < depth:
            child: Long = 2 * slot + 1
            child += child + 1 < depth and _worse(heap + child + 1, heap + child)
            if not _worse(heap + child, candidate):
                break
            heap[slot] = heap[child]
            slot = child
        heap[slot] = candidate[0]
        heap[slot].offset = offset
        self.least[bucket] = heap.score
        return offset


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _worse(one: cython.pointer[Candidate], other: cython.pointer[Candidate]) -> bint:
    return one.score < other.score or (one.score == other.score and one.number > other.number)
