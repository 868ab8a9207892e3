"""A pass over the columns. It removes those that are fixed, empty, dominated or loosening.

A loosening column cannot remove its rows, since they are not in hand. It takes their bounds away,
and the next pass over the rows drops them as redundant.
"""

import cython
from cython import bint
from cython.cimports.disklp.transforms.presolve.decisions import (
    Action,
    decide_column,
    has_end,
    is_point,
    note_loosened,
    push_fixed,
    push_loosening,
    shifted,
    without_end,
)
from cython.cimports.disklp.transforms.presolve.matrix import residue_below
from cython.cimports.disklp.transforms.presolve.model import Rule
from cython.cimports.disklp.transforms.presolve.passes.model import (
    FORCED,
    GONE,
    LONG,
    StreamedModel,
    column_bounds,
    tally,
)
from cython.cimports.disklp.transforms.presolve.undo import times
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Longs
from cython.cimports.simplex.working_set import LOWER, UPPER

from ooc.lp.source import ColumnBlock


def examine_columns(model: StreamedModel, block: ColumnBlock) -> bool:
    """Examine a block of the model as given. Returns whether it has left rows without bounds."""
    start: Longs = block.start
    row: Ints = block.row
    value: Doubles = block.value
    first: cython.int = model.rows + block.first
    has_loosened: bint = False
    for j in range(len(start) - 1):
        if model.marks[first + j] & (GONE | LONG):
            continue
        residue = residue_below(value, start[j], start[j + 1])
        model.length = 0
        for k in range(start[j], start[j + 1]):
            if fabs(value[k]) >= residue and not model.marks[row[k]] & GONE:
                model.index[model.length], model.value[model.length] = row[k], value[k]
                model.length += 1
        has_loosened |= _examine(model, first + j)
    return has_loosened


@cython.cfunc
@cython.exceptval(-1)
def _examine(model: StreamedModel, column: cython.int) -> bint:
    blocked: cython.int = 0
    marks: cython.int = 0  # of any of its rows
    for k in range(model.length):
        marks |= model.marks[model.index[k]]
        for side in range(LOWER, UPPER + 1):
            if has_end(model.row_bounds[model.index[k]], side):
                blocked |= times(model.value[k], side)
    bounds = column_bounds(model, column)
    decision = decide_column(bounds, model.cost[column - model.rows].value, blocked)
    if decision.action == Action.FIX:
        if not is_point(bounds):
            tally(model, Rule.DOMINATED_COLUMNS if model.length else Rule.EMPTY_COLUMNS)
        elif not model.marks[column] & FORCED:
            tally(model, Rule.FIXED_COLUMNS)
        _fix(model, column, decision.side)
    elif decision.action == Action.LOOSEN and not marks & LONG:
        tally(model, Rule.LOOSENING_COLUMNS if model.length else Rule.EMPTY_COLUMNS)
        _loosen(model, column, decision.side)
        return model.length > 0
    return False


@cython.cfunc
def _fix(model: StreamedModel, column: cython.int, side: cython.int) -> cython.int:
    model.make_room(model.length)
    cost = model.cost[column - model.rows].value
    value = push_fixed(model.stack, column, column_bounds(model, column), side, cost)
    model.note_line()
    model.remove(column)
    if value != 0.0:
        model.offset += cost * value
        for k in range(model.length):
            row = model.index[k]
            model.row_bounds[row] = shifted(model.row_bounds[row], -model.value[k] * value)
    return 0


@cython.cfunc
def _loosen(model: StreamedModel, column: cython.int, side: cython.int) -> cython.int:
    model.make_room(2 * model.length)
    push_loosening(model.stack, column, column_bounds(model, column), side)
    for k in range(model.length):
        row = model.index[k]
        note_loosened(model.stack, row, model.row_bounds[row], model.value[k], side)
        model.row_bounds[row] = without_end(without_end(model.row_bounds[row], LOWER), UPPER)
    model.remove(column)
    return 0
