"""Mehrotra's predictor-corrector, with Gondzio's centrality correctors."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from disklp.methods.interior.analysis import KKTAnalysis
from disklp.methods.interior.direction import Direction
from disklp.methods.interior.iterate import Iterate
from disklp.methods.interior.normal import NormalEquations
from ooc.workspace import Workspace
from simplex.working_set import WorkingSet

OPTIMAL = 1e-8  # the relative errors at which crossover begins
NEARLY_OPTIMAL = 1e-4  # after a stall, crossover is still the best way on from here
_STALL, _LATE_STALL = 15, 3  # iterations in which no error has fallen by a tenth
_DIVERGED = 1e8  # times the least μ so far
_MOST_ITERATIONS = 400
_MOST_CORRECTORS = 4
_ROUGH, _REFINED = 1.0, 1e-3  # the error of a solve, as a share of that of the point
# Regularization: one over the largest Θ. More of it makes the steps inexact, and less the solves.
_LEAST_CURVATURE, _MOST_CURVATURE = 1e-12, 1e-5
_TO_THE_BOUNDARY = 0.9995
_VECTORS = ("x", "y", "above", "below", "z_lower", "z_upper")


class InteriorPoint:
    """`point` holds the iterate, and `error` its largest relative residual or gap."""

    def __init__(
        self, model: WorkingSet, plan: KKTAnalysis, limits: tuple[int, int | None], space: Workspace
    ) -> None:
        self.iterations = 0
        self.point = point = Iterate(model, space.budget)
        self._direction, self._other = (Direction(point, space.budget) for _ in range(2))
        self.normal = NormalEquations(model, np.asarray(point.theta), plan, limits, space)
        # A corrector costs a solve, and saves a part of a factorization.
        ratio = plan.factor_work / max(plan.solve_work, 1.0)
        self._correctors = min(int(math.log2(2.0 + ratio)), _MOST_CORRECTORS)
        self._least_mu = math.inf
        self._best = [math.inf] * 3
        self._idle = 0
        self._curvature = _LEAST_CURVATURE
        self.error = self._gap = math.inf

    def start(self, tick: Callable[[], None]) -> None:
        point, primal, dual = self.point, self._direction, self._other
        self.normal.factorize(tick)
        np.multiply(
            np.asarray(point.model.cost)[: point.count], point.theta, out=np.asarray(dual.x)
        )
        np.negative(dual.x, out=np.asarray(dual.x))
        self.normal.solve(np.asarray(dual.x), np.asarray(dual.y), np.asarray(primal.y), math.inf)
        self._solve(primal)
        point.start(primal.x, dual.y)
        self._judge()

    def state(self) -> dict[str, Any]:
        """All that the next iteration depends on. The last vector is a copy."""
        vectors = {name: getattr(self.point, name) for name in _VECTORS}
        progress = self.iterations, self._idle, self._least_mu, self._curvature, *self._best
        return vectors | {"progress": np.array(progress, np.float64)}

    def resume(self, read: Callable[[dict[str, Any]], bool]) -> bool:
        """Go on from where `read` puts a `state`, if it does."""
        if not read(state := self.state()):
            return False
        self.point.measure()
        self._judge()
        iterations, idle, self._least_mu, curvature, *self._best = state["progress"].tolist()
        self.iterations, self._idle = (int(n) if 0 <= n < 1e9 else 0 for n in (iterations, idle))
        self._curvature = curvature if curvature >= _LEAST_CURVATURE else _LEAST_CURVATURE
        return True

    def has_stalled(self) -> bool:
        """As it does on a model without an optimum."""
        diverged = not self.point.mu <= _DIVERGED * self._least_mu or math.isnan(self.error)
        patience = _LATE_STALL if self.error < NEARLY_OPTIMAL else _STALL
        if self.error < NEARLY_OPTIMAL and self._gap < min(0.1 * self.error, OPTIMAL):
            return True  # only the accuracy of the solves is wanting
        return diverged or self._idle >= patience or self.iterations >= _MOST_ITERATIONS

    def iterate(self, tick: Callable[[], None]) -> None:
        """A step that would spoil the rows is sought again, with more regularization."""
        while not (sound := self._find_direction(tick)) and self._curvature < _MOST_CURVATURE:
            self._curvature *= 100
        self.iterations += 1
        if not sound and self.error < NEARLY_OPTIMAL:
            self._idle = _STALL
            return
        direction = self._direction
        direction.take(*(_shortened(step) for step in (direction.primal, direction.dual)))
        self._judge()

    def _find_direction(self, tick: Callable[[], None]) -> bool:
        """Returns whether it is accurate enough."""
        point, predictor, direction = self.point, self._other, self._direction
        point.weigh(self._curvature)
        self.normal.factorize(tick)
        predictor.aim_at_zero()
        self._solve(predictor)
        primal, dual = min(predictor.primal, 1.0), min(predictor.dual, 1.0)
        ratio = predictor.mu_after(primal, dual) / point.mu if point.mu > 0.0 else 0.0
        target = point.mu * (min(max(ratio, 0.0) ** 3, 0.9) if ratio < 1.0 else 0.9)
        direction.aim_at(target, predictor, min(10.0 * min(primal, dual), 1.0))
        self._solve(direction)
        for _ in range(self._correctors):
            tick()
            if not self._correct(target):
                break
        error = self._solve(self._direction, refine=True)
        allowed = max(min(self.error, NEARLY_OPTIMAL), OPTIMAL) * self._primal_scale()
        return bool(error <= max(point.primal_error, allowed))

    def _correct(self, target: float) -> bool:
        """Try one centrality corrector. Returns whether another might help."""
        direction, trial = self._direction, self._other
        primal, dual = min(direction.primal, 1.0), min(direction.dual, 1.0)
        if min(primal, dual) > 0.9:
            return False
        hoped = min(1.5 * primal + 0.2, 1.0), min(1.5 * dual + 0.2, 1.0)
        trial.aim_at_centre(max(target, 1e-3 * self.point.mu), direction, *hoped)
        self._solve(trial)
        gain = min(trial.primal, 1.0) * min(trial.dual, 1.0) / (primal * dual + 1e-300)
        if gain > 1.0:
            self._direction, self._other = trial, direction
        return bool(gain > 1.05)

    def _solve(self, direction: Direction, refine: bool = False) -> float:
        """Roughly, to compare directions. The one that is taken is then refined."""
        point = self.point
        share = _REFINED if refine else _ROUGH
        tolerance = share * max(point.primal_error, min(self.error, 1e-3) * self._primal_scale())
        x, y, wanted = map(np.asarray, (direction.x, direction.y, point.row_residual))
        if not refine:
            y[:] = 0.0
        error = self.normal.solve(x, y, wanted, tolerance, tolerance * refine)
        direction.find_steps()
        return error

    def _primal_scale(self) -> float:
        return float(max(self.point.bound_size, 1e-3 * self.point.size))

    def _judge(self) -> None:
        point = self.point
        self._gap = 0.1 * point.mu * point.count / (1.0 + abs(point.objective))
        errors = [
            max(point.primal_error / self._primal_scale(), point.bound_error),
            point.dual_error / point.cost_size,
            max(
                abs(point.objective - point.dual_objective) / (1 + abs(point.objective)), self._gap
            ),
        ]
        self.error = math.nan if math.isnan(sum(errors)) else max(errors)
        errors[2] = point.mu if errors[2] > 0.01 * self.error else 0.0  # steadier than the gap
        errors[:2] = [error if error > 0.01 * self.error else 0.0 for error in errors[:2]]
        fell = [0.0 < now < 0.9 * best for now, best in zip(errors, self._best, strict=True)]
        self._best = [
            now if f else best for f, now, best in zip(fell, errors, self._best, strict=True)
        ]
        self._idle = 0 if any(fell) else self._idle + 1
        self._least_mu = min(self._least_mu, point.mu)


def _shortened(longest: float) -> float:
    """A short step would end too near the boundary to go on well from there."""
    return min(
        (_TO_THE_BOUNDARY if longest > 0.9 else 0.99 if longest > 0.5 else 0.9) * longest, 1.0
    )
