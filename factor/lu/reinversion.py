"""The elimination form of the inverse (Tomlin 1972): the two triangles, and then the bump.

The triangles need no arithmetic, and are copied from B. The bump goes to Markowitz's rule. What
that has no room for is eliminated left-looking: a few columns of B at a time are brought up to
date by one sweep of the eta file, and need no active submatrix.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.bits import next_bit, set_bit
from cython.cimports.factor.lu.markowitz import Markowitz
from cython.cimports.factor.lu.reinversion import BATCH
from cython.cimports.factor.lu.triangles import Triangles
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Element, Ints, Long
from cython.cimports.ooc.factor_files.streams import stream_view

from factor.lu.markowitz import PATTERN_BYTES
from ooc.budget import DROPPED, CoreBudget
from ooc.layout import Layout, doubles, ints, longs, octets, vectors
from ooc.system.interrupts import poll

ZERO = cython.declare(double, 1e-14)
LEAST_PIVOT = cython.declare(double, 1e-11)
PURPOSE = "a reinversion"


def _lanes_layout(rows: int) -> Layout:
    return Layout(PURPOSE, doubles(BATCH * rows))


def _position_layout(elements: int) -> Layout:
    return Layout(PURPOSE, ints(elements + elements // 4))  # so that a later basis may be denser


class Reinversion:
    """The factorization of B from scratch: its singletons, and then its bump.

    Row i of B meets the positions `position[start[i]:start[i + 1]]`. The counts are of entries in
    rows and columns that have no slot yet. If it `is_lean`, it holds no vector between two runs.
    """

    def __init__(
        self,
        triangles: Triangles,
        matrix: SparseColumns,
        basic: Ints,
        is_lean: bint,
        budget: CoreBudget,
    ) -> None:
        self.budget, self.is_lean = budget, is_lean
        self.triangles = triangles
        self.matrix = matrix
        self.basic = basic
        self.markowitz = Markowitz(triangles, matrix, basic, budget)
        if is_lean:
            self.markowitz.most_pattern = Markowitz.pattern_room(matrix.rows, 2**60, True)
        else:
            self._take_vectors()
            self.markowitz.take_vectors()
        self.lanes: Any = None
        self.position: Any = budget.take(0, np.int32, PURPOSE)
        self.left_looking_columns = 0
        self.work = 0.0

    @staticmethod
    def layout(size: int) -> Layout:
        marks = octets(size), vectors(np.uint64, size // 64 + 2)
        return Layout(PURPOSE, ints(size + 1, 3), longs(size + 2), *marks, Markowitz.layout(size))

    @staticmethod
    def work_bytes(size: int, basis_elements: int, is_lean: bool) -> int:
        """The most that a run takes beside the share, and unless it `is_lean` beside the layout."""
        lanes, positions = _lanes_layout(size).bytes, _position_layout(basis_elements).bytes
        pattern = PATTERN_BYTES * Markowitz.pattern_room(size, basis_elements, is_lean)
        if not is_lean:
            return lanes + positions + pattern
        eliminating = Markowitz.layout(size).bytes
        own = Reinversion.layout(size).bytes - eliminating - 8 * size  # without the rows' starts
        return own + max(8 * size + positions, eliminating + pattern, 8 * size + lanes)

    def _take_vectors(self) -> None:
        arrays = self.layout(self.matrix.rows).allocate(self.budget)
        self.row_count, self.column_count, self.queue, self.start, self.touched, self.bits = arrays

    def run(self, threshold: double, dependent: Ints, uncovered: Ints) -> cython.int:
        """Fill the triangles. Returns the number of dependent columns, and of rows uncovered."""
        if not self.is_lean:
            return self._run(threshold, dependent, uncovered)
        try:
            self._take_vectors()
            return self._run(threshold, dependent, uncovered)
        finally:
            self.row_count = self.column_count = self.queue = DROPPED
            self.start = self.touched = self.bits = self.lanes = DROPPED
            self.markowitz.drop_vectors(False)

    def _run(self, threshold: double, dependent: Ints, uncovered: Ints) -> cython.int:
        triangles, markowitz = self.triangles, self.markowitz
        triangles.clear()
        self._list_rows()
        self._column_singletons()
        self._row_singletons()
        if self.is_lean:
            self.start, self.position = DROPPED, self.budget.take(0, np.int32, PURPOSE)
        if triangles.slots == triangles.rows:
            return 0
        if self.is_lean:
            markowitz.take_vectors()
        markowitz.run(self.row_count, self.column_count, self.queue, threshold)
        if self.is_lean:
            markowitz.drop_vectors(True)
        if markowitz.planned == 0 or self._left_looking(threshold, dependent) == 0:
            return 0
        missing: cython.int = 0
        for row in range(triangles.rows):
            if triangles.slot_of_row[row] < 0:
                uncovered[missing] = row
                missing += 1
        return missing

    def _list_rows(self) -> cython.void:
        matrix, size = self.matrix, self.matrix.rows
        self.row_count[:] = 0
        position: cython.int
        for position in range(size):
            column = self.basic[position]
            self.column_count[position] = matrix.start[column + 1] - matrix.start[column]
            for k in range(matrix.start[column], matrix.start[column + 1]):
                self.row_count[matrix.row[k]] += 1
        self.start[1] = 0
        for row in range(size):
            self.start[row + 2] = self.start[row + 1] + self.row_count[row]
        elements = self.start[size + 1]
        if len(self.position) < elements:
            self.position = None
            (self.position,) = _position_layout(elements).allocate(self.budget)
        for position in range(size):
            column = self.basic[position]
            for k in range(matrix.start[column], matrix.start[column + 1]):
                self.position[self.start[matrix.row[k] + 1]] = position
                self.start[matrix.row[k] + 1] += 1
        self.work += 40 * size + 12 * elements

    def _column_singletons(self) -> cython.void:
        """Tomlin's Λ₂, turned round to be the first part of U."""
        matrix, triangles = self.matrix, self.triangles
        count: cython.int = 0
        position: cython.int
        for position in range(matrix.rows):
            self.queue[count] = position
            count += self.column_count[position] == 1
        done: cython.int = 0
        while done < count:
            position = self.queue[done]
            done += 1
            if self.column_count[position] != 1:
                continue
            k = matrix.start[self.basic[position]]
            while triangles.slot_of_row[matrix.row[k]] >= 0:
                k += 1
            row = matrix.row[k]
            if self._pivot_on_singleton(row, position):
                for at in range(self.start[row], self.start[row + 1]):
                    other = self.position[at]
                    self.column_count[other] -= 1
                    self.queue[count] = other
                    count += self.column_count[other] == 1

    def _row_singletons(self) -> cython.void:
        """Tomlin's Λ₁. However small its pivot, such a row changes no other column."""
        triangles = self.triangles
        count: cython.int = 0
        row: cython.int
        for row in range(triangles.rows):
            self.queue[count] = row
            count += self.row_count[row] == 1 and triangles.slot_of_row[row] < 0
        done: cython.int = 0
        while done < count:
            row = self.queue[done]
            done += 1
            if self.row_count[row] != 1:
                continue
            at = self.start[row]
            while triangles.slot_of_position[self.position[at]] >= 0:
                at += 1
            if self._pivot_on_singleton(row, self.position[at]):
                for k in range(self.column_count[self.position[at]] - 1):
                    other = triangles.eta[k].row
                    self.row_count[other] -= 1
                    self.queue[count] = other
                    count += self.row_count[other] == 1

    def _pivot_on_singleton(self, row: cython.int, position: cython.int) -> bint:
        """Copy a column that no eta changes. False if its pivot is too small."""
        matrix, triangles = self.matrix, self.triangles
        column = self.basic[position]
        pivot: double = 0.0
        below: cython.int = 0
        above: cython.int = 0
        for k in range(matrix.start[column], matrix.start[column + 1]):
            slot = triangles.slot_of_row[matrix.row[k]]
            if slot >= 0:
                triangles.column[above].row = slot
                triangles.column[above].value = matrix.value[k]
                above += 1
            elif matrix.row[k] == row:
                pivot = matrix.value[k]
            else:
                triangles.eta[below].row = matrix.row[k]
                triangles.eta[below].value = matrix.value[k]
                below += 1
        if fabs(pivot) < LEAST_PIVOT:
            return False
        for k in range(below):
            triangles.eta[k].value /= pivot
        triangles.add_pivot(row, position, pivot, below, above)
        return True

    def _left_looking(self, threshold: double, dependent: Ints) -> cython.int:
        """Eliminate the planned columns. Row i of the batch is `lanes[BATCH * i:][:BATCH]`."""
        plan, triangles = self.markowitz, self.triangles
        (self.lanes,) = _lanes_layout(triangles.rows).allocate(self.budget)
        self.touched[:] = 0
        self.bits[:] = 0
        self.left_looking_columns += plan.planned
        missing: cython.int = 0
        for first in range(0, plan.planned, BATCH):
            count = min(BATCH, plan.planned - first)
            self._sweep(first, count)
            for lane in range(count):
                if not self._pivot_on_lane(lane, first + lane, threshold):
                    dependent[missing] = plan.waiting[first + lane]
                    missing += 1
            for k in range(self.touched_rows):
                row = self.queue[k]
                self.touched[row] = False
                self.bits[max(triangles.slot_of_row[row], 0) >> 6] = 0
                for lane in range(BATCH):
                    self.lanes[BATCH * cython.cast(Long, row) + lane] = 0.0
            poll()
        self.lanes = None
        return missing

    def _sweep(self, first: cython.int, count: cython.int) -> cython.void:
        """Apply every eta so far to these planned columns. `queue` lists the rows they touch."""
        matrix, triangles, etas = self.matrix, self.triangles, self.triangles.etas
        self.touched_rows = 0
        for lane in range(count):
            column = self.basic[self.markowitz.waiting[first + lane]]
            for k in range(matrix.start[column], matrix.start[column + 1]):
                self.lanes[BATCH * cython.cast(Long, matrix.row[k]) + lane] = matrix.value[k]
                self._touch(matrix.row[k])
        etas.begin(False)
        slot = next_bit(self.bits, -1, triangles.slots)
        while slot < triangles.slots:
            length = etas.start[slot + 1] - etas.start[slot]
            if length > 0:
                self._apply(slot, stream_view(etas, slot), length)
            slot = next_bit(self.bits, slot, triangles.slots)

    def _apply(self, slot: cython.int, eta: cython.pointer[Element], length: Long) -> cython.void:
        value = cython.declare(double[BATCH])
        for lane in range(BATCH):
            value[lane] = self.lanes[BATCH * cython.cast(Long, self.triangles.row_of[slot]) + lane]
        for k in range(length):
            at = BATCH * cython.cast(Long, eta[k].row)
            multiplier = eta[k].value
            for lane in range(BATCH):
                self.lanes[at + lane] -= multiplier * value[lane]
            if not self.touched[eta[k].row]:
                self._touch(eta[k].row)
        self.work += 4 * length

    def _touch(self, row: cython.int) -> cython.void:
        if not self.touched[row]:
            self.touched[row] = True
            self.queue[self.touched_rows] = row
            self.touched_rows += 1
            if self.triangles.slot_of_row[row] >= 0:
                set_bit(self.bits, self.triangles.slot_of_row[row])

    def _pivot_on_lane(self, lane: cython.int, turn: cython.int, threshold: double) -> bint:
        """Take the fit row whose turn is soonest. False if the column is dependent.

        The planned row was chosen by an estimate of its value, and another costs fill. So it
        need only pass the square of the threshold.
        """
        triangles, plan = self.triangles, self.markowitz
        below: cython.int = 0
        above: cython.int = 0
        largest: double = 0.0
        for k in range(self.touched_rows):
            row = self.queue[k]
            value = self.lanes[BATCH * cython.cast(Long, row) + lane]
            slot = triangles.slot_of_row[row]
            is_kept: bint = not fabs(value) <= ZERO
            # It goes to both, and counts in one: a branch would be a coin toss.
            triangles.column[above].row, triangles.column[above].value = slot, value
            triangles.eta[below].row, triangles.eta[below].value = row, value
            above += is_kept & (slot >= 0)
            below += is_kept & (slot < 0)
        for k in range(below):
            largest = max(largest, fabs(triangles.eta[k].value))
        self.work += 3 * self.touched_rows
        if largest < LEAST_PIVOT:
            return False
        best: cython.int = -1
        for k in range(below):
            row = triangles.eta[k].row
            least = threshold * largest * (threshold if plan.rank[row] <= turn else 1.0)
            if fabs(triangles.eta[k].value) >= max(least, LEAST_PIVOT):
                if best < 0 or plan.rank[row] < plan.rank[triangles.eta[best].row]:
                    best = k
        row, pivot = triangles.eta[best].row, triangles.eta[best].value
        below -= 1
        triangles.eta[best] = triangles.eta[below]
        for k in range(below):
            triangles.eta[k].value /= pivot
            if plan.rank[triangles.eta[k].row] == turn:  # passed over: it takes the other's turn
                plan.rank[triangles.eta[k].row] = plan.rank[row]
        slot = triangles.add_pivot(row, plan.waiting[turn], pivot, below, above)
        self._apply(slot, cython.address(triangles.eta[0]), below)
        return True
