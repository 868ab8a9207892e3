"""Whether a claim of optimality, infeasibility or unboundedness holds."""

import math
import sys
from typing import NamedTuple

import numpy as np

from disklp.check import certificates, optimality, sums, tolerances
from disklp.check.report import CheckReport, Doubt
from disklp.check.spans import Span, Sums
from ooc.budget import Array
from ooc.lp.solution import Status
from ooc.lp.source import Objective
from ooc.lp.tolerances import DEFAULT, Tolerances

# A violation may gain this many times what it would if the duals were the size of the costs.
_MAGNIFIED = 10.0
# Coefficients that span more than this can make a violation below every tolerance worth much.
_WIDE_RANGE = 1e8


class _Finding(NamedTuple):
    holds: bool
    text: str
    offender: tuple[str, int] | None = None
    doubt: Doubt = Doubt.NONE


class KKTChecker:
    """Tests the optimality conditions, or a certificate, on a model that comes in spans.

    Every row goes to `screen` before any column goes to `add_reduced`, and every column to
    `add_point` before any row goes to `add_rows`. `largest` is each column's or row's largest
    coefficient, and matters only to a certificate. Any status but `infeasible` and `unbounded`
    is checked as a claim of optimality.
    """

    def __init__(self, status: Status, objective: Objective, asked: Tolerances) -> None:
        self._asked = asked
        self._status = status
        self._offset = objective.offset
        self._sense = -1.0 if objective.maximize else 1.0
        self._point, self._motion = optimality.Cost(), optimality.Cost()
        self._residuals = optimality.Residuals(self._sense, asked)
        self._farkas = certificates.Farkas()
        self._ray = certificates.Ray()
        self._bad_dual: tuple[str, int] | None = None
        self._smallest, self._largest = math.inf, 0.0  # of the coefficients

    def add_coefficients(self, smallest: float, largest: float) -> None:
        self._smallest, self._largest = min(self._smallest, smallest), max(self._largest, largest)

    def screen(self, rows: Span, y: Array) -> bool:
        """Before y is multiplied by A: each entry that points at no bound is set to zero.

        True if that has changed the duals of a point, whose reduced costs are then not those of
        the proof.
        """
        if self._bad_dual is None and not (finite := np.isfinite(y)).all():
            self._bad_dual = ("row", rows.first + int(np.argmin(finite)))
        if self._status == Status.INFEASIBLE:
            self._farkas.add_rows(rows, y)
            return False
        return bool(self._residuals.drop_wrong_signs(rows, y))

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
        return self._check_ray().holds

    def report(self) -> CheckReport:
        residuals, cost = self._residuals, self._point.total.value()
        dual = gap = 0.0
        plausible = False
        if self._status == Status.INFEASIBLE:
            finding = self._check_farkas()
        elif self._status == Status.UNBOUNDED:
            finding = self._check_feasibility() or self._check_ray()
        else:
            dual, (gap, gap_term) = residuals.dual.amount, self._gap()
            infeasible = self._check_feasibility()
            finding = infeasible or self._check_duals(gap, gap_term)
            gap = gap / (1 + abs(cost)) if math.isfinite(cost) else math.inf
            plausible = not infeasible and self._is_plausible()
        if bad_numbers := self._check_numbers():
            finding, plausible = bad_numbers, False
        holds, text, offender, doubt = finding
        if holds and residuals.excused:
            doubt |= Doubt.VIOLATION
        return CheckReport(
            status=self._status,
            holds=holds,
            reason=f"{offender[0]} {offender[1]} {text}" if offender else text,
            offender=offender,
            objective=cost + self._offset,
            primal=residuals.primal.amount,
            dual=dual,
            gap=gap,
            doubt=doubt,
            plausible=plausible and not holds,
            excused=residuals.excused,
            miss=self._miss(),
            fragile=self._is_fragile(),
        )

    def _unit(self) -> float:
        """What the objective's error is relative to. A constant term can only make it smaller."""
        cost = self._point.total.value()
        with_offset = max(abs(cost + self._offset), DEFAULT * abs(cost))
        return max(1.0, min(abs(cost), with_offset))

    def _gap(self) -> tuple[float, sums.Worst]:
        """The most by which the objective can exceed the optimum, and its largest term."""
        residuals = self._residuals
        horizon = tolerances.HORIZON * (1.0 + residuals.extent)
        parts = [(residuals.near.total, residuals.near.worst)]
        if not residuals.unknown.total < sys.float_info.epsilon:
            parts.append((residuals.unknown.total, residuals.unknown.worst))
        if self._far_is_rounding():
            parts.append((residuals.far_if_rounding, residuals.far.worst))
        else:
            parts.append((residuals.far.total, residuals.far.worst))
            parts.append((horizon * residuals.unbounded.total, residuals.unbounded.worst))
        gap = sum(total for total, _ in parts) - residuals.worth.total
        return math.inf if math.isnan(gap) else max(gap, 0.0), max(parts, key=lambda p: p[0])[1]

    def _far_is_rounding(self) -> bool:
        """Whether all duals that point at a far bound, or at none, vanish beside every cost."""
        return bool(self._residuals.largest_far <= tolerances.ROUNDING * self._least_cost())

    def _least_cost(self) -> float:
        return float(min(self._residuals.least_cost, self._residuals.largest_cost or 1.0))

    def _is_plausible(self) -> bool:
        residuals = self._residuals
        allowed = self._asked.gap * (1.0 + abs(self._point.total.value()))
        return bool(residuals.dual.amount <= tolerances.SLIGHT and residuals.plain_gap <= allowed)

    def _is_fragile(self) -> bool:
        at_dearest = self._residuals.primal.amount * self._residuals.largest_cost
        is_wide = self._largest > _WIDE_RANGE * self._smallest
        return self._status != Status.INFEASIBLE and (
            is_wide or at_dearest > self._asked.gap * self._unit()
        )

    def _miss(self) -> float:
        farkas = self._farkas
        if self._status != Status.INFEASIBLE or farkas.crossed.amount or self._flaw():
            return math.inf
        margin = farkas.margin.value()
        return float(margin / farkas.give) if margin > 0.0 and farkas.give > 0.0 else math.inf

    def _check_numbers(self) -> _Finding | None:
        if self._bad_dual:
            return _Finding(False, "has a dual that is not finite", self._bad_dual)
        if self._point.not_finite.amount:
            return _against(self._point.not_finite, "has a value that is not finite")
        if not math.isfinite(self._point.total.terms):
            return _Finding(False, "the objective overflows")
        return None

    def _check_feasibility(self) -> _Finding | None:
        primal = self._residuals.primal
        if primal.amount > self._asked.primal:
            return _against(primal, f"is outside its bounds, by {primal.amount:.2g} (relative)")
        return None

    def _check_duals(self, gap: float, gap_term: sums.Worst) -> _Finding:
        residuals, tolerance = self._residuals, self._asked.gap
        if (dual := residuals.dual.amount) > self._asked.dual:
            text = f"could improve the objective: its dual is wrong by {dual:.2g} (relative)"
            return _against(residuals.dual, text)
        if not (gap := gap / self._unit()) <= tolerance:
            text = f"is not at the bound that its dual points at: the relative gap is {gap:.2g}"
            return _against(gap_term, text)
        allowed, worth = tolerance * self._unit(), residuals.worth.total
        ordinary = residuals.primal.amount * residuals.largest_cost * (1.0 + self._point.size)
        if not worth <= max(allowed, 0.0 if residuals.excused else _MAGNIFIED * ordinary):
            text = f"is just outside its bounds, and by its dual that is worth {worth:.2g}"
            return _against(residuals.worth.worst, text)
        doubt = Doubt.VIOLATION if worth > allowed else Doubt.NONE
        if residuals.rounding > allowed:
            doubt |= Doubt.ROUNDING
        if residuals.wrong_sign > self._asked.dual * self._least_cost():
            doubt |= Doubt.WRONG_SIGN
        return _Finding(True, "the point is feasible, and its duals prove it optimal", None, doubt)

    def _flaw(self) -> _Finding | None:
        """What keeps the multipliers from being a certificate at all."""
        farkas = self._farkas
        if farkas.largest < tolerances.SMALLEST_CERTIFICATE:
            return _Finding(False, "the multipliers are all zero, or too small to compute with")
        for worst, noise in ((farkas.blocked, tolerances.NOISE * farkas.largest), (farkas.flaw, 0)):
            if worst.amount > noise:
                return _against(worst, "lacks the bound that the certificate needs of it")
        return None

    def _check_farkas(self) -> _Finding:
        farkas = self._farkas
        if farkas.crossed.amount:
            return _Finding(True, "has bounds that no value meets", farkas.crossed.offender())
        if flaw := self._flaw():
            return flaw
        margin = farkas.margin.value()
        least = farkas.rounding + max(
            tolerances.MARGIN_OF_TERMS * farkas.margin.terms,
            tolerances.MARGIN_OF_MULTIPLIERS * farkas.largest,
        )
        if not margin > least:
            text = f"the multipliers show no contradiction: their margin is {margin:.2g}"
            return _Finding(False, f"{text}, and must exceed {least:.2g}")
        if not margin > tolerances.REACH * farkas.forgiven_worth():
            text = f"has no bound to stop it from making up the certificate's margin, {margin:.2g}"
            return _against(farkas.most_forgiven, text)
        return _proved(farkas, f"the multipliers prove infeasibility, by a margin of {margin:.2g}")

    def _check_ray(self) -> _Finding:
        ray, motion = self._ray, self._motion
        if motion.not_finite.amount:
            return _against(motion.not_finite, "has an entry in the ray that is not finite")
        if ray.largest < tolerances.SMALLEST_CERTIFICATE:
            return _Finding(False, "the ray is zero, or too short to compute with")
        gain = -self._sense * motion.total.value()
        if not gain > tolerances.MARGIN_OF_TERMS * motion.total.terms:
            return _Finding(False, "the ray does not improve the objective")
        if ray.blocked.amount > tolerances.NOISE * ray.largest:
            return _against(ray.blocked, "meets a bound along the ray")
        if ray.flaw.amount:
            return _against(ray.flaw, "meets a bound along the ray")
        if not gain > tolerances.REACH * ray.forgiven_worth():
            text = f"nears a bound along the ray, fast enough to explain its gain of {gain:.2g}"
            return _against(ray.most_forgiven, text)
        return _proved(ray, "the point is feasible, and the ray improves the objective for ever")


def _against(worst: sums.Worst, text: str) -> _Finding:
    return _Finding(False, text, worst.offender())


def _proved(certificate: certificates.Certificate, text: str) -> _Finding:
    return _Finding(True, text, None, Doubt.ROUNDING if certificate.doubtful else Doubt.NONE)
