"""The check as one pass over a stored model, by columns or by rows.

Of x and y, the one as long as a stored column is held whole, and the other comes in blocks.
"""

import numpy as np

from disklp.check import products
from disklp.check.kkt import KKTChecker
from disklp.check.report import CheckReport
from disklp.check.spans import PURPOSE, Span, Sums, row_spans, spans_bytes
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import ColumnValues, Status
from ooc.lp.source import ColumnBlock, ColumnSource
from ooc.lp.tolerances import Tolerances


def start_check(
    model: Model,
    budget: CoreBudget,
    status: Status,
    whole: Array,
    whole_ray: Array | None = None,
    tolerances: Tolerances | None = None,
) -> "Check":
    """The check of a claim. `whole` is y, or for a model by rows x, which then has its ray too.

    Call it before the pass starts, and `finish` after the pass has ended: both read the source.
    """
    if len(whole) != stored(model).shape.rows:
        raise ValueError(f"{len(whole)} values were given for {stored(model).shape.rows}")
    checker = KKTChecker(status, model.objective, tolerances or Tolerances())
    if isinstance(model, RowSource):
        assert whole_ray is not None
        return _ByRows(model, checker, status, budget, whole, whole_ray)
    return _ByColumns(model, checker, status, budget, whole)


def check_bytes(model: Model, is_plain: bool = False) -> int:
    """The most that a check takes from the budget, with the bounds and without the pass.

    A claim `is_plain` if it has no ray, and each of its duals points at a bound.
    """
    shape = stored(model).shape
    if isinstance(model, RowSource):
        return int(_ByRows.layout(shape.rows, shape.block_columns, True).bytes + 16 * shape.rows)
    if is_plain:
        return int(
            _ByColumns.layout(shape.rows, shape.block_columns, False).bytes + spans_bytes(model)
        )
    largest = min(8 * shape.rows, model.pass_bytes())  # as in `_ByColumns`
    vectors = _ByColumns.layout(shape.rows, shape.block_columns, True).bytes
    return int(vectors + largest + spans_bytes(model))


class Check:
    """Give `add` every block of one pass, then call `finish`.

    `reduced` is c - A'y, or -A'y for a claim of infeasibility. `activity` is Ax, and `rate` is the
    same for a ray, or None. Those of the blocks' side are valid from one `add` to the next, and the
    others after `finish`.
    """

    reduced: Sums
    activity: Sums
    rate: Sums | None = None
    is_judging = True  # if not, only the sums and the objective of its report mean anything

    def __init__(self, source: ColumnSource, checker: KKTChecker, status: Status) -> None:
        self.checker = checker
        self._is_farkas, self._is_ray = status == Status.INFEASIBLE, status == Status.UNBOUNDED
        self._left = source.shape.columns

    def add(self, block: ColumnBlock, values: ColumnValues) -> None:
        if len(values.value) != len(block) or len(values.ray) != len(block):
            raise ValueError(f"the values do not match a block of {len(block)}")
        self._left -= len(block)
        if self.is_judging:
            self.checker.add_coefficients(*products.extremes(block))
        self._add(block, Span(block.first, block.cost, block.lower, block.upper), values)

    def finish(self) -> CheckReport:
        if self._left:
            raise ValueError("the check has not seen one whole pass")
        self._finish()
        return self.checker.report()

    def _add(self, block: ColumnBlock, span: Span, values: ColumnValues) -> None:
        raise NotImplementedError

    def _finish(self) -> None:
        raise NotImplementedError


