"""Nested dissection (George 1973) of a graph that need not fit in core.

Each bisection is multilevel (Hendrickson and Rothberg 1998): coarsen the graph until it is small,
find a separator there, and refine it on each level on the way back. The levels that do not fit are
swept from disk. What is left undivided is ordered by `order_parts`.
"""

import cython
import numpy as np
from cython.cimports.ooc.arrays import Bytes, ConstBytes, ConstInts, Ints, Long

from factor.ordering.coarsening import coarsened
from factor.ordering.gathering import subgraph
from factor.ordering.graph import Graph
from factor.ordering.parts import order_parts
from factor.ordering.quotient_graph import PURPOSE
from factor.ordering.separator import SEPARATOR, Separator
from ooc.budget import Array, CoreBudget
from ooc.errors import BudgetError

_COARSEST = 60  # nodes, beside the dense rows
_STALLED = 0.9  # a level that keeps this share of the nodes is the last
_SEEDS = 8  # separators that are grown in the coarsest graph
_UNEVEN = 0.95  # a bisection with this share of the nodes on one side has failed


def dissection_order(graph: Graph, largest_part: int) -> Array:
    """Each node's position. The parts come first, and then the separators, the outermost last."""
    dissection = _Dissection(graph, largest_part)
    while dissection.pending:
        dissection.divide(*dissection.pending.pop())
    order_parts(graph, dissection.position, dissection.part_ends)
    return dissection.position


class _Dissection:
    """The subgraphs that wait for a bisection, each with the names of its nodes in the whole."""

    def __init__(self, graph: Graph, largest_part: int) -> None:
        self.whole, self.largest_part = graph, largest_part
        self.budget = graph.workspace.budget
        self.position = self.budget.take(graph.nodes, np.int32, PURPOSE)
        self.in_parts, self.part_ends = 0, [0]
        self.separators_start = graph.nodes
        self.pending = [(graph, np.empty(0, np.int32))]

    def divide(self, graph: Graph, names: Array) -> None:
        """Place a subgraph's separator, and place its sides or make them wait."""
        side, sizes = self._sides(graph)
        self.separators_start -= sizes[SEPARATOR]
        _place(side, SEPARATOR, names, self.position, self.separators_start)
        for which in sorted((0, 1), key=lambda which: -sizes[which]):
            if not (size := sizes[which]):
                continue
            if self.largest_part < size < graph.nodes:
                try:
                    own_names = self.budget.take(size, np.int32, PURPOSE)
                    _select(side, which, names, own_names)
                    self.pending.append((subgraph(graph, side, which), own_names))
                    continue
                except BudgetError:
                    pass  # it stays one part
            _place(side, which, names, self.position, self.in_parts)
            self.in_parts += size
            self.part_ends.append(self.in_parts)
        if graph is not self.whole:
            graph.discard()

    def _sides(self, graph: Graph) -> tuple[Array, list[int]]:
        """Each node's side, and the sides' sizes. All are on side 0 if there is no bisection."""
        if graph.nodes > self.largest_part and graph.ends:
            try:
                side = _bisected(graph, graph.nodes)
                sizes = _sizes(side)
                if min(sizes[:2]) > 0 and max(sizes[:2]) < _UNEVEN * graph.nodes:
                    return side, sizes
                del side
            except BudgetError:
                pass  # a graph that hardly shrinks can have too many levels for the least budget
        return self.budget.take(graph.nodes, np.uint8, PURPOSE), [graph.nodes, 0, 0]


def _bisected(graph: Graph, weight: int, is_last: bool = False) -> Array:
    """Each node's side in a graph of this total weight."""
    budget: CoreBudget = graph.workspace.budget
    if is_last or graph.nodes - graph.hubs <= _COARSEST:
        return _grown(graph)
    coarse, cluster = coarsened(graph, 3 * weight // _COARSEST)
    try:
        is_stalled = coarse.nodes - coarse.hubs > _STALLED * (graph.nodes - graph.hubs)
        coarse_side = _bisected(coarse, weight, is_stalled)
    finally:
        coarse.discard()
    side = budget.take(graph.nodes, np.uint8, PURPOSE)
    _project(coarse_side, cluster, side)
    del coarse_side, cluster
    Separator(graph, side).refine()
    return side


def _grown(graph: Graph) -> Array:
    """The best of a few separators that are grown from single nodes."""
    graph.load()
    side, best = (graph.workspace.budget.take(graph.nodes, np.uint8, PURPOSE) for _ in range(2))
    separator, least = Separator(graph, side), np.inf
    for k in range(_SEEDS):
        cost = separator.grow(k * (graph.nodes - graph.hubs) // _SEEDS)
        if cost < least:
            best[:], least = side, cost
    return best


@cython.cfunc
def _project(coarse_side: ConstBytes, cluster: ConstInts, side: Bytes) -> cython.void:
    for v in range(len(side)):
        side[v] = coarse_side[cluster[v]]


@cython.cfunc
def _sizes(side: ConstBytes) -> list:
    sizes: Long[3] = [0, 0, 0]
    for v in range(len(side)):
        sizes[side[v]] += 1
    return [sizes[0], sizes[1], sizes[2]]


@cython.cfunc
def _select(side: ConstBytes, which: Long, names: ConstInts, selected: Ints) -> cython.void:
    """List the names of one side. Without `names`, a node's name is its number."""
    count: Long = 0
    for v in range(len(side)):
        if side[v] == which:
            selected[count] = names[v] if len(names) else v
            count += 1


@cython.cfunc
def _place(
    side: ConstBytes, which: Long, names: ConstInts, position: Ints, at: Long
) -> cython.void:
    """Give the nodes of one side the positions from `at` on."""
    for v in range(len(side)):
        if side[v] == which:
            position[names[v] if len(names) else v] = at
            at += 1
