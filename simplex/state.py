"""The current basic solution, and the steps that every simplex method takes with it."""

import cython
import numpy as np
from cython import double
from cython.cimports.factor.basis import BasisFactor
from cython.cimports.factor.sparse import SparseVector, column_dot
from cython.cimports.libc.math import fabs, isfinite
from cython.cimports.ooc.arrays import Doubles
from cython.cimports.simplex.row_copy import RowCopy
from cython.cimports.simplex.working_set import (
    BASIC,
    FREE,
    LOWER,
    UPPER,
    WorkingSet,
    nearest_bound,
    value_at,
)

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints, vectors

# After a correction this large, what rounding left of the old values is worth another.
LARGE_CORRECTION = cython.declare(double, 1e-4)
ZERO = cython.declare(double, 1e-14)
WORTH_REFINING = cython.declare(double, 1e-14)


class SimplexState:
    """The basic solution of a working set, and the vectors of one iteration.

    By variables: the bounds and costs that a method works with, which it may shift from the working
    set's; the reduced costs; and `move`, the direction in which a variable can leave its bound
    (zero if it is basic, fixed or free). By positions in the basis: the basic values `x`, with
    copies of their bounds and costs.

    In an iteration, `column` is the pivot column B⁻¹a, `rho` is the leaving row of B⁻¹, and `row`
    is the pivot row: `rho` times the columns that can enter. Unless it `copies_rows`, that takes an
    inner product with each of them.

    `scratch` and `indices` belong to whichever ratio test, refinement or crossover is at work.
    `listed` is for the candidates of the method that runs.
    """

    def __init__(
        self, working: WorkingSet, factor: BasisFactor, budget: CoreBudget, copies_rows: bool = True
    ) -> None:
        rows, capacity = working.rows, working.capacity
        self.working = working
        self.factor = factor
        self.rows = rows
        arrays = self.layout(rows, capacity, len(working.matrix.row), copies_rows).allocate(budget)
        self.lower, self.upper, self.cost, self.reduced, self.move = arrays[:5]
        self.x, self.x_lower, self.x_upper, self.x_cost = arrays[5:9]
        self.scratch, self.indices, self.listed = arrays[9:]
        self.row_copy = RowCopy(working.matrix, budget) if copies_rows else None
        self.column = SparseVector(rows, budget)
        self.rho = SparseVector(rows, budget)
        self.multipliers = SparseVector(rows, budget)
        self.row = SparseVector(capacity, budget)
        self.shifted = False
        self.iterations = 0
        self.work = self.column_residual = 0.0

    @staticmethod
    def layout(rows: int, capacity: int, elements: int, copies_rows: bool = True) -> Layout:
        own = doubles(capacity, 4), vectors(np.int8, capacity), doubles(rows, 4)
        sparse = [SparseVector.layout(length) for length in (rows, rows, rows, capacity)]
        shared = doubles(2 * capacity + 2), ints(max(capacity + 1, 2 * rows)), ints(capacity + 1)
        copy = [RowCopy.layout(rows, capacity, elements)] if copies_rows else []
        return Layout("the simplex", *own, *shared, *sparse, *copy)

    def load(self) -> cython.void:
        """Take up the working set's columns and basis as they are now. `unshift` must follow."""
        working = self.working
        self.row.clear()
        self.row.length = working.matrix.count
        if self.row_copy is None:
            return
        self.row_copy.clear()
        j: cython.int
        for j in range(working.matrix.count):
            if working.status[j] != BASIC and working.lower[j] != working.upper[j]:
                self.row_copy.insert(j)

    def unshift(self) -> cython.void:
        """Restore the true bounds and costs, and move nonbasic variables to bounds that exist."""
        working = self.working
        j: cython.int
        for j in range(working.matrix.count):
            lower, upper, status = working.lower[j], working.upper[j], working.status[j]
            self.lower[j], self.upper[j], self.cost[j] = lower, upper, working.cost[j]
            if status != BASIC and (status == FREE or not isfinite(upper - lower)):
                status = nearest_bound(0.0, lower, upper)
            self.set_status(j, status)
        self.copy_basic_data()
        self.shifted = False

    def compute_values(self, homogeneous: cython.bint) -> double:
        """Correct x so that the rows hold. Returns the relative residual that they had before.

        If `homogeneous`, the right side is taken as zero.
        """
        residual = self.rho
        largest: double = 1.0
        drift: double = 0.0
        for position in range(self.rows):
            if not isfinite(self.x[position]):
                self.x[position] = 0.0
            largest = max(largest, fabs(self.x[position]))
        for attempt in range(2):
            self._find_residual(homogeneous)
            if attempt == 0:
                drift = residual.largest() / largest
            self.factor.solve(residual)
            for k in range(residual.count):
                self.x[residual.index[k]] += residual.value[residual.index[k]]
            if residual.largest() < LARGE_CORRECTION:
                break
        return drift

    def _find_residual(self, homogeneous: cython.bint) -> None:
        """Put the rows' residual b - Ax in `rho`."""
        matrix, residual = self.working.matrix, self.rho
        for i in range(self.rows):
            residual.value[i] = 0.0 if homogeneous else self.working.right_side[i]
        for j in range(matrix.count):
            value = self.value(j)
            if value != 0.0:
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    residual.value[matrix.row[k]] -= value * matrix.value[k]
        for position in range(self.rows):
            j = self.working.basic[position]
            for k in range(matrix.start[j], matrix.start[j + 1]):
                residual.value[matrix.row[k]] -= self.x[position] * matrix.value[k]
        residual.reindex(0.0)

    def compute_reduced_costs(self) -> cython.void:
        """Compute duals and reduced costs. `column_residual` is c - Bᵀy unrefined, relatively."""
        matrix = self.working.matrix
        for position in range(self.rows):
            self.x_cost[position] = self.cost[self.working.basic[position]]
        self.factor.multipliers(self.x_cost, self.multipliers)
        residual = self.rho
        size: double = self.multipliers.largest()
        for position in range(self.rows):
            priced = column_dot(matrix, self.working.basic[position], self.multipliers.value)
            residual.value[position] = self.x_cost[position] - priced
            size = max(size, fabs(self.x_cost[position]))
        residual.reindex(0.0)
        self.column_residual = residual.largest() / size if size > 0.0 else 0.0
        if self.column_residual > WORTH_REFINING:
            self.factor.solve_transposed(residual)
            for k in range(residual.count):
                self.multipliers.add(residual.index[k], residual.value[residual.index[k]])
        for j in range(matrix.count):
            self.reduced[j] = 0.0
            if self.working.status[j] != BASIC:
                self.reduced[j] = self.cost[j] - column_dot(matrix, j, self.multipliers.value)

    def objective(self) -> double:
        """The working set's part of the scaled objective."""
        return self._product_with(self.working.cost)

    def shifted_objective(self) -> double:
        """The objective with the shifted costs, which the method works with."""
        return self._product_with(self.cost)

    def _product_with(self, cost: Doubles) -> double:
        total: double = 0.0
        for j in range(self.working.matrix.count):
            total += cost[j] * self.value(j)
        for position in range(self.rows):
            total += cost[self.working.basic[position]] * self.x[position]
        return total

    def largest_infeasibility(self) -> double:
        largest: double = 0.0
        for k in range(self.rows):
            largest = max(largest, self.x_lower[k] - self.x[k], self.x[k] - self.x_upper[k])
        return largest

    def count_infeasibilities(self, tolerance: double) -> int:
        count: cython.int = 0
        for k in range(self.rows):
            count += max(self.x_lower[k] - self.x[k], self.x[k] - self.x_upper[k]) > tolerance
        return count

    def sum_of_infeasibilities(self) -> double:
        total: double = 0.0
        for k in range(self.rows):
            total += max(self.x_lower[k] - self.x[k], self.x[k] - self.x_upper[k], 0.0)
        return total

    def value(self, variable: cython.int) -> double:
        """The value of a variable that is not basic; zero for one that is."""
        return value_at(self.working.status[variable], self.lower[variable], self.upper[variable])

    def shift(self, position: cython.int, lower: double, upper: double) -> cython.void:
        """Give a basic variable other bounds, until the next `unshift`."""
        variable = self.working.basic[position]
        self.lower[variable] = self.x_lower[position] = lower
        self.upper[variable] = self.x_upper[position] = upper
        self.shifted = True

    def compute_pivot_row(self) -> cython.void:
        self.price_row(self.rho)

    def price_row(self, vector: SparseVector) -> cython.void:
        """Set `row` to the vector times the columns that can enter."""
        if self.row_copy is not None:
            self.work += self.row_copy.multiply(vector, self.row)
            return
        working, matrix, row = self.working, self.working.matrix, self.row
        row.clear()
        for k in range(vector.count):  # the slacks
            i = vector.index[k]
            if working.status[i] != BASIC and working.lower[i] != working.upper[i]:
                row.set(i, vector.value[i])
        j: cython.int
        for j in range(self.rows, matrix.count):
            if working.status[j] != BASIC and working.lower[j] != working.upper[j]:
                if fabs(product := column_dot(matrix, j, vector.value)) > ZERO:
                    row.set(j, product)
                self.work += matrix.start[j + 1] - matrix.start[j]
        self.work += (matrix.count - self.rows) // 2

    def update_values(self, step: double) -> cython.void:
        """Change the basic values as the entering variable grows by `step`."""
        column = self.column
        for k in range(column.count):
            self.x[column.index[k]] -= step * column.value[column.index[k]]

    def set_status(self, variable: cython.int, status: cython.int) -> cython.void:
        self.working.status[variable] = status
        fixed: cython.bint = self.working.lower[variable] == self.working.upper[variable]
        fixed = fixed or self.lower[variable] == self.upper[variable]
        self.move[variable] = 0 if fixed else (status == LOWER) - (status == UPPER)

    def change_basis(
        self, position: cython.int, entering: cython.int, value: double, status: cython.int
    ) -> cython.void:
        """Make `entering` basic with this value, and give the leaving variable this status.

        The reduced costs are updated by the pivot row.
        """
        working, row = self.working, self.row
        leaving = working.basic[position]
        dual_step = self.reduced[entering] / self.column.value[position]
        for k in range(row.count):
            self.reduced[row.index[k]] -= dual_step * row.value[row.index[k]]
        self.reduced[entering] = 0.0
        self.reduced[leaving] = -dual_step
        self.set_status(entering, BASIC)
        self.set_status(leaving, status)
        if self.row_copy is not None:
            self.row_copy.remove(entering)
            if working.lower[leaving] != working.upper[leaving]:
                self.row_copy.insert(leaving)
        working.age[entering] = 0
        self.factor.replace(position, entering, self.cost[entering])
        self.x[position] = value
        self._copy_basic(position)

    def repair(self, missing: cython.int) -> cython.void:
        """Replace the basic columns that the factor found dependent by slacks."""
        working = self.working
        for k in range(missing):
            position = self.factor.dependent[k]
            j = working.basic[position]
            working.status[j] = nearest_bound(self.x[position], working.lower[j], working.upper[j])
        for k in range(missing):
            working.basic[self.factor.dependent[k]] = self.factor.uncovered[k]
            working.status[self.factor.uncovered[k]] = BASIC
        self.load()
        self.unshift()

    def reset_to_slack_basis(self) -> None:
        """Replace the whole basis by the slacks."""
        working = self.working
        for position in range(self.rows):
            j = working.basic[position]
            working.status[j] = nearest_bound(self.x[position], working.lower[j], working.upper[j])
        for i in range(self.rows):
            working.basic[i], working.status[i] = i, BASIC
        self.load()
        self.unshift()

    def copy_basic_data(self) -> cython.void:
        """Copy the basic variables' bounds and costs to their positions."""
        for position in range(self.rows):
            self._copy_basic(position)

    def _copy_basic(self, position: cython.int) -> cython.void:
        variable = self.working.basic[position]
        self.x_lower[position] = self.lower[variable]
        self.x_upper[position] = self.upper[variable]
        self.x_cost[position] = self.cost[variable]
