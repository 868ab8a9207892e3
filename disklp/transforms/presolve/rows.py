"""Presolve rules that remove a row: it is redundant, or bounds can say all that it says.

Redundant, or empty: the columns' bounds keep the activity within the row's. The row goes, and
comes back basic with y = 0. If only one of its bounds is out of reach, that bound goes.

Dominated: the same holds within the bounds that other rows imply for its columns. Each such bound
follows from one row and the columns' own bounds, and is used only while that row is in the model.

Bounding: s = f·v for one other variable v, which is a column for a singleton row and a row for a
parallel one. The row's bounds, over f, pass to v. If v ends at such a bound, the row takes its
place with y = d/f and v becomes basic; the two have proportional lines in the basis, so it stays
nonsingular. Otherwise the row is basic. Without a basis, the bound is the one that d points at.

Forcing: the row holds only with every column at one bound, so they are fixed there. They come back
with reduced costs d of any sign. y moves from zero, in the direction that the row's bound allows,
until every d - a·y points at its column's bound. The last column to get there becomes basic in
the row's stead; if none needed it, the row is basic.

A row that cannot hold is left as it is.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.presolve.columns import fix_column
from cython.cimports.disklp.transforms.presolve.decisions import (
    Action,
    decide_row,
    push_bounding,
    without_end,
)
from cython.cimports.disklp.transforms.presolve.matrix import length
from cython.cimports.disklp.transforms.presolve.model import (
    Implied,
    Model,
    Rule,
    bound,
    bounds_of,
    has_bound,
    known,
    learn,
    tally,
)
from cython.cimports.disklp.transforms.presolve.sums import (
    exact,
    exceeds,
    plus,
    whole,
    without,
)
from cython.cimports.disklp.transforms.presolve.undo import (
    FORCING_STEP,
    Point,
    Stack,
    Step,
    opposite,
    side_of,
    stand,
    times,
)
from cython.cimports.libc.math import isinf
from cython.cimports.simplex.working_set import BASIC, LOWER, UPPER


def examine_row(model: Model, row: cython.int) -> cython.void:
    matrix = model.matrix
    count, first = length(matrix, row), matrix.start[row]
    if count == 1 and move_bounds(model, row, matrix.other[first], matrix.value[first]):
        tally(model, Rule.SINGLETON_ROWS)
        return
    model.measure(row)
    bounds = bounds_of(model, row)
    decision = decide_row(bounds, whole(model.least[row]), whole(model.most[row]), model.tolerance)
    if decision.action == Action.DROP:
        tally(model, Rule.REDUNDANT_ROWS if count else Rule.EMPTY_ROWS)
        model.drop_row(row)
    elif decision.action == Action.FORCE:
        _force(model, row, decision.side)
    elif decision.action == Action.UNBIND:
        model.set_bounds(row, without_end(bounds, decision.side))


def undo_redundant(point: Point, step: Step, stack: Stack, end: cython.int) -> cython.void:
    activity = exact(0.0)
    for k in range(step.first, end):
        activity = plus(activity, stack.value[k] * point.value[stack.index[k]])
    point.value[step.variable] = activity.value
    stand(point, step.variable, BASIC, 0.0)


def drop_dominated(model: Model, implied: Implied) -> cython.int:
    """Remove dominated rows: one sweep finds the columns' implied bounds, and one uses them."""
    column: cython.int
    for column in range(model.rows, model.variables):
        model.spread(column)
    row: cython.int
    for row in range(model.rows):
        if not model.gone[row]:
            model.spend(2 * length(model.matrix, row))
            if not model.measured[row]:
                model.measure(row)
            _imply_bounds(model, row, LOWER, implied)
            _imply_bounds(model, row, UPPER, implied)
    for row in range(model.rows if implied.learned else 0):
        if not model.gone[row]:
            model.spend(length(model.matrix, row))
            if _keeps_to(model, row, LOWER, implied) and _keeps_to(model, row, UPPER, implied):
                tally(model, Rule.DOMINATED_ROWS)
                model.drop_row(row)
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _imply_bounds(model: Model, row: cython.int, side: cython.int, implied: Implied) -> cython.void:
    """Note how far each column can go before the row must pass its bound at `side`."""
    matrix = model.matrix
    activity = model.most[row] if side == LOWER else model.least[row]
    if not has_bound(model, row, side) or isinf(activity.rest.value):
        return
    for k in range(matrix.start[row], matrix.end[row]):
        column, element = matrix.other[k], matrix.value[k]
        toward = times(element, side)
        term = element * bound(model, column, opposite(toward)).value
        if isinf(activity.peak) and not isinf(term):
            continue
        others = without(activity, term)
        limit = -plus(others, -bound(model, row, side).value).value / element
        learn(implied, column, toward, limit, bound(model, column, toward).value, row)


