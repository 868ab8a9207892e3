"""Presolve rules for rows, or columns, that are multiples of each other.

Parallel rows: one is a bounding row of the other; see `rows`.

Parallel columns, aₖ = f·aⱼ, have dₖ = f·dⱼ + (cₖ - f·cⱼ). If j lacks a bound, dⱼ has a sign, and
when that settles the sign of dₖ, k is dominated and is fixed.

Merger: if cₖ = f·cⱼ, only z = xⱼ + f·xₖ matters, and it takes j's place with the sum of their
ranges. If z ends at a bound, so do both. If z is basic, k rests at a bound and j is basic, unless
that takes j past a bound: then j stands there, and k is basic. Either has z's line in the basis.
A z without bounds may end not basic, at zero; so it is made only if both can rest with z = 0.
Without a basis, k starts as near to zero as it can: any split within the bounds has z's gap.

A column singleton without a cost is parallel to its row's own variable, and merges with it.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.presolve.columns import fix_column
from cython.cimports.disklp.transforms.presolve.decisions import push_merger
from cython.cimports.disklp.transforms.presolve.matrix import length
from cython.cimports.disklp.transforms.presolve.model import (
    Model,
    Rule,
    bounds_of,
    has_bound,
    resting_side,
    tally,
)
from cython.cimports.disklp.transforms.presolve.rows import move_bounds
from cython.cimports.disklp.transforms.presolve.sums import exact, negligible, plus
from cython.cimports.disklp.transforms.presolve.undo import (
    Point,
    Stack,
    Step,
    as_bound,
    opposite,
    side_of,
    stand,
    times,
)
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Long
from cython.cimports.simplex.working_set import BASIC, FREE, LOWER, UPPER, nearest_bound, value_at

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints

GOLDEN = cython.declare(uint64_t, 0x9E3779B97F4A7C15)
MOST_PROBES = cython.declare(cython.int, 16)  # a crowd of equal keys must not take quadratic time


class LineTable:
    """A hash table with one line of each set of parallel ones, found by a key that ignores scale.

    A slot is a pair: the key's upper half, and the line's number plus one. A column that neither
    merges with the first of its set nor settles it is entered again, with its cost in the key.
    `factor` belongs to the last match: the new line over the old.
    """

    def __init__(self, model: Model, budget: CoreBudget) -> None:
        self.model = model
        self.slots, self.dense = LineTable.layout(model.variables).allocate(budget)

    @staticmethod
    def layout(variables: int) -> Layout:
        return Layout("presolve", ints(2 * (2 * variables + MOST_PROBES)), doubles(variables))

    def sweep(self) -> cython.int:
        model = self.model
        self.size = 2 * (model.rows_left + model.columns_left)
        self.slots[: 2 * (self.size + MOST_PROBES)] = 0
        line: cython.int
        for line in range(model.variables):
            if length(model.matrix, line) > (line < model.rows):
                model.spend(2 * length(model.matrix, line))
                self._enter(line)
        return 0

    def _enter(self, line: cython.int) -> cython.void:
        model, matrix = self.model, self.model.matrix
        lead = matrix.start[line]
        for k in range(lead + 1, matrix.end[line]):
            if matrix.other[k] < matrix.other[lead]:
                lead = k
        scale = 1.0 / matrix.value[lead]
        key: uint64_t = 0
        for k in range(matrix.start[line], matrix.end[line]):
            key += _hash(matrix.other[k], scale * matrix.value[k])
        slot = self._match(line, key)
        if slot < 0:
            return
        old = self.slots[slot] - 1
        if line < model.rows:
            if move_bounds(model, line, old, self.factor):
                tally(model, Rule.PARALLEL_ROWS)
        elif not _reduce_pair(model, old, line, self.factor):
            if _reduce_pair(model, line, old, 1.0 / self.factor):
                self.slots[slot] = line + 1
                return
            slot = self._match(line, key + _hash(0, scale * model.cost[line].value + 0.0))
            if slot >= 0:
                _reduce_pair(model, self.slots[slot] - 1, line, self.factor)

    def _match(self, line: cython.int, key: uint64_t) -> Long:
        """Where the number of a parallel line is kept. If there is none, enter this one: -1."""
        check: cython.int = key >> 33
        home: Long = (key & cython.cast(uint32_t, -1)) * self.size >> 32
        at: Long
        for at in range(2 * home, 2 * (home + MOST_PROBES), 2):
            if self.slots[at + 1] == 0:
                self.slots[at], self.slots[at + 1] = check, line + 1
                break
            if self.slots[at] == check and self._is_multiple(line, self.slots[at + 1] - 1):
                return at + 1
        return -1

    def _is_multiple(self, line: cython.int, old: cython.int) -> bint:
        matrix = self.model.matrix
        if length(matrix, line) != length(matrix, old):
            return False
        for k in range(matrix.start[old], matrix.end[old]):
            self.dense[matrix.other[k]] = matrix.value[k]
        first = matrix.start[line]
        self.factor = matrix.value[first] / self.dense[matrix.other[first]]
        same: bint = True
        for k in range(first, matrix.end[line]):
            error = matrix.value[k] - self.factor * self.dense[matrix.other[k]]
            same &= negligible(error, fabs(matrix.value[k]))
        for k in range(matrix.start[old], matrix.end[old]):
            self.dense[matrix.other[k]] = 0.0
        return same


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _hash(index: cython.int, ratio: double) -> uint64_t:
    """A hash of one element. Single precision hides the rounding of the ratio."""
    short: cython.float = cython.cast(cython.float, ratio)
    bits: uint32_t = 0
    memcpy(cython.address(bits), cython.address(short), 4)
    mixed: uint64_t = (cython.cast(uint64_t, index) << 32 | bits) * GOLDEN
    mixed = (mixed ^ mixed >> 32) * GOLDEN
    return mixed ^ mixed >> 32


@cython.cfunc
@cython.exceptval(check=False)
def _reduce_pair(model: Model, kept: cython.int, column: cython.int, factor: double) -> bint:
    """Remove a column that is `factor` times the kept one, if their costs and bounds allow it."""
    excess = plus(model.cost[column], -factor * model.cost[kept].value).value
    if excess == 0.0:
        if not _can_rest(model, kept, column, factor):
            return False
        _merge(model, kept, column, factor)
    else:
        side = side_of(excess)
        if has_bound(model, kept, times(factor, opposite(side))):
            return False
        if not has_bound(model, column, side):
            return False
        fix_column(model, column, side)
    tally(model, Rule.PARALLEL_COLUMNS)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _can_rest(model: Model, kept: cython.int, column: cython.int, factor: double) -> bint:
    """Whether the merged variable would have a bound, or be zero with both parts at rest."""
    for side in range(LOWER, UPPER + 1):
        if has_bound(model, kept, side) and has_bound(model, column, times(factor, side)):
            return True
    return _at_rest(model, kept) + factor * _at_rest(model, column) == 0.0


@cython.cfunc
@cython.exceptval(check=False)
def _at_rest(model: Model, column: cython.int) -> double:
    lower, upper = model.lower[column].value, model.upper[column].value
    return value_at(resting_side(model, column), lower, upper)


def absorb_slack(model: Model, column: cython.int) -> cython.void:
    """Merge a column singleton that has no cost with its row's variable."""
    entry = model.matrix.start[column]
    row = model.matrix.other[entry]
    tally(model, Rule.SLACK_COLUMNS)
    _merge(model, row, column, -model.matrix.value[entry])
    if resting_side(model, row) == FREE:
        model.drop_row(row)


