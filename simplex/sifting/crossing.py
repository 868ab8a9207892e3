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
from simplex.sifting.needed import Needed


def crossing_bytes(shape: Shape, capacity: int) -> int:
    """For a working set of up to `capacity` variables."""
    return (
        16 * capacity + 8 * shape.rows + int(Needed.core(shape)) + _scratch_bytes(shape, capacity)
    )


def _scratch_bytes(shape: Shape, capacity: int) -> int:
    """For NumPy's work, and the points that are read at once."""
    return 32 * capacity + POINT.itemsize * min(shape.rows + shape.columns, BLOCK_COLUMNS)


class Crossing:
    """The working set has been loaded from `start`. `passes` counts those that it makes."""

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
            needed = Needed(shape, scaling, crossover.shift, self._budget)
            self._push_values(needed)
            for position in self._push_in_batches(needed, np.flatnonzero(reduced[working.basic])):
                self._push_alone(needed, position)

    def _push_values(self, needed: Needed) -> None:
        self._push()
        for block in self._blocks():
            points = self._start.columns(block)
            chosen = needed.off_bounds(block, points)
            while len(chosen := chosen[self._take(block, points, chosen, False) :]):
                self._push()
                self._dismiss()
        self._push()

    def _push_in_batches(self, needed: Needed, due: Array) -> Array:
        """Returns the positions that fit in none."""
        fits, first = np.zeros(len(due), bool), 0
        self._begin(needed)
        for k, position in enumerate(due):
            self._tick()
            fits[k] = needed.mark(self._row_of_inverse(position))
            if not fits[k] and needed.is_half_full():
                self._push_batch(needed, due[first:k][fits[first:k]])
                self._begin(needed)
                fits[k], first = needed.mark(self._row_of_inverse(position)), k
        if fits[first:].any():
            self._push_batch(needed, due[first:][fits[first:]])
        return due[~fits]

    def _push_batch(self, needed: Needed, positions: Array) -> None:
        for block in self._blocks():
            if len(chosen := needed.in_marked_rows(block)):
                self._take(block, self._start.columns(block), chosen, True)
        self._push(positions)

    def _push_alone(self, needed: Needed, position: int) -> None:
        self._begin(needed)
        reduced = self._crossover.reduced[self._working.basic[position]]
        needed.aim(self._row_of_inverse(position), reduced)
        for block in self._blocks():
            points = self._start.columns(block)
            chosen = needed.blocking(block, points, self._inactive.flags_of(block))
            if len(chosen := chosen[self._take(block, points, chosen, True) :]):
                self._dismiss()  # the earlier blocks' columns, which block no sooner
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

    def _begin(self, needed: Needed) -> None:
        self._dismiss()
        working, matrix = self._working, self._working.matrix
        elements = len(matrix.row) - matrix.start[matrix.count]
        needed.begin(np.sort(self._inside()), working.capacity - matrix.count, elements)

    def _take(self, block: ColumnBlock, points: Array, chosen: Array, pushed: bool) -> int:
        first = self._working.matrix.count
        taken: int = self._inactive.take(block, chosen) if len(chosen) else 0
        self._crossover.adopt(first, points, chosen, pushed)
        return taken

    def _dismiss(self) -> None:
        count = self._working.matrix.count
        self._inactive.dismiss(self._working.idle())
        self._crossover.close_up(count)

    def _inside(self) -> Array:
        working = self._working
        return np.asarray(working.number)[working.rows : working.matrix.count]

    def _blocks(self) -> Iterator[ColumnBlock]:
        for block in self._source.blocks():
            self._tick()
            yield block
        self.passes += 1
