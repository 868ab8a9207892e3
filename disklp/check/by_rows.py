"""The check of a row source. All that it keeps has the length of a row."""

import numpy as np

from disklp.check import products
from disklp.check.kkt import KKTChecker
from disklp.check.report import CheckReport
from disklp.check.spans import PURPOSE, Span, Sums
from ooc.budget import Array, CoreBudget
from ooc.lp.row_source import RowSource
from ooc.lp.solution import Status
from ooc.lp.source import ColumnBlock


def row_check_bytes(source: RowSource) -> int:
    """The most that a check takes from the budget, apart from the source's `pass_bytes`."""
    return 8 * (9 * source.columns + 8 * source.transposed.shape.block_columns)


class RowCheck:
    """Give `add` every block of one pass over `source.transposed`, then call `finish`.

    Make the check before the pass starts, since it reads the columns' bounds. After `finish`,
    `reduced` is c - A'y, or -A'y for a claim of infeasibility.
    """

    def __init__(
        self, source: RowSource, budget: CoreBudget, status: Status, x: Array, ray: Array
    ) -> None:
        columns, rows = source.columns, source.transposed.shape.block_columns
        if len(x) != columns or len(ray) != columns:
            raise ValueError(f"the values do not match a model of {columns} columns")
        self.judge = KKTChecker(status, source.objective)
        self._is_farkas = status == Status.INFEASIBLE
        self._rows_left = source.rows
        self._columns = Span(0, source.cost, *source.transposed.row_bounds())
        self._x, self._ray = x, ray
        self._duals = budget.take(rows, np.float64, PURPOSE)
        self._activity = Sums.zeros(rows, budget)
        self._rate = Sums.zeros(rows, budget) if status == Status.UNBOUNDED else None
        self.reduced = Sums.zeros(columns, budget)
        self._dropped = Sums.zeros(columns, budget)  # A' times the duals that `screen` drops
        lines = columns if self._is_farkas else rows if self._rate else 0
        self._largest = budget.take(lines, np.float64, PURPOSE)
        self.judge.add_point(self._columns, x, ray)

    def add(self, block: ColumnBlock, row_duals: Array) -> tuple[Sums, Sums | None]:
        """Returns Ax, and the same for a ray or None; valid until the next call."""
        self._rows_left -= len(block)
        self.judge.add_coefficients(*products.extremes(block))
        rows = Span(block.first, block.cost, block.lower, block.upper)
        duals = self._duals[: len(block)]
        duals[:] = row_duals
        if self.judge.screen(rows, duals):
            dropped = np.subtract(row_duals, duals, out=self._activity.value[: len(block)])
            products.accumulate(block, dropped, self._dropped)
        products.accumulate(block, duals, self.reduced)
        activity = self._activity.cut(len(block))
        products.dot(block, 0.0, 1.0, self._x, activity, duals)
        rate = self._rate.cut(len(block)) if self._rate else None
        if self._is_farkas:
            products.largest_in_rows(block, self._largest)
        elif rate:
            products.dot(block, 0.0, 1.0, self._ray, rate)
            products.largest_in_columns(block, self._largest)
        self.judge.add_rows(rows, duals, activity, rate, self._largest)
        return activity, rate

    def finish(self) -> CheckReport:
        if self._rows_left:
            raise ValueError("the check has not seen one whole pass")
        products.settle(self.reduced, -1.0, None if self._is_farkas else self._columns.cost)
        self.judge.add_reduced(self._columns, self._x, self.reduced, self._largest)
        with np.errstate(all="ignore"):  # the judge has seen to that
            np.subtract(self.reduced.value, self._dropped.value, out=self.reduced.value)
        return self.judge.verdict()
