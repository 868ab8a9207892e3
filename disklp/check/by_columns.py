"""The check of a column source. All that it keeps has the length of a column."""

import numpy as np

from disklp.check import products
from disklp.check.kkt import KKTChecker
from disklp.check.report import CheckReport
from disklp.check.spans import PURPOSE, Span, Sums
from ooc.budget import Array, CoreBudget
from ooc.lp.solution import ColumnValues, Status
from ooc.lp.source import ColumnBlock, ColumnSource, Shape


def check_bytes(shape: Shape) -> int:
    """The most that a check takes from the budget, apart from the source's `pass_bytes`."""
    return 8 * (10 * shape.rows + 4 * shape.block_columns)


class Check:
    """Give `add` every block of one pass, then call `finish`.

    Make the check before the pass starts, since it reads the row bounds. `row_duals` is not
    changed. After `finish`, `activity` is Ax, and `rate` is the same for a ray, or None.
    """

    def __init__(
        self, source: ColumnSource, budget: CoreBudget, status: Status, row_duals: Array
    ) -> None:
        rows, columns = source.shape.rows, source.shape.block_columns
        if len(row_duals) != rows:
            raise ValueError(f"{len(row_duals)} duals were given for {rows} rows")
        self._judge = KKTChecker(status, source.objective)
        self._is_farkas = status == Status.INFEASIBLE
        self._columns_left = source.shape.columns
        self._rows = Span(0, np.empty(0), *source.row_bounds())
        self._duals = budget.grown(row_duals, rows, PURPOSE)
        self._reduced = Sums.zeros(columns, budget)
        self.activity = Sums.zeros(rows, budget)
        self.rate = Sums.zeros(rows, budget) if status == Status.UNBOUNDED else None
        lines = columns if self._is_farkas else rows if self.rate else 0
        self._largest = budget.take(lines, np.float64, PURPOSE)
        self._as_given = row_duals if self._judge.screen(self._rows, self._duals) else None

    def add(self, block: ColumnBlock, values: ColumnValues) -> Sums:
        """Returns c - A'y, or -A'y for a claim of infeasibility; valid until the next call."""
        if len(values.value) != len(block) or len(values.ray) != len(block):
            raise ValueError(f"the values do not match a block of {len(block)} columns")
        self._columns_left -= len(block)
        self._judge.add_coefficients(*products.extremes(block))
        reduced = self._reduced.cut(len(block))
        products.dot(block, 0.0 if self._is_farkas else 1.0, -1.0, self._duals, reduced)
        products.accumulate(block, values.value, self.activity)
        if self._is_farkas:
            products.largest_in_columns(block, self._largest)
        elif self.rate:
            products.accumulate(block, values.ray, self.rate)
            products.largest_in_rows(block, self._largest)
        columns = Span(block.first, block.cost, block.lower, block.upper)
        self._judge.add_point(columns, values.value, values.ray)
        self._judge.add_reduced(columns, values.value, reduced, self._largest)
        if self._as_given is not None:
            products.dot(block, 1.0, -1.0, self._as_given, reduced)
        return reduced

    def finish(self) -> CheckReport:
        if self._columns_left:
            raise ValueError("the check has not seen one whole pass")
        for sums in filter(None, (self.activity, self.rate)):
            products.settle(sums)
        self._judge.add_rows(self._rows, self._duals, self.activity, self.rate, self._largest)
        return self._judge.verdict()
