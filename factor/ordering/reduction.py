"""A matrix's graph, less the rows whose place in the order is known at the start."""

import math

import cython
import numpy as np
from cython import bint
from cython.cimports.ooc.arrays import Bytes, ConstBytes, ConstInts, Ints, Long

from factor.ordering.amd import dense_length
from factor.ordering.gathering import eliminated, matrix_graph, subgraph
from factor.ordering.graph import Graph
from factor.ordering.quotient_graph import PURPOSE
from factor.triplets import SymmetricSource
from ooc.budget import Array
from ooc.workspace import Workspace

_LOW_DEGREE = 3  # a pivot of no greater degree adds no more edges than it takes away
_WORTH_A_ROUND = 1 / 8  # of the nodes
_CORNER = 4  # rows go last if their dense corner has at most twice as many elements as they have


class ReducedGraph:
    """The `graph` that is left to order. At first, it lacks only the `leading` rows.

    If it has more than `most_ends`, it may be unfinished.
    """

    def __init__(
        self,
        source: SymmetricSource,
        leading: int,
        workspace: Workspace,
        most_ends: float = math.inf,
    ) -> None:
        self._budget = workspace.budget
        self._removals: list[tuple[Array, bool]] = []  # which nodes went, and whether they go first
        self.graph = matrix_graph(source, workspace)
        if leading:
            is_pivot = self._marks()
            is_pivot[:leading] = 1
            self._replace(eliminated(self.graph, is_pivot, most_ends), is_pivot, True)

    def dense_rows(self) -> int:
        """The number of nodes whose degree stands out."""
        return _count_above(self.graph.count, dense_length(self.graph.nodes, self.graph.ends))

    def eliminate_low_degrees(self) -> bool:
        """Eliminate nodes of low degree, of which no two meet. False if there are too few.

        Minimum degree would begin with much the same. Most nodes of an augmented system go so.
        """
        graph, is_pivot, pivots = self.graph, self._marks(), 0
        enough = max(_WORTH_A_ROUND * graph.nodes, 1)
        if graph.nodes - _count_above(graph.count, _LOW_DEGREE) < enough:
            return False
        for degree in range(1, _LOW_DEGREE + 1):
            pivots += _choose_pivots(graph, degree, is_pivot)
        if pivots >= enough:
            self._replace(eliminated(graph, is_pivot), is_pivot, True)
        return pivots >= enough

    def set_dense_rows_aside(self) -> int:
        """Put last the densest rows, as many as make a small corner. Returns how many."""
        graph = self.graph
        degree = dense_length(graph.nodes, graph.ends)
        while (rows := _count_above(graph.count, degree)) > _CORNER * degree:
            degree += degree // 4
        if rows:
            is_dense = self._marks()
            np.greater(graph.count, degree, out=is_dense.view(bool))
            self._replace(subgraph(graph, is_dense, 0), is_dense, False)
        return rows

    def positions(self, position: Array) -> Array:
        """The positions of the matrix's rows, from those of the graph's nodes. This ends it."""
        self.graph.discard()
        while self._removals:
            is_removed, is_first = self._removals.pop()
            inner, position = position, self._budget.take(len(is_removed), np.int32, PURPOSE)
            _expand(inner, is_removed, is_first, position)
        return position

    def close(self) -> None:
        """Give back all that it holds, in core and on disk."""
        self.graph.discard()
        self._removals.clear()

    def _marks(self) -> Array:
        return self._budget.take(self.graph.nodes, np.uint8, PURPOSE)

    def _replace(self, graph: Graph, is_removed: Array, is_first: bool) -> None:
        self.graph.discard()
        self.graph = graph
        self._removals.append((is_removed, is_first))


@cython.cfunc
def _count_above(count: ConstInts, degree: Long) -> Long:
    above: Long = 0
    for v in range(len(count)):
        above += count[v] > degree
    return above


@cython.cfunc
def _choose_pivots(graph: Graph, degree: Long, is_pivot: Bytes) -> Long:
    """Mark in one sweep the nodes up to this degree that meet no pivot. Returns how many."""
    pivots: Long = 0
    first: Long
    count: ConstInts
    lists: ConstInts
    for first, count, lists in graph.pieces():
        at: Long = 0
        for k in range(len(count)):
            if count[k] <= degree and not is_pivot[first + k]:
                met: cython.int = 0
                for j in range(at, at + count[k]):
                    met |= is_pivot[lists[j]]
                is_pivot[first + k] = 1 - met
                pivots += 1 - met
            at += count[k]
    return pivots


@cython.cfunc
def _expand(
    inner: ConstInts, is_removed: ConstBytes, is_first: bint, position: Ints
) -> cython.void:
    shift: Long = len(position) - len(inner) if is_first else 0
    place: Long = 0 if is_first else len(inner)
    kept: Long = 0
    for v in range(len(position)):
        if is_removed[v]:
            position[v] = place
            place += 1
        else:
            position[v] = shift + inner[kept]
            kept += 1
