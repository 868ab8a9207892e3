"""Whether a claim of optimality, infeasibility or unboundedness holds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from disklp.check import sums, tolerances
from disklp.check.spans import Span, Sums
from ooc.budget import Array
from ooc.source import Objective
from simplex.answer import Status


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


class _Finding(NamedTuple):
    holds: bool
    text: str
    offender: tuple[str, int] | None = None


class Judge:
    """Takes a model and a claim in spans, by columns or by rows.

    Every row goes to `screen` before any column goes to `add_reduced`, and every column to
    `add_point` before any row goes to `add_rows`. `largest` is each column's or row's largest
    coefficient, and matters only to a certificate. Any status but `infeasible` and `unbounded`
    is checked as a claim of optimality.
    """

    def __init__(self, status: Status, objective: Objective) -> None:
        self._status = status
        self._offset = objective.offset
        self._sense = -1.0 if objective.maximize else 1.0
        self._point, self._motion = sums.Cost(), sums.Cost()
        self._residuals = sums.Residuals(self._sense)
        self._farkas = sums.Farkas()
        self._ray = sums.Ray()
        self._bad_dual: tuple[str, int] | None = None

    def screen(self, rows: Span, y: Array) -> None:
        """Before y is multiplied by A. A Farkas multiplier that lacks its bound becomes zero."""
        if self._bad_dual is None and not (finite := np.isfinite(y)).all():
            self._bad_dual = ("row", rows.first + int(np.argmin(finite)))
        if self._status == Status.INFEASIBLE:
            self._farkas.add_rows(rows, y)

    def add_point(self, columns: Span, x: Array, ray: Array) -> None:
        self._point.add(columns, x)
        if self._status == Status.UNBOUNDED:
            self._motion.add(columns, ray)
            self._ray.add_columns(columns, ray)

    def add_reduced(self, columns: Span, x: Array, reduced: Sums, largest: Array) -> None:
        if self._status == Status.INFEASIBLE:
            self._farkas.add_columns(columns, reduced, largest)
        else:
            self._residuals.add_columns(columns, x, reduced)

    def add_rows(
        self, rows: Span, y: Array, activity: Sums, rate: Sums | None, largest: Array
    ) -> None:
        if self._status != Status.INFEASIBLE:
            self._residuals.add_rows(rows, y, activity)
        if rate is not None:
            self._ray.add_rows(rows, rate, largest)

    def ray_holds(self) -> bool:
        """Whether the ray of a claim of unboundedness is sound, whatever its point."""
        return self._judge_ray().holds

    def verdict(self) -> Verdict:
        residuals, cost = self._residuals, self._point.total.value()
        dual = gap = 0.0
        if self._status == Status.INFEASIBLE:
            finding = self._judge_farkas()
        elif self._status == Status.UNBOUNDED:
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
        )

    def _judge_numbers(self) -> _Finding | None:
        if self._bad_dual:
            return _Finding(False, "has a dual that is not finite", self._bad_dual)
        if self._point.not_finite.amount:
            return _against(self._point.not_finite, "has a value that is not finite")
        if not math.isfinite(self._point.total.terms):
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
        for worst, noise in ((farkas.blocked, tolerances.NOISE * farkas.largest), (farkas.flaw, 0)):
            if worst.amount > noise:
                return _against(worst, "lacks the bound that the certificate needs of it")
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
        gain = -self._sense * motion.total.value()
        if not gain > tolerances.NEGLIGIBLE * motion.total.terms:
            return _Finding(False, "the ray does not improve the objective")
        if ray.blocked.amount > tolerances.NOISE * ray.largest:
            return _against(ray.blocked, "meets a bound along the ray")
        if ray.flaw.amount:
            return _against(ray.flaw, "meets a bound along the ray")
        if not gain > tolerances.REACH * ray.doubt():
            text = f"nears a bound along the ray, fast enough to explain its gain of {gain:.2g}"
            return _against(ray.most_forgiven, text)
        return _Finding(True, "the point is feasible, and the ray improves the objective for ever")


def _against(worst: sums.Worst, text: str) -> _Finding:
    return _Finding(False, text, worst.offender())
