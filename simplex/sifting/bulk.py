"""Moving boxed columns in bulk, where one iteration for each would never do.

A pass puts every boxed column at the bound that its reduced cost asks for. The subproblem must then
know how they would all answer a change of the duals. It gets a priority sample: the columns with
the least product of a random number and their distance from a change of bound. The range of each
is stretched to stand for those left out. The nearest are all there, so each round is more exact
than the last, and one in which no stretched column moves has solved a true subproblem.

Ties cannot be moved by reduced costs, so the costs are perturbed meanwhile. None of this bears on
the verdict: ordinary passes always follow.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import cython
import numpy as np
from cython import double
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import ConstDoubles, Long
from cython.cimports.simplex.sifting.column import jitter_of
from cython.cimports.simplex.working_set import LOWER, WorkingSet, nearest_bound, value_at

from ooc.budget import Array
from ooc.layout import Layout, doubles
from simplex.sifting.candidates import Entries


def duals_layout(rows: int) -> Layout:
    """The duals of a round, and the best ones so far."""
    return Layout("the passes", doubles(rows, 2))


def stretches(entries: Entries, order: Array) -> Array:
    """The stretch of each column in these slots: one over its chance of being in the sample."""
    reach = -entries.runner_up[entries.slots["bucket"][order]]
    return np.maximum(entries.slots["distance"][order] / np.where(reach > 0.0, reach, np.inf), 1.0)


@contextmanager
def stretched(working: WorkingSet, stretch: Array, jitter: float) -> Iterator[None]:
    """Stretch the working set's last columns for a while, and perturb all boxed ones."""
    count = working.matrix.count
    vectors = [np.asarray(getattr(working, name))[:count] for name in ("cost", "lower", "upper")]
    true = [vector.copy() for vector in vectors]
    _perturb(working, jitter)
    _stretch(working, stretch)
    try:
        yield
    finally:
        for vector, copy in zip(vectors, true, strict=True):
            vector[:] = copy


def dual_value(working: WorkingSet, multipliers: ConstDoubles, jitter: double) -> float:
    """The working set's part of the Lagrangian, less the terms that have no bound."""
    matrix = working.matrix
    total: double = 0.0
    for i in range(working.rows):
        total += multipliers[i] * working.right_side[i]
    for j in range(matrix.count):
        reduced = working.cost[j] + jitter * _perturbation(working, j)
        for k in range(matrix.start[j], matrix.start[j + 1]):
            reduced -= matrix.value[k] * multipliers[matrix.row[k]]
        lower, upper = working.lower[j], working.upper[j]
        status = nearest_bound(lower if reduced > 0.0 else upper, lower, upper)
        total += reduced * value_at(status, lower, upper)
    return total


@cython.cfunc
def _perturbation(working: WorkingSet, j: Long) -> double:
    matrix = working.matrix
    if j < working.rows or not working.upper[j] - working.lower[j] < INFINITY:
        return 0.0
    size: double = 0.0
    for k in range(matrix.start[j], matrix.start[j + 1]):
        size = max(size, fabs(matrix.value[k]))
    return jitter_of(working.number[j]) * size


@cython.cfunc
def _perturb(working: WorkingSet, jitter: double) -> cython.void:
    for j in range(working.matrix.count):
        working.cost[j] += jitter * _perturbation(working, j)


@cython.cfunc
def _stretch(working: WorkingSet, stretch: ConstDoubles) -> cython.void:
    first: Long = working.matrix.count - len(stretch)
    for j in range(first, working.matrix.count):
        if stretch[j - first] > 1.0:
            reach = stretch[j - first] * (working.upper[j] - working.lower[j])
            if working.status[j] == LOWER:
                working.upper[j] = working.lower[j] + reach
            else:
                working.lower[j] = working.upper[j] - reach
