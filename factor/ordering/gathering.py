"""Graphs made in sweeps: that of a matrix, and those left by merging or by eliminating nodes.

One sweep counts each new node's entries. Each further one gathers as many lists as fit.
"""

import math
from collections.abc import Callable

import cython
import numpy as np
from cython import bint
from cython.cimports.ooc.arrays import ConstBytes, ConstInts, Ints, Long

from factor.ordering.graph import Graph
from factor.ordering.heap import make_room
from factor.ordering.quotient_graph import MOST_ENTRIES, PURPOSE
from factor.triplets import SymmetricSource
from ooc.budget import Array
from ooc.layout import Layout, ints
from ooc.system.interrupts import poll
from ooc.workspace import Workspace

_STEPS_BETWEEN_POLLS = cython.declare(Long, 1 << 22)


def matrix_graph(source: SymmetricSource, workspace: Workspace) -> Graph:
    """The graph that has an edge for each entry off the diagonal."""
    slots = _Slots(source.size, 1, False, workspace)

    def sweep() -> None:
        for block in source.blocks():
            poll()
            slots.add_edges(block.row, block.column)

    return slots.gathered(sweep, source.pass_bytes())


def contracted(graph: Graph, cluster: Array, clusters: int) -> Graph:
    """The coarse graph in which node v is part of `cluster[v]`, with the weights of its edges."""
    return _renumbered(graph, cluster, clusters, 2)


def subgraph(graph: Graph, mark: Array, wanted: int) -> Graph:
    """The graph of the nodes that have the wanted mark, in their order."""
    number, nodes = _numbered(graph, mark, wanted)
    return _renumbered(graph, number, nodes, 1)


def eliminated(graph: Graph, is_pivot: Array, most_ends: float = math.inf) -> Graph:
    """The graph of the other nodes once the pivots, of which no two meet, are eliminated.

    As soon as it has more than `most_ends` it is left unfinished, fit only to be discarded.
    """
    number, nodes = _numbered(graph, is_pivot, 0)
    slots = _Slots(nodes, 1, True, graph.workspace)

    def sweep() -> None:
        for first, count, lists in graph.pieces():
            slots.add_lists(first, count, lists, 1, number)
            slots.add_cliques(first, count, lists, number)

    return slots.gathered(sweep, graph.sweep_bytes, most_ends)


def _renumbered(graph: Graph, number: Array, nodes: int, stride: int) -> Graph:
    slots = _Slots(nodes, stride, stride == 2, graph.workspace)

    def sweep() -> None:
        for first, count, lists in graph.pieces():
            slots.add_lists(first, count, lists, graph.stride, number)

    return slots.gathered(sweep, graph.sweep_bytes)


def _numbered(graph: Graph, mark: ConstBytes, wanted: cython.int) -> tuple[Array, int]:
    result = graph.workspace.budget.take(graph.nodes, np.int32, PURPOSE)
    number: Ints = result
    nodes: cython.int = 0
    for v in range(len(mark)):
        number[v] = nodes if mark[v] == wanted else -1
        nodes += mark[v] == wanted
    return result, nodes


