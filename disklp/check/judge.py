"""Whether a claim of optimality, infeasibility or unboundedness holds."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from disklp.check import sums, tolerances
from ooc.budget import Array, CoreBudget
from ooc.source import ColumnBlock, ColumnSource, Shape
from simplex.answer import ColumnValues, Status


@dataclass(frozen=True)
class Verdict:
    """What the check found of the claim `status`.

    `reason` is one line. If there is an `offender`, its kind and index, the line starts with
    them. `dual` and `gap` are zero for a certificate, and `primal` is for one of infeasibility.
    """

    status: Status
    holds: bool
    reason: str
    offender: tuple[str, int] | None
    objective: float
    primal: float
    dual: float
    gap: float
    activity: Array = field(repr=False, compare=False)
    ray_activity: Array | None = field(repr=False, compare=False)


class _Finding(NamedTuple):
    holds: bool
    text: str
    offender: tuple[str, int] | None = None


def check_core(shape: Shape) -> int:
    """The most that a check takes from the budget, apart from the source's `pass_core`."""
    return 8 * (7 * shape.rows + 2 * shape.block_columns)


class Check:
    """Give `add` every block of one pass, then call `finish`.

    Any status but `infeasible` and `unbounded` is checked as a claim of optimality. Make the
    check before the pass starts, since it reads the row bounds. `row_duals` is not changed.
    `row_terms` is |A||x| so far, `ray_terms` is the same for a ray, and `column_terms` is |A|'|y|
    for the last block.
    """

    def __init__(
        self, source: ColumnSource, budget: CoreBudget, status: Status, row_duals: Array
    ) -> None:
        rows, columns = source.shape.rows, source.shape.block_columns

        def vector(length: int) -> Array:
            return budget.take(length, np.float64, "checking the answer")

        if len(row_duals) != rows:
            raise ValueError(f"{len(row_duals)} duals were given for {rows} rows")
        self._status = status
        self._offset = source.objective.offset
        self._sense = -1.0 if source.objective.maximize else 1.0
        self._columns_left = source.shape.columns
        self._lower, self._upper = source.row_bounds()
        self._duals = row_duals
        self._reduced, self.column_terms = vector(columns), vector(columns)
        self._activity, self.row_terms = vector(rows), vector(rows)
        self._point = sums.Product(self._activity, self.row_terms)
        self._residuals = sums.Residuals(self._sense)
        self._ray_activity = None
        if status == Status.INFEASIBLE:
            self._duals = budget.grown(row_duals, rows, "checking the answer")
            self._farkas = sums.Farkas(self._lower, self._upper, self._duals)
        elif status == Status.UNBOUNDED:
            self._ray_activity, self.ray_terms = vector(rows), vector(rows)
            self._motion = sums.Product(self._ray_activity, self.ray_terms)
            self._ray = sums.Ray(vector(rows))
        finite = np.isfinite(row_duals)
        self._bad_dual = None if finite.all() else ("row", int(np.argmin(finite)))

    def add(self, block: ColumnBlock, values: ColumnValues) -> Array:
        """Returns c - A'y, or -A'y for a claim of infeasibility; valid until the next call."""
        if len(values.value) != len(block) or len(values.ray) != len(block):
            raise ValueError(f"the values do not match a block of {len(block)} columns")
        self._columns_left -= len(block)
        reduced = self._reduced[: len(block)]
        infeasible = self._status == Status.INFEASIBLE
        sums.price(block, 0.0 if infeasible else 1.0, self._duals, reduced, self.column_terms)
        self._point.add(block, values.value)
        if infeasible:
            self._farkas.add_columns(block, reduced, self.column_terms)
        else:
            self._residuals.add_columns(block, values.value, reduced, self.column_terms)
        if self._status == Status.UNBOUNDED:
            self._motion.add(block, values.ray)
            self._ray.add_columns(block, values.ray)
        return reduced

    def finish(self) -> Verdict:
        if self._columns_left:
            raise ValueError("the check has not seen one whole pass")
        residuals, cost = self._residuals, self._point.objective.value()
        dual = gap = 0.0
        if self._status == Status.INFEASIBLE:
            finding = self._judge_farkas()
        else:
            residuals.add_rows(self._point, self._lower, self._upper, self._duals)
            if self._status == Status.UNBOUNDED:
                finding = self._judge_feasibility() or self._judge_ray()
            else:
                dual = residuals.dual.amount
                gap = residuals.gap / (1 + abs(cost)) if math.isfinite(cost) else math.inf
                finding = self._judge_feasibility() or self._judge_duals(dual, gap)
        holds, text, offender = self._judge_numbers() or finding
        return Verdict(
            status=self._status,
            holds=holds,
            reason=f"{offender[0]} {offender[1]} {text}" if offender else text,
            offender=offender,
            objective=cost + self._offset,
            primal=residuals.primal.amount,
            dual=dual,
            gap=gap,
            activity=self._activity,
            ray_activity=self._ray_activity,
        )

    def _judge_numbers(self) -> _Finding | None:
        if self._bad_dual:
            return _Finding(False, "has a dual that is not finite", self._bad_dual)
        if self._point.not_finite.amount:
            return _against(self._point.not_finite, "has a value that is not finite")
        if not math.isfinite(self._point.objective.terms):
            return _Finding(False, "the objective overflows")
        return None

    def _judge_feasibility(self) -> _Finding | None:
        primal = self._residuals.primal
        if primal.amount > tolerances.TOLERANCE:
            return _against(primal, f"is outside its bounds, by {primal.amount:.2g} (relative)")
        return None

    def _judge_duals(self, dual: float, gap: float) -> _Finding:
        if dual > tolerances.TOLERANCE:
            text = f"could improve the objective: its dual is wrong by {dual:.2g} (relative)"
            return _against(self._residuals.dual, text)
        if not gap <= tolerances.TOLERANCE:
            text = f"is not at the bound that its dual points at: the relative gap is {gap:.2g}"
            return _against(self._residuals.gap_term, text)
        return _Finding(True, "the point is feasible, and its duals prove it optimal")

    def _judge_farkas(self) -> _Finding:
        farkas = self._farkas
        if farkas.crossed.amount:
            return _Finding(True, "has bounds that no value meets", farkas.crossed.offender())
        if farkas.largest < tolerances.SMALLEST_CERTIFICATE:
            return _Finding(False, "the multipliers are all zero, or too small to compute with")
        if farkas.flaw.amount:
            return _against(farkas.flaw, "lacks the bound that the certificate needs of it")
        margin = farkas.margin.value()
        least = farkas.rounding + max(
            tolerances.MARGIN_OF_TERMS * farkas.margin.terms,
            tolerances.MARGIN_OF_MULTIPLIERS * farkas.largest,
        )
        if not margin > least:
            text = f"the multipliers show no contradiction: their margin is {margin:.2g}"
            return _Finding(False, f"{text}, and must exceed {least:.2g}")
        if not margin > tolerances.REACH * farkas.doubt():
            text = f"has no bound to stop it from making up the certificate's margin, {margin:.2g}"
            return _against(farkas.most_forgiven, text)
        return _Finding(True, f"the multipliers prove infeasibility, by a margin of {margin:.2g}")

    def _judge_ray(self) -> _Finding:
        ray, motion = self._ray, self._motion
        if motion.not_finite.amount:
            return _against(motion.not_finite, "has an entry in the ray that is not finite")
        if ray.largest < tolerances.SMALLEST_CERTIFICATE:
            return _Finding(False, "the ray is zero, or too short to compute with")
        gain = -self._sense * motion.objective.value()
        if not gain > tolerances.NEGLIGIBLE * motion.objective.terms:
            return _Finding(False, "the ray does not improve the objective")
        if ray.blocked.amount > tolerances.NOISE * ray.largest:
            return _against(ray.blocked, "meets a bound along the ray")
        ray.add_rows(motion, self._lower, self._upper)
        if ray.flaw.amount:
            return _against(ray.flaw, "meets a bound along the ray")
        if not gain > tolerances.REACH * ray.doubt():
            text = f"nears a bound along the ray, fast enough to explain its gain of {gain:.2g}"
            return _against(ray.most_forgiven, text)
        return _Finding(True, "the point is feasible, and the ray improves the objective for ever")


def _against(worst: sums.Worst, text: str) -> _Finding:
    return _Finding(False, text, worst.offender())
