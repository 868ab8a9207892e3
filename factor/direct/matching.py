"""A matching of rows to columns with the largest product, and the scales that it implies.

It is found by shortest augmenting paths, as Duff and Koster proposed for static pivoting. The dual
variables scale the matched entries to about 1, and leave no other much larger.
"""

import cython
import numpy as np
from cython import bint
from cython.cimports.libc.math import fabs, log2, lround
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, Ints, Long, Longs

from factor.direct.sources import Matrix
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, ints, longs
from ooc.system.interrupts import poll

PURPOSE = "matching the rows to the columns"
# A cost is minus an entry's binary logarithm, in so many steps for each power of two. Coarse steps
# make ties, which keep the searches short.
STEPS = cython.declare(cython.int, 4)
# The diagonal is favoured by a factor of four: a permutation spoils a symmetric pattern.
FAVOUR = cython.declare(cython.int, 8)
FAR = cython.declare(Long, 1 << 60)
SETTLED = cython.declare(cython.int, -2)  # in `heap_place`, where -1 is a row not yet reached


def matching_bytes(size: int, entries: int) -> int:
    """Beside a pass over the matrix."""
    return int(_layout(size, entries).bytes)


def _layout(size: int, entries: int) -> Layout:
    return Layout(PURPOSE, longs(size + 2), ints(entries, 2), ints(size, 6), longs(size, 3))