class _ByColumns(Check):
    """The row bounds pass by in spans, before the columns and again after them.

    The duals are copied only if some must be dropped. A claim of unboundedness needs none, but
    each row's largest coefficient. A further pass finds those, if it takes less core than a vector.
    """

    def __init__(
        self,
        source: ColumnSource,
        checker: KKTChecker,
        status: Status,
        budget: CoreBudget,
        y: Array,
    ) -> None:
        super().__init__(source, checker, status)
        self._source, shape = source, source.shape
        layout = self.layout(shape.rows, shape.block_columns, self._is_ray)
        self._largest, *sums = layout.allocate(budget)
        self._reduced, self.activity, rate = Sums.of(sums)
        self._y, screened = np.require(y, np.float64, ["C", "W"]), self.activity.value
        screened[:] = y
        changes = [checker.screen(rows, screened[part]) for rows, part in row_spans(source)]
        self._as_given = y if any(changes) and not self._is_ray else None
        if self._is_ray:
            self.rate = rate
        elif self._as_given is not None or (self._is_farkas and not np.array_equal(screened, y)):
            self._y = budget.grown(screened, shape.rows, PURPOSE)
        screened[:] = 0.0
        self._is_one_pass = not self._is_ray or 8 * shape.rows <= source.pass_bytes()
        length = shape.rows if self._is_ray and self._is_one_pass else 0
        self._in_rows = budget.take(length, np.float64, PURPOSE)

    @staticmethod
    def layout(rows: int, block: int, is_ray: bool) -> Layout:
        rate = doubles(rows * is_ray, 3)
        return Layout(PURPOSE, doubles(block), doubles(block, 3), doubles(rows, 3), rate)

    def _add(self, block: ColumnBlock, span: Span, values: ColumnValues) -> None:
        self.reduced = self._reduced.cut(len(block))
        products.dot(block, 0.0 if self._is_farkas else 1.0, -1.0, self._y, self.reduced)
        products.accumulate(block, values.value, self.activity)
        if self._is_farkas:
            products.largest_in_columns(block, self._largest)
        elif self.rate:
            products.accumulate(block, values.ray, self.rate)
            if self._is_one_pass:
                products.largest_in_rows(block, self._in_rows)
        self.checker.add_point(span, values.value, values.ray)
        if self.is_judging:
            self.checker.add_reduced(span, values.value, self.reduced, self._largest)
        if self._as_given is not None:
            products.dot(block, 1.0, -1.0, self._as_given, self.reduced)

    def _finish(self) -> None:
        products.settle(self.activity)
        if self._is_farkas:
            return
        largest = np.empty(0) if self.rate is None else self._largest_in_rows(self.rate)
        for rows, part in row_spans(self._source):
            rate = self.rate.part(part) if self.rate else None
            self.checker.add_rows(
                rows, self._y[part], self.activity.part(part), rate, largest[part]
            )

    def _largest_in_rows(self, rate: Sums) -> Array:
        """Settle the rates. A further pass puts its findings where their errors were."""
        products.settle(rate)
        if self._is_one_pass:
            return self._in_rows
        rate.lost[:] = 0.0
        for block in self._source.blocks():
            products.largest_in_rows(block, rate.lost)
        return rate.lost


class _ByRows(Check):
    def __init__(
        self,
        model: RowSource,
        checker: KKTChecker,
        status: Status,
        budget: CoreBudget,
        x: Array,
        ray: Array,
    ) -> None:
        super().__init__(model.transposed, checker, status)
        self._columns = Span(0, model.cost, *model.transposed.row_bounds())
        self._x, self._ray = x, ray
        block, is_certificate = (
            model.transposed.shape.block_columns,
            self._is_farkas or self._is_ray,
        )
        layout = self.layout(model.columns, block, is_certificate)
        self._y, self._largest, *sums = layout.allocate(budget)
        # `_dropped` is A' times the duals that `screen` drops.
        self.reduced, self._dropped, self._activity, self._rate = Sums.of(sums)
        self.rate = self._rate if self._is_ray else None
        checker.add_point(self._columns, x, ray)

    @staticmethod
    def layout(columns: int, block: int, is_certificate: bool) -> Layout:
        largest = doubles(max(columns, block) * is_certificate)
        sums = doubles(columns, 3), doubles(columns, 3), doubles(block, 3)
        return Layout(PURPOSE, doubles(block), largest, *sums, doubles(block * is_certificate, 3))

    def _add(self, block: ColumnBlock, span: Span, values: ColumnValues) -> None:
        y, self.activity = self._y[: len(block)], self._activity.cut(len(block))
        y[:] = values.value
        if self.checker.screen(span, y):
            dropped = np.subtract(values.value, y, out=self.activity.value)
            products.accumulate(block, dropped, self._dropped)
        products.accumulate(block, y, self.reduced)
        products.dot(block, 0.0, 1.0, self._x, self.activity, y)
        if self._is_farkas:
            products.largest_in_rows(block, self._largest)
        elif self._is_ray:
            self.rate = self._rate.cut(len(block))
            products.dot(block, 0.0, 1.0, self._ray, self.rate)
            products.largest_in_columns(block, self._largest)
        self.checker.add_rows(span, y, self.activity, self.rate, self._largest)

    def _finish(self) -> None:
        products.settle(self.reduced, -1.0, None if self._is_farkas else self._columns.cost)
        self.checker.add_reduced(self._columns, self._x, self.reduced, self._largest)
        with np.errstate(all="ignore"):  # the checker has seen to that
            np.subtract(self.reduced.value, self._dropped.value, out=self.reduced.value)
