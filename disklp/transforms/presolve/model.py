"""The model while it is being reduced, with the queue of variables that deserve another look."""

from collections.abc import Callable

import cython
import numpy as np
from cython import double
from cython.cimports.disklp.transforms.presolve.decisions import Range, are_sound, shifted
from cython.cimports.disklp.transforms.presolve.matrix import Matrix, length
from cython.cimports.disklp.transforms.presolve.model import Rule, bounds_of, touch
from cython.cimports.disklp.transforms.presolve.sums import exact, including, no_terms
from cython.cimports.disklp.transforms.presolve.undo import REDUNDANT_STEP, Stack
from cython.cimports.libc.math import fabs, isfinite, isinf
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, longs, octets, vectors
from ooc.lp import source as sources
from ooc.lp.source import ColumnBlock, ColumnSource, Shape
from ooc.lp.tolerances import Tolerances

INFINITE_BOUND = cython.declare(double, sources.INFINITE_BOUND)
WORK_PER_TICK = cython.declare(Long, 100_000)  # entries visited: a millisecond or two

SUM = np.dtype("f8, f8")
_SPLIT = np.dtype([("rest", SUM), ("peak", "f8")])
_RULES = len(Rule)


class Model:
    """The rows and columns that are left, with their matrix and the stack of reductions so far.

    By variables: the bounds, the cost, whether it is `gone`, and the `changes` to its line
    since it last left the queue. `moved` says that its bounds have changed, and that the lines
    which cross it have not been told.

    By rows: the `least` and `most` activity that the columns' bounds allow. They hold while the
    row is `measured`, though they are too wide if a column has `moved`.

    A model that is given a `buffer` for its stack is lean: so is its matrix.
    """

    def __init__(
        self,
        source: ColumnSource,
        budget: CoreBudget,
        tick: Callable[[], None],
        tolerances: Tolerances,
        buffer: Stack | None = None,
    ) -> None:
        shape = source.shape
        rows, count = shape.rows, shape.rows + shape.columns
        self.rows = self.rows_left = rows
        self.variables = count
        self.columns_left = shape.columns
        self.sense = -1.0 if source.objective.maximize else 1.0
        self.offset = self.sense * source.objective.offset
        self.matrix = Matrix(shape, budget, buffer is not None)
        self.stack = Stack(shape, budget) if buffer is None else buffer
        self.applied = np.zeros(_RULES, np.int64)
        arrays = Model.layout(shape).allocate(budget)
        self.lower, self.upper, self.cost, self.least, self.most = arrays[:5]
        self.gone, self.moved, self.measured, self.queued, self.changes, self.queue = arrays[5:]
        self.tolerance = tolerances.polish  # a row that misses by more cannot hold
        self.head = self.waiting = 0
        self.work = self.next_tick = 0
        self.tick = tick
        self._load_bounds(0, *source.row_bounds())
        for block in source.blocks():
            self._load_bounds(rows + block.first, block.lower, block.upper)
            self._load_costs(rows + block.first, block.cost)
            self.matrix.add_columns(block)
            tick()
        self.matrix.make_rows(tick)

    @staticmethod
    def layout(shape: Shape, is_lean: bool = False) -> Layout:
        """Without the buffer of a lean one."""
        count = shape.rows + shape.columns
        sums = vectors(SUM, count, 3), vectors(_SPLIT, shape.rows, 2)
        inner = Matrix.layout(shape, is_lean), *(() if is_lean else (Stack.layout(shape),))
        return Layout("presolve", *sums, octets(count, 4), ints(count, 2), *inner)

    @staticmethod
    def export_layout(rows: int, columns: int, nonzeros: int) -> Layout:
        variables = doubles(rows + columns, 3), ints(rows + columns)
        matrix = longs(columns + 1), ints(nonzeros), doubles(nonzeros)
        return Layout("the reduced model", *variables, *matrix)

    def _load_bounds(self, first: Long, lower: Doubles, upper: Doubles) -> None:
        for k in range(len(lower)):
            self.lower[first + k], self.upper[first + k] = exact(lower[k]), exact(upper[k])

    def _load_costs(self, first: Long, cost: Doubles) -> None:
        for k in range(len(cost)):
            self.cost[first + k] = exact(self.sense * cost[k])

    def is_sound(self) -> bool:
        """Whether all that is left keeps the contract of a source, and no bounds cross."""
        matrix = self.matrix
        for v in range(self.variables):
            if self.gone[v]:
                continue
            if not are_sound(self.lower[v].value, self.upper[v].value, INFINITE_BOUND):
                return False
            if not isfinite(self.cost[v].value):
                return False
            if v < self.rows:
                for k in range(matrix.start[v], matrix.end[v]):
                    if isinf(matrix.value[k]) or not fabs(matrix.value[k]) > 0.0:
                        return False
        return isfinite(self.offset)

    def export(self, budget: CoreBudget) -> tuple[ColumnBlock, tuple[Array, Array], Array]:
        """The columns and row bounds that are left, and the first number of each variable."""
        matrix, rows = self.matrix, self.rows_left
        layout = Model.export_layout(rows, self.columns_left, matrix.nonzeros)
        lowers, uppers, costs, origins, starts, *elements = layout.allocate(budget)
        lower: Doubles = lowers
        upper: Doubles = uppers
        cost: Doubles = costs
        origin: Ints = origins
        start: Longs = starts
        cursor: Ints = self.queue  # where each column's next element goes
        at: cython.int = 0
        for v in range(self.variables):
            if not self.gone[v]:
                origin[at], cost[at] = v, self.sense * self.cost[v].value + 0.0
                lower[at], upper[at] = self.lower[v].value, self.upper[v].value
                if v >= self.rows:
                    cursor[v] = start[at - rows]
                    start[at - rows + 1] = cursor[v] + length(matrix, v)
                at += 1
        row: Ints = elements[0]
        value: Doubles = elements[1]
        for i in range(rows):
            for k in range(matrix.start[origin[i]], matrix.end[origin[i]]):
                at = cursor[matrix.other[k]]
                row[at], value[at] = i, matrix.value[k]
                cursor[matrix.other[k]] += 1
            self.spend(length(matrix, origin[i]))
        columns = ColumnBlock(0, costs[rows:], lowers[rows:], uppers[rows:], starts, *elements)
        return columns, (lowers[:rows], uppers[:rows]), origins

    def spend(self, work: Long) -> cython.int:
        """Count the entries that a rule has visited, and tick when it is time."""
        self.work += work + 1
        if self.work >= self.next_tick:
            self.next_tick = self.work + WORK_PER_TICK
            self.stack.raise_failure()
            self.tick()
        return 0

    def enqueue(self, variable: cython.int) -> cython.void:
        at = self.head - (self.variables - self.waiting)
        self.queue[at if at >= 0 else at + self.variables] = variable
        self.queued[variable] = True
        self.waiting += 1

    def dequeue(self) -> cython.int:
        variable = self.queue[self.head]
        self.head = self.head + 1 if self.head + 1 < self.variables else 0
        self.waiting -= 1
        self.queued[variable] = False
        self.changes[variable] = 0
        return variable

    def spread(self, variable: cython.int) -> cython.void:
        """Mark the lines that cross a variable as changed, if its bounds have moved."""
        if self.moved[variable]:
            self.moved[variable] = False
            for k in range(self.matrix.start[variable], self.matrix.end[variable]):
                touch(self, self.matrix.other[k])

    def measure(self, row: cython.int) -> cython.void:
        matrix = self.matrix
        least, most = no_terms(), no_terms()
        for k in range(matrix.start[row], matrix.end[row]):
            low = matrix.value[k] * self.lower[matrix.other[k]].value
            high = matrix.value[k] * self.upper[matrix.other[k]].value
            least, most = including(least, min(low, high)), including(most, max(low, high))
        self.least[row], self.most[row] = least, most
        self.measured[row] = True

    def shift(self, row: cython.int, amount: double) -> cython.void:
        """Add to both bounds of a row."""
        bounds = shifted(bounds_of(self, row), amount)
        self.lower[row], self.upper[row] = bounds.lower, bounds.upper

    def set_bounds(self, variable: cython.int, bounds: Range) -> cython.void:
        self.lower[variable], self.upper[variable] = bounds.lower, bounds.upper
        self.moved[variable] = True
        touch(self, variable)

    def note_line(self, variable: cython.int) -> cython.void:
        """Add a variable's elements to the last step."""
        for k in range(self.matrix.start[variable], self.matrix.end[variable]):
            self.stack.note(self.matrix.other[k], self.matrix.value[k])

    def drop_row(self, row: cython.int) -> cython.void:
        """Remove a row that will hold by itself, as many rules do. The step's notes are the row."""
        self.stack.push(REDUNDANT_STEP, row, 0, 0, 0.0, 0.0)
        self.note_line(row)
        self.remove(row)

    def remove(self, variable: cython.int) -> cython.void:
        matrix = self.matrix
        first, end = matrix.start[variable], matrix.end[variable]
        matrix.clear(variable)
        for k in range(first, end):
            touch(self, matrix.other[k])
        self.work += end - first
        self.gone[variable] = True
        self.rows_left -= variable < self.rows
        self.columns_left -= variable >= self.rows


class Implied:
    """The implied bounds of one sweep: a lower and an upper `limit` on a column's value or a row's
    dual. Its `source` is the line that implies it, plus one. Dropping that line voids the limit.
    """

    def __init__(self, model: Model, budget: CoreBudget) -> None:
        self.model = model
        self.limit, self.source = Implied.layout(model.variables).allocate(budget)
        self.learned = False

    @staticmethod
    def layout(variables: int) -> Layout:
        return Layout("presolve", doubles(2 * variables), ints(2 * variables))
