"""Mehrotra's predictor-corrector, with Gondzio's centrality correctors."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from disklp.methods.interior.fields import Field
from disklp.methods.interior.iterate import Goal, Iterate
from disklp.methods.interior.kkt.analysis import Cost
from disklp.methods.interior.kkt.solver import Regularization
from disklp.methods.interior.newton import Newton

OPTIMAL = 1e-8  # the relative errors at which crossover begins
NEARLY_OPTIMAL = 1e-4  # after a stall, crossover is still the best way on from here
_STALL, _LATE_STALL = 15, 3  # iterations in which no error has fallen by a tenth
_MORE_PATIENCE = 3  # times as many again, once there is sure to be an optimum
_FEASIBLE = 1e-6  # with primal and dual errors below this, there is
_DIVERGED = 1e8  # times the least μ so far
_MOST_ITERATIONS = 400
_MOST_CORRECTORS = 4
_ROUGH, _REFINED = 1.0, 1e-3  # the error of a solve, as a share of that of the point
_LEAST_DUAL_TOLERANCE = 1e-15  # of the costs' size, for a solve
# The primal regularization ρ limits Θ. More of it makes the steps inexact, and less the solves.
_LEAST_REGULARIZATION, _MOST_REGULARIZATION = 1e-12, 1e-5
_MOST_BALANCED = 1e-7  # as far as it rises while the steps are sound
_SECOND_TRY = 1e-9
_TO_THE_BOUNDARY = 0.9995
_SHORT_STEP = 0.5
# A row's residual is measured against at least this share of the largest value, for its rounding.
_FOR_CROSSOVER, _FOR_THE_CHECK = 1e-3, 1e-4
_FOR_A_DIRECTION = range(Field.LOWER, Field.THETA + 1)


class Direction(NamedTuple):
    """A direction's first field, its longest steps up to 2, and the sums that give μ after them."""

    field: int
    primal: float
    dual: float
    sums: tuple[float, ...]

    @property
    def fields(self) -> range:
        return range(self.field, self.field + 3)

    @property
    def steps(self) -> tuple[float, float]:
        return min(self.primal, 1.0), min(self.dual, 1.0)


