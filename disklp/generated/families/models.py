"""The families, each as a formula for any row and any column.

Only +, -, ×, / and √ are used, which every processor and NumPy release rounds alike. Costs are
never negative, nor are the columns that have one, so each model is bounded. Each class says why it
is feasible.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from disklp.generated.families.draws import Draws
from ooc.budget import Array
from ooc.errors import OptionError
from ooc.layout import Layout, doubles, longs

BATCH = 4096  # rows or columns computed at a time


def batches(total: int, dense: int = 0) -> Iterator[Array]:
    """The numbers below `total`: fewer at a time if each stands for `dense` entries."""
    size = max(4 * BATCH // max(dense, 4), 1)
    for first in range(0, total, size):
        yield np.arange(first, min(first + size, total), dtype=np.int64)


class Columns(NamedTuple):
    """A batch of columns: j has `value[j]` in the distinct rows `row[j]`. Zeros are padding."""

    cost: Array
    row: Array
    value: Array | float
    upper: Array | float = np.inf
    lower: Array | float = 0.0


class Formula(ABC):
    """A model whose rows and columns are computed from their numbers.

    It is made from a family's sizes at no cost. Set `draws` and call `prepare` before all else.
    """

    draws: Draws
    rows: int
    columns: int
    dense = 0  # the entries of a column, where they grow with the sizes
    by_rows = False  # if so, the formula is of Aᵀ as in a `RowSource`, and `prepare` sets `cost`
    cost: Array | None = None
    temporary_bytes = 0  # of NumPy's in `prepare`, beyond those of a batch

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and the columns of the model itself."""
        return (self.columns, self.rows) if self.by_rows else (self.rows, self.columns)

    def layout(self) -> Layout:
        """The vectors that the formula keeps."""
        return Layout("")

    def prepare(self, vectors: list[Array]) -> None:  # noqa: B027 (most families keep none)
        """Take and fill the vectors of `layout`."""

    def column_batches(self) -> Iterator[Array]:
        """The numbers of all columns in order, as `columns_at` is to be given them."""
        return batches(self.columns, self.dense)

    @abstractmethod
    def bounds_at(self, row: Array) -> tuple[Array, Array]: ...

    @abstractmethod
    def columns_at(self, column: Array) -> Columns: ...


class Transport(Formula):
    """A balanced transport problem: column iK + j ships from source i to sink j."""

    def __init__(self, places: int) -> None:
        self._places = places
        self.rows, self.columns = 2 * places, places * places
        self.temporary_bytes = 16 * places  # for the sort

    def layout(self) -> Layout:
        return Layout(f"{self.rows:,} rows", doubles(self.rows, 2), longs(self._places))

    def prepare(self, vectors: list[Array]) -> None:
        self._x, self._y, self._supplier = vectors
        for row in batches(self.rows):
            self._x[row], self._y[row] = self.draws.uniform("x", row), self.draws.uniform("y", row)
        for sink in batches(self._places):
            self._supplier[sink] = self.draws.bits("order", sink).view(np.int64)
        self._supplier[:] = np.argsort(self._supplier, kind="stable")

    def bounds_at(self, row: Array) -> tuple[Array, Array]:
        source = np.where(row < self._places, row, self._supplier[row % self._places])
        amount = self.draws.integers("supply", source, 1, 99).astype(np.float64)
        return amount, amount

    def columns_at(self, column: Array) -> Columns:
        source = column // self._places
        sink = column - (source - 1) * self._places
        across, up = self._x[source] - self._x[sink], self._y[source] - self._y[sink]
        return Columns(across * across + up * up, np.column_stack((source, sink)), 1.0)


