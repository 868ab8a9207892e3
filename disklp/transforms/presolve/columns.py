"""Presolve rules for columns whose optimal bound follows from their cost and their rows.

A row blocks a column's way toward a bound if its activity then nears a finite bound. In terms of
the duals: a row that does not block the way up has a·y ≥ 0.

Fixed, empty or dominated: the bounds are equal, or d = c - Σ a·y points at the same bound for
every y within the duals' bounds. The column is fixed there, and comes back not basic. The duals'
bounds are their signs, and what other columns imply: one without an upper bound has d ≥ 0, so
a·y ≤ c in each of its rows for which no other row blocks the way up. Such a bound is used only
while the column that implies it is in the model, and never against that column.

Loosening: the column costs nothing, and nothing blocks its way to an infinite bound. Far enough
along it all its rows hold, so they go with it, and come back basic with y = 0. The column then
moves just far enough, and becomes basic instead of the last row that it satisfies.

Tight row: one row alone blocks a column's way to an infinite bound, and the cost does not oppose
it. Then a·y ≤ c ≤ 0 (on the way up), so y points at the blocking bound whatever the row's other
bound is, and the row becomes an equation. If it comes back not basic, it is at that bound.

A column that would improve the objective for ever is left as it is.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.presolve.columns import SEVERAL, UNBLOCKED
from cython.cimports.disklp.transforms.presolve.decisions import (
    Action,
    between,
    decide_column,
    note_loosened,
    push_fixed,
    push_loosening,
)
from cython.cimports.disklp.transforms.presolve.matrix import length
from cython.cimports.disklp.transforms.presolve.model import (
    Implied,
    Model,
    Rule,
    bound,
    bounds_of,
    has_bound,
    is_fixed,
    known,
    learn,
    tally,
)
from cython.cimports.disklp.transforms.presolve.sums import exact, plus
from cython.cimports.disklp.transforms.presolve.undo import (
    TIGHT_STEP,
    Point,
    Stack,
    Step,
    as_bound,
    as_cost,
    opposite,
    side_of,
    stand,
    times,
)
from cython.cimports.libc.math import INFINITY, isinf
from cython.cimports.simplex.working_set import BASIC, FREE, LOWER, UPPER


def sole_block(model: Model, column: cython.int, side: cython.int) -> cython.int:
    """The entry of the one row that blocks the way toward `side`, or UNBLOCKED, or SEVERAL."""
    matrix = model.matrix
    found: cython.int = UNBLOCKED
    for k in range(matrix.start[column], matrix.end[column]):
        if has_bound(model, matrix.other[k], times(matrix.value[k], side)):
            if found != UNBLOCKED:
                return SEVERAL
            found = k
    return found


def examine_column(model: Model, column: cython.int) -> cython.void:
    blocked: cython.int = 0
    for side in range(LOWER, UPPER + 1):
        blocked |= side if sole_block(model, column, side) != UNBLOCKED else 0
    decision = decide_column(bounds_of(model, column), model.cost[column].value, blocked)
    if decision.action == Action.KEEP:
        return
    if is_fixed(model, column):
        tally(model, Rule.FIXED_COLUMNS)
    elif length(model.matrix, column) == 0:
        tally(model, Rule.EMPTY_COLUMNS)
    else:
        is_held: bint = decision.action == Action.FIX
        tally(model, Rule.DOMINATED_COLUMNS if is_held else Rule.LOOSENING_COLUMNS)
    if decision.action == Action.FIX:
        fix_column(model, column, decision.side)
    else:
        _loosen(model, column, decision.side)


def fix_column(model: Model, column: cython.int, side: cython.int) -> cython.void:
    """Remove a column at its bound at `side`."""
    matrix, cost = model.matrix, model.cost[column].value
    value = push_fixed(model.stack, column, bounds_of(model, column), side, cost)
    model.note_line(column)
    if value != 0.0:
        model.offset += cost * value
        for k in range(matrix.start[column], matrix.end[column]):
            model.shift(matrix.other[k], -matrix.value[k] * value)
    model.remove(column)


def undo_fixed(point: Point, step: Step, stack: Stack, end: cython.int) -> cython.void:
    value, reduced = as_bound(point, step.amount), exact(as_cost(point, step.factor))
    for k in range(step.first, end):
        reduced = plus(reduced, -stack.value[k] * point.dual[stack.index[k]])
        point.value[stack.index[k]] += stack.value[k] * value
    point.value[step.variable] = value
    point.status[step.variable] = side_of(reduced.value) if step.side == BASIC else step.side
    point.dual[step.variable] = reduced.value


@cython.cfunc
@cython.exceptval(check=False)
def _loosen(model: Model, column: cython.int, side: cython.int) -> cython.void:
    """Remove a loosening column with its rows."""
    matrix, stack = model.matrix, model.stack
    push_loosening(stack, column, bounds_of(model, column), side)
    first, end = matrix.start[column], matrix.end[column]
    for k in range(first, end):
        row = matrix.other[k]
        note_loosened(stack, row, bounds_of(model, row), matrix.value[k], side)
    model.remove(column)
    for k in range(first, end):
        model.drop_row(matrix.other[k])


def undo_loosening(point: Point, step: Step, stack: Stack, end: cython.int) -> cython.void:
    sign: double = 1.0 if step.side == UPPER else -1.0
    value = as_bound(point, step.amount)
    last: cython.int = -1
    for k in range(step.first, end, 2):
        gap = as_bound(point, stack.value[k + 1]) - point.value[stack.index[k]]
        if sign * gap / stack.value[k] > sign * value:
            value, last = gap / stack.value[k], k
    status = opposite(step.side)
    if last >= 0:
        stand(point, stack.index[last], times(stack.value[last], status), 0.0)
        status = BASIC
    elif isinf(value):
        value, status = 0.0, FREE
    point.value[step.variable] = value
    stand(point, step.variable, status, 0.0)
    for k in range(step.first, end, 2):
        point.value[stack.index[k]] += stack.value[k] * value


def make_tight(model: Model, row: cython.int, side: cython.int) -> cython.void:
    tally(model, Rule.TIGHT_ROWS)
    model.stack.push(TIGHT_STEP, row, side, 0, 0.0, 0.0)
    model.set_bounds(row, between(bound(model, row, side), bound(model, row, side)))


def undo_tight(point: Point, step: Step) -> cython.void:
    if point.status[step.variable] != BASIC:
        stand(point, step.variable, step.side, point.dual[step.variable])


def fix_dominated(model: Model, implied: Implied) -> cython.int:
    """Fix dominated columns: one sweep finds the duals' implied bounds, and one uses them."""
    column: cython.int
    for column in range(model.rows, model.variables):
        if not model.gone[column]:
            model.spend(length(model.matrix, column))
            _imply_duals(model, column, LOWER, implied)
            _imply_duals(model, column, UPPER, implied)
    if not implied.learned:
        return 0
    for column in range(model.rows, model.variables):
        if not model.gone[column]:
            model.spend(length(model.matrix, column))
            for side in range(LOWER, UPPER + 1):
                if has_bound(model, column, side) and _is_held(model, column, side, implied):
                    tally(model, Rule.DOMINATED_COLUMNS)
                    fix_column(model, column, side)
                    break
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _imply_duals(
    model: Model, column: cython.int, side: cython.int, implied: Implied
) -> cython.void:
    """Note the bounds on its rows' duals that follow if a column has no bound at `side`."""
    if has_bound(model, column, side):
        return
    block = sole_block(model, column, side)
    if block == SEVERAL:
        return
    matrix = model.matrix
    first = matrix.start[column] if block == UNBLOCKED else block
    for k in range(first, matrix.end[column] if block == UNBLOCKED else block + 1):
        row, toward = matrix.other[k], times(matrix.value[k], side)
        limit = model.cost[column].value / matrix.value[k]
        learn(implied, row, toward, limit, _dual_bound(model, row, toward), column)


@cython.cfunc
@cython.exceptval(check=False)
def _is_held(model: Model, column: cython.int, side: cython.int, implied: Implied) -> bint:
    """Whether the column's reduced cost is sure not to point away from `side`."""
    matrix = model.matrix
    reduced = model.cost[column]
    for k in range(matrix.start[column], matrix.end[column]):
        row, toward = matrix.other[k], times(-matrix.value[k], side)
        dual = known(implied, row, toward, _dual_bound(model, row, toward), column)
        if isinf(dual):
            return False
        reduced = plus(reduced, -matrix.value[k] * dual)
    return reduced.value >= 0.0 if side == LOWER else reduced.value <= 0.0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _dual_bound(model: Model, row: cython.int, side: cython.int) -> double:
    """The bound that its sign puts on a row's dual."""
    if not has_bound(model, row, opposite(side)):
        return 0.0
    return -INFINITY if side == LOWER else INFINITY
