"""A vertex separator and its refinement, by moves after Fiduccia and Mattheyses (1982).

A move takes a node from the separator to one side, and pulls its neighbours on the other side into
the separator. A pass moves to one side only (Ashcraft and Liu 1994), goes on a while beyond the
best that it has found, and then returns there.

Of a graph on disk only a band around the separator is loaded (Chevalier and Pellegrini 2008).
A node beyond the band may be pulled into the separator, but leaves it only with the next band.
"""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.ooc.arrays import Bytes, ConstInts, Ints, Long, Longs

from factor.ordering.amd import dense_length
from factor.ordering.graph import Graph
from factor.ordering.heap import make_room
from factor.ordering.quotient_graph import MOST_ENTRIES, PURPOSE
from ooc.budget import Array
from ooc.layout import Layout, ints, longs
from ooc.system.interrupts import poll

SEPARATOR = 2  # a node's side is 0, 1 or this
_IN = cython.declare(cython.int, SEPARATOR)
_LARGEST_SIDE = cython.declare(double, 0.65)  # as a share of the whole weight
# A pass gives up after so many moves without an improvement, for each node of the separator.
_PATIENCE = cython.declare(Long, 3)
_MOST_PASSES = 20
_BAND_LAYERS, _MOST_BANDS = 5, 4
_WORTH_ANOTHER_BAND = 0.98  # the last one has cut the cost to this share


