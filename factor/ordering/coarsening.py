"""One level of coarsening, by heavy-edge matching (Karypis and Kumar 1998) in a single sweep.

It departs from the paper in three ways, all for the graphs of linear programs. A node whose
neighbours are all taken joins one's cluster, so that stars shrink too. Nodes that meet nothing pair
with each other. A dense row is merged with nothing: it would tie distant regions together, and
alone it stays cheap to put in a separator.
"""

import cython
import numpy as np
from cython import bint, double, uint
from cython.cimports.ooc.arrays import ConstInts, Ints, Long

from factor.ordering.amd import dense_length
from factor.ordering.gathering import contracted
from factor.ordering.graph import Graph
from factor.ordering.heap import make_room
from factor.ordering.quotient_graph import PURPOSE
from ooc.budget import Array

_FREE = cython.declare(cython.int, -1)
_HUB = cython.declare(cython.int, -2)
_FEW_NEIGHBOURS = cython.declare(cython.int, 3)  # a dense row with no more is local by now


def coarsened(graph: Graph, heaviest: int) -> tuple[Graph, Array]:
    """A coarse graph with no cluster above `heaviest`, and the cluster of each fine node."""
    matching = _Matching(graph, heaviest)
    cluster, weight, hubs = matching.run(graph)
    del matching
    coarse = contracted(graph, cluster, len(weight))
    coarse.weight, coarse.hubs = weight, hubs
    return coarse, cluster


@cython.final
@cython.cclass
class _Matching:
    """The clusters so far: node v is in `cluster[v]`, or is free or a hub."""

    result: Array
    cluster: Ints
    weight: ConstInts
    cluster_weight: Ints
    clusters: cython.int
    heaviest: Long
    stride: cython.int
    lonely: cython.int  # a cluster of one node that meets nothing, or -1
    random: uint  # breaks ties, which would otherwise give every cluster of a mesh the same shape

    def __init__(self, graph: Graph, heaviest: int) -> None:
        budget = graph.workspace.budget
        make_room(budget, 8 * graph.nodes)
        self.cluster = self.result = budget.take(graph.nodes, np.int32, PURPOSE)
        self.cluster_weight = budget.take(graph.nodes, np.int32, PURPOSE)
        self.weight, self.stride, self.heaviest = graph.weight, graph.stride, heaviest
        self.clusters, self.lonely, self.random = 0, -1, 0
        count: ConstInts = graph.count
        is_coarse: bint = graph.stride == 2
        longest: Long = _FEW_NEIGHBOURS if is_coarse else dense_length(graph.nodes, graph.ends)
        first_hub: Long = graph.nodes - graph.hubs if is_coarse else 0
        for v in range(len(count)):
            self.cluster[v] = _HUB if v >= first_hub and count[v] > longest else _FREE

    def match(self, first: cython.int, count: ConstInts, lists: ConstInts) -> None:
        """Give each free node of a piece a cluster."""
        stride = self.stride
        until: Long = 0
        for k in range(len(count)):
            v: cython.int = first + k
            at = until
            until += stride * count[k]
            if self.cluster[v] != _FREE:
                continue
            own = self._weight(v)
            best: cython.int = -1
            best_rating: double = 0.0
            is_lonely: bint = True
            while at < until:
                other, edge = lists[at], lists[at + 1] if stride == 2 else 1
                at += stride
                cluster = self.cluster[other]
                if cluster == _HUB:
                    continue
                is_lonely = False
                weight = self._weight(other) if cluster == _FREE else self.cluster_weight[cluster]
                self.random = self.random * 1664525 + 1013904223
                rating: double = edge * (4096.0 + (self.random >> 24)) / weight
                if rating > best_rating and own + weight <= self.heaviest:
                    best, best_rating = other, rating
            if best >= 0 and self.cluster[best] == _FREE:
                self._join(best, self.clusters)
            if best >= 0:
                self._join(v, self.cluster[best])
            elif not is_lonely:
                self._join(v, self.clusters)
            elif self.lonely >= 0 and own + self.cluster_weight[self.lonely] <= self.heaviest:
                self._join(v, self.lonely)
                self.lonely = -1
            else:
                self.lonely = self.clusters
                self._join(v, self.clusters)

    def run(self, graph: Graph) -> tuple[Array, Array, int]:
        """Each node's cluster, the clusters' weights, and the number of hubs, which come last."""
        for piece in graph.pieces():
            self.match(*piece)
        ordinary = self.clusters
        v: cython.int
        for v in range(len(self.cluster)):
            if self.cluster[v] == _HUB:
                self._join(v, self.clusters)
        weight = graph.workspace.budget.take(self.clusters, np.int32, PURPOSE)
        weight[:] = np.asarray(self.cluster_weight)[: self.clusters]
        return self.result, weight, self.clusters - ordinary

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _join(self, v: cython.int, cluster: cython.int) -> cython.void:
        self.cluster[v] = cluster
        self.cluster_weight[cluster] += self._weight(v)
        self.clusters += cluster == self.clusters

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _weight(self, v: cython.int) -> Long:
        return self.weight[v] if self.stride == 2 else 1
