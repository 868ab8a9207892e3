"""The kernel of a crossover's passes: which of a block's columns the next pushes need."""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.sparse import SparseVector
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Bytes, Doubles, Ints, Long, Longs
from cython.cimports.simplex.point import Points
from cython.cimports.simplex.scaling import column_scale
from cython.cimports.simplex.sifting.column import default_status
from cython.cimports.simplex.working_set import BASIC, FREE, LOWER

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, longs
from ooc.lp.source import ColumnBlock, Shape
from simplex.crossover import PURPOSE
from simplex.scaling import Scaling
from simplex.tolerances import PUSH_PIVOT, PUSH_SLACK

HARRIS_TOLERANCE = cython.declare(double, PUSH_SLACK)
LEAST_PIVOT = cython.declare(double, PUSH_PIVOT)


@cython.final
@cython.cclass
class PushColumns:
    """Chooses columns by their indices in a block. A choice is valid until the next.

    `weight` is a row of B⁻¹ for the unscaled rows, or else marks the rows that several reach.
    """

    row_scale: Doubles
    cost_scale: double
    shift: Doubles
    weight: Doubles
    columns: Ints  # by rows: how many columns can move in it,
    elements: Longs  # and their nonzeros
    free_columns: Long
    free_elements: Long
    marked_columns: Long
    marked_elements: Long
    inside: Longs
    passed: Long  # how many of them the pass has met
    limit: double  # of the step, by the blocks so far
    chosen: Ints

    def __init__(self, shape: Shape, scaling: Scaling, shift: Doubles, budget: CoreBudget) -> None:
        self.row_scale, self.cost_scale, self.shift = scaling.row, scaling.cost, shift
        self.weight, self.columns, self.elements, self.chosen = self.layout(shape).allocate(budget)

    @staticmethod
    def layout(shape: Shape) -> Layout:
        by_rows = doubles(shape.rows), ints(shape.rows), longs(shape.rows)
        return Layout(PURPOSE, *by_rows, ints(shape.block_columns + 1))

    def off_bounds(self, block: ColumnBlock, points: Points) -> Array:
        """The columns that need a primal push. This pass also counts the rows' entries."""
        start: Longs = block.start
        row: Ints = block.row
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        count: Long = 0
        for j in range(len(lower)):
            if lower[j] != upper[j]:
                self.chosen[count] = j
                count += points[j].reduced == 0.0 and points[j].status != BASIC
                for k in range(start[j], start[j + 1]):
                    self.columns[row[k]] += 1
                    self.elements[row[k]] += start[j + 1] - start[j]
        return np.asarray(self.chosen)[:count]

    def begin(self, inside: Longs, columns: Long, elements: Long) -> None:
        """Prepare a pass that skips the sorted numbers `inside`, and may take so much."""
        self.inside, self.free_columns, self.free_elements = inside, columns, elements
        self.marked_columns = self.marked_elements = self.passed = 0
        self.weight[:] = 0.0

    def mark(self, rho: SparseVector) -> bool:
        """Mark the rows of `rho` for `in_marked_rows`, if there is room for all their columns."""
        columns, elements = self.marked_columns, self.marked_elements
        for k in range(rho.count):
            if self.weight[rho.index[k]] == 0.0:
                columns += self.columns[rho.index[k]]
                elements += self.elements[rho.index[k]]
        if columns > self.free_columns or elements > self.free_elements:
            return False
        self.marked_columns, self.marked_elements = columns, elements
        for k in range(rho.count):
            self.weight[rho.index[k]] = 1.0
        return True

    def is_half_full(self) -> bool:
        columns, elements = 2 * self.marked_columns, 2 * self.marked_elements
        return columns > self.free_columns or elements > self.free_elements

    def in_marked_rows(self, block: ColumnBlock) -> Array:
        start: Longs = block.start
        row: Ints = block.row
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        first: Long = block.first
        count: Long = 0
        for j in range(len(lower)):
            if self._is_inside(first + j):
                continue
            marks: double = 0.0
            for k in range(start[j], start[j + 1]):
                marks += self.weight[row[k]]
            self.chosen[count] = j
            count += marks != 0.0 and lower[j] != upper[j]
        return np.asarray(self.chosen)[:count]

    def set_pivot_row(self, rho: SparseVector, reduced: double) -> None:
        """Prepare `blocking` for the push that brings this reduced cost to zero."""
        self.limit = fabs(reduced)
        for k in range(rho.count):
            i = rho.index[k]
            self.weight[i] = self.row_scale[i] * (rho.value[i] if reduced > 0.0 else -rho.value[i])

    def blocking(self, block: ColumnBlock, points: Points, flag: Bytes) -> Array:
        """The columns that Harris' test needs: the one that limits the step, and the best pivot.

        The pivot is judged by the limit so far, to spare a second sweep.
        """
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        first: Long = block.first
        limiting: Long = -1
        best: Long = -1
        best_rate: double = 0.0
        best_ratio: double = 0.0
        for j in range(len(cost)):
            if self._is_inside(first + j):
                continue
            fall: double = 0.0
            for k in range(start[j], start[j + 1]):
                fall += value[k] * self.weight[row[k]]
            if fall == 0.0 or lower[j] == upper[j]:
                continue
            usual = default_status(lower[j], upper[j], self.cost_scale * cost[j], False)
            rises: bint = fall > 0.0 if usual == FREE else (usual == LOWER) != flag[j]
            if rises != (fall > 0.0):
                continue
            scale = column_scale(self.row_scale, row, value, start[j], start[j + 1])
            reduced = points[j].reduced
            for k in range(start[j], start[j + 1]):
                reduced -= scale * value[k] * self.row_scale[row[k]] * self.shift[row[k]]
            distance, rate = max(reduced if rises else -reduced, 0.0), scale * fabs(fall)
            if rate <= LEAST_PIVOT or distance > self.limit * rate:
                continue
            if distance + HARRIS_TOLERANCE < self.limit * rate:
                self.limit, limiting = (distance + HARRIS_TOLERANCE) / rate, j
            if rate > best_rate or best_ratio > self.limit:
                best, best_rate, best_ratio = j, rate, distance / rate
        return np.array(sorted({limiting, best} - {-1}), np.int32)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _is_inside(self, number: Long) -> bint:
        """Whether a column is in the working set. Ask it of every column of a pass, in order."""
        found: bint = self.passed < len(self.inside) and self.inside[self.passed] == number
        self.passed += found
        return found