@cython.final
@cython.cclass
class Separator:
    """Sides of a graph's nodes, with no edge between sides 0 and 1. It changes `side` in place."""

    graph: Graph
    side: Bytes
    count: ConstInts
    weight: ConstInts
    stride: cython.int
    total: Long[3]  # the weight on each side
    # The list of node v starts at `start[v]`, which is negative if it is not in core.
    lists: Ints
    start: Ints
    loaded: Long
    # The nodes that can move, in a heap from 1 on. A key is a gain, and then its time.
    heap: Ints
    key: Longs
    place: Ints
    heap_size: cython.int
    clock: Long
    # The changes since the best state: v for a move, and -1 - v for a node that was pulled in.
    changes: Ints
    changed: Long

    def __init__(self, graph: Graph, side: Array) -> None:
        self.graph, self.side, self.stride = graph, side, graph.stride
        self.count, self.weight = graph.count, graph.weight
        budget = graph.workspace.budget
        make_room(budget, 16 * graph.nodes + graph.list_bytes)
        arrays = self.layout(graph.nodes).allocate(budget)
        self.start, self.place, self.heap, self.changes, self.key = arrays
        if graph.lists is not None:
            self.lists = graph.lists
            for v in range(1, len(self.count)):
                self.start[v] = self.start[v - 1] + self.stride * self.count[v - 1]
        else:
            room = min(graph.list_bytes, budget.available - graph.sweep_bytes) // 4
            self.lists = budget.take(min(max(room, 0), MOST_ENTRIES), np.int32, PURPOSE)

    @staticmethod
    def layout(nodes: int) -> Layout:
        movable = min(nodes, nodes // 4 + 128) + 1
        return Layout(PURPOSE, ints(nodes, 2), ints(movable), ints(2 * movable), longs(movable))

    def grow(self, seed: cython.int) -> double:
        """Start afresh: grow side 0 from a node to half the graph, which is in core, and refine."""
        nodes = len(self.side)
        self.side[:] = 1
        self._weigh()
        for k in range(nodes):
            v: cython.int = (seed + k) % nodes
            if self.side[v] == 1 and self.total[0] < self.total[1]:
                self._put(v, _IN)
                self._enter(v, 0)
                while self.heap_size and self.total[0] < self.total[1]:
                    self._move(self._take(), 0)
        self._empty_heap()
        return self.refine()

    def refine(self) -> double:
        """Improve the separator. Returns its cost."""
        self._weigh()
        if self.graph.lists is not None:
            return self._passes()
        for _ in range(_MOST_BANDS):
            before = self._cost()
            self._load_band()
            if self._passes() > _WORTH_ANOTHER_BAND * before:
                break
        return self._cost()

    @cython.cfunc
    def _passes(self) -> double:
        to: cython.int = self.total[1] < self.total[0]
        failures: cython.int = 0
        for _ in range(_MOST_PASSES):
            poll()
            failures = 0 if self._pass(to) else failures + 1
            if failures == 2:
                break
            to = 1 - to
        return self._cost()

    @cython.cfunc
    def _pass(self, to: cython.int) -> bint:
        """Move nodes to one side. Returns whether that has lowered the cost."""
        v: cython.int
        for v in range(len(self.side)):
            if self.side[v] == _IN:
                self._enter(v, to)
        heaviest = _LARGEST_SIDE * (self.total[0] + self.total[1] + self.total[2])
        before = best = self._cost()
        patience: Long = _PATIENCE * (self.heap_size + 3)
        moves: Long = 0
        self.changed = 0
        while self.heap_size and moves < patience:
            v = self._take()
            if self.total[to] + self._weight(v) > heaviest:
                continue
            if self.changed + self.count[v] >= len(self.changes) and not self._can_record(v, to):
                break
            self._move(v, to)
            moves += 1
            if self._cost() < best:
                best, moves, self.changed = self._cost(), 0, 0
        for k in range(self.changed - 1, -1, -1):
            v = self.changes[k]
            if v >= 0:
                self._put(v, _IN)
            else:
                self._put(-1 - v, 1 - to)
        self._empty_heap()
        return best < before

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _cost(self) -> double:
        """The separator's weight over the product of the sides', so that balance counts too."""
        product: double = cython.cast(double, self.total[0]) * self.total[1]
        return (self.total[2] + 1.0) / (product + 1e-9)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _can_record(self, v: cython.int, to: cython.int) -> bint:
        changed: Long = self.changed
        for k in range(self.count[v]):
            changed += self.side[self.lists[self.start[v] + k * self.stride]] == 1 - to
        return changed < len(self.changes)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _move(self, v: cython.int, to: cython.int) -> cython.void:
        self._put(v, to)
        self._record(v)
        for k in range(self.count[v]):
            pulled = self.lists[self.start[v] + k * self.stride]
            if self.side[pulled] != 1 - to:
                continue
            self._put(pulled, _IN)
            self._record(-1 - pulled)
            if self.start[pulled] < 0:
                continue
            for j in range(self.count[pulled]):
                other = self.lists[self.start[pulled] + j * self.stride]
                if self.side[other] == _IN and self.place[other]:
                    at = self.place[other]
                    self._raise(other, at, (self.key[at] >> 31) + self._weight(pulled))
            self._enter(pulled, to)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _record(self, change: cython.int) -> cython.void:
        if self.changed < len(self.changes):
            self.changes[self.changed] = change
            self.changed += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _enter(self, v: cython.int, to: cython.int) -> cython.void:
        """Put a node of the separator in the heap, with what its move would take off the weight."""
        if self.start[v] < 0 or self.heap_size + 1 == len(self.heap):
            return
        gain: Long = self._weight(v)
        for k in range(self.count[v]):
            other = self.lists[self.start[v] + k * self.stride]
            gain -= self._weight(other) * (self.side[other] == 1 - to)
        self.heap_size += 1
        self._raise(v, self.heap_size, gain)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _raise(self, v: cython.int, at: cython.int, gain: Long) -> cython.void:
        self.clock += 1
        key: Long = (gain << 31) + (self.clock & 0x7FFFFFFF)
        while at > 1 and self.key[at >> 1] < key:
            self._store(at, self.heap[at >> 1], self.key[at >> 1])
            at >>= 1
        self._store(at, v, key)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _take(self) -> cython.int:
        """Remove from the heap the node of the greatest gain."""
        top, last, key = self.heap[1], self.heap[self.heap_size], self.key[self.heap_size]
        self.heap_size -= 1
        at: cython.int = 1
        while 2 * at <= self.heap_size:
            child: cython.int = 2 * at
            child += child < self.heap_size and self.key[child + 1] > self.key[child]
            if self.key[child] < key:
                break
            self._store(at, self.heap[child], self.key[child])
            at = child
        self._store(at, last, key)
        self.place[top] = 0
        return top

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _store(self, at: cython.int, v: cython.int, key: Long) -> cython.void:
        self.heap[at], self.key[at], self.place[v] = v, key, at

    @cython.cfunc
    def _empty_heap(self) -> cython.void:
        for at in range(1, self.heap_size + 1):
            self.place[self.heap[at]] = 0
        self.heap_size = 0

    @cython.cfunc
    def _weigh(self) -> cython.void:
        self.total[0] = self.total[1] = self.total[2] = 0
        v: cython.int
        for v in range(len(self.side)):
            self.total[self.side[v]] += self._weight(v)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _put(self, v: cython.int, side: cython.int) -> cython.void:
        self.total[self.side[v]] -= self._weight(v)
        self.total[side] += self._weight(v)
        self.side[v] = side

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _weight(self, v: cython.int) -> Long:
        return self.weight[v] if self.stride == 2 else 1

    @cython.cfunc
    def _load_band(self) -> cython.void:
        """Load a layer in each sweep. A node that waits for layer k has the start -2 - k."""
        graph = self.graph
        is_whole: bint = 4 * len(self.lists) == graph.list_bytes
        for v in range(len(self.side)):
            self.start[v] = -2 if is_whole or self.side[v] == _IN else -1
        self.loaded = 0
        dense = dense_length(graph.nodes, graph.ends)
        for layer in range(1 if is_whole else _BAND_LAYERS):
            for first, count, lists in graph.pieces():
                self._load_layer(-2 - layer, first, first + len(count), lists, dense)
                del lists  # or the next sweep's buffer would be taken beside this one

    @cython.cfunc
    def _load_layer(
        self, waiting: cython.int, first: Long, stop: Long, lists: ConstInts, dense: Long
    ) -> cython.void:
        """The band does not spread from dense rows, which would bring in the whole graph."""
        at: Long = 0
        for v in range(first, stop):
            length: Long = self.stride * self.count[v]
            if self.start[v] == waiting and self.loaded + length <= len(self.lists):
                self.start[v] = self.loaded
                for k in range(length):
                    self.lists[self.loaded + k] = lists[at + k]
                self.loaded += length
                spread: Long = self.count[v] if self.count[v] <= dense else 0
                for k in range(spread):
                    if self.start[lists[at + k * self.stride]] == -1:
                        self.start[lists[at + k * self.stride]] = waiting - 1
            at += length
