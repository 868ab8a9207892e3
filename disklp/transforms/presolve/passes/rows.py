"""A pass over the rows. It removes singleton, redundant and forcing rows, and slacks.

A forcing row cannot remove its columns, since they are not in hand. It gives them equal bounds, and
the next pass over the columns removes them. Its undoing sets their statuses, so until then no other
step may: a row with such a column can be dropped as redundant, and otherwise waits.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.presolve.decisions import (
    Action,
    between,
    decide_row,
    end_of,
    is_cost_spared,
    is_point,
    push_bounding,
    push_elimination,
    push_merger,
    without_end,
)
from cython.cimports.disklp.transforms.presolve.model import Rule
from cython.cimports.disklp.transforms.presolve.passes.model import (
    FORCED,
    GONE,
    LONG,
    StreamedModel,
    column_bounds,
    set_column_bounds,
    tally,
)
from cython.cimports.disklp.transforms.presolve.sums import including, no_terms, plus, whole
from cython.cimports.disklp.transforms.presolve.undo import (
    FORCING_STEP,
    REDUNDANT_STEP,
    opposite,
    times,
)
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Longs

_SLACK_NOTES = cython.declare(cython.int, 4)


def examine_rows(
    model: StreamedModel,
    first: cython.int,
    start: Longs,
    column: Ints,
    value: Doubles,
    slacks: bint,
    forcing: bint,
) -> None:
    """Examine the rows from `first` on. The rules for `slacks` and `forcing` rows are optional."""
    row: cython.int
    for row in range(first, first + len(start) - 1):
        if model.marks[row]:
            continue
        marks: cython.int = 0  # of any of its columns
        model.length = 0
        for k in range(start[row - first], start[row - first + 1]):
            if not model.marks[column[k]] & GONE:
                marks |= model.marks[column[k]]
                model.index[model.length], model.value[model.length] = column[k], value[k]
                model.length += 1
        may_bound: bint = not marks & FORCED
        may_force: bint = forcing and not marks & (FORCED | LONG)
        _examine(model, row, may_bound, may_force)
        if slacks and may_bound and not model.marks[row] and _remove_slacks(model, row):
            _examine(model, row, may_bound, may_force)


@cython.cfunc
def _examine(model: StreamedModel, row: cython.int, may_bound: bint, may_force: bint) -> cython.int:
    model.make_room(model.length)
    if model.length == 1 and may_bound and _move_bounds(model, row):
        return 0
    least, most = no_terms(), no_terms()
    for k in range(model.length):
        low = model.value[k] * model.lower[model.index[k] - model.rows]
        high = model.value[k] * model.upper[model.index[k] - model.rows]
        least, most = including(least, min(low, high)), including(most, max(low, high))
    decision = decide_row(model.row_bounds[row], whole(least), whole(most), model.tolerance)
    if decision.action == Action.DROP:
        tally(model, Rule.REDUNDANT_ROWS if model.length else Rule.EMPTY_ROWS)
        model.stack.push(REDUNDANT_STEP, row, 0, 0, 0.0, 0.0)
        model.note_line()
        model.remove(row)
    elif decision.action == Action.FORCE and may_force:
        _force(model, row, decision.side)
    elif decision.action == Action.UNBIND:
        model.row_bounds[row] = without_end(model.row_bounds[row], decision.side)
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _move_bounds(model: StreamedModel, row: cython.int) -> bint:
    """Remove a singleton row, unless its bounds contradict those of its column."""
    column, own = model.index[0], model.row_bounds[row]
    bounds = column_bounds(model, column)
    if push_bounding(model.stack, row, own, column, cython.address(bounds), model.value[0]) < 0:
        return False
    tally(model, Rule.SINGLETON_ROWS)
    set_column_bounds(model, column, bounds)
    model.remove(row)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _force(model: StreamedModel, row: cython.int, side: cython.int) -> cython.void:
    tally(model, Rule.FORCING_ROWS)
    model.stack.push(FORCING_STEP, row, side, 0, 0.0, 0.0)
    model.note_line()
    model.remove(row)
    for k in range(model.length):
        column = model.index[k]
        value = end_of(column_bounds(model, column), times(model.value[k], opposite(side)))
        set_column_bounds(model, column, between(value, value))
        model.marks[column] |= FORCED


@cython.cfunc
@cython.exceptval(-1)
def _remove_slacks(model: StreamedModel, row: cython.int) -> bint:
    """Remove the column singletons without a cost, or else the cheapest one of an equation."""
    cheapest: cython.int = -1
    least: double = INFINITY
    kept: cython.int = 0
    for k in range(model.length):
        column, element = model.index[k], model.value[k]
        price: double = INFINITY
        if model.count[column] == 1 and not is_point(column_bounds(model, column)):
            price = fabs(model.cost[column - model.rows].value / element)
        if price == 0.0:
            _absorb(model, row, column, element)
            continue
        if price < least:
            cheapest, least = kept, price
        model.index[kept], model.value[kept] = column, element
        kept += 1
    if kept < model.length:
        model.length = kept
        return True
    return cheapest >= 0 and is_point(model.row_bounds[row]) and _eliminate(model, row, cheapest)


@cython.cfunc
def _absorb(
    model: StreamedModel, row: cython.int, column: cython.int, element: double
) -> cython.int:
    model.make_room(_SLACK_NOTES)
    own, bounds = model.row_bounds[row], column_bounds(model, column)
    model.row_bounds[row] = push_merger(model.stack, row, own, True, column, bounds, -element)
    tally(model, Rule.SLACK_COLUMNS)
    model.remove(column)
    return 0


@cython.cfunc
@cython.exceptval(-1)
def _eliminate(model: StreamedModel, row: cython.int, entry: cython.int) -> bint:
    """Remove a slack of an equation, if its cost can pass to the other columns."""
    column, pivot = model.index[entry], model.value[entry]
    cost, right = model.cost[column - model.rows].value, model.row_bounds[row].lower
    for k in range(model.length):
        other, change = model.index[k], -cost / pivot * model.value[k]
        if not is_cost_spared(column_bounds(model, other), model.cost[other - model.rows], change):
            return False
    model.make_room(_SLACK_NOTES)
    stack, bounds = model.stack, column_bounds(model, column)
    model.row_bounds[row] = push_elimination(stack, row, right, column, bounds, cost, pivot)
    stack.note(row, pivot)
    tally(model, Rule.SLACK_COLUMNS)
    model.remove(column)
    model.length -= 1
    model.index[entry], model.value[entry] = model.index[model.length], model.value[model.length]
    model.offset += cost / pivot * right.value
    for k in range(model.length):
        j = model.index[k] - model.rows
        model.cost[j] = plus(model.cost[j], -cost / pivot * model.value[k])
    return True
