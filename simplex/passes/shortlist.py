"""The best few candidates for each row, gathered during a pass at the end of the working set.

The best overall would crowd into a few rows, and most of them would never enter together.
"""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.ooc.arrays import Ints, Long
from cython.cimports.simplex.working_set import WorkingSet

from ooc.budget import CoreBudget


class Shortlist:
    """A heap of `depth` scores for each bucket of rows, the least on top; zero is a free slot.

    The candidates are the working set's variables from `first` on. One that loses its slot is
    marked there, and dropped when room is short. No score up to `floor` is taken.
    """

    def __init__(self, working: WorkingSet, candidates: int, budget: CoreBudget) -> None:
        self.working = working
        self.buckets = max(min(working.rows, candidates), 1)
        self.depth = max(candidates // self.buckets, 1)
        self.score = budget.take(self.buckets * self.depth, np.float64, "the passes")
        self.variable = budget.take(self.buckets * self.depth, np.int32, "the passes")

    @staticmethod
    def core(candidates: int) -> int:
        return 60 * max(candidates, 1)  # with the ranking in `_drop_worse_half`

    def clear(self) -> cython.void:
        self.first = self.working.matrix.count
        self.score[:] = 0.0
        self.variable[:] = -1
        self.floor = 0.0

    def bucket_for(self, score: double, row: Ints, first: Long, end: Long) -> cython.int:
        """Of a column's rows, the bucket with the worst candidate; -1 if that beats `score`."""
        best: cython.int = 0 if first == end else row[first] % self.buckets
        for k in range(first + 1, end):
            bucket = row[k] % self.buckets
            if self.score[bucket * self.depth] < self.score[best * self.depth]:
                best = bucket
        return best if score > max(self.score[best * self.depth], self.floor) else -1

    def make_room(self, score: double, elements: Long) -> bint:
        """Whether a column of this length, and this score, can now be appended."""
        matrix = self.working.matrix
        while not matrix.has_room(elements):
            before = matrix.count
            self.close_up()
            if 8 * (before - matrix.count) > before - self.first:
                continue
            if not self._drop_worse_half(score):
                return False
        return True

    def enter(self, bucket: cython.int, score: double) -> cython.void:
        """The working set's last variable takes the place of the bucket's worst."""
        top = bucket * self.depth
        if self.variable[top] >= 0:
            self.working.age[self.variable[top]] = -1
        slot: cython.int = 0
        while 2 * slot + 1 < self.depth:
            child = 2 * slot + 1
            if child + 1 < self.depth and self.score[top + child + 1] < self.score[top + child]:
                child += 1
            if self.score[top + child] >= score:
                break
            self.score[top + slot] = self.score[top + child]
            self.variable[top + slot] = self.variable[top + child]
            slot = child
        self.score[top + slot] = score
        self.variable[top + slot] = self.working.matrix.count - 1

    def close_up(self) -> cython.void:
        self.working.close_up()
        for slot in range(len(self.variable)):
            if self.variable[slot] >= 0:
                self.variable[slot] = self.working.moved_to[self.variable[slot]]

    def _drop_worse_half(self, newcomer: double) -> bint:
        """Rank the candidates and a newcomer. Returns whether it is in the half that stays."""
        variable, score = np.asarray(self.variable), np.asarray(self.score)
        slots = np.flatnonzero(variable >= 0)
        ranks = np.argsort(np.append(newcomer, score[slots]), kind="stable")
        worse = ranks[: max(len(ranks) // 2, 1)]
        dropped = slots[worse[worse > 0] - 1]
        np.asarray(self.working.age)[variable[dropped]] = -1
        self.floor = score[dropped].max(initial=self.floor)
        self.close_up()
        return bool(worse.all())
