"""The way back for slack-like columns: in each row, the one that makes up what the others leave.

A row whose column of the dual is basic has none that is basic. In any other, either the row is
basic, or the slack-like column at whose price the dual stands. A row's *state* is its
`BasisStatus`, plus RAISES or LOWERS if such a column is basic in it.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.dual.slacks import LOWERS, RAISES, is_slack_like, ways_of
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import (
    Bytes,
    ConstBytes,
    ConstDoubles,
    ConstInts,
    ConstLongs,
    Doubles,
    Long,
)
from cython.cimports.simplex.working_set import BASIC, FREE, LOWER, UPPER, nearest_bound

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, octets
from ooc.lp.solution import ColumnValues, Status
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock

STATUS_MASK = 3


@cython.final
@cython.cclass
class RowDecisions:
    """The `vectors` of a block of rows: the dual, the amount to make up, its price, and the state.

    `x` are the values of the kept columns, or their ray if it `is_ray`. `status` is the model's,
    or None for a point that is only feasible.
    Only at an optimum do the duals choose the column. Otherwise the cheapest is taken.
    """

    vectors = cython.declare(list, visibility="readonly")
    dual: Doubles
    amount: Doubles
    price: Doubles
    state: Bytes
    is_tight: Bytes
    x: ConstDoubles
    sense: double
    is_ray: bint
    is_optimal: bint
    is_farkas: bint

    def __init__(
        self,
        x: ConstDoubles,
        status: Status | None,
        maximize: bool,
        is_ray: bool,
        budget: CoreBudget,
    ) -> None:
        *self.vectors, self.is_tight = self.layout().allocate(budget)
        self.dual, self.amount, self.price, self.state = self.vectors
        self.x, self.sense, self.is_ray = x, -1.0 if maximize else 1.0, is_ray
        self.is_optimal, self.is_farkas = status == Status.OPTIMAL, status == Status.INFEASIBLE

    @staticmethod
    def layout() -> Layout:
        return Layout("the solution", doubles(BLOCK_COLUMNS, 3), octets(BLOCK_COLUMNS, 2))

    def add(
        self,
        block: ColumnBlock,
        values: ColumnValues,
        has_basis: bint,
        sides: tuple[Array, ...],
        seconds: Array | None,
    ) -> None:
        """Take the rows' first columns of the dual, and then those of the ranged rows `seconds`.

        `sides` are the rows' lower and upper bounds, and the least and the most of their duals.
        """
        start: ConstLongs = block.start
        row: ConstInts = block.row
        value: ConstDoubles = block.value
        y: ConstDoubles = values.ray if self.is_farkas else values.value
        status: ConstBytes = values.status
        lower: ConstDoubles = sides[0]
        upper: ConstDoubles = sides[1]
        least: ConstDoubles = sides[2]
        most: ConstDoubles = sides[3]
        ranged: ConstLongs = seconds
        is_second: bint = seconds is not None
        for j in range(len(status)):
            i = ranged[j] if is_second else j
            dual = self.sense * y[j] + (self.dual[i] if is_second else 0.0)
            self.dual[i] = dual if fabs(lower[i] if dual > 0.0 else upper[i]) < INFINITY else 0.0
            if has_basis and status[j] == BASIC:
                is_upper: bint = is_second or lower[i] == -INFINITY
                is_upper |= lower[i] == upper[i] and dual < 0.0
                self.state[i] = (FREE if upper[i] == INFINITY else UPPER) if is_upper else LOWER
                self.amount[i], self.is_tight[i] = 0.0, True
            elif not (is_second and self.is_tight[i]):
                activity: double = 0.0
                for k in range(start[j], start[j + 1]):
                    activity += value[k] * self.x[row[k]]
                self._decide(i, activity, lower[i], upper[i], least[i], most[i])
                self.is_tight[i] = False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _decide(
        self, i: Long, activity: double, lower: double, upper: double, least: double, most: double
    ) -> cython.void:
        if self.is_ray:
            lower, upper = 0.0 if lower > -INFINITY else lower, 0.0 if upper < INFINITY else upper
        dual = self.dual[i] if self.is_optimal else min(max(0.0, least), most)
        can_raise: bint = dual >= most if self.is_optimal else most < INFINITY
        can_lower: bint = dual <= least if self.is_optimal else least > -INFINITY
        target = lower if dual > 0.0 else upper if dual < 0.0 else min(max(activity, lower), upper)
        amount = target - activity
        if (amount > 0.0 and can_raise) or (amount < 0.0 and can_lower):
            can_raise = amount > 0.0
        elif dual == 0.0 or not (can_raise or can_lower):
            self.state[i], self.amount[i] = BASIC, 0.0
            return
        self.state[i] = (RAISES if can_raise else LOWERS) + (LOWER if target == lower else UPPER)
        self.amount[i], self.price[i] = amount, most if can_raise else least


def make_up(
    block: ColumnBlock, weight: double, rows: tuple[Array, ...], value: Doubles, status: Bytes
) -> None:
    """Set the values and statuses of a block's slack-like columns. Costs count `weight` times.

    `rows` are the amounts, prices and states of all rows. A state keeps only its status once its
    column is found.
    """
    start: ConstLongs = block.start
    row: ConstInts = block.row
    element: ConstDoubles = block.value
    cost: ConstDoubles = block.cost
    lower: ConstDoubles = block.lower
    upper: ConstDoubles = block.upper
    amount: ConstDoubles = rows[0]
    price: ConstDoubles = rows[1]
    state: Bytes = rows[2]
    for j in range(len(cost)):
        value[j], status[j] = 0.0, nearest_bound(0.0, lower[j], upper[j])
        if is_slack_like(start[j + 1] - start[j], lower[j], upper[j]):
            i, a = row[start[j]], element[start[j]]
            if state[i] & ways_of(a, lower[j], upper[j]) and weight * cost[j] / a == price[i]:
                value[j], status[j] = amount[i] / a + 0.0, BASIC
                state[i] &= ~(RAISES | LOWERS)


def note_basic(block: ColumnBlock, status: ConstBytes, state: Bytes) -> None:
    """Add to the rows' states what a block's basic slack-like columns do to them."""
    start: ConstLongs = block.start
    row: ConstInts = block.row
    element: ConstDoubles = block.value
    lower: ConstDoubles = block.lower
    upper: ConstDoubles = block.upper
    for j in range(len(status)):
        if status[j] == BASIC and is_slack_like(start[j + 1] - start[j], lower[j], upper[j]):
            state[row[start[j]]] |= ways_of(element[start[j]], lower[j], upper[j]) or RAISES


def resting_statuses(states: ConstBytes, maximize: bint, out: Bytes) -> None:
    """Where the dual's columns stand, if not basic, for rows in these states."""
    for j in range(len(states)):
        out[j] = FREE  # at the bound that is nearest to zero
        if states[j] & (RAISES | LOWERS):
            out[j] = UPPER if (states[j] & RAISES != 0) != maximize else LOWER