@cython.cfunc
@cython.exceptval(check=False)
def _merge(model: Model, kept: cython.int, column: cython.int, factor: double) -> cython.void:
    """Merge a column into the kept variable, which is a row if the step's `side` is 1."""
    own, bounds = bounds_of(model, kept), bounds_of(model, column)
    merged = push_merger(model.stack, kept, own, kept < model.rows, column, bounds, factor)
    model.remove(column)
    model.set_bounds(kept, merged)


def undo_merger(point: Point, step: Step, stack: Stack) -> cython.void:
    kept, column, factor = step.partner, step.variable, step.factor
    kept_lower = as_bound(point, stack.value[step.first])
    kept_upper = as_bound(point, stack.value[step.first + 1])
    lower = as_bound(point, stack.value[step.first + 2])
    upper = as_bound(point, stack.value[step.first + 3])
    merged = exact(point.value[kept])
    kept_place: cython.int = point.status[kept] if point.has_basis else BASIC
    status = times(factor, kept_place)
    if kept_place in (BASIC, FREE):
        status = nearest_bound(0.0, lower, upper)
    point.value[column] = value_at(status, lower, upper)
    if not point.has_basis:
        point.value[column] = min(max(0.0, lower), upper)
    if kept_place == FREE:
        kept_place = nearest_bound(0.0, kept_lower, kept_upper)
    elif kept_place == BASIC:
        point.value[kept] = plus(merged, -factor * point.value[column]).value
        if not kept_lower <= point.value[kept] <= kept_upper:
            kept_place, status = LOWER if point.value[kept] < kept_lower else UPPER, BASIC
    if kept_place != BASIC:
        point.value[kept] = value_at(kept_place, kept_lower, kept_upper)
    if status == BASIC:
        point.value[column] = plus(merged, -point.value[kept]).value / factor
    if step.side and not point.has_basis:  # a slack leaves its row's error in that row
        point.value[column] = min(max(point.value[column], lower), upper)
    point.status[kept] = kept_place
    stand(point, column, status, factor * point.dual[kept])
