"""A caller's symmetric matrix: both triangles, by columns, with their rows in order."""

import cython
import numpy as np
from cython import double, p_double
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.factor.symmetric.matrices import Symmetric
from cython.cimports.factor.symmetric.panels import Panels
from cython.cimports.libc.math import fabs, isfinite, sqrt
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, ConstLongs, Ints, Long

from ooc.budget import CoreBudget
from ooc.errors import InputError
from ooc.layout import Layout, ints

# A product such as AΘAᵀ comes out symmetric only to rounding: to this share of its diagonal.
ASYMMETRY = cython.declare(double, 1e-11)


@cython.final
@cython.cclass
class ExplicitMatrix(Symmetric):
    """A matrix that has been checked to be finite and symmetric. Its graph has `edges`."""

    start: ConstLongs
    row: ConstInts
    value: ConstDoubles
    size: Long
    edges = cython.declare(Long, visibility="readonly")

    def __init__(self, start: ConstLongs, row: ConstInts, value: ConstDoubles) -> None:
        self.start, self.row, self.value, self.size = start, row, value, len(start) - 1
        for at in range(start[self.size]):
            if not isfinite(value[at]):
                raise InputError("the matrix holds a NaN or an infinity: it must be finite")
        for j in range(self.size):
            for at in range(start[j], start[j + 1]):
                i = row[at]
                self.edges += self._is_edge(i, j)
                if value[at] != self._entry(j, i):
                    scale = sqrt(fabs(self._entry(i, i))) * sqrt(fabs(self._entry(j, j)))
                    if fabs(value[at] - self._entry(j, i)) > ASYMMETRY * scale:
                        raise InputError(
                            f"the matrix is not symmetric: its entry ({i}, {j}) is {value[at]}, "
                            f"but ({j}, {i}) is {self._entry(j, i)}. Give both triangles"
                        )

    @staticmethod
    def cliques_layout(edges: int) -> Layout:
        return Layout("an ordering", ints(2 * edges), SparseColumns.layout(edges, 0))

    def cliques(self, budget: CoreBudget) -> SparseColumns:
        """A column with two rows, and no values, for each edge."""
        cliques = SparseColumns(self.size, self.edges, 0, budget)
        (cliques.row,) = self.cliques_layout(self.edges).allocate(budget)
        for j in range(self.size):
            for at in range(self.start[j], self.start[j + 1]):
                if self._is_edge(self.row[at], j):
                    end = cliques.start[cliques.count + 1] = cliques.start[cliques.count] + 2
                    cliques.row[end - 2], cliques.row[end - 1] = j, self.row[at]
                    cliques.count += 1
        return cliques

    def check_within(self, panels: Panels, budget: CoreBudget) -> None:
        """Refuse a nonzero for which the factor has no place."""
        reached_by: Ints = budget.take(self.size, np.int32, "the factor")  # a panel, plus one
        for p in range(panels.count):
            for r in range(panels.height[p]):
                reached_by[panels.order[panels.row[panels.row_start[p] + r]]] = p + 1
            for k in range(panels.first[p], panels.first[p + 1]):
                j = panels.order[k]
                for at in range(self.start[j], self.start[j + 1]):
                    if reached_by[self.row[at]] < p + 1 and self.value[at] != 0.0:
                        raise InputError(
                            f"the matrix has a nonzero at ({self.row[at]}, {j}), outside the "
                            "pattern that was analysed: call ldl again"
                        )
            for k in range(panels.first[p], panels.first[p + 1]):
                reached_by[panels.order[k]] = panels.count + 1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def add_column(
        self, column: cython.int, slot: Ints, least: cython.int, out: p_double, stride: Long
    ) -> cython.int:
        for at in range(self.start[column], self.start[column + 1]):
            if slot[self.row[at]] >= least and self.value[at] != 0.0:  # a zero may have no slot
                out[stride * slot[self.row[at]]] += self.value[at]
        return 0

    @cython.cfunc
    def _is_edge(self, i: Long, j: Long) -> cython.bint:
        return i > j or (i < j and self._find(j, i) < 0)

    @cython.cfunc
    def _entry(self, i: Long, j: Long) -> double:
        at = self._find(i, j)
        return self.value[at] if at >= 0 else 0.0

    @cython.cfunc
    def _find(self, i: Long, j: Long) -> Long:
        low, high = self.start[j], self.start[j + 1]
        while low < high:
            middle = (low + high) // 2
            if self.row[middle] < i:
                low = middle + 1
            else:
                high = middle
        return low if low < self.start[j + 1] and self.row[low] == i else -1
