"""The shape of the Cholesky factor of BBᵀ under a row order, found from B alone."""

import cython
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.ooc.arrays import Ints, Long


@cython.final
@cython.cclass
class EliminationTree:
    """Column k of L has `length[k]` elements below the diagonal, the first in row `parent[k]`.

    A root's parent is the number of rows. `work` is the multiply-adds of a factorization: Gondzio's
    ρ. The time is nearly in proportion to B, however large L is (Gilbert, Ng and Peyton).
    """

    pattern: Pattern
    place: Ints  # in a postorder
    parent = cython.declare(Ints, visibility="readonly")
    length = cython.declare(Ints, visibility="readonly")
    elements = cython.declare(Long, visibility="readonly")
    work = cython.declare(cython.double, visibility="readonly")

    def __init__(self, pattern: Pattern, order: Ints) -> None:
        self.pattern = pattern
        self.parent = pattern.integers(pattern.rows)
        self.place = pattern.integers(pattern.rows)
        self.length = pattern.integers(pattern.rows + 1)
        self._find_parents(order)
        self._count(order, self._number_subtrees())
        self.length = self.length[: pattern.rows]
        for k in range(pattern.rows):
            self.elements += self.length[k]
            self.work += 0.5 * self.length[k] * self.length[k]

    @staticmethod
    def core(rows: int, columns: int) -> int:
        return 36 * (rows + 1) + 4 * columns

    def postorder(self, order: Ints) -> None:
        """Rearrange `order` and the tree so that each subtree is contiguous. The fill stays.

        A node's largest child comes just before it. So the path that an update follows falls
        into few runs of adjacent columns, and a sweep makes few seeks.
        """
        rows, place = self.pattern.rows, self.place
        for k in range(rows):
            self.parent[k] = place[self.parent[k]] if self.parent[k] < rows else rows
        moved = self.pattern.integers(rows)
        _permute(order, place, moved)
        _permute(self.parent, place, moved)
        _permute(self.length, place, moved)
        for k in range(rows):
            place[k] = k

    @cython.cfunc
    def _find_parents(self, order: Ints) -> cython.void:
        """Liu's method. Row k adopts the tree that holds the last row of each column it meets."""
        pattern, rows = self.pattern, self.pattern.rows
        ancestor = pattern.integers(rows)
        last = pattern.integers(pattern.columns)
        last[:] = rows
        k: cython.int
        for k in range(rows):
            self.parent[k] = ancestor[k] = rows
            for at in range(pattern.start[order[k]], pattern.start[order[k] + 1]):
                node = last[pattern.column[at]]
                last[pattern.column[at]] = k
                while node < k:
                    self.parent[node] = min(self.parent[node], k)
                    above = ancestor[node]
                    ancestor[node] = k
                    node = above

    @cython.cfunc
    def _number_subtrees(self) -> Ints:
        """Set `place`. Returns the first place in each node's subtree."""
        rows = self.pattern.rows
        size = self.pattern.integers(rows + 1)
        largest = self.pattern.integers(rows + 1)  # of each node's children, plus one
        free = self.pattern.integers(rows + 1)  # where a node's next child starts its subtree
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
                free[k] = (rows if parent == rows else self.place[parent]) - size[k]
            else:
                free[k] = free[parent]
                free[parent] += size[k]
            self.place[k] = free[k] + size[k] - 1
        for k in range(rows):
            size[k] = self.place[k] + 1 - size[k]
        return size

    @cython.cfunc
    def _count(self, order: Ints, first: Ints) -> cython.void:
        """Row i of L is a subtree, whose leaves are among the first rows of the columns it meets.

        Each leaf adds one to its ancestors' lengths, up to where it joins the leaf before it.
        """
        pattern, rows, length = self.pattern, self.pattern.rows, self.length
        matrix = pattern.matrix
        node_of, at_place = pattern.integers(rows), pattern.integers(rows)
        last_leaf, ancestor = pattern.integers(rows), pattern.integers(rows + 1)
        seen = pattern.integers(pattern.columns)
        k: cython.int
        for k in range(rows):
            node_of[order[k]] = at_place[self.place[k]] = ancestor[k] = k
            last_leaf[k] = -1
        ancestor[rows] = rows
        for place in range(rows):
            k = at_place[place]
            length[k] -= last_leaf[k] >= 0  # its own row ends below the diagonal
            for at in range(pattern.start[order[k]], pattern.start[order[k] + 1]):
                if seen[pattern.column[at]]:
                    continue
                seen[pattern.column[at]] = True
                column = pattern.chosen[pattern.column[at]]
                for entry in range(matrix.start[column], matrix.start[column + 1]):
                    i = node_of[matrix.row[entry]]
                    before = last_leaf[i]
                    if i == k or (before >= 0 and self.place[before] >= first[k]):
                        continue
                    last_leaf[i] = k
                    length[k] += 1
                    if before >= 0:
                        length[_root(ancestor, before)] -= 1
            ancestor[k] = self.parent[k]
            length[self.parent[k]] += length[k]


@cython.cfunc
def _permute(vector: Ints, place: Ints, moved: Ints) -> cython.void:
    for k in range(len(place)):
        moved[place[k]] = vector[k]
    vector[:] = moved


@cython.cfunc
@cython.inline
def _root(ancestor: Ints, node: cython.int) -> cython.int:
    while ancestor[node] != node:
        ancestor[node] = ancestor[ancestor[node]]
        node = ancestor[node]
    return node
