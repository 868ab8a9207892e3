"""Crossover on a working set, with passes that bring in the columns that its pushes need.

A primal push needs only its own column, so one pass serves them all. A dual push needs every
column that could block it. The pushes whose rows of B⁻¹ are sparse go in batches, each with all
the columns in those rows: a pivot within a batch only mixes them. Any other takes a pass of its
own, which makes the ratio test. Pushes that were blind to the columns outside would leave the
simplex several times as many iterations.
"""

from collections.abc import Iterator

import numpy as np

from factor.sparse import SparseVector
from ooc.budget import Array, CoreBudget
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock, ColumnSource, Shape
from simplex.crossover import PURPOSE, Crossover
from simplex.driver import Driver
from simplex.interior_start import POINT, InteriorStart
from simplex.limits import Limits
from simplex.scaling import Scaling
from simplex.sifting.inactive import InactiveColumns
from simplex.sifting.push_columns import PushColumns


def crossing_bytes(shape: Shape, capacity: int) -> int:
    """The bytes that crossover takes beside a working set of up to `capacity` variables."""
    held = Crossover.layout(shape.rows, capacity).bytes + PushColumns.layout(shape).bytes
    return int(held + _scratch_bytes(shape, capacity))


def _scratch_bytes(shape: Shape, capacity: int) -> int:
    """The lists of pushes and of columns, and the points that are read at once.

    Its temporaries have the room of the plan's, since no reinversion is made meanwhile.
    """
    return (
        8 * capacity
        + 10 * shape.rows
        + POINT.itemsize * min(shape.rows + shape.columns, BLOCK_COLUMNS)
    )


class Crossing:
    """One crossover, in a working set that was loaded from `start`. It counts its `passes`."""

    def __init__(
        self,
        start: InteriorStart,
        source: ColumnSource,
        driver: Driver,
        inactive: InactiveColumns,
        limits: Limits,
        budget: CoreBudget,
    ) -> None:
        self.passes = 0
        self._start = start
        self._source = source
        self._driver = driver
        self._inactive = inactive
        self._tick = limits.check_time
        self._budget = budget
        self._working = driver.state.working
        self._crossover = Crossover(driver.state, driver.tolerances, budget)

    def run(self, scaling: Scaling) -> None:
        shape, working, crossover = self._source.shape, self._working, self._crossover
        value, reduced = np.asarray(crossover.value), np.asarray(crossover.reduced)
        with self._budget.hold(_scratch_bytes(shape, working.capacity), PURPOSE):
            self._start.gather(self._inside(), value, reduced)
            if working.matrix.count == shape.rows + shape.columns:
                self._push(np.arange(shape.rows))
                return
            chooser = PushColumns(shape, scaling, crossover.shift, self._budget)
            self._push_values(chooser)
            for position in self._push_in_batches(chooser, np.flatnonzero(reduced[working.basic])):
                self._push_alone(chooser, position)

    def _push_values(self, chooser: PushColumns) -> None:
        self._push()
        for block in self._blocks():
            points = self._start.columns(block)
            chosen = chooser.off_bounds(block, points)
            while len(chosen := chosen[self._take(block, points, chosen, False) :]):
                self._push()
                self._drop_nonbasic()
        self._push()

    def _push_in_batches(self, chooser: PushColumns, due: Array) -> Array:
        """Make the dual pushes that can share a pass. Returns the positions that cannot."""
        fits, first = np.zeros(len(due), bool), 0
        self._begin(chooser)
        for k, position in enumerate(due):
            self._tick()
            fits[k] = chooser.mark(self._row_of_inverse(position))
            if not fits[k] and chooser.is_half_full():
                self._push_batch(chooser, due[first:k][fits[first:k]])
                self._begin(chooser)
                fits[k], first = chooser.mark(self._row_of_inverse(position)), k
        if fits[first:].any():
            self._push_batch(chooser, due[first:][fits[first:]])
        return due[~fits]

    def _push_batch(self, chooser: PushColumns, positions: Array) -> None:
        for block in self._blocks():
            if len(chosen := chooser.in_marked_rows(block)):
                self._take(block, self._start.columns(block), chosen, True)
        self._push(positions)

    def _push_alone(self, chooser: PushColumns, position: int) -> None:
        self._begin(chooser)
        reduced = self._crossover.reduced[self._working.basic[position]]
        chooser.set_pivot_row(self._row_of_inverse(position), reduced)
        for block in self._blocks():
            points = self._start.columns(block)
            chosen = chooser.blocking(block, points, self._inactive.flags_of(block))
            if len(chosen := chosen[self._take(block, points, chosen, True) :]):
                self._drop_nonbasic()  # the earlier blocks' columns, which block no sooner
                self._take(block, points, chosen, True)
        self._push(np.array([position]))

    def _push(self, positions: Array | None = None) -> None:
        """Push the values that are off their bounds, and the reduced costs of these positions."""
        self._crossover.positions = np.empty(0, np.int64) if positions is None else positions
        self._driver.push(self._crossover)

    def _row_of_inverse(self, position: int) -> SparseVector:
        state = self._driver.state
        state.factor.solve_leaving(position, state.rho)
        return state.rho

    def _begin(self, chooser: PushColumns) -> None:
        self._drop_nonbasic()
        working, matrix = self._working, self._working.matrix
        elements = len(matrix.row) - matrix.start[matrix.count]
        chooser.begin(np.sort(self._inside()), working.capacity - matrix.count, elements)

    def _take(self, block: ColumnBlock, points: Array, chosen: Array, pushed: bool) -> int:
        first = self._working.matrix.count
        taken: int = self._inactive.take(block, chosen) if len(chosen) else 0
        self._crossover.adopt(first, points, chosen, pushed)
        return taken

    def _drop_nonbasic(self) -> None:
        self._crossover.compact(self._inactive.drop(self._working.nonbasic_columns()))

    def _inside(self) -> Array:
        working = self._working
        return np.asarray(working.number)[working.rows : working.matrix.count]

    def _blocks(self) -> Iterator[ColumnBlock]:
        for block in self._source.blocks():
            self._tick()
            yield block
        self.passes += 1
