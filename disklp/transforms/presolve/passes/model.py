"""The model while passes reduce it: what is known of each variable, and one line of the matrix."""

import cython
import numpy as np
from cython.cimports.disklp.transforms.presolve.decisions import are_sound, between, has_end
from cython.cimports.disklp.transforms.presolve.matrix import residue_below
from cython.cimports.disklp.transforms.presolve.model import Rule
from cython.cimports.disklp.transforms.presolve.passes.model import GONE, LONG, tally
from cython.cimports.disklp.transforms.presolve.sums import exact
from cython.cimports.disklp.transforms.presolve.undo import REDUNDANT_STEP, Stack
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs
from cython.cimports.ooc.io.gathering import Gatherer
from cython.cimports.simplex.working_set import LOWER, UPPER

from disklp.transforms.presolve.model import SUM
from disklp.transforms.presolve.presolved import RULE_NAMES
from ooc.budget import CoreBudget
from ooc.io.batches import Batches
from ooc.layout import Layout, doubles, ints, octets, vectors
from ooc.lp import source as sources
from ooc.lp.source import ColumnBlock, ColumnSource, Shape
from ooc.lp.tolerances import Tolerances

PURPOSE = "presolve"
_INFINITE_BOUND = cython.declare(cython.double, sources.INFINITE_BOUND)
_RANGE = np.dtype([("lower", SUM), ("upper", SUM)])
# A line is held if it has no more elements than the first, and one for so many variables.
_ALWAYS_HELD, _VARIABLES_FOR_AN_ELEMENT = 8192, 32
_LEAST_NOTES = 1024


def longest_line(shape: Shape) -> int:
    """The most elements of a line that is examined. It does not depend on the budget."""
    held = _ALWAYS_HELD + (shape.rows + shape.columns) // _VARIABLES_FOR_AN_ELEMENT
    return min(held, max(min(shape.columns, shape.nonzeros), shape.longest_column))


def most_notes(shape: Shape) -> int:
    """The size of the undo stack's buffer. A loosening column makes two notes of an element."""
    return 2 * longest_line(shape) + _LEAST_NOTES


class StreamedModel:
    """The rows and columns that are left. Variables are numbered as in core, the rows first.

    By rows: the `row_bounds`. By columns: the `lower` and `upper` bounds, and the `cost`. By
    variables: the `marks`, and a `count` of elements, which only a column keeps up to date.

    The line in hand has `length` elements, each with its `value` and the `index` of the variable
    that it crosses. The `stack` holds the latest steps, and overflows into the stream of `steps`.
    Give each block to `count_block`, call `drop_long_free_rows`, then to `gather_block`.
    """

    def __init__(
        self, source: ColumnSource, budget: CoreBudget, tolerances: Tolerances, steps: Batches
    ) -> None:
        shape = source.shape
        self.rows = self.rows_left = shape.rows
        self.columns_left = shape.columns
        self.longest, self.length = longest_line(shape), 0
        self.sense = -1.0 if source.objective.maximize else 1.0
        self.offset = self.sense * source.objective.offset
        self.tolerance = tolerances.polish  # a row that misses by more cannot hold
        self.applied = np.zeros(len(RULE_NAMES), np.int64)
        self.is_sound = True  # no bounds cross, and all numbers are such as a source may hold
        (self.row_bounds,) = StreamedModel.rows_layout(shape).allocate(budget)
        self._load_rows(*source.row_bounds())  # before the rest is taken, which lowers the peak
        arrays = StreamedModel.layout(shape).allocate(budget)
        self.lower, self.upper, self.cost, self.count, self.marks, self.index, self.value = arrays
        self.stack, self.steps = Stack(shape, budget, most_notes(shape)), steps

    @staticmethod
    def rows_layout(shape: Shape) -> Layout:
        return Layout(PURPOSE, vectors(_RANGE, shape.rows))

    @staticmethod
    def layout(shape: Shape) -> Layout:
        count, longest = shape.rows + shape.columns, longest_line(shape)
        columns = doubles(shape.columns, 2), vectors(SUM, shape.columns)
        inner = StreamedModel.rows_layout(shape), Stack.layout(shape, most_notes(shape))
        line = ints(longest), doubles(longest)
        return Layout(PURPOSE, *columns, ints(count), octets(count), *line, *inner)

    def _load_rows(self, lower: Doubles, upper: Doubles) -> None:
        for i in range(self.rows):
            self.row_bounds[i] = between(exact(lower[i]), exact(upper[i]))
            self.is_sound &= are_sound(lower[i], upper[i], _INFINITE_BOUND)

    def count_block(self, block: ColumnBlock) -> None:
        """Load a block's costs and bounds, count its elements, and mark the lines that are long."""
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        first: Long = block.first
        for j in range(len(cost)):
            self.cost[first + j] = exact(self.sense * cost[j])
            self.lower[first + j], self.upper[first + j] = lower[j], upper[j]
            self.is_sound &= are_sound(lower[j], upper[j], _INFINITE_BOUND)
            column = self.rows + first + j
            residue = residue_below(value, start[j], start[j + 1])
            for k in range(start[j], start[j + 1]):
                if fabs(value[k]) >= residue:
                    self.count[column] += 1
                    self.count[row[k]] += 1
                    if self.count[row[k]] > self.longest:
                        self.marks[row[k]] = LONG
            if self.count[column] > self.longest:
                self.marks[column] = LONG

    def drop_long_free_rows(self) -> None:
        """Remove the long rows that have no bounds. If one stayed it could end not basic, at a zero
        that fixed columns have shifted. No other step reads its activity, so it needs no notes.
        """
        for row in range(self.rows):
            bounds = self.row_bounds[row]
            if self.marks[row] & LONG and not (has_end(bounds, LOWER) or has_end(bounds, UPPER)):
                self.make_room(0)
                self.stack.push(REDUNDANT_STEP, row, 0, 0, 0.0, 0.0)
                tally(self, Rule.REDUNDANT_ROWS)
                self.remove(row)

    def gather_block(self, block: ColumnBlock, gatherer: Gatherer) -> None:
        """Have a block's elements sorted by rows. Those of long rows are left out."""
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        first: Long = self.rows + block.first
        for j in range(len(start) - 1):
            residue = residue_below(value, start[j], start[j + 1])
            for k in range(start[j], start[j + 1]):
                if fabs(value[k]) < residue:
                    continue
                if self.marks[row[k]] & GONE:
                    self.count[first + j] -= 1
                elif not self.marks[row[k]] & LONG:
                    gatherer.add(row[k], first + j, value[k])

    def flush(self) -> None:
        """Move the steps of the stack to the stream."""
        if self.stack.count:
            self.steps.append(*self.stack.taken())

    def make_room(self, notes: Long) -> cython.int:
        """Let the stack take one more step, with so many notes."""
        stack = self.stack
        if stack.count == len(stack.steps) or stack.notes + notes > len(stack.index):
            self.flush()
        return 0

    def note_line(self) -> cython.void:
        """Add the elements of the line in hand to the last step."""
        for k in range(self.length):
            self.stack.note(self.index[k], self.value[k])

    def remove(self, variable: cython.int) -> cython.void:
        """Remove a column, or the row in hand."""
        self.marks[variable] |= GONE
        if variable < self.rows:
            self.rows_left -= 1
            for k in range(self.length):
                self.count[self.index[k]] -= 1
        else:
            self.columns_left -= 1
