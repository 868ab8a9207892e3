"""The best few candidates for each row, gathered during a pass.

The best overall would crowd into a few rows, and most of them would never enter together. What a
shortlist ends with does not depend on the order of the offers, so that parts of a pass can each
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
from ooc.lp.source import Shape

CANDIDATE = np.dtype(
    [(name, np.float64) for name in ("score", "distance", "cost", "lower", "upper")]
    + [(name, np.int64) for name in ("number", "offset")]
    + [(name, np.int32) for name in ("length", "bucket", "place", "spare")]
)
_PURPOSE = "the passes"


class Entries(NamedTuple):
    """Columns as the model gives them. Each has `length` elements from its `offset` on."""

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


def _layout(shape: Shape, candidates: int) -> list[tuple[int, int, int]]:
    """Groups of buckets: how many, the slots of each, and the elements of a slot.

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
    """Bucket b is a heap in `slots[first[b]:first[b + 1]]`, with the `least` score on top."""

    def __init__(self, shape: Shape, candidates: int, budget: CoreBudget) -> None:
        groups = _layout(shape, candidates)
        self.buckets, _, self.width = groups[0]
        buckets = self.buckets + len(groups) - 1
        slots = budget.take(sum(count * depth for count, depth, _ in groups), CANDIDATE, _PURPOSE)
        self.slots = self.owner = slots
        self.first = budget.take(buckets + 1, np.int64, _PURPOSE)
        self.least = budget.take(buckets, np.float64, _PURPOSE)
        self.runner_up = budget.take(buckets, np.float64, _PURPOSE)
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
        self.row = budget.take(offset, np.int32, _PURPOSE)
        self.value = budget.take(offset, np.float64, _PURPOSE)

    @staticmethod
    def core(shape: Shape, candidates: int) -> int:
        return 8 + sum(
            count * (24 + depth * (CANDIDATE.itemsize + 12 * width))
            for count, depth, width in _layout(shape, candidates)
        )

    def entries(self) -> Entries:
        """Not a copy."""
        return Entries(self.owner, *map(np.asarray, (self.row, self.value, self.runner_up)))

    def absorb(self, other: Entries) -> None:
        """Take up the entries of a shortlist of the same size."""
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
        """Where the candidate's elements go, if it beats its bucket's worst; else -1."""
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
