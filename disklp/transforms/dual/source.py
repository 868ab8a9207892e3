"""The dual of a model, as a column source. That of a model by rows is made as it is read.

It has a row for each of the model's columns, A'y + z = c, whose dual is that column's value. The
reduced cost z is the row's slack where it stands on a bound of zero. Every other finite bound of a
column is taken as one more row of the model, with a single element: to shift x by such a bound
instead would cost the accuracy of all rows, when the bound is a huge one that never binds.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from disklp.transforms.dual.sides import Sides, count_ranged
from ooc.budget import Array, CoreBudget
from ooc.lp.row_source import Model, RowSource
from ooc.lp.solution import BasisStatus
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock, Shape, bounds_cross
from ooc.names import NumberedNames

_PURPOSE = "the dual"
_BOUND_ROW_BYTES = 52  # for each row in a block of `_bound_rows`

Prices = tuple[Array, Array]  # the least and the most that slack-like columns let rows' duals be


class Part(NamedTuple):
    """A block of the dual's columns, and the rows that they stand for.

    The rows of the columns' bounds have `of_bounds` set, and their single elements say whose they
    are. `ranged` is None for the rows' first columns, and lists the rows of second columns.
    """

    block: ColumnBlock
    rows: ColumnBlock
    of_bounds: bool
    ranged: Array | None
    prices: Prices | None = None


def largest_shape(model: RowSource) -> Shape:
    """No dual of a model of this size needs more core. It takes no pass."""
    shape, columns = model.transposed.shape, 2 * (model.rows + model.columns)
    return dual_shape(shape, columns, columns * max(shape.longest_column, 1))


def dual_shape(transposed: Shape, columns: int, nonzeros: int) -> Shape:
    """The two columns of a ranged row are never basic together."""
    rows = transposed.rows
    longest = max(transposed.longest_column, min(rows, 1))
    in_basis = min(transposed.basis_elements + rows, longest * rows, nonzeros)
    return Shape(rows, columns, nonzeros, longest, in_basis)


def dual_bytes(model: RowSource) -> int:
    """What a `DualSource` holds, and the most that its `pass_bytes` can be."""
    bound_rows = _BOUND_ROW_BYTES * (min(model.columns, BLOCK_COLUMNS) + 1)
    passing = Sides.layout(largest_shape(model)).bytes + max(
        model.transposed.pass_bytes(), bound_rows
    )
    return 17 * model.columns + passing


class Dual:
    """A `ColumnSource` with a row for each of some columns, whose costs and bounds are given.

    `cost` is the dual's right side, and may be replaced between two solves. A column's twin is its
    negative, and bounds the same row from the other side: by `twin_cost`, unless that is NaN.
    `crossed` says that some bounds of the model leave no value: there is then no dual to solve.
    """

    shape: Shape
    twin_cost: Array | None = None

    def __init__(
        self, model: Model, cost: Array, lower: Array, upper: Array, budget: CoreBudget
    ) -> None:
        self.name, self.maximize = model.name, model.objective.maximize  # the model's sense
        self.objective = dataclasses.replace(model.objective, maximize=not self.maximize)
        self.cost, self.lower, self.upper = cost, lower, upper
        self.crossed = bounds_cross(lower, upper)
        self._budget = budget
        self._bounded = budget.take(len(cost), bool, _PURPOSE)
        for side in (lower, upper):
            self._bounded |= np.isfinite(side) & (side != 0.0)

    @property
    def twin_side(self) -> BasisStatus:
        """Where a row of the dual stands if the twin of its column is basic."""
        return BasisStatus.UPPER if self.maximize else BasisStatus.LOWER

    def pass_bytes(self) -> int:
        raise NotImplementedError

    def parts(self) -> Iterator[Part]:
        """One pass, as `blocks`."""
        raise NotImplementedError

    def release_core(self) -> None:
        raise NotImplementedError

    def blocks(self) -> Iterator[ColumnBlock]:
        return (part.block for part in self.parts())

    def row_bounds(self) -> tuple[Array, Array]:
        lower, upper = (self._budget.grown(self.cost, len(self.cost), _PURPOSE) for _ in range(2))
        below, above = self.lower == 0.0, self.upper == 0.0
        if self.maximize:
            below, above = above, below
        lower[below], upper[above] = -np.inf, np.inf
        if (twins := self.twin_cost) is not None:
            np.negative(twins, out=upper if self.maximize else lower, where=~np.isnan(twins))
        return lower, upper

    def row_names(self) -> Iterator[bytes]:
        return NumberedNames(b"X", self.shape.rows)

    def column_names(self) -> Iterator[bytes]:
        return NumberedNames(b"Y", self.shape.columns)

    def put_at_bounds(self, x: Array, statuses: Array) -> None:
        """Give the model's columns that are not basic the very values of their bounds."""
        np.copyto(x, self.lower, where=statuses == BasisStatus.LOWER)
        np.copyto(x, self.upper, where=statuses == BasisStatus.UPPER)

    def _made_parts(
        self, sides: Sides, blocks: Iterable[tuple[ColumnBlock, Prices | None]]
    ) -> Iterator[Part]:
        """The parts for the rows of the bounds, and then for these blocks of the model's rows."""
        number = 0
        for rows, of_bounds, prices in self._all_rows(blocks):
            yield Part(sides.first(rows, number, prices), rows, of_bounds, None, prices)
            number += len(rows)
            if sides.has_seconds:
                block, ranged = sides.second(rows, number, prices)
                number += len(block)
                if len(block):
                    yield Part(block, rows, of_bounds, ranged, prices)

    def _all_rows(
        self, blocks: Iterable[tuple[ColumnBlock, Prices | None]]
    ) -> Iterator[tuple[ColumnBlock, bool, Prices | None]]:
        for first in range(0, len(self.cost), BLOCK_COLUMNS):
            columns = first + np.flatnonzero(self._bounded[first : first + BLOCK_COLUMNS])
            if len(columns):
                with self._budget.hold(_BOUND_ROW_BYTES * (len(columns) + 1), _PURPOSE):
                    yield self._bound_rows(columns), True, None
        for rows, prices in blocks:
            yield rows, False, prices

    def _bound_rows(self, columns: Array) -> ColumnBlock:
        lower, upper, count = self.lower[columns], self.upper[columns], len(columns)
        lower[lower == 0.0], upper[upper == 0.0] = -np.inf, np.inf
        elements = np.arange(count + 1), columns.astype(np.int32), np.ones(count)
        return ColumnBlock(0, np.zeros(count), lower, upper, *elements)


class DualSource(Dual):
    """The `Dual` of a model by rows. Making it takes a pass, which calls `tick` for each block."""

    def __init__(self, model: RowSource, budget: CoreBudget, tick: Callable[[], None]) -> None:
        super().__init__(model, model.cost, *model.transposed.row_bounds(), budget)
        self.model = model
        self._ranged = False
        columns = nonzeros = 0
        for rows, _, _ in self._all_rows(self._model_rows()):
            tick()
            self.crossed |= bounds_cross(rows.lower, rows.upper)
            ranged, elements = count_ranged(rows)
            self._ranged |= ranged > 0
            columns += len(rows) + ranged
            nonzeros += len(rows.row) + elements
        self.shape = dual_shape(model.transposed.shape, columns, nonzeros)

    def pass_bytes(self) -> int:
        return dual_bytes(self.model) - 17 * self.model.columns

    def parts(self) -> Iterator[Part]:
        sides = Sides(self.shape, self.maximize, self._ranged, self._budget)
        yield from self._made_parts(sides, self._model_rows())

    def release_core(self) -> None:
        self.model.transposed.release_core()

    def _model_rows(self) -> Iterator[tuple[ColumnBlock, None]]:
        return ((rows, None) for rows in self.model.transposed.blocks())
