"""Approximate minimum degree (Amestoy, Davis and Duff 1996), on a graph given as cliques.

Each column of the pattern is a clique of the rows it meets, so this orders BBᵀ without forming
it. Eliminating a row merges its cliques into one, and the storage never grows. Rows that lie in
the same cliques merge into a supernode, and are eliminated together.
"""

import cython
from cython import bint
from cython.cimports.factor.ordering.buckets import Buckets
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.libc.math import sqrt
from cython.cimports.ooc.arrays import Ints, Long, Longs

from ooc.layout import Layout, ints, longs
from ooc.system.interrupts import poll

# A row in more cliques than this times √rows goes last: updating it would take quadratic time.
DENSE_ROW = cython.declare(cython.double, 10.0)
# The given cliques overlap far more than those that elimination makes, and the approximation
# counts an overlap twice. So a degree is counted exactly when that takes no more steps than this.
EXACT_STEPS = cython.declare(Long, 400)


def minimum_degree_bytes(rows: int, columns: int, elements: int) -> int:
    return _QuotientGraph.layout(rows, columns, elements).bytes


def minimum_degree_order(pattern: Pattern, order: Ints, by_fill: bint = False) -> None:
    """Set `order[k]` to the row that is eliminated k-th.

    `by_fill` ranks a row by the mean fill that it could cause, which leaves out what its newest
    clique holds already (Rothberg and Eisenstat). It is slower, and often sparser.
    """
    elimination = _QuotientGraph(pattern, order)
    elimination.by_fill = by_fill
    elimination.run()


