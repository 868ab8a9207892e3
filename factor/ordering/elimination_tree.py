"""The shape of the Cholesky factor of BBᵀ under a row order, found from B alone."""

import cython
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.ooc.arrays import Ints, Long


@cython.final
@cython.cclass
class EliminationTree:
    """Column k of L has `length[k]` elements below the diagonal, the first in row `parent[k]`.

    A root's parent is the number of rows. Counting stops once `elements` has passed `limit`.
    """

    pattern: Pattern
    parent: Ints
    length = cython.declare(Ints, visibility="readonly")
    elements = cython.declare(Long, visibility="readonly")

    def __init__(self, pattern: Pattern, order: Ints, limit: Long = 2**62) -> None:
        rows = pattern.rows
        self.pattern = pattern
        self.parent = pattern.integers(rows)
        self.length = pattern.integers(rows)
        self.elements = 0
        reached_by = pattern.integers(rows)
        lead = pattern.integers(pattern.columns)
        lead[:] = rows
        k: cython.int
        for k in range(rows):  # row k of L: the paths up from the leads of the columns it meets
            self.parent[k] = rows
            reached_by[k] = k
            for at in range(pattern.start[order[k]], pattern.start[order[k] + 1]):
                node = min(lead[pattern.column[at]], k)
                lead[pattern.column[at]] = node
                while reached_by[node] != k:
                    reached_by[node] = k
                    self.length[node] += 1
                    self.elements += 1
                    self.parent[node] = min(self.parent[node], k)
                    node = self.parent[node]
            if self.elements > limit:
                break

    @staticmethod
    def core(rows: int, columns: int) -> int:
        return 24 * (rows + 1) + 4 * columns

    def postorder(self, order: Ints) -> None:
        """Rearrange `order` and `length` so that each subtree is contiguous. The fill stays.

        A node's largest child comes just before it. So the path that an update follows falls
        into few runs of adjacent columns, and a sweep makes few seeks.
        """
        rows = self.pattern.rows
        size = self.pattern.integers(rows + 1)
        largest = self.pattern.integers(rows + 1)  # of each node's children, plus one
        free = self.pattern.integers(rows + 1)  # where a node's next child starts its subtree
        place = self.pattern.integers(rows)
        k: cython.int
        for k in range(rows):
            parent = self.parent[k]
            size[k] += 1
            size[parent] += size[k]
            if largest[parent] == 0 or size[k] >= size[largest[parent] - 1]:
                largest[parent] = k + 1
        for k in range(rows - 1, -1, -1):
            parent = self.parent[k]
            if k + 1 == largest[parent]:
                free[k] = (rows if parent == rows else place[parent]) - size[k]
            else:
                free[k] = free[parent]
                free[parent] += size[k]
            place[k] = free[k] + size[k] - 1
        for k in range(rows):
            size[place[k]] = order[k]
            free[place[k]] = self.length[k]
        order[:] = size[:rows]
        self.length[:] = free[:rows]
