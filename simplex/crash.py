"""The crash basis: a triangular first basis (Saunders 1972, section 11).

In the order of section 4, each row takes a column that starts in it, while a forward
substitution keeps that column within its bounds. The paper's artificial variables are the slacks
here, and a row whose own slack is feasible keeps it.
"""

import cython
from cython import double
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles, Ints
from cython.cimports.simplex.working_set import BASIC, FREE, WorkingSet, nearest_bound, value_at

from factor.ordering.triangular import triangular_bytes, triangular_order
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints

# A scaled column's largest element is near 1. A smaller pivot than this would let B⁻¹ grow
# quickly along the triangle.
LEAST_PIVOT = cython.declare(double, 0.5)


def _layout(rows: int, columns: int) -> Layout:
    return Layout("the cold start", ints(columns, 2), ints(rows), doubles(rows))


def crash_bytes(rows: int, capacity: int, elements: int) -> int:
    ordering = Pattern.layout(rows, elements).bytes + triangular_bytes(rows, capacity)
    return _layout(rows, capacity - rows).bytes + ordering


def crash_basis(working: WorkingSet, budget: CoreBudget) -> None:
    """Replace slacks in the working set's basis, which has only those, by columns."""
    matrix, rows = working.matrix, working.rows
    movable: Ints
    seen: Ints  # whether a movable column starts in an earlier row
    order: Ints
    residual: Doubles
    movable, seen, order, residual = _layout(rows, matrix.count - rows).allocate(budget)
    residual[:] = working.right_side
    count: cython.int = 0
    j: cython.int
    for j in range(rows, matrix.count):
        _subtract(working, j, _value(working, j), residual)
        if working.lower[j] < working.upper[j]:
            movable[count] = j
            count += 1
    pattern = Pattern(matrix, movable[:count], budget)
    triangular_order(pattern, order)
    for k in range(rows):
        i = order[k]
        status = nearest_bound(residual[i], working.lower[i], working.upper[i])
        excess = residual[i] - value_at(status, working.lower[i], working.upper[i])
        inside = working.lower[i] <= residual[i] <= working.upper[i]
        best: cython.int = -1
        best_step: double = 0.0
        best_merit: double = INFINITY
        for at in range(pattern.start[i], pattern.start[i + 1]):
            if seen[pattern.column[at]]:
                continue
            seen[pattern.column[at]] = True
            j = movable[pattern.column[at]]
            pivot = _element(working, j, i)
            if fabs(pivot) < LEAST_PIVOT or (inside and working.lower[i] < working.upper[i]):
                continue
            step = excess / pivot
            merit = -INFINITY if working.status[j] == FREE else working.cost[j] / pivot
            merit *= -1.0 if step * pivot < 0.0 and working.status[j] != FREE else 1.0
            if working.lower[j] <= _value(working, j) + step <= working.upper[j]:
                if merit < best_merit:
                    best, best_step, best_merit = j, step, merit
        if best >= 0:
            _subtract(working, best, best_step, residual)
            working.basic[i] = best
            working.status[best], working.status[i] = BASIC, status


@cython.cfunc
def _value(working: WorkingSet, j: cython.int) -> double:
    return value_at(working.status[j], working.lower[j], working.upper[j])


@cython.cfunc
def _element(working: WorkingSet, j: cython.int, i: cython.int) -> double:
    k = working.matrix.start[j]
    while working.matrix.row[k] != i:
        k += 1
    return working.matrix.value[k]


@cython.cfunc
def _subtract(working: WorkingSet, j: cython.int, multiple: double, out: Doubles) -> cython.void:
    for k in range(working.matrix.start[j], working.matrix.start[j + 1]):
        out[working.matrix.row[k]] -= multiple * working.matrix.value[k]