@cython.final
@cython.cclass
class _QuotientGraph:
    """The graph of the rows that are left, held as cliques, and its elimination."""

    pattern: Pattern
    order: Ints
    by_fill: bint
    placed: cython.int
    left: cython.int  # rows still in the graph
    by_degree: Buckets
    stamp: Long
    # A row: its cliques, the size of its supernode (zero once it is merged or eliminated), and
    # the other rows of that supernode in a ring.
    cliques: Ints
    clique_count: Ints
    size: Ints
    ring: Ints
    degree: Ints
    row_stamp: Longs
    same_hash: Ints
    hash_head: Ints
    hash: Ints
    # A clique: its rows in `member`, their total size (zero once it is absorbed), and how much
    # of that lies outside the newest clique, as an excess over `stamp`.
    member: Ints
    member_start: Longs
    member_count: Ints
    member_end: Long
    weight: Ints
    outside: Longs

    def __init__(self, pattern: Pattern, order: Ints) -> None:
        rows = pattern.rows
        self.pattern = pattern
        self.order = order
        self.by_degree = Buckets(rows, rows, pattern.budget)
        arrays = self.layout(rows, pattern.columns, pattern.elements).allocate(pattern.budget)
        self.cliques, self.clique_count, self.size, self.ring, self.degree = arrays[:5]
        self.same_hash, self.hash_head, self.hash, self.row_stamp = arrays[5:9]
        self.member, self.member_count, self.weight, self.member_start, self.outside = arrays[9:]
        self.hash_head[:] = -1
        self.placed = self.left = 0
        self.stamp = self.member_end = 0

    @staticmethod
    def layout(rows: int, columns: int, elements: int) -> Layout:
        by_row = ints(elements), ints(rows, 7), longs(rows)
        by_clique = ints(2 * elements + rows), ints(columns, 2), longs(columns, 2)
        return Layout("an ordering", *by_row, *by_clique, Buckets.layout(rows, rows))

    @cython.cfunc
    def run(self) -> cython.void:
        self._build_graph()
        pivots: Long = 0
        while self.left > 0:
            pivots += 1
            if pivots % 64 == 0:
                poll()
            pivot = self.by_degree.smallest()
            self.by_degree.remove(pivot)
            self._place(pivot)
            if self.clique_count[pivot] > 0:
                clique = self._merge_cliques(pivot)
                self._measure_overlaps(clique)
                self._prune_rows(clique)
                self._find_supernodes(clique)
                self._update_degrees(clique)

    @cython.cfunc
    def _build_graph(self) -> cython.void:
        pattern = self.pattern
        matrix: SparseColumns = pattern.matrix
        row: cython.int
        clique: cython.int
        last = pattern.rows
        for row in range(pattern.rows):
            self.ring[row] = row
            if pattern.start[row + 1] - pattern.start[row] > DENSE_ROW * sqrt(pattern.rows):
                last -= 1
                self.order[last] = row
            else:
                self.size[row] = 1
                self.left += 1
        for clique in range(pattern.columns):
            first = self.member_start[clique] = self.member_end
            column = pattern.chosen[clique]
            for at in range(matrix.start[column], matrix.start[column + 1]):
                self.member[self.member_end] = matrix.row[at]
                self.member_end += self.size[matrix.row[at]]
            if self.member_end - first < 2:
                self.member_end = first
            self.weight[clique] = self.member_count[clique] = self.member_end - first
            for at in range(first, self.member_end):
                row = self.member[at]
                self.cliques[pattern.start[row] + self.clique_count[row]] = clique
                self.clique_count[row] += 1
                self.degree[row] = min(self.degree[row] + self.weight[clique] - 1, self.left - 1)
        for row in range(pattern.rows - 1, -1, -1):
            if self.size[row] > 0:
                self._enter(row, 0)

    @cython.cfunc
    def _place(self, row: cython.int) -> cython.void:
        """Give a supernode's rows the next places in the order."""
        for _ in range(self.size[row]):
            self.order[self.placed] = row
            self.placed += 1
            self.left -= 1
            self.size[row] = 0
            row = self.ring[row]

    @cython.cfunc
    def _merge_cliques(self, pivot: cython.int) -> cython.int:
        """Absorb the pivot's cliques in a new one, which takes the number of the first."""
        if self.member_end + self.left > len(self.member):
            self._collect_garbage()
        self.stamp += 1
        first = self.member_end
        start = self.pattern.start[pivot]
        for at in range(start, start + self.clique_count[pivot]):
            clique = self.cliques[at]
            for k in range(self.member_count[clique]):
                row = self.member[self.member_start[clique] + k]
                if self.size[row] > 0 and self.row_stamp[row] != self.stamp:
                    self.row_stamp[row] = self.stamp
                    self.member[self.member_end] = row
                    self.member_end += 1
                    self.by_degree.remove(row)
            self.weight[clique] = self.member_count[clique] = 0
        merged = self.cliques[start]
        self.member_start[merged] = first
        self.member_count[merged] = self.member_end - first
        return merged

    @cython.cfunc
    def _measure_overlaps(self, merged: cython.int) -> cython.void:
        for k in range(self.member_start[merged], self.member_end):
            row = self.member[k]
            start = self.pattern.start[row]
            for at in range(start, start + self.clique_count[row]):
                clique = self.cliques[at]
                if self.outside[clique] < self.stamp:
                    self.outside[clique] = self.stamp + self.weight[clique]
                if self.weight[clique] > 0:
                    self.outside[clique] -= self.size[row]

    @cython.cfunc
    def _prune_rows(self, merged: cython.int) -> cython.void:
        """Drop absorbed cliques from each row, and bound its degree outside the new clique."""
        for k in range(self.member_start[merged], self.member_end):
            row = self.member[k]
            start = end = self.pattern.start[row]
            degree: Long = 0
            total: Long = 0
            for at in range(start, start + self.clique_count[row]):
                clique = self.cliques[at]
                if self.outside[clique] > self.stamp:
                    degree += self.outside[clique] - self.stamp
                    total += clique
                    self.cliques[end] = clique
                    end += 1
                elif clique != merged:  # absorbed already, or wholly inside the new clique
                    self.weight[clique] = self.member_count[clique] = 0
            if degree == 0:  # mass elimination: it can follow the pivot without fill
                self._place(row)
                continue
            self.cliques[end] = merged
            self.clique_count[row] = end + 1 - start
            self.degree[row] = min(self.degree[row], degree)
            self.hash[row] = total % self.pattern.rows
            self.same_hash[row] = self.hash_head[self.hash[row]]
            self.hash_head[self.hash[row]] = row
        self.stamp += self.pattern.rows + 1

    @cython.cfunc
    def _find_supernodes(self, merged: cython.int) -> cython.void:
        for k in range(self.member_start[merged], self.member_end):
            if self.size[self.member[k]] == 0:
                continue
            row = self.hash_head[self.hash[self.member[k]]]
            self.hash_head[self.hash[self.member[k]]] = -1
            while row >= 0 and self.same_hash[row] >= 0:
                if self.size[row] > 0:
                    self._merge_indistinguishable(row)
                row = self.same_hash[row]

    @cython.cfunc
    def _merge_indistinguishable(self, row: cython.int) -> cython.void:
        """Take into a row's supernode the later rows of its hash that have the same cliques."""
        for at in range(self.clique_count[row]):
            self.outside[self.cliques[self.pattern.start[row] + at]] = self.stamp
        other = self.same_hash[row]
        while other >= 0:
            alike: bint = self.size[other] and self.clique_count[other] == self.clique_count[row]
            for at in range(self.clique_count[other] * alike):
                if self.outside[self.cliques[self.pattern.start[other] + at]] != self.stamp:
                    alike = False
                    break
            if alike:
                self.size[row] += self.size[other]
                self.size[other] = 0
                self.ring[row], self.ring[other] = self.ring[other], self.ring[row]
            other = self.same_hash[other]
        self.stamp += 1

    @cython.cfunc
    def _update_degrees(self, merged: cython.int) -> cython.void:
        first = end = self.member_start[merged]
        for k in range(first, self.member_end):
            if self.size[self.member[k]] > 0:
                self.weight[merged] += self.size[self.member[k]]
                self.member[end] = self.member[k]
                end += 1
        self.member_end = end
        self.member_count[merged] = end - first
        for k in range(first, end):
            row = self.member[k]
            bound: Long = cython.cast(Long, self.degree[row]) + self.weight[merged]
            self.degree[row] = min(bound, self.left) - self.size[row]
            self._enter(row, self.weight[merged] - self.size[row])

    @cython.cfunc
    def _enter(self, row: cython.int, joined: cython.double) -> cython.void:
        """List a row under its degree, counted exactly if that is cheap.

        So many of its neighbours are `joined` to each other already.
        """
        start = self.pattern.start[row]
        steps: Long = 0
        for at in range(start, start + self.clique_count[row]):
            steps += self.member_count[self.cliques[at]]
        if self.clique_count[row] > 1 and steps <= EXACT_STEPS:
            self.stamp += 1
            degree: cython.int = -self.size[row]
            for at in range(start, start + self.clique_count[row]):
                first = self.member_start[self.cliques[at]]
                for k in range(first, first + self.member_count[self.cliques[at]]):
                    other = self.member[k]
                    degree += self.size[other] * (self.row_stamp[other] != self.stamp)
                    self.row_stamp[other] = self.stamp
            self.degree[row] = degree
        rank: cython.int = self.degree[row]
        if self.by_fill:
            rank = cython.cast(
                cython.int, sqrt(max((rank - joined) * (rank + joined), 0.0) / self.size[row])
            )
        self.by_degree.insert(row, rank)

    @cython.cfunc
    def _collect_garbage(self) -> cython.void:
        """Close up `member`. A live clique's first row makes way for its number, as a marker."""
        clique: cython.int
        for clique in range(self.pattern.columns):
            if self.member_count[clique] > 0:
                first = self.member_start[clique]
                self.member_start[clique] = self.member[first]
                self.member[first] = -1 - clique
        end: Long = 0
        for at in range(self.member_end):
            if self.member[at] < 0:
                clique = -1 - self.member[at]
                self.member[at] = self.member_start[clique]
                self.member_start[clique] = end
                for k in range(self.member_count[clique]):
                    self.member[end + k] = self.member[at + k]
                end += self.member_count[clique]
        self.member_end = end
