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
# The primal regularization ρ limits Θ. More of it makes the steps inexact, and less the solves.
_LEAST_REGULARIZATION, _MOST_REGULARIZATION = 1e-12, 1e-5
_TO_THE_BOUNDARY = 0.9995
_SHORT_STEP = 0.5
# A row's residual is measured against at least this share of the largest value, for its rounding.
_FOR_CROSSOVER, _FOR_THE_CHECK = 1e-3, 1e-4
# The iterate's vectors, by their names in a checkpoint.
_VECTORS = {"x": "x", "y": "y", "above": "s_lower", "below": "s_upper"}
_VECTORS |= {"z_lower": "z_lower", "z_upper": "z_upper"}


class InteriorPoint:
    """The method's state: `point` is the iterate, and `error` its largest relative residual or gap.

    Without `crossover` the point itself must pass the check. Its rows are then measured more
    strictly, and more is tried before it stops.
    """

    def __init__(
        self,
        model: WorkingSet,
        plan: KKTAnalysis,
        limits: tuple[int, int | None],
        space: Workspace,
        crossover: bool = True,
    ) -> None:
        self._crossover = crossover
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
        self._regularization = _LEAST_REGULARIZATION
        self.error = self._gap = math.inf

    def start(self, tick: Callable[[], None]) -> None:
        point, primal, dual = self.point, self._direction, self._other
        self.normal.factorize(tick)
        x, cost = np.asarray(dual.x), np.asarray(point.model.cost)[: point.count]
        np.negative(np.multiply(cost, point.theta, out=x), out=x)
        self.normal.solve(x, np.asarray(dual.y), np.asarray(primal.y), math.inf)
        self._solve(primal)
        point.start(primal.x, dual.y)
        self._update_error()

    def state(self) -> dict[str, Any]:
        """All that the next iteration depends on. The last vector is a copy."""
        vectors = {saved: getattr(self.point, name) for saved, name in _VECTORS.items()}
        progress = self.iterations, self._idle, self._least_mu, self._regularization, *self._best
        return vectors | {"progress": np.array(progress, np.float64)}

    def resume(self, read: Callable[[dict[str, Any]], bool]) -> bool:
        """Go on from where `read` puts a `state`, if it does."""
        if not read(state := self.state()):
            return False
        self.point.update_residuals()
        self._update_error()
        iterations, idle, self._least_mu, rho, *self._best = state["progress"].tolist()
        self.iterations, self._idle = (int(n) if 0 <= n < 1e9 else 0 for n in (iterations, idle))
        self._regularization = rho if rho >= _LEAST_REGULARIZATION else _LEAST_REGULARIZATION
        return True

    def has_stalled(self) -> bool:
        """Whether to give up on a smaller error, as on a model without an optimum."""
        near = self.error < NEARLY_OPTIMAL
        if self._crossover and near and self._gap < min(0.1 * self.error, OPTIMAL):
            return True  # only the accuracy of the solves is wanting, and crossover makes up for it
        diverged = not self.point.mu <= _DIVERGED * self._least_mu or math.isnan(self.error)
        patience = _LATE_STALL if near else _STALL
        return diverged or self._idle >= patience or self.iterations >= _MOST_ITERATIONS

    def iterate(self, tick: Callable[[], None]) -> None:
        """Take one step. One that would spoil the rows is sought again, with more regularization.

        That costs the duals accuracy, so without crossover a factor without its boost comes first.
        """
        boosts = (True,) if self._crossover else (True, False)
        while not (sound := any(self._find_direction(tick, boost) for boost in boosts)):
            if self._regularization >= _MOST_REGULARIZATION:
                break
            self._regularization *= 100
        self.iterations += 1
        steps = _shortened(self._direction.primal), _shortened(self._direction.dual)
        if (not sound and self.error < NEARLY_OPTIMAL) or self._would_diverge(*steps):
            self._idle = _STALL
            return
        self._direction.take(*steps)
        self._update_error()

    def _would_diverge(self, primal: float, dual: float) -> bool:
        """Whether a short step raises μ at an optimum. The duals would go on to grow without
        limit, along a certificate that the rows' rounding makes the model infeasible.
        """
        blocked = self.error < OPTIMAL and min(primal, dual) < _SHORT_STEP
        return blocked and self._direction.mu_after(primal, dual) > self.point.mu

    def _find_direction(self, tick: Callable[[], None], boost: bool) -> bool:
        """Find the next direction, and return whether it meets the rows accurately enough."""
        point, predictor, direction = self.point, self._other, self._direction
        point.update_theta(self._regularization)
        self.normal.factorize(tick, boost)
        predictor.affine_rhs()
        self._solve(predictor)
        primal, dual = min(predictor.primal, 1.0), min(predictor.dual, 1.0)
        ratio = predictor.mu_after(primal, dual) / point.mu if point.mu > 0.0 else 0.0
        target = point.mu * (min(max(ratio, 0.0) ** 3, 0.9) if ratio < 1.0 else 0.9)
        direction.corrector_rhs(target, predictor, min(10.0 * min(primal, dual), 1.0))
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
        trial.centrality_rhs(max(target, 1e-3 * self.point.mu), direction, *hoped)
        self._solve(trial)
        gain = min(trial.primal, 1.0) * min(trial.dual, 1.0) / (primal * dual + 1e-300)
        if gain > 1.0:
            self._direction, self._other = trial, direction
        return bool(gain > 1.05)

    def _solve(self, direction: Direction, refine: bool = False) -> float:
        """Solve for a direction and return its error: roughly, unless it is the one to take."""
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
        if self._crossover:
            return float(max(self.point.bound_size, _FOR_CROSSOVER * self.point.size))
        return float(max(1.0, _FOR_THE_CHECK * self.point.size))  # a large bound excuses no row

    def _update_error(self) -> None:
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
    """The step to take. A short one stays further from the boundary, to go on well from there."""
    return min(
        (_TO_THE_BOUNDARY if longest > 0.9 else 0.99 if longest > 0.5 else 0.9) * longest, 1.0
    )
