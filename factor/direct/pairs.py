"""Rows of an indefinite matrix that are eliminated in pairs, as 2 × 2 pivots need.

The graph of the pairs is ordered. Both rows of a pair then get the neighbours of either, which puts
them in one supernode.
"""

from collections.abc import Iterator

import numpy as np

from factor.direct.merging import graph_of
from factor.direct.sources import block_length
from factor.triplets import SymmetricSource, Triplets
from ooc.budget import Array
from ooc.workspace import Workspace

_PURPOSE = "the pairs of pivots"


class Pairs:
    """A `SymmetricSource` with that larger pattern. `graph` is the smaller one, of the nodes."""

    def __init__(self, source: SymmetricSource, node: Array, workspace: Workspace) -> None:
        self.size, self._budget = source.size, workspace.budget
        self.graph = graph_of(source, workspace, node)
        self._members = self._budget.take(2 * self.graph.size, np.int32, _PURPOSE).reshape(2, -1)
        first, second = self._members
        rows = np.arange(self.size, dtype=np.int32)
        first[node[::-1]], second[node] = rows[::-1], rows
        second[second == first] = -1
        self.edges = sum(len(block.row) for block in self.blocks())

    def pass_bytes(self) -> int:
        return self.graph.pass_bytes() + 33 * block_length(self.size)

    def blocks(self) -> Iterator[Triplets]:
        length = block_length(self.size)
        ones = np.ones(length)

        def existing(row: Array, column: Array) -> Iterator[Triplets]:
            if count := int((is_kept := (row >= 0) & (column >= 0)).sum()):
                yield Triplets(row[is_kept], column[is_kept], ones[:count])

        for first in range(0, self.graph.size, length):
            yield from existing(*self._members[:, first : first + length])
        for row, column, _ in self.graph.blocks():
            for one in self._members:
                for other in self._members:
                    yield from existing(one[row], other[column])

    def positions(self, of_nodes: Array) -> Array:
        """Each row's place in the elimination order, from each node's."""
        first, second = self._members
        is_pair, counts = second >= 0, np.empty_like(of_nodes)
        counts[of_nodes] = 1 + is_pair
        ends = np.cumsum(counts, out=counts)[of_nodes]
        position = self._budget.take(self.size, np.int32, _PURPOSE)
        position[first], position[second[is_pair]] = ends - 1 - is_pair, ends[is_pair] - 1
        return position
