"""The basis factor BBᵀ = LLᵀ, with Q never stored (Saunders 1972, sections 5 to 10).

Departures from the paper. A solve checks its residual and refines, since real bases are far worse
conditioned than his. A reinversion adds several columns in each sweep, which saves most of its
I/O. And the row order may change at a reinversion, so growth is a fifth reason for one.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.basis import BasisFactor, Reason
from cython.cimports.factor.cholesky.triangle import BATCH, PackedColumn, Triangle
from cython.cimports.factor.sparse import SparseColumns, SparseVector, column_dot
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdlib import qsort
from cython.cimports.ooc.arrays import Doubles, Element, Ints, Long

from factor.cholesky.row_order import RowOrder
from factor.settings import FactorSettings
from factor.sketch import sketch_columns
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints
from ooc.system.interrupts import poll
from ooc.workspace import Workspace

# Residuals, relative to ‖right side‖ + ‖solution‖.
EXACT = cython.declare(double, 2e-16)  # refinement can do no better
GOOD_ENOUGH = cython.declare(double, 1e-11)  # for the two solves of an iteration
TOO_LARGE = cython.declare(double, 1e-10)  # after refinement: the contract is not met
DRIFT_LIMIT = cython.declare(double, 1e-6)  # before refinement: trigger 1's column residual
MOST_REFINEMENTS = cython.declare(cython.int, 6)
NOISE_LEVEL = cython.declare(double, 1e-15)  # of a vector's largest entry
DELETION_LIMIT = cython.declare(double, 1e-7)  # trigger 3, as in section 10
NOISE_LIMIT = cython.declare(double, 0.05)  # trigger 4, likewise
# A diagonal below the first means a singular basis. Telling which columns are to blame starts
# from the second, well above what rounding can leave in their place.
SINGULAR_PIVOT = cython.declare(double, 1e-11)
DOUBTFUL_PIVOT = cython.declare(double, 1e-9)
ITERATION_SWEEPS = cython.declare(double, 6.0)  # the work that one more element of L costs
ITERATION_WORK = cython.declare(double, 15.0)  # likewise, with refinements and reinversions
ORDERING_WORK = cython.declare(double, 100.0)  # for each element of B


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _by_row(first: cython.p_const_void, second: cython.p_const_void) -> cython.int:
    a = cython.cast(cython.pointer[Element], first)
    b = cython.cast(cython.pointer[Element], second)
    return a.row - b.row


@cython.cfunc
def _largest(vector: Doubles) -> double:
    """The largest magnitude, or NaN if there is one."""
    largest: double = 0.0
    total: double = 0.0
    for i in range(len(vector)):
        largest = max(largest, fabs(vector[i]))
        total += vector[i]
    return largest + 0.0 * total


@cython.final
@cython.cclass
class CholeskyFactor(BasisFactor):
    """BBᵀ = LLᵀ. A solve with B goes through L and Lᵀ, and is refined against B itself."""

    triangle: Triangle
    row_order: RowOrder
    order: Ints
    place: Ints  # the row of L for each row of B
    lead: Ints  # at a reinversion, each position's first row in L
    waiting: Ints  # ... and the positions not yet added, by lead
    cost: Doubles  # by positions: Ld = B·cost
    p: Doubles  # Lp = the leaving column
    p_error: double
    x: Doubles  # in L's order
    right: Doubles
    residual: Doubles
    fresh_elements: Long
    reinversion_work: double
    wasted_work: double

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, workspace)
        rows, budget = matrix.rows, workspace.budget
        self.triangle = Triangle(rows, settings.core, settings.record_size, workspace)
        self.row_order = row_order = RowOrder(settings.ordering, matrix, budget)
        self.order = row_order.order
        arrays = self.layout(rows).allocate(budget)
        self.place, self.lead, self.waiting = arrays[:3]
        self.cost, self.p, self.x, self.right, self.residual = arrays[3:]

    @staticmethod
    def layout(rows: int) -> Layout:
        parts = BasisFactor.layout(rows), Triangle.layout(rows), RowOrder.layout(rows)
        return Layout("the factor", ints(rows, 3), doubles(rows, 5), *parts)

    @staticmethod
    def vector_bytes(
        settings: FactorSettings, rows: int, basis_elements: int, columns: int, elements: int
    ) -> int:
        ordering = RowOrder.work_bytes(settings.ordering, rows, basis_elements, columns, elements)
        return CholeskyFactor.layout(rows).bytes + ordering

    @staticmethod
    def iteration_work(
        settings: FactorSettings, matrix: SparseColumns, basic: Ints, budget: CoreBudget
    ) -> float:
        """What an iteration would cost from this basis on, reinversions and I/O included."""
        order = RowOrder(settings.ordering, matrix, budget)
        elements = int(np.asarray(order.prepare(basic, True)).sum(dtype=np.int64))
        spills = 2 * cython.sizeof(Element) * elements > settings.core
        return ITERATION_WORK * (elements * (1 + spills) + 4 * matrix.rows)

    def statistics(self) -> dict[str, Any]:
        columns = self.triangle.columns
        reorderings = self.row_order.reorderings
        own = {"elements": columns.elements, "reorderings": reorderings}
        return BasisFactor.statistics(self) | own | columns.statistics()

    def sketch(self, grid: Array) -> None:
        sketch_columns(grid, self.triangle.columns, self.rows, None)

    def close(self) -> None:
        self.triangle.columns.close()

    # Section 5: the solves

    @cython.ccall
    def solve(self, vector: SparseVector) -> cython.void:
        self._solve(vector, False, EXACT, True)

    @cython.ccall
    def solve_transposed(self, vector: SparseVector) -> cython.void:
        self._solve(vector, True, EXACT, True)

    @cython.ccall
    def solve_entering(self, column: cython.int, out: SparseVector) -> cython.void:
        out.clear()
        out.add_column(self.matrix, column, 1.0)
        self._solve(out, False, GOOD_ENOUGH if self.updates else EXACT, True)

    @cython.ccall
    def solve_together(
        self, column: cython.int, out: SparseVector, first: SparseVector, second: SparseVector
    ) -> cython.void:
        self._solve(first, False, GOOD_ENOUGH, True)
        self._solve(second, False, GOOD_ENOUGH, True)
        self.solve_entering(column, out)

    @cython.ccall
    def solve_leaving(self, position: cython.int, out: SparseVector) -> cython.void:
        """Find a row ρ of B⁻¹ from Lp = aᵣ and Lᵀρ = p. The deletion will need p."""
        self.p[:] = 0.0
        self._scatter(position, 1.0, self.p)
        self.triangle.forward(self.p, 10 * NOISE_LEVEL)
        self.p_error = -1.0
        for k in range(self.rows):
            self.p_error += self.p[k] * self.p[k]
            self.x[k] = self.p[k]
        self._back_substitute(out)
        self.right[:] = 0.0
        self.right[position] = 1.0
        self._solve(out, True, GOOD_ENOUGH if self.updates else EXACT, False)

    @cython.ccall
    def multipliers(self, cost: Doubles, out: SparseVector) -> cython.void:
        """Solve Lᵀπ = d. Only the costs that have changed need a forward sweep to correct d."""
        changed: bint = False
        self.x[:] = 0.0
        for position in range(self.rows):
            if cost[position] != self.cost[position]:
                self._scatter(position, cost[position] - self.cost[position], self.x)
                self.cost[position] = cost[position]
                changed = True
        if changed:
            self.triangle.forward(self.x, 0.0)
        for k in range(self.rows):
            self.triangle.d[k] += self.x[k]
            self.x[k] = self.triangle.d[k]
        self._back_substitute(out)
        self.right[:] = cost
        self._solve(out, True, EXACT, False)

    @cython.cfunc
    def _solve(
        self, vector: SparseVector, transposed: bint, tolerance: double, from_zero: bint
    ) -> cython.void:
        """Refine until the residual is within the tolerance, or stops falling.

        The vector is the right side if `from_zero`; otherwise a first guess, for `self.right`.
        """
        if from_zero:
            self.right[:] = vector.value
            vector.clear()
        scale = _largest(self.right)
        size: double = 0.0
        last: double = 0.0
        error: double = 0.0
        for step in range(MOST_REFINEMENTS + 1):
            if step == 0 and from_zero:
                self.residual[:] = self.right
            else:
                self._find_residual(vector, transposed)
                size = _largest(vector.value)
            error = _largest(self.residual)
            if step == 0 and not from_zero and error > DRIFT_LIMIT * (scale + size):
                self.wanted = Reason.RESIDUAL
            if error <= tolerance * (scale + size) or step == MOST_REFINEMENTS:
                break
            if step > 1 and not error < 0.5 * last:
                break
            last = error
            self._correct(vector, transposed, error)
        if not error <= TOO_LARGE * (scale + size):
            self.wanted = Reason.RESIDUAL
        vector.reindex(NOISE_LEVEL * min(size, 10 * scale))
        self.work = self.triangle.work

    @cython.cfunc
    def _find_residual(self, vector: SparseVector, transposed: bint) -> cython.void:
        matrix: SparseColumns = self.matrix
        self.residual[:] = self.right
        for position in range(self.rows):
            column = self.basic[position]
            if transposed:
                self.residual[position] -= column_dot(matrix, column, vector.value)
            elif vector.value[position] != 0.0:
                multiple = vector.value[position]
                for k in range(matrix.start[column], matrix.start[column + 1]):
                    self.residual[matrix.row[k]] -= multiple * matrix.value[k]

    @cython.cfunc
    def _correct(self, vector: SparseVector, transposed: bint, error: double) -> cython.void:
        """Add Bᵀ(LLᵀ)⁻¹r to the vector, or (LLᵀ)⁻¹Br if transposed: equations 13 and 14."""
        if transposed:
            self.x[:] = 0.0
            for position in range(self.rows):
                if self.residual[position] != 0.0:
                    self._scatter(position, self.residual[position], self.x)
        else:
            for k in range(self.rows):
                self.x[k] = self.residual[self.order[k]]
        self.triangle.forward(self.x, EXACT * error)
        self.triangle.backward(self.x)
        if transposed:
            for k in range(self.rows):
                vector.value[self.order[k]] += self.x[k]
        else:
            for k in range(self.rows):
                self.residual[self.order[k]] = self.x[k]
            for position in range(self.rows):
                column = self.basic[position]
                vector.value[position] += column_dot(self.matrix, column, self.residual)

    @cython.cfunc
    def _back_substitute(self, out: SparseVector) -> cython.void:
        self.triangle.backward(self.x)
        for k in range(self.rows):
            out.value[self.order[k]] = self.x[k]

    @cython.cfunc
    def _scatter(self, position: cython.int, multiple: double, out: Doubles) -> cython.void:
        """Add a multiple of a column of B to a vector in L's order."""
        matrix: SparseColumns = self.matrix
        column = self.basic[position]
        for k in range(matrix.start[column], matrix.start[column + 1]):
            out[self.place[matrix.row[k]]] += multiple * matrix.value[k]

    # Sections 6 to 8: a change of basis

    @cython.cfunc
    def _update(self, position: cython.int, column: cython.int, cost: double) -> cython.void:
        """Replace a column of B. Deleting first keeps the L in between sparser (Theorem 2)."""
        self.cost[position] = cost
        if not fabs(self.p_error) <= DELETION_LIMIT:
            self.wanted = Reason.DELETION_CHECK
        if self.wanted != Reason.NONE:
            return
        triangle = self.triangle
        before = triangle.columns.elements
        triangle.delete(self.p)
        if triangle.columns.elements - before > NOISE_LIMIT * (before + self.rows):
            self.wanted = Reason.NOISE
            return
        self.waiting[0] = position
        if self._add_waiting(1, 0.0, 0) or triangle.smallest_pivot() < SINGULAR_PIVOT:
            self.wanted = Reason.SINGULAR
            return
        excess = max(triangle.columns.elements - self.fresh_elements, 0)
        self.wasted_work += ITERATION_SWEEPS * excess
        if self.wasted_work > self.reinversion_work:
            self.wanted = Reason.GROWTH

    @cython.cfunc
    def _add_waiting(
        self, count: cython.int, least_pivot: double, missing: cython.int
    ) -> cython.int:
        """Add the columns at `waiting[:count]`, in sweeps that carry up to BATCH at a time.

        Those that vanish before they find an empty column join the `missing` dependent ones.
        """
        triangle = self.triangle
        position = cython.declare(cython.int[BATCH])
        slot: cython.int
        for first in range(0, count, BATCH):
            slots: cython.int = min(BATCH, count - first)
            triangle.columns.begin(False, False, self.x)
            for slot in range(slots):
                position[slot] = self.waiting[first + slot]
                self._pack_column(slot, position[slot])
            while True:
                column = self.rows
                for slot in range(slots):
                    column = min(column, triangle.lead(slot))
                if column == self.rows:
                    break
                if triangle.columns.spilled:
                    triangle.expect_path(column)
                slot = triangle.eliminate(column, least_pivot)
                if slot >= 0:
                    position[slot] = -1
            for slot in range(slots):
                if position[slot] >= 0:
                    self.dependent[missing] = position[slot]
                    missing += 1
            if count > 1:  # an update is not cut short
                poll()
        return missing

    @cython.cfunc
    def _pack_column(self, slot: cython.int, position: cython.int) -> cython.void:
        matrix: SparseColumns = self.matrix
        triangle = self.triangle
        at = triangle.incoming[slot].buffer
        first = matrix.start[self.basic[position]]
        count: cython.int = matrix.start[self.basic[position] + 1] - first
        for k in range(count):
            row = self.place[matrix.row[first + k]]
            triangle.buffers[at + k].row = row
            triangle.buffers[at + k].value = matrix.value[first + k]
            if triangle.columns.spilled:
                triangle.expect_path(row)
        if count > 1:
            qsort(cython.address(triangle.buffers[at]), count, cython.sizeof(Element), _by_row)
        triangle.incoming[slot] = PackedColumn(at, at, count, self.cost[position])

    # Section 10: reinversion

    @cython.cfunc
    def _factorize(self, final: bint) -> cython.int:
        before = self.triangle.work
        length: Ints = self.row_order.prepare(self.basic, final)
        for k in range(self.rows):
            self.place[self.order[k]] = k
        missing = self._triangularize(length, 0.0)
        if missing or not self.triangle.smallest_pivot() >= SINGULAR_PIVOT:
            missing = 0
            least_pivot = DOUBTFUL_PIVOT
            while not missing:
                missing = self._triangularize(length, least_pivot)
                least_pivot *= 100
            found: cython.int = 0
            for k in range(self.rows):
                if self.triangle.diagonal[k] == 0.0:
                    self.uncovered[found] = self.order[k]
                    found += 1
        self.triangle.columns.regroup()
        self.fresh_elements = self.triangle.columns.elements
        self.reinversion_work = self.triangle.work - before
        self.wasted_work = 0.0
        return missing

    @cython.cfunc
    def _triangularize(self, length: Ints, least_pivot: double) -> cython.int:
        """Place the shortest column that starts in each row, then add the others from the top."""
        matrix: SparseColumns = self.matrix
        self.triangle.clear(length)
        position: cython.int
        shortest: Ints = self.uncovered  # which is not in use yet
        shortest[:] = -1
        for position in range(self.rows):
            column = self.basic[position]
            lead = self.rows - 1
            for k in range(matrix.start[column], matrix.start[column + 1]):
                lead = min(lead, self.place[matrix.row[k]])
            self.triangle.work += ORDERING_WORK * self._length(position)
            self.lead[position] = lead
            if shortest[lead] < 0 or self._length(position) < self._length(shortest[lead]):
                shortest[lead] = position
        placed: cython.int = 0
        for k in range(self.rows):
            if shortest[k] >= 0:
                self.waiting[placed] = shortest[k]
                self.lead[shortest[k]] = -1
                placed += 1
        missing = self._add_waiting(placed, least_pivot, 0)
        start: Ints = self.uncovered  # a counting sort of the others by their leads
        start[:] = 0
        for position in range(self.rows):
            if self.lead[position] >= 0:
                start[self.lead[position]] += 1
        for k in range(1, self.rows):
            start[k] += start[k - 1]
        for position in range(self.rows):
            if self.lead[position] >= 0:
                start[self.lead[position]] -= 1
                self.waiting[start[self.lead[position]]] = position
        return self._add_waiting(self.rows - placed, least_pivot, missing)

    @cython.cfunc
    def _length(self, position: cython.int) -> Long:
        return self.matrix.start[self.basic[position] + 1] - self.matrix.start[self.basic[position]]