@cython.cfunc
@cython.exceptval(check=False)
def _keeps_to(model: Model, row: cython.int, side: cython.int, implied: Implied) -> bint:
    if not has_bound(model, row, side):
        return True
    matrix = model.matrix
    activity = exact(0.0)
    for k in range(matrix.start[row], matrix.end[row]):
        column, toward = matrix.other[k], times(matrix.value[k], side)
        limit = known(implied, column, toward, bound(model, column, toward).value, row)
        if isinf(limit):
            return False
        activity = plus(activity, matrix.value[k] * limit)
    if side == LOWER:
        return not exceeds(model.lower[row], activity)
    return not exceeds(activity, model.upper[row])


def move_bounds(model: Model, row: cython.int, variable: cython.int, factor: double) -> bint:
    """Remove a row that is `factor` times a variable, unless their bounds contradict each other."""
    own, bounds = bounds_of(model, row), bounds_of(model, variable)
    given = push_bounding(model.stack, row, own, variable, cython.address(bounds), factor)
    if given >= 0:
        model.remove(row)
    if given > 0:
        model.set_bounds(variable, bounds)
    return given >= 0


def undo_bounding(point: Point, step: Step) -> cython.void:
    row, variable = step.variable, step.partner
    status: cython.int = (
        point.status[variable] if point.has_basis else side_of(point.dual[variable])
    )
    point.value[row] = step.factor * point.value[variable]
    if status in (LOWER, UPPER) and status & step.side:
        stand(point, row, times(step.factor, status), point.dual[variable] / step.factor)
        stand(point, variable, BASIC, 0.0)
    else:
        stand(point, row, BASIC, 0.0)


@cython.cfunc
@cython.exceptval(check=False)
def _force(model: Model, row: cython.int, side: cython.int) -> cython.void:
    """Remove a forcing row, which just reaches its bound at `side`. The notes are the row."""
    matrix = model.matrix
    tally(model, Rule.FORCING_ROWS)
    model.stack.push(FORCING_STEP, row, side, 0, 0.0, 0.0)
    first, end = matrix.start[row], matrix.end[row]
    model.note_line(row)
    model.remove(row)
    for k in range(first, end):
        fix_column(model, matrix.other[k], times(matrix.value[k], opposite(side)))


def undo_forcing(point: Point, step: Step, stack: Stack, end: cython.int) -> cython.void:
    undo_redundant(point, step, stack, end)
    sign: double = 1.0 if step.side == LOWER else -1.0
    dual: double = 0.0
    entering: cython.int = -1
    for k in range(step.first, end):
        ratio = point.dual[stack.index[k]] / stack.value[k]
        if sign * ratio > sign * dual:
            dual, entering = ratio, stack.index[k]
    for k in range(step.first, end):
        column, element = stack.index[k], stack.value[k]
        status = BASIC if column == entering else times(element, opposite(step.side))
        stand(point, column, status, point.dual[column] - element * dual)
    if entering >= 0:
        stand(point, step.variable, step.side, dual)
