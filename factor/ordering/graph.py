"""A graph whose nodes are in core, and whose adjacency lists are swept from core or from disk."""

from collections.abc import Iterator

import cython
import numpy as np
from cython.cimports.ooc.arrays import ConstInts, Long

from factor.ordering.heap import make_room
from factor.ordering.quotient_graph import PURPOSE
from ooc.budget import Array
from ooc.io.spool import Spool
from ooc.system.interrupts import poll
from ooc.workspace import Workspace

_PIECE = 1 << 17  # integers
_LEAST_PIECE = 256
# Lists stay in core if they take a third of what is left beside this many bytes for each node.
_WORK_BYTES = 28


class Graph:
    """Node v has `count[v]` neighbours, and the lists follow each other in the nodes' order.

    A coarse graph has a `weight` for each node, and a `stride` of 2: each neighbour is followed by
    the weight of its edge. Its last `hubs` nodes are dense rows, which were merged with nothing.
    `lists` is None while they are on disk. `discard` frees the disk space.
    """

    def __init__(self, count: Array, stride: int, workspace: Workspace) -> None:
        self.count, self.stride, self.workspace = count, stride, workspace
        self.nodes = len(count)
        self.ends = self.longest = self.hubs = 0
        self.weight = np.empty(0, np.int32)
        self.lists: Array | None = None
        self._spool = Spool(workspace, "graph", "panels", 0)

    @property
    def list_bytes(self) -> int:
        return 4 * self.stride * self.ends

    @property
    def sweep_bytes(self) -> int:
        """What `pieces` takes from the budget."""
        return 0 if self.lists is not None else 4 * self._piece_length()

    def pieces(self) -> Iterator[tuple[int, Array, Array]]:
        """One sweep. Each piece has its first node, the counts of its nodes, and their lists."""
        length, lists = max(_PIECE, self.stride * self.longest), self.lists
        if lists is None:
            length = self._piece_length()
            buffer = self.workspace.budget.take(length, np.int32, PURPOSE)
        first = at = 0
        while first < self.nodes:
            poll()
            stop, ends = _piece(self.count, first, length // self.stride)
            size = ends * self.stride
            if lists is None:
                self._spool.read_into(4 * at, buffer[:size])
            piece = buffer[:size] if lists is None else lists[at : at + size]
            yield first, self.count[first:stop], piece
            first, at = stop, at + size

    def append(self, lists: Array) -> None:
        """Put some further nodes' lists on disk."""
        if len(lists):
            self._spool.append(lists)

    def deserves_core(self, available: int) -> bool:
        is_indexable = self.list_bytes < 2**33
        return is_indexable and 3 * self.list_bytes <= available - _WORK_BYTES * self.nodes

    def load(self) -> None:
        if self.lists is None:
            make_room(self.workspace.budget, self.list_bytes)
            self.lists = self.workspace.budget.take(self.list_bytes // 4, np.int32, PURPOSE)
            self._spool.read_into(0, self.lists)
            self._spool.discard()

    def discard(self) -> None:
        """Give back all that it holds, in core and on disk."""
        self._spool.discard()
        self.lists = self.count = self.weight = np.empty(0, np.int32)

    def _piece_length(self) -> int:
        return max(min(self.nodes // 2, _PIECE), _LEAST_PIECE, self.stride * self.longest)


@cython.cfunc
def _piece(count: ConstInts, stop: Long, most: Long) -> tuple:
    ends: Long = 0
    while stop < len(count) and ends + count[stop] <= most:
        ends += count[stop]
        stop += 1
    return stop, ends
