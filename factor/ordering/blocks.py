"""A transversal, and the block triangular form, of a square pattern seen from either side.

The pattern is given by *lines*, each of which meets some *crosses*. A line's crosses then lie in
its own block or in earlier ones. Columns as lines give an upper form, and rows a lower one.
"""

from typing import Any

import cython

from ooc.budget import CoreBudget
from ooc.layout import Layout, ints


class Blocks:
    """The block triangular form of a pattern.

    Pivot k of `count` is `line[k]` with `cross[k]`, and `place` is the inverse of `cross`. What has
    no partner in the transversal is left out, and its place is -1. A block that starts at k ends
    before `end[k]`.
    """

    def __init__(self, by_lines: Any, budget: CoreBudget) -> None:
        """Find the form of `by_lines`, a SciPy CSR matrix with a row for each line."""
        size = by_lines.shape[0]
        self.budget = budget
        by_crosses = by_lines.tocsc()
        self.line_start, self.line_crosses = by_lines.indptr, by_lines.indices
        self.cross_start, self.cross_lines = by_crosses.indptr, by_crosses.indices
        arrays = self.layout(size).allocate(budget)
        self.line, self.cross, self.place, self.end = arrays[:4]
        self.number, self.low, self.cursor, self.path, self.stack, self.moved = arrays[4:]
        self.place[:] = -1
        self.count = 0
        self._match()
        self.split(0, self.count)

    @staticmethod
    def layout(size: int) -> Layout:
        return Layout("an ordering", ints(size, 10))

    def split(self, first: cython.int, last: cython.int) -> cython.void:
        """Put the pivots from `first` up to `last` in blocks, by Tarjan's algorithm.

        Its search keeps its own stack. SciPy's is not used, as the recursive ordering makes
        hundreds of small calls, and needs the blocks in order.
        """
        number, low, cursor, path, stack = self.number, self.low, self.cursor, self.path, self.stack
        for k in range(first, last):
            number[k], cursor[k] = 0, self.line_start[self.line[k]]
        visited: cython.int = 0
        height: cython.int = 0
        done = first
        root: cython.int
        for root in range(first, last):
            depth: cython.int = number[root] == 0
            path[0] = root
            while depth:
                k = path[depth - 1]
                if number[k] == 0:
                    visited += 1
                    number[k] = low[k] = visited
                    stack[height] = k
                    height += 1
                if cursor[k] < self.line_start[self.line[k] + 1]:
                    other = self.place[self.line_crosses[cursor[k]]]
                    if first <= other < last and number[other] == 0:
                        path[depth] = other
                        depth += 1
                        continue  # and look at this entry again on the way back
                    if first <= other < last:
                        low[k] = min(low[k], low[other])
                    cursor[k] += 1
                    continue
                depth -= 1
                if low[k] == number[k]:
                    start = done
                    while done == start or self.moved[done - 1] != k:
                        height -= 1
                        self.moved[done], low[stack[height]] = stack[height], last + 1
                        done += 1
                    self.end[start] = done
        for k in range(first, last):
            number[k], low[k] = self.line[self.moved[k]], self.cross[self.moved[k]]
        for k in range(first, last):
            self.put(k, number[k], low[k])

    def _match(self) -> cython.void:
        """Duff's depth-first search for a transversal, with a look ahead for a free cross.

        SciPy's Hopcroft-Karp takes minutes on some bases of maros-r7.
        """
        owner, seen_by, ahead = self.low, self.number, self.stack
        cursor, path = self.cursor, self.path
        size: cython.int = len(owner)
        owner[:] = -1
        seen_by[:] = -1
        ahead[:] = self.line_start[:size]
        root: cython.int
        cross: cython.int
        for root in range(size):
            path[0], cursor[root] = root, self.line_start[root]
            depth: cython.int = 1
            while depth:
                line = path[depth - 1]
                end = self.line_start[line + 1]
                while ahead[line] < end and owner[self.line_crosses[ahead[line]]] >= 0:
                    ahead[line] += 1
                if ahead[line] < end:
                    cursor[line] = ahead[line]
                    for k in range(depth):  # each line on the path takes the cross that it left by
                        owner[self.line_crosses[cursor[path[k]]]] = path[k]
                    break
                while cursor[line] < end and seen_by[self.line_crosses[cursor[line]]] == root:
                    cursor[line] += 1
                if cursor[line] == end:
                    depth -= 1
                    continue
                cross = self.line_crosses[cursor[line]]
                seen_by[cross], path[depth] = root, owner[cross]
                cursor[owner[cross]] = self.line_start[owner[cross]]
                depth += 1
        for cross in range(size):
            if owner[cross] >= 0:
                self.put(self.count, owner[cross], cross)
                self.count += 1

    def put(self, k: cython.int, line: cython.int, cross: cython.int) -> cython.void:
        self.line[k], self.cross[k], self.place[cross] = line, cross, k
