"""The dual of a model by rows, as a column source that is made as it is read.

It has a row for each of the model's columns, A'y + z = c, whose dual is that column's value. The
reduced cost z is the row's slack where it stands on a bound of zero. Every other finite bound of a
column is taken as one more row of the model, with a single element: to shift x by such a bound
instead would cost the accuracy of all rows, when the bound is a huge one that never binds.
"""

import dataclasses
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from disklp.transforms.dual.sides import Sides, count_ranged
from ooc.budget import Array, CoreBudget
from ooc.lp.row_source import RowSource
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock, Shape, bounds_cross
from ooc.names import NumberedNames

_PURPOSE = "the dual"
_BOUND_ROW_BYTES = 52  # for each row in a block of `_bound_rows`


class Part(NamedTuple):
    """A block of the dual's columns, and the rows that they stand for.

    The rows of the columns' bounds have `of_bounds` set, and their single elements say whose they
    are. `ranged` is None for the rows' first columns, and lists the rows of second columns.
    """

    block: ColumnBlock
    rows: ColumnBlock
    of_bounds: bool
    ranged: Array | None


def largest_shape(model: RowSource) -> Shape:
    """No dual of a model of this size needs more core. It takes no pass."""
    longest = max(model.transposed.shape.longest_column, 1)
    columns = 2 * (model.rows + model.columns)
    return _shape(model, columns, columns * longest)


def dual_bytes(model: RowSource) -> int:
    """What a `DualSource` holds, and the most that its `pass_bytes` can be."""
    bound_rows = _BOUND_ROW_BYTES * (min(model.columns, BLOCK_COLUMNS) + 1)
    passing = Sides.layout(largest_shape(model)).bytes + max(
        model.transposed.pass_bytes(), bound_rows
    )
    return 17 * model.columns + passing


class DualSource:
    """A `ColumnSource`. Making it takes one pass, which calls `tick` for each block.

    `crossed` says that some bounds of the model leave no value: there is then no dual to solve.
    `cost` is the dual's right side, and may be replaced between two solves.
    """

    def __init__(self, model: RowSource, budget: CoreBudget, tick: Callable[[], None]) -> None:
        self.name = model.name
        self.objective = dataclasses.replace(model.objective, maximize=not model.objective.maximize)
        self.model = model
        self.cost = model.cost
        self.lower, self.upper = model.transposed.row_bounds()  # of the model's columns
        self._budget = budget
        self._bounded = budget.take(model.columns, bool, _PURPOSE)
        for side in (self.lower, self.upper):
            self._bounded |= np.isfinite(side) & (side != 0.0)
        self.crossed = bounds_cross(self.lower, self.upper)
        self._ranged = False
        columns = nonzeros = 0
        for rows, _ in self._all_rows():
            tick()
            self.crossed |= bounds_cross(rows.lower, rows.upper)
            ranged, elements = count_ranged(rows)
            self._ranged |= ranged > 0
            columns += len(rows) + ranged
            nonzeros += len(rows.row) + elements
        self.shape = _shape(model, columns, nonzeros)

    def pass_bytes(self) -> int:
        return dual_bytes(self.model) - 17 * self.model.columns

    def row_bounds(self) -> tuple[Array, Array]:
        lower, upper = (self._budget.grown(self.cost, len(self.cost), _PURPOSE) for _ in range(2))
        below, above = self.lower == 0.0, self.upper == 0.0
        if self.model.objective.maximize:
            below, above = above, below
        lower[below], upper[above] = -np.inf, np.inf
        return lower, upper

    def blocks(self) -> Iterator[ColumnBlock]:
        return (part.block for part in self.parts())

    def parts(self) -> Iterator[Part]:
        """One pass, as `blocks`."""
        sides = Sides(self.shape, self.model.objective.maximize, self._ranged, self._budget)
        number = 0
        for rows, of_bounds in self._all_rows():
            yield Part(sides.first(rows, number), rows, of_bounds, None)
            number += len(rows)
            if self._ranged:
                block, ranged = sides.second(rows, number)
                number += len(block)
                if len(block):
                    yield Part(block, rows, of_bounds, ranged)

    def row_names(self) -> Iterator[bytes]:
        return self.model.transposed.row_names()

    def column_names(self) -> Iterator[bytes]:
        return NumberedNames(b"Y", self.shape.columns)

    def release_core(self) -> None:
        self.model.transposed.release_core()

    def _all_rows(self) -> Iterator[tuple[ColumnBlock, bool]]:
        for first in range(0, self.model.columns, BLOCK_COLUMNS):
            columns = first + np.flatnonzero(self._bounded[first : first + BLOCK_COLUMNS])
            if len(columns):
                with self._budget.hold(_BOUND_ROW_BYTES * (len(columns) + 1), _PURPOSE):
                    yield self._bound_rows(columns), True
        for rows in self.model.transposed.blocks():
            yield rows, False

    def _bound_rows(self, columns: Array) -> ColumnBlock:
        lower, upper, count = self.lower[columns], self.upper[columns], len(columns)
        lower[lower == 0.0], upper[upper == 0.0] = -np.inf, np.inf
        elements = np.arange(count + 1), columns.astype(np.int32), np.ones(count)
        return ColumnBlock(0, np.zeros(count), lower, upper, *elements)


def _shape(model: RowSource, columns: int, nonzeros: int) -> Shape:
    """The two columns of a ranged row are never basic together."""
    shape = model.transposed.shape
    longest = max(shape.longest_column, min(model.columns, 1))
    in_basis = min(shape.basis_elements + model.columns, longest * model.columns, nonzeros)
    return Shape(model.columns, columns, nonzeros, longest, in_basis)
