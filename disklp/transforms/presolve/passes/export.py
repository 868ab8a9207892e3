"""The last pass of presolve by passes: it writes out the rows and columns that are left."""

import cython
from cython.cimports.disklp.transforms.presolve.decisions import are_sound
from cython.cimports.disklp.transforms.presolve.matrix import residue_below
from cython.cimports.disklp.transforms.presolve.passes.model import GONE, StreamedModel
from cython.cimports.libc.math import fabs, isfinite
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs

from ooc.budget import Array, CoreBudget
from ooc.io.spool import Spool
from ooc.layout import Layout, doubles, ints, longs
from ooc.lp import source as sources
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock, Shape
from ooc.lp.spooled_source import SpooledSource

_INFINITE_BOUND = cython.declare(cython.double, sources.INFINITE_BOUND)


def export_layout(shape: Shape) -> Layout:
    """The buffers for one block of columns, or for as many rows."""
    count, elements = min(max(shape.rows, shape.columns), BLOCK_COLUMNS), shape.block_elements
    matrix = longs(count + 1), ints(elements), doubles(elements)
    return Layout("the reduced model", ints(count), doubles(count, 3), *matrix)


@cython.final
@cython.cclass
class Export:
    """It fills the `reduced` source, and `origin` with the first number of each of its variables.

    Add all rows, then the blocks. It ends the model's use: a row's `count` becomes its new number.
    """

    model: StreamedModel
    reduced: SpooledSource
    origin: Spool
    buffers: list

    def __init__(
        self,
        model: StreamedModel,
        shape: Shape,
        reduced: SpooledSource,
        origin: Spool,
        budget: CoreBudget,
    ) -> None:
        self.model, self.reduced, self.origin = model, reduced, origin
        self.buffers = export_layout(shape).allocate(budget)
        model.is_sound &= isfinite(model.offset) != 0

    def add_rows(self, first: Long) -> None:
        """Add what is left of `BLOCK_COLUMNS` rows, from the `first` on."""
        model = self.model
        origins, _, lowers, uppers = self.buffers[:4]
        origin: Ints = origins
        lower: Doubles = lowers
        upper: Doubles = uppers
        before: Long = self.reduced.rows
        end: Long = min(first + BLOCK_COLUMNS, model.rows)
        at: Long = 0
        for row in range(first, end):
            if not model.marks[row] & GONE:
                bounds = model.row_bounds[row]
                origin[at], lower[at], upper[at] = row, bounds.lower.value, bounds.upper.value
                model.is_sound &= are_sound(lower[at], upper[at], _INFINITE_BOUND)
                model.count[row] = before + at
                at += 1
        self.origin.append(origins[:at])
        self.reduced.add_rows(lowers[:at], uppers[:at])

    def add_columns(self, block: ColumnBlock) -> None:
        model = self.model
        origins, costs, lowers, uppers = self.buffers[:4]
        origin: Ints = origins
        cost: Doubles = costs
        lower: Doubles = lowers
        upper: Doubles = uppers
        first: Long = block.first
        end: Long = first + len(block)
        at: Long = 0
        for j in range(first, end):
            if not model.marks[model.rows + j] & GONE:
                origin[at], cost[at] = model.rows + j, model.sense * model.cost[j].value + 0.0
                lower[at], upper[at] = model.lower[j], model.upper[j]
                model.is_sound &= are_sound(lower[at], upper[at], _INFINITE_BOUND)
                model.is_sound &= isfinite(cost[at]) != 0
                at += 1
        self.origin.append(origins[:at])
        self.reduced.add_columns(costs[:at], lowers[:at], uppers[:at], *self._matrix(block))

    def _matrix(self, block: ColumnBlock) -> tuple[Array, Array, Array]:
        """What is left of a block's elements."""
        model = self.model
        starts, rows, values = self.buffers[4:]
        new_start: Longs = starts
        new_row: Ints = rows
        new_value: Doubles = values
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        first: Long = model.rows + block.first
        columns: Long = 0
        at: Long = 0
        for j in range(len(start) - 1):
            if model.marks[first + j] & GONE:
                continue
            residue = residue_below(value, start[j], start[j + 1])
            for k in range(start[j], start[j + 1]):
                if fabs(value[k]) >= residue and not model.marks[row[k]] & GONE:
                    new_row[at], new_value[at] = model.count[row[k]], value[k]
                    at += 1
            columns += 1
            new_start[columns] = at
        return starts[: columns + 1], rows[:at], values[:at]