class InteriorPoint:
    """The method's state: `point` is the iterate, and `error` its largest scaled residual or gap.

    Without `crossover` the point itself must pass the check. Its rows are then measured more
    strictly, and more is tried before it stops.
    """

    def __init__(
        self,
        point: Iterate,
        cost: Cost,
        regularizations: tuple[Regularization, ...],
        crossover: bool,
    ) -> None:
        self.point, self._kkt = point, point.kkt
        self._regularizations, self._crossover = regularizations, crossover
        # A corrector costs a solve, and saves a part of a factorization.
        self._correctors = min(int(math.log2(2.0 + cost.factor / cost.solve)), _MOST_CORRECTORS)
        self._reset()

    def start(self, has_optimum: bool = False) -> None:
        """Start afresh. If there is known to be an optimum, it is a second try, with more care."""
        self._reset()
        self._has_optimum = has_optimum
        self._regularization = _SECOND_TRY if has_optimum else _LEAST_REGULARIZATION
        self.point.start(self._regularizations[0])
        self._update_error()

    def progress(self) -> list[float]:
        """All that the next iteration depends on, beside the iterate."""
        return [self.iterations, self._idle, self._least_mu, self._regularization, *self._best]

    def resume(self, progress: list[float]) -> None:
        """Go on from an iterate that has been read, and its `progress`."""
        self.point.update_residuals()
        self._update_error()
        iterations, idle, self._least_mu, rho, *self._best = progress
        self.iterations, self._idle = (int(n) if 0 <= n < 1e9 else 0 for n in (iterations, idle))
        self._regularization = rho if rho >= _LEAST_REGULARIZATION else _LEAST_REGULARIZATION

    def has_stalled(self) -> bool:
        """Whether to give up on a smaller error, as on a model without an optimum."""
        near = self.error < NEARLY_OPTIMAL
        if self._crossover and near and self._gap < min(0.1 * self.error, OPTIMAL):
            return True  # only the accuracy of the solves is wanting, and crossover makes up for it
        diverged = not self.point.mu <= _DIVERGED * self._least_mu or math.isnan(self.error)
        patience = _STALL * (1 + _MORE_PATIENCE * self._has_optimum)
        patience = _LATE_STALL * (2 - self._crossover) if near else patience
        return diverged or self._idle >= patience or self.iterations >= _MOST_ITERATIONS

    def balance(self, primal: float, dual: float) -> None:
        """Adjust ρ after a step, for errors in the rows and in the duals that should be below 1.

        It rises if the solve left too much in the rows, and falls if it has held the duals back.
        """
        if self._is_inexact and primal > max(1.0, dual * self._is_held_back):
            self._regularization = max(
                min(10 * self._regularization, _MOST_BALANCED), self._regularization
            )
        elif self._is_held_back and dual > max(1.0, primal):
            self._regularization = max(self._regularization / 10, _LEAST_REGULARIZATION)

    def note_progress(self) -> None:
        """The last iteration has gained by a measure of the caller's."""
        self._idle = 0

    def iterate(self) -> None:
        """Take one step. One that would spoil the rows is sought again, with another factor.

        More regularization costs the duals accuracy, so it comes last.
        """
        point, kkt = self.point, self._kkt
        self._newton = Newton(kkt.vector, kkt.spare, point.rows, point.penalty, point.pull)
        try:
            while True:
                for regularization in self._regularizations:
                    direction, is_sound = self._find_direction(regularization)
                    if is_sound:
                        break
                if is_sound or self._regularization >= _MOST_REGULARIZATION:
                    break
                self._regularization *= 100
            self.iterations += 1
            self._take(direction, is_sound)
        finally:
            del self._newton

    def _reset(self) -> None:
        self.iterations = self._idle = 0
        self.error = self._gap = self._least_mu = math.inf
        self._best = [math.inf] * 3
        self._has_optimum = self._is_inexact = self._is_held_back = False
        self._regularization = _LEAST_REGULARIZATION

    def _take(self, direction: Direction, is_sound: bool) -> None:
        steps = _shortened(direction.primal), _shortened(direction.dual)
        if self.point.goal != Goal.OPTIMUM:  # the squares couple the primal to the dual
            steps = min(steps), min(steps)
        is_lost = math.isnan(sum(direction.sums))
        if (
            is_lost
            or (not is_sound and self.error < NEARLY_OPTIMAL)
            or self._would_diverge(direction, *steps)
        ):
            self._idle = _MOST_ITERATIONS
            return
        kernel = partial(self._newton.step, *steps, direction.field)
        expected = (1.0 - steps[1]) * self.point.measures.dual_error
        self.point.move(kernel, [Field.Y, *_FOR_A_DIRECTION, *direction.fields])
        self._is_held_back = self.point.measures.dual_error > 2 * expected
        self._update_error()

    def _would_diverge(self, direction: Direction, primal: float, dual: float) -> bool:
        """Whether a short step raises μ at an optimum. The duals would go on to grow without
        limit, along a certificate that the rows' rounding makes the model infeasible.
        """
        blocked = self.error < OPTIMAL and min(primal, dual) < _SHORT_STEP
        return blocked and self._mu_after(direction, primal, dual) > self.point.mu

    def _find_direction(self, regularization: Regularization) -> tuple[Direction, bool]:
        """Find the next direction, and say whether it meets the rows accurately enough.

        Only the chosen direction's solve is checked, unless that shows the factor to be rough.
        """
        point, newton, kkt = self.point, self._newton, self._kkt
        kernel = partial(newton.predictor, point.mu, self._regularization, Field.DIRECTION)
        written = Field.THETA, Field.DIRECTION + 1, Field.DIRECTION + 2
        point.sweep(kernel, _FOR_A_DIRECTION[:-1], written)
        kkt.update(regularization)
        rough, fine = self._tolerances(_ROUGH), self._tolerances(_REFINED)
        for checks in (None, rough):
            direction = self._corrected(checks)
            point.sweep(
                partial(newton.recall, direction.field), [*_FOR_A_DIRECTION, *direction.fields]
            )
            before, after = kkt.refine(fine, None if checks else rough)
            if checks is None and not (before[0] <= rough[0] and before[1] <= rough[1]):
                point.sweep(kernel, _FOR_A_DIRECTION[:-1], written)
                continue
            break
        self._is_inexact = after[0] > fine[0]
        if after != before:
            direction = self._measured(direction.field)
        allowed = max(min(self.error, NEARLY_OPTIMAL), OPTIMAL) * self._primal_scale()
        return direction, after[0] <= max(point.measures.primal_error, allowed)

    def _corrected(self, checks: tuple[float, float] | None) -> Direction:
        """The direction that the correctors make of the predictor, whose right side is set."""
        point, newton = self.point, self._newton
        self._kkt.solve(checks)
        predictor = self._measured(Field.DIRECTION)
        ratio = self._mu_after(predictor, *predictor.steps) / point.mu if point.mu > 0.0 else 0.0
        target = point.mu * (min(max(ratio, 0.0) ** 3, 0.9) if ratio < 1.0 else 0.9)
        trust = min(10.0 * min(predictor.steps), 1.0)
        direction = self._solved(partial(newton.corrector, target, trust), predictor, checks)
        for _ in range(self._correctors):
            primal, dual = direction.steps
            if min(primal, dual) > 0.9:
                break
            hoped = min(1.5 * primal + 0.2, 1.0), min(1.5 * dual + 0.2, 1.0)
            kernel = partial(newton.centrality, max(target, 1e-3 * point.mu), *hoped)
            trial = self._solved(kernel, direction, checks)
            gain = math.prod(trial.steps) / (primal * dual + 1e-300)
            direction = trial if gain > 1.0 else direction
            if not gain > 1.05:
                break
        return direction

    def _solved(
        self, right_side: Callable[..., None], other: Direction, checks: tuple[float, float] | None
    ) -> Direction:
        """The direction whose right side a kernel makes from another's."""
        field = Field.DIRECTION + Field.OTHER_DIRECTION - other.field
        kernel = partial(right_side, other.field, field)
        self.point.sweep(kernel, [*_FOR_A_DIRECTION, *other.fields], (field + 1, field + 2))
        self._kkt.solve(checks)
        return self._measured(field)

    def _measured(self, field: int) -> Direction:
        reads = [*_FOR_A_DIRECTION, field + 1, field + 2]
        parts = np.array(self.point.sweep(partial(self._newton.measure, field), reads, [field]))
        primal, dual = (1.0 / parts[:, :2].max(axis=0, initial=0.5)).tolist()
        return Direction(field, primal, dual, tuple(parts[:, 2:].sum(axis=0).tolist()))

    def _mu_after(self, direction: Direction, primal: float, dual: float) -> float:
        measures, (by_primal, by_dual, by_both) = self.point.measures, direction.sums
        total = measures.products + primal * by_primal + dual * by_dual + primal * dual * by_both
        return total / max(measures.pairs, 1.0)

    def _tolerances(self, share: float) -> tuple[float, float]:
        """What a solve may leave in the rows and in the columns."""
        measures, error = self.point.measures, max(min(self.error, 1e-3), 1e-16)
        primal = max(measures.primal_error, error * self._primal_scale())
        dual = share * max(measures.dual_error, error * self._dual_scale())
        least = _LEAST_DUAL_TOLERANCE * max(self._dual_scale(), measures.dual_size)
        # A certificate's small sums must vanish beside their own terms.
        return share * primal, max(dual, least) if self.point.goal == Goal.OPTIMUM else dual

    def _primal_scale(self) -> float:
        if self._crossover:
            return max(self.point.bound_size, _FOR_CROSSOVER * self.point.measures.size)
        return max(1.0, _FOR_THE_CHECK * self.point.measures.size)  # a large bound excuses no row

    def _dual_scale(self) -> float:
        point = self.point  # the search for a feasible point has no costs
        return max(point.cost_size, point.measures.dual_size * (point.goal == Goal.FEASIBILITY))

    def _update_error(self) -> None:
        point, measures = self.point, self.point.measures
        objective = measures.objective + 0.5 * measures.squares
        dual_objective = measures.dual_objective - 0.5 * measures.squares
        self._gap = 0.1 * point.mu * point.vectors.length / (1.0 + abs(objective))
        errors = [
            max(measures.primal_error / self._primal_scale(), measures.bound_error),
            measures.dual_error / self._dual_scale(),
            max(abs(objective - dual_objective) / (1 + abs(objective)), self._gap),
        ]
        self._has_optimum |= max(errors[:2]) < _FEASIBLE
        self.error = math.nan if math.isnan(sum(errors) + measures.not_finite) else max(errors)
        errors[2] = point.mu if errors[2] > 0.01 * self.error else 0.0  # steadier than the gap
        errors[:2] = [error if error > 0.01 * self.error else 0.0 for error in errors[:2]]
        fell = [0.0 < now < 0.9 * best for now, best in zip(errors, self._best, strict=True)]
        self._best = [
            now if f else best for f, now, best in zip(fell, errors, self._best, strict=True)
        ]
        self._idle = 0 if any(fell) else self._idle + 1
        self._least_mu = min(self._least_mu, point.mu)


def _shortened(longest: float) -> float:
    """The step to take. A short one stays further from the boundary, to go on well from there."""
    return min(
        (_TO_THE_BOUNDARY if longest > 0.9 else 0.99 if longest > 0.5 else 0.9) * longest, 1.0
    )