@cython.final
@cython.cclass
class _Slots:
    """A slot in `buffer` for each node from `first` up to `stop`, in which its list is gathered.

    Where entries can repeat, a slot holds at most one and a half for each node of the graph, and
    is closed up when it is full. So a small graph takes little room, however long its source is.
    """

    workspace: Workspace
    nodes: cython.int
    stride: cython.int
    has_repeats: bint
    is_counting: bint
    most: Long  # entries in a slot
    first: cython.int
    stop: cython.int
    count: Ints
    begin: Ints
    end: Ints
    seen_at: Ints  # where a neighbour is in the list that is being closed up, if it is there
    buffer: Ints

    def __init__(self, nodes: int, stride: int, has_repeats: bint, workspace: Workspace) -> None:
        self.nodes, self.stride, self.has_repeats = nodes, stride, has_repeats
        self.workspace, self.most = workspace, nodes + nodes // 2 + 1
        self.first, self.stop, self.is_counting = 0, nodes, True

    def gathered(
        self, sweep: Callable[[], None], sweep_bytes: int, most_ends: float = math.inf
    ) -> Graph:
        """The graph whose entries `sweep` adds, each time that it is called."""
        budget, nodes = self.workspace.budget, self.nodes
        make_room(budget, 16 * nodes)
        self.count = count = budget.take(nodes, np.int32, PURPOSE)
        graph = Graph(count, self.stride, self.workspace)
        available = budget.available
        sweep()
        layout = Layout(PURPOSE, ints(nodes + 1, 2), ints(nodes * self.has_repeats))
        self.begin, self.end, self.seen_at = layout.allocate(budget)
        total, longest = _total_and_longest(self.count)
        room = min((budget.available - sweep_bytes) // 4, MOST_ENTRIES) // self.stride
        length = max(min(total, room), longest) * self.stride
        make_room(budget, 4 * length)
        self.buffer = buffer = budget.take(length, np.int32, PURPOSE)
        self.stop, self.is_counting = 0, False
        while self.stop < nodes and graph.ends <= most_ends:
            self._lay_out()
            sweep()
            used = self._close_up()
            graph.ends += used // self.stride
            if self.first == 0 and self.stop == nodes and graph.deserves_core(available):
                if used == length:
                    graph.lists = buffer
                elif 4 * used <= budget.available:
                    graph.lists = budget.take(used, np.int32, PURPOSE)
                    graph.lists[:] = buffer[:used]
            if graph.lists is None:
                graph.append(buffer[:used])
        graph.longest = _total_and_longest(self.count)[1]
        self.count = self.begin = self.end = self.seen_at = self.buffer = buffer = graph.weight
        if graph.deserves_core(available):
            graph.load()
        return graph

    def add_edges(self, row: ConstInts, column: ConstInts) -> None:
        for k in range(len(row)):
            i, j = row[k], column[k]
            if i != j and self.first <= i < self.stop:
                self._add(i, j)
            if i != j and self.first <= j < self.stop:
                self._add(j, i)

    def add_lists(
        self, first: Long, count: ConstInts, lists: ConstInts, stride: Long, number: ConstInts
    ) -> None:
        """Add the edges among a piece's nodes that have a number."""
        until: Long = 0
        for k in range(len(count)):
            v, at = number[first + k], until
            until += stride * count[k]
            if v < self.first or v >= self.stop:
                continue
            if self.is_counting and self.has_repeats:
                self._reserve(v, count[k])
                continue
            while at < until:
                other = number[lists[at]]
                if other >= 0 and other != v:
                    self._add(v, other)
                    if self.stride == 2:
                        self.buffer[self.end[v] - 1] = lists[at + 1] if stride == 2 else 1
                at += stride

    def add_cliques(
        self, first: Long, count: ConstInts, lists: ConstInts, number: ConstInts
    ) -> None:
        """Join to each other the neighbours of each node of a piece that has no number."""
        until: Long = 0
        steps: Long = 0
        for k in range(len(count)):
            since = until
            until += count[k]
            if number[first + k] >= 0:
                continue
            for at in range(since, until):
                v = number[lists[at]]
                if self.is_counting:
                    self._reserve(v, count[k] - 1)
                elif self.first <= v < self.stop:
                    for j in range(since, until):
                        if j != at:
                            self._add(v, number[lists[j]])
                    steps += count[k]
                    if steps > _STEPS_BETWEEN_POLLS:
                        poll()
                        steps = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _reserve(self, v: cython.int, entries: Long) -> cython.void:
        self.count[v] = min(self.count[v] + entries, self.most)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _add(self, v: cython.int, other: cython.int) -> cython.void:
        if self.is_counting:
            self.count[v] += 1
            return
        at = self.end[v]
        if at == self.begin[v + 1]:
            at = self._merge_repeats(v, self.begin[v])
        self.buffer[at] = other
        self.end[v] = at + self.stride

    @cython.cfunc
    def _lay_out(self) -> cython.void:
        self.first = self.stop
        total: Long = 0
        while self.stop < self.nodes:
            length: Long = cython.cast(Long, self.count[self.stop]) * self.stride
            if total + length > len(self.buffer):
                break
            self.begin[self.stop] = self.end[self.stop] = total
            total += length
            self.stop += 1
        self.begin[self.stop] = total

    @cython.cfunc
    def _close_up(self) -> Long:
        """Make the gathered lists follow each other. Returns their length."""
        if not self.has_repeats:
            return self.begin[self.stop]
        used: cython.int = 0
        v: cython.int
        for v in range(self.first, self.stop):
            end = self._merge_repeats(v, used)
            self.count[v] = (end - used) >> (self.stride - 1)
            used = end
        return used

    @cython.cfunc
    @cython.exceptval(check=False)
    def _merge_repeats(self, v: cython.int, start: cython.int) -> cython.int:
        """Move a list down to `start`, with each neighbour once. Returns where it ends."""
        end, stride = start, self.stride
        at, until = self.begin[v], self.end[v]
        while at < until:
            other = self.buffer[at]
            seen = self.seen_at[other]
            if start <= seen < end and self.buffer[seen] == other:
                if stride == 2:
                    weight: Long = cython.cast(Long, self.buffer[seen + 1]) + self.buffer[at + 1]
                    self.buffer[seen + 1] = min(weight, 0x7FFFFFFF)
            else:
                self.seen_at[other] = end
                self.buffer[end + stride - 1] = self.buffer[at + stride - 1]
                self.buffer[end] = other
                end += stride
            at += stride
        return end


@cython.cfunc
def _total_and_longest(count: Ints) -> tuple:
    total: Long = 0
    longest: cython.int = 0
    for v in range(len(count)):
        total += count[v]
        longest = max(longest, count[v])
    return total, longest
