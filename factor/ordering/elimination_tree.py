"""The shape of the Cholesky factor of BBᵀ under a row order, found from B alone."""

import cython
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.ooc.arrays import Ints, Long

from ooc.layout import Layout, ints


@cython.final
@cython.cclass
class EliminationTree:
    """The elimination tree of BBᵀ, and the column counts of its factor L.

    Column k of L has `length[k]` elements below the diagonal, the first in row `parent[k]`. A
    root's parent is the number of rows. `work` is the multiply-adds of a factorization: Gondzio's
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
        self.parent, self.place, self.length = self.layout(pattern.rows).allocate(pattern.budget)
        first, *work = _work_layout(pattern.rows, pattern.columns).allocate(pattern.budget)
        self._find_parents(order, work[0], work[4])
        self._number_subtrees(first, work[1], work[2])
        self._count(order, first, work)
        self.length = self.length[: pattern.rows]
        for k in range(pattern.rows):
            self.elements += self.length[k]
            self.work += 0.5 * self.length[k] * self.length[k]

    @staticmethod
    def layout(rows: int) -> Layout:
        return Layout("an ordering", ints(rows, 2), ints(rows + 1))

    @staticmethod
    def peak_bytes(rows: int, columns: int) -> int:
        """The most that a tree takes, which is while it is made."""
        return EliminationTree.layout(rows).bytes + _work_layout(rows, columns).bytes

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
    def _find_parents(self, order: Ints, ancestor: Ints, last: Ints) -> cython.void:
        """Set `parent` by Liu's method: row k adopts the tree of each column's last row so far."""
        pattern, rows = self.pattern, self.pattern.rows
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
    def _number_subtrees(self, size: Ints, largest: Ints, free: Ints) -> cython.void:
        """Set `place`, and leave in `size` the first place of each subtree. All three start zero.

        `largest` is a node's largest child plus one. Its next child's subtree starts at `free`.
        """
        rows = self.pattern.rows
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

    @cython.cfunc
    def _count(self, order: Ints, first: Ints, work: list) -> cython.void:
        """Set `length`, the column counts.

        Row i of L is a subtree, whose leaves are among the first rows of the columns it meets. Each
        leaf adds one to its ancestors' lengths, up to where it joins the leaf before it.
        """
        pattern, rows, length = self.pattern, self.pattern.rows, self.length
        matrix = pattern.matrix
        node_of: Ints = work[0]
        at_place: Ints = work[1]
        last_leaf: Ints = work[2]
        ancestor: Ints = work[3]
        seen: Ints = work[4]
        seen[:] = False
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


def _work_layout(rows: int, columns: int) -> Layout:
    return Layout("an ordering", ints(rows + 1, 5), ints(columns))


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