class Cover(Formula):
    """Set covering. The first ⌈M/8⌉ columns tile the rows, so every row is covered."""

    _ONES, _LONGEST_STEP = 8, 11

    def __init__(self, rows: int, columns: int) -> None:
        self.rows, self.columns = rows, columns
        self._tiles = -(-rows // self._ONES)
        if columns < self._tiles:
            raise OptionError(
                f"{columns:,} columns of {self._ONES} ones cannot cover {rows:,} rows: "
                f"give an N of at least {self._tiles:,}"
            )

    def bounds_at(self, row: Array) -> tuple[Array, Array]:
        return np.ones(len(row)), np.full(len(row), np.inf)

    def columns_at(self, column: Array) -> Columns:
        # With fewer than 78 rows the steps are shorter, or a column could meet itself.
        longest = min(self._LONGEST_STEP, (self.rows - 1) // (self._ONES - 1))
        tile = column < self._tiles
        row = np.empty((self._ONES, len(column)), np.int64)
        start = self.draws.integers("start", column, 0, self.rows - 1)
        row[0] = np.where(tile, self._ONES * column, start)
        for k in range(1, self._ONES):
            step = self.draws.integers(f"step {k}", column, 1, longest)
            row[k] = row[k - 1] + np.where(tile, 1, step)
        cost = 1 + 9 * np.sqrt(self.draws.uniform("cost", column))
        return Columns(cost, np.sort(row.T % self.rows), 1.0)


class Multicommodity(Formula):
    """A multicommodity flow. From each node go two chords, and an arc of a ring that fits all.

    Rows are each good's balance at each node, then the arcs' capacities. Columns go good by good.
    """

    _DEGREE = 3

    def __init__(self, nodes: int, goods: int) -> None:
        self._nodes, self._goods = nodes, goods
        self._arcs, self._balances = self._DEGREE * nodes, goods * nodes
        self.rows, self.columns = self._balances + self._arcs, goods * self._arcs

    def layout(self) -> Layout:
        return Layout(f"{self._goods:,} goods", doubles(self._goods))

    def prepare(self, vectors: list[Array]) -> None:
        (self._supply,) = vectors
        for row in batches(self._balances):
            np.add.at(self._supply, row // self._nodes, self._demand(row)[0])
        self._all_supplies = float(self._supply.sum())

    def bounds_at(self, row: Array) -> tuple[Array, Array]:
        balance = np.minimum(row, self._balances - 1)
        demand, is_source = self._demand(balance)
        outflow = np.where(is_source, self._supply[balance // self._nodes], 0 - demand)
        arc = row - self._balances
        tight = self._goods * self.draws.integers("capacity", arc, 1, 6)
        capacity = np.where(arc % self._DEGREE == 0, self._all_supplies, tight)
        return np.where(arc < 0, outflow, -np.inf), np.where(arc < 0, outflow, capacity)

    def columns_at(self, column: Array) -> Columns:
        good, arc = np.divmod(column, self._arcs)
        tail, on_ring = arc // self._DEGREE, arc % self._DEGREE == 0
        leap = np.where(on_ring, 1, self.draws.integers("leap", arc, 2, self._nodes - 1))
        head = (tail + leap) % self._nodes
        length = self.draws.uniform("length", arc, 1, 10) + 20 * on_ring
        cost = length * self.draws.uniform("cost", column, 1, 1.5)
        first = good * self._nodes
        row = np.column_stack((first + tail, first + head, self._balances + arc))
        return Columns(cost, row, np.array([1.0, -1.0, 1.0]))

    def _demand(self, row: Array) -> tuple[Array, Array]:
        """Each balance's demand, and whether its node is the good's one source."""
        good, node = np.divmod(row, self._nodes)
        ahead = (self.draws.integers("source", good, 0, self._nodes - 1) - node) % self._nodes
        is_sink = (ahead == 1) | ((ahead != 0) & (self.draws.uniform("sink", row) < 0.25))
        return is_sink * self.draws.integers("demand", row, 1, 9).astype(np.float64), ahead == 0


class Staircase(Formula):
    """Production planning: goods are made, stocked or bought. Buying meets any demand, dearly.

    A period's rows are its goods' balances, then its machines' capacities. Making a good takes
    time on one machine and two other goods, which couples the goods of a period.
    """

    _GOODS_PER_MACHINE, _SEASON = 4, 12

    def __init__(self, periods: int, goods: int) -> None:
        self._periods, self._goods = periods, goods
        self._machines = -(-goods // self._GOODS_PER_MACHINE)
        self._height = goods + self._machines
        self.rows, self.columns = periods * self._height, 3 * periods * goods

    def bounds_at(self, row: Array) -> tuple[Array, Array]:
        period, place = np.divmod(row, self._height)
        season = 1.5 - abs(2 * (period % self._SEASON) / self._SEASON - 1)
        demand = np.ceil(season * self.draws.integers("demand", row, 20, 80))
        capacity = self.draws.integers("capacity", row, 70, 100) * self._goods // self._machines
        is_good = place < self._goods
        return np.where(is_good, demand, -np.inf), np.where(is_good, demand, capacity)

    def columns_at(self, column: Array) -> Columns:
        draws, goods = self.draws, self._goods
        period, good = np.divmod(column // 3, goods)
        make, stock = column % 3 == 0, column % 3 == 1
        top, half = period * self._height, max(goods // 2, 1)
        near = draws.integers("near input", good, 1, half)
        far = draws.integers("far input", good, half + 1, max(goods - 1, half + 1))
        entries = (
            (good, np.where(stock, -1.0, 1.0)),
            ((good + near) % goods, (make & (near < goods)) * -draws.uniform("a", good, 0.1, 0.3)),
            ((good + far) % goods, (make & (far < goods)) * -draws.uniform("b", good, 0.1, 0.3)),
            (goods + good % self._machines, make * draws.uniform("time", good, 0.5, 1.5)),
            (self._height + good, (stock & (period + 1 < self._periods)) * 0.98),
        )
        price = np.select([make, stock], [10.0, 0.5], 80.0)
        return Columns(
            price * draws.uniform("cost", column, 0.75, 1.25),
            np.column_stack([top + place for place, _ in entries]),
            np.column_stack([value for _, value in entries]),
            np.where(stock, 150.0, np.inf),
        )
