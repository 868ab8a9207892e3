"""One pass that sets a model's slack-like columns apart, and finds its split free variables.

A slack-like column that can raise its row's activity, at some price for each unit, keeps the row's
dual below that price. One that can lower the activity keeps it above. Prices here have the signs
of a minimization.
"""

from collections.abc import Callable
from typing import Any

import cython
import numpy as np
from cython import bint, double
from cython.cimports.disklp.transforms.dual.slacks import LOWERS, RAISES, is_slack_like, ways_of
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, ConstLongs, Doubles, Ints, Long

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints
from ooc.lp.source import ColumnBlock, ColumnSource, Shape, StoredColumn, bounds_cross

PURPOSE = "the dual"
# The dual pays with at least so many rows, and so many for each column that is not slack-like.
_LEAST_ROWS, _FOR_A_COLUMN = 1000, 16
# A column that stays, and the `twin` that is its negative: -1 if it has none.
# Its `norm` is the Euclidean one.
KEPT = np.dtype(
    [(name, np.int64) for name in ("number", "twin", "length")]
    + [(name, np.float64) for name in ("cost", "twin_cost", "lower", "upper", "norm")]
)
Keep = Callable[[Array, Array, "StoredColumn | None"], None]
_FOR_A_SIGNATURE = 200  # bytes, in a dictionary


def may_have_slack_form(shape: Shape) -> bool:
    """Whether `SlackSurvey.take_all` could succeed. It takes no pass."""
    is_short = shape.nonzeros - shape.columns < shape.longest_column * shape.rows // _FOR_A_COLUMN
    return shape.rows >= _LEAST_ROWS and shape.longest_column >= _FOR_A_COLUMN and is_short


@cython.final
@cython.cclass
class SlackSurvey:
    """The slack-like columns keep row i's dual between `least[i]` and `most[i]`.

    The other columns are `kept`, and have `lengths[i]` elements in row i. The costs of slack-like
    columns count `weight` times.
    """

    least = cython.declare(Doubles, visibility="readonly")
    most = cython.declare(Doubles, visibility="readonly")
    lengths = cython.declare(Ints, visibility="readonly")
    source: Any
    budget: Any
    table: Any
    unpaired: dict  # by their signatures: the places of kept columns that may yet find a twin
    count: Long
    slack_like: Long
    sense: double
    weight: double

    def __init__(self, source: ColumnSource, budget: CoreBudget, weight: double = 1.0) -> None:
        self.source, self.budget, self.weight = source, budget, weight
        self.sense = -1.0 if source.objective.maximize else 1.0
        self.least, self.most, self.lengths = self.layout(source.shape.rows).allocate(budget)
        self.least[:], self.most[:] = -INFINITY, INFINITY
        self.table, self.unpaired = np.empty(0, KEPT), {}

    @staticmethod
    def layout(rows: int) -> Layout:
        return Layout(PURPOSE, doubles(rows, 2), ints(rows))

    @staticmethod
    def most_bytes(source: ColumnSource) -> int:
        """With the pass, or the row bounds after it."""
        rows = source.shape.rows
        listing = (3 * KEPT.itemsize + _FOR_A_SIGNATURE) * (rows // _FOR_A_COLUMN) // 2
        passing = max(source.pass_bytes() + listing, 16 * rows + source.pass_bytes() // 2)
        return int(SlackSurvey.layout(rows).bytes + passing)

    @property
    def kept(self) -> Array:
        return self.table[: self.count]

    def take_all(self, tick: Callable[[], None], keep: Keep | None = None) -> bool:
        """Make the pass, and say whether the model is one whose dual pays. If not, it stops early.

        `keep` is given the rows and the values of each kept column, and where they are stored.
        """
        source: ColumnSource = self.source
        block: ColumnBlock | None
        for block in source.blocks():
            tick()
            if not self._add(block, keep):
                return False
        block = None  # or its buffers would stay beside the row bounds
        self.unpaired.clear()
        return self.slack_like > self.count and self._has_duals(*source.row_bounds())

    def _add(self, block: ColumnBlock, keep: Keep | None) -> bool:
        start: ConstLongs = block.start
        row: ConstInts = block.row
        value: ConstDoubles = block.value
        cost: ConstDoubles = block.cost
        lower: ConstDoubles = block.lower
        upper: ConstDoubles = block.upper
        for j in range(len(cost)):
            first, end = start[j], start[j + 1]
            if is_slack_like(end - first, lower[j], upper[j]):
                i, ways = row[first], ways_of(value[first], lower[j], upper[j])
                price = self.sense * self.weight * cost[j] / value[first]
                self.most[i] = min(self.most[i], price if ways & RAISES else INFINITY)
                self.least[i] = max(self.least[i], price if ways & LOWERS else -INFINITY)
                self.slack_like += 1
                continue
            is_signed: bint = lower[j] == 0.0 and upper[j] == INFINITY and first < end
            if is_signed and self._is_twin(block.first + j, cost[j], row, value, first, end):
                continue
            if _FOR_A_COLUMN * (self.count + 1) > len(self.lengths):
                return False
            squares: double = 0.0
            for k in range(first, end):
                self.lengths[row[k]] += 1
                squares += value[k] * value[k]
            numbers = cost[j], np.nan, lower[j], upper[j], sqrt(squares)
            self._keep((block.first + j, -1, end - first, *numbers))
            if keep is not None:
                keep(block.row[first:end], block.value[first:end], block.stored)
        return True

    def _keep(self, entry: tuple[float, ...]) -> None:
        if self.count == len(self.table):
            self.table = self.budget.grown(self.table, 2 * self.count + 16, PURPOSE)
        self.table[self.count] = entry
        self.count += 1

    @cython.cfunc
    def _is_twin(
        self,
        number: Long,
        cost: double,
        row: ConstInts,
        value: ConstDoubles,
        first: Long,
        end: Long,
    ) -> bint:
        """Pair a column with an earlier one that is its negative, or else note it for a later.

        Columns with one signature are taken to be alike. The check would show it if they were not.
        """
        sign = 1.0 if value[first] > 0.0 else -1.0
        signature = _signature(row, value, first, end, sign)
        place = self.unpaired.pop((signature, -sign), None)
        if place is None or self.sense * (cost + self.kept["cost"][place]) < 0.0:
            self.unpaired[signature, sign] = self.count
            return False
        self.kept["twin"][place], self.kept["twin_cost"][place] = number, cost
        return True

    def _has_duals(self, lower: Doubles, upper: Doubles) -> bool:
        """False if a row alone makes the model infeasible or unbounded, as no dual could show."""
        for i in range(len(lower)):
            least = max(self.least[i], -INFINITY if upper[i] < INFINITY else 0.0)
            most = min(self.most[i], INFINITY if lower[i] > -INFINITY else 0.0)
            if least > most or least == INFINITY or most == -INFINITY:
                return False
            if lower[i] > upper[i] or lower[i] == INFINITY or upper[i] == -INFINITY:
                return False
        return not bounds_cross(self.kept["lower"], self.kept["upper"])


@cython.cfunc
def _signature(
    row: ConstInts, value: ConstDoubles, first: Long, end: Long, sign: double
) -> uint64_t:
    mixed: uint64_t = 0
    total: uint64_t = 0
    bits: uint64_t = 0
    for k in range(first, end):
        element = sign * value[k]
        memcpy(cython.address(bits), cython.address(element), 8)
        total += (bits ^ bits >> 29) * (2 * cython.cast(uint64_t, row[k]) + 1)
        mixed = (mixed << 7 | mixed >> 57) + total
    return mixed