@cython.final
@cython.cclass
class Matching:
    """`column_of` has each row's column, or -1. So many columns are `unmatched`.

    Unless it `goes_on`, it stops at the first, which is `first_unmatched`.
    """

    column_of = cython.declare(Ints, visibility="readonly")
    unmatched = cython.declare(Long, visibility="readonly")
    first_unmatched = cython.declare(Long, visibility="readonly")
    start: Longs
    row: Ints
    cost: Ints
    row_of: Ints
    row_dual: Longs
    column_dual: Longs
    distance: Longs
    came_from: Ints
    heap: Ints
    heap_place: Ints
    reached: Ints
    heap_size: Long
    reached_count: Long

    def __init__(self, matrix: Matrix, entries: int, goes_on: bool, budget: CoreBudget) -> None:
        """The matrix has at most so many `entries`."""
        size: cython.int = matrix.size
        budget.require(matching_bytes(size, entries) + matrix.pass_bytes(), PURPOSE)
        arrays = _layout(size, entries).allocate(budget)
        self.start, self.row, self.cost, self.column_of, self.row_of, self.came_from = arrays[:6]
        self.heap, self.heap_place, self.reached = arrays[6:9]
        self.row_dual, self.column_dual, self.distance = arrays[9:]
        for block in matrix.blocks():
            self._count(block.column, block.value)
        np.cumsum(arrays[0], out=arrays[0])
        for block in matrix.blocks():
            self._place(block.row, block.column, block.value)
        self._begin()
        self.first_unmatched = -1
        work: Long = 0
        j: cython.int
        for j in range(size):
            if self.row_of[j] >= 0:
                continue
            if not self._augment(j):
                self.unmatched += 1
                self.first_unmatched = j if self.first_unmatched < 0 else self.first_unmatched
                if not goes_on:
                    break
            work += self.reached_count + 1
            if work > 100_000:
                work = 0
                poll()

    def exponents(self) -> tuple[Array, Array]:
        """The scales of the rows and of the columns, as binary logarithms."""
        return np.asarray(self.row_dual) / STEPS, np.asarray(self.column_dual) / STEPS

    def _count(self, column: ConstInts, value: ConstDoubles) -> None:
        for k in range(len(column)):
            self.start[column[k] + 2] += value[k] != 0.0

    def _place(self, row: ConstInts, column: ConstInts, value: ConstDoubles) -> None:
        for k in range(len(column)):
            if value[k] != 0.0:
                at = self.start[column[k] + 1]
                self.start[column[k] + 1] += 1
                self.row[at] = row[k]
                self.cost[at] = lround(-STEPS * log2(fabs(value[k]))) - FAVOUR * (
                    row[k] == column[k]
                )

    @cython.cfunc
    def _begin(self) -> cython.void:
        """Find feasible duals, and match greedily along the entries that they make tight."""
        size, start, row, cost = len(self.row_of), self.start, self.row, self.cost
        self.column_of[:] = -1
        self.row_of[:] = -1
        self.heap_place[:] = -1
        self.distance[:] = FAR
        self.row_dual[:] = FAR
        for j in range(size):
            least: Long = FAR if start[j] < start[j + 1] else 0
            for at in range(start[j], start[j + 1]):
                least = min(least, cost[at])
            self.column_dual[j] = least
            for at in range(start[j], start[j + 1]):
                self.row_dual[row[at]] = min(self.row_dual[row[at]], cost[at] - least)
        for i in range(size):
            self.row_dual[i] = 0 if self.row_dual[i] == FAR else self.row_dual[i]
        for turn in range(2):  # the diagonal first
            for j in range(size):
                for at in range(start[j], start[j + 1] if self.row_of[j] < 0 else 0):
                    i = row[at]
                    is_tight: bint = cost[at] == self.row_dual[i] + self.column_dual[j]
                    if is_tight and self.column_of[i] < 0 and (turn or i == j):
                        self.column_of[i], self.row_of[j] = j, i
                        break

    @cython.cfunc
    def _augment(self, root: cython.int) -> bint:
        """Match one more column, by Dijkstra's search for the nearest row that is free."""
        self.heap_size = self.reached_count = 0
        best: Long = FAR
        free: cython.int = -1
        j: cython.int = root
        length: Long = 0
        while True:
            for at in range(self.start[j], self.start[j + 1]):
                i = self.row[at]
                found = length + self.cost[at] - self.row_dual[i] - self.column_dual[j]
                if found >= best or found >= self.distance[i] or self.heap_place[i] == SETTLED:
                    continue
                self.came_from[i] = j
                if self.column_of[i] < 0:
                    best, free = found, i
                else:
                    self._lower(i, found)
            if self.heap_size == 0 or self.distance[self.heap[0]] >= best:
                break
            i = self._pop()
            j, length = self.column_of[i], self.distance[i]
        if free < 0:  # no later search gets through these rows either, so they stay settled
            return False
        self.column_dual[root] += best
        for k in range(self.reached_count):
            i = self.reached[k]
            if self.heap_place[i] == SETTLED:
                self.row_dual[i] -= best - self.distance[i]
                self.column_dual[self.column_of[i]] += best - self.distance[i]
            self.distance[i], self.heap_place[i] = FAR, -1
        while free >= 0:
            j = self.column_of[free] = self.came_from[free]
            earlier = self.row_of[j]
            self.row_of[j] = free
            free = earlier
        return True

    @cython.cfunc
    def _lower(self, i: cython.int, distance: Long) -> cython.void:
        at: Long = self.heap_place[i]
        if at < 0:
            at, self.reached[self.reached_count] = self.heap_size, i
            self.heap_size += 1
            self.reached_count += 1
        self.distance[i] = distance
        while at > 0 and self.distance[self.heap[(at - 1) // 2]] > distance:
            self._put(self.heap[(at - 1) // 2], at)
            at = (at - 1) // 2
        self._put(i, at)

    @cython.cfunc
    def _pop(self) -> cython.int:
        nearest = self.heap[0]
        self.heap_size -= 1
        last = self.heap[self.heap_size]
        at: Long = 0
        while 2 * at + 1 < self.heap_size:
            child = 2 * at + 1
            if child + 1 < self.heap_size:
                child += self.distance[self.heap[child + 1]] < self.distance[self.heap[child]]
            if self.distance[self.heap[child]] >= self.distance[last]:
                break
            self._put(self.heap[child], at)
            at = child
        self._put(last, at)
        self.heap_place[nearest] = SETTLED
        return nearest

    @cython.cfunc
    @cython.inline
    def _put(self, i: cython.int, at: Long) -> cython.void:
        self.heap[at], self.heap_place[i] = i, at


def pair_up(column_of: ConstInts, is_weak: cython.uchar[::1], node: Ints) -> int:
    """Number the rows of a symmetric matrix, with one number for both rows of each pair.

    Pairs are neighbours along the matching's cycles, of which at least one has a weak diagonal.
    Returns how many numbers there are.
    """
    size: cython.int = len(node)
    count: cython.int = 0
    i: cython.int
    node[:] = -1
    for first in range(size):
        if node[first] >= 0:
            continue
        # In an odd cycle one row stays single. Begin after a strong one, so that it is that.
        i = first
        while is_weak[i] and column_of[i] >= 0 and column_of[i] != first and node[column_of[i]] < 0:
            i = column_of[i]
        i = (
            column_of[i]
            if not is_weak[i] and column_of[i] >= 0 and node[column_of[i]] < 0
            else first
        )
        while i >= 0 and node[i] < 0:
            node[i], other = count, column_of[i]
            if other >= 0 and node[other] < 0 and (is_weak[i] or is_weak[other]):
                node[other], other = count, column_of[other]
            count += 1
            i = other
        if node[first] < 0:
            node[first] = count
            count += 1
    return count
