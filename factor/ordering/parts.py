"""Minimum degree within the parts of a dissection, as many at a time as fit in core.

The separators around a part are its halo, and count in its degrees (Pellegrini, Roman and Amestoy
2000). No edge joins two parts, so ordering several at once is the same as ordering each alone.
"""

from bisect import bisect_right

import cython
import numpy as np
from cython.cimports.ooc.arrays import ConstInts, Ints, Long

from factor.ordering.amd import amd_bytes, amd_order
from factor.ordering.graph import Graph
from factor.ordering.quotient_graph import PURPOSE, QuotientGraph
from ooc.budget import Array

_SHRINK = 0.9  # a batch that did not fit is cut a little further than in proportion
# Each batch takes two sweeps. One with fewer than this share of a part's nodes is not worth them.
_LEAST_SHARE = 1 / 16


def order_parts(graph: Graph, position: Array, part_ends: list[int]) -> None:
    """Rearrange the positions within each part, which are those between two of `part_ends`.

    A part that does not fit is taken in pieces. If its halo leaves no room for that, it keeps its
    order: such a part is nearly dense.
    """
    budget = graph.workspace.budget
    number = budget.take(graph.nodes, np.int32, PURPOSE)
    room = budget.available - graph.sweep_bytes
    first, span = 0, graph.nodes
    while first < part_ends[len(part_ends) - 1]:
        part = bisect_right(part_ends, first)
        stop = part_ends[bisect_right(part_ends, first + span) - 1]
        if stop <= first:
            stop = first + span
            if span <= _LEAST_SHARE * (part_ends[part] - part_ends[part - 1]):
                first = part_ends[part]
                span = part_ends[min(part + 1, len(part_ends) - 1)] - first
                continue
        nodes, ends = _number_batch(graph, position, first, stop, number)
        needed = amd_bytes(nodes, ends)
        span = max(int(_SHRINK * (stop - first) * room / needed), 0)
        if needed <= room:
            batch = _quotient_graph(graph, number, stop - first, nodes, ends)
            _rearrange(position, first, amd_order(batch, stop - first)[0])
            del batch
            first, span = stop, max(span, stop - first)


def whole_order(graph: Graph, by_fill: bool = False) -> tuple[Array, int]:
    """Each node's position by minimum degree, and how many were dense. It discards the graph."""
    whole = _quotient_graph(graph, np.empty(0, np.int32), graph.nodes, graph.nodes, graph.ends)
    graph.discard()
    return amd_order(whole, graph.nodes, 0, by_fill)


def _quotient_graph(
    graph: Graph, number: Array, inner: int, nodes: int, ends: int
) -> QuotientGraph:
    budget = graph.workspace.budget
    spare = budget.available - graph.sweep_bytes - amd_bytes(nodes, ends)
    result = QuotientGraph(nodes, ends, budget, spare)
    for first, count, lists in graph.pieces():
        result.append(first, count, lists, number, inner)
    return result


@cython.cfunc
def _number_batch(graph: Graph, position: ConstInts, low: Long, high: Long, number: Ints) -> tuple:
    """Number the nodes at these positions, and then their halo. Returns the nodes and the ends."""
    for v in range(len(position)):
        number[v] = position[v] - low if low <= position[v] < high else -1
    nodes: Long = high - low
    ends: Long = 0
    first: Long
    count: ConstInts
    lists: ConstInts
    for first, count, lists in graph.pieces():
        at: Long = 0
        for k in range(len(count)):
            if low <= position[first + k] < high:
                ends += count[k]
                for j in range(at, at + count[k]):
                    if number[lists[j]] < 0:
                        number[lists[j]] = nodes
                        nodes += 1
            at += count[k]
    return nodes, ends


@cython.cfunc
def _rearrange(position: Ints, first: Long, within: ConstInts) -> cython.void:
    for v in range(len(position)):
        if first <= position[v] < first + len(within):
            position[v] = first + within[position[v] - first]
