"""When the iterations have something to report: an optimum, or a certificate that there is none.

The forecasts follow the check, in units of what it allows. The check has the last word: if it is
not content, the search goes on to a tenth of the error.
"""

import math
from collections.abc import Callable

from disklp.check import tolerances as check
from disklp.methods.interior.iterate import Goal
from disklp.methods.interior.method import NEARLY_OPTIMAL, OPTIMAL, InteriorPoint
from disklp.methods.interior.solution import keep_point
from ooc.lp.solution import Status
from ooc.lp.tolerances import Tolerances

_MARGIN = 0.1  # of the tolerances: the objective may be wrong on either side
_WORTH_KEEPING = 1e4  # times the tolerances: the forecast may be too gloomy
# While an iteration gains this much, another buys digits cheaply: down to this share of tolerances.
_FAST, _AMPLE = 20.0, 1e-3
_BETWEEN_PROOFS, _MOST_PROOFS = 1e-3, 8  # the fall of μ between two checks of a certificate
_HOPELESS = 1e6  # times what the check allows
_FEASIBLE_ONLY = 1e300  # stands for the error of a point that was sought without the costs


class Search:
    """Drives the iterations. `between` is called before each, and may raise to stop them."""

    def __init__(
        self, method: InteriorPoint, asked: Tolerances, between: Callable[[], None]
    ) -> None:
        self._method, self._point, self._asked, self._between = method, method.point, asked, between
        self._wanted, self._next_proof_at, self._proofs = _MARGIN, math.inf, 0
        self._kept = self._reported = self._before = self._least = math.inf  # errors of points
        self._is_feasible = False  # the point that is kept, as an optimum
        self._has_optimum = self._is_over = False

    @property
    def can_go_on(self) -> bool:
        is_stuck = self._point.goal == Goal.OPTIMUM and self._method.has_stalled()
        return not self._is_over and not (is_stuck and self._is_feasible)

    def residuals(self) -> tuple[float, float, float]:
        """The relative primal and dual residuals and the gap, as the check will about find them."""
        measures = self._point.measures
        return (
            measures.violation,
            measures.wrong_sign,
            self._relative(measures.gap + self._pointless()),
        )

    def near_optimum(self) -> bool:
        """Iterate as far as crossover needs. False if that cannot be reached."""
        while self._method.error > OPTIMAL and not self._method.has_stalled():
            self._iterate(is_final=False)
        self._is_over = True
        return self._method.error <= NEARLY_OPTIMAL

    def verdict(self) -> Status:
        """Iterate until there is a verdict that is worth a check, or else NUMERICAL_TROUBLE."""
        steps = {
            Goal.OPTIMUM: self._optimum,
            Goal.FEASIBILITY: self._feasibility,
            Goal.RAY: self._ray,
        }
        while (status := steps[self._point.goal]()) is None:
            self._iterate()
        return status

    def keep_any_point(self) -> None:
        """Keep the present point, unless a better one has been."""
        if self._kept == math.inf:
            keep_point(self._point)

    def _iterate(self, is_final: bool = True) -> None:
        """Take a step. The point `is_final` if no crossover will follow."""
        self._between()
        self._method.iterate()
        if self._point.goal == Goal.OPTIMUM and is_final:
            asked, (primal, dual, _) = self._asked, self.residuals()
            dual = max(dual / asked.dual, self._relative(self._pointless()) / asked.gap)
            self._method.balance(primal / asked.primal / self._wanted, dual / self._wanted)

    def _pointless(self) -> float:
        """The gap's part for the duals that point at no bound."""
        measures = self._point.measures
        return check.HORIZON * (1.0 + measures.extent) * measures.pointless

    def _relative(self, gap: float) -> float:
        model = self._point.model
        unit = max(1.0, abs(model.unscale_objective(self._point.measures.objective)))
        return float(gap / abs(model.scaling.cost) / unit)

    def _optimum(self) -> Status | None:
        asked, (primal, dual, gap) = self._asked, self.residuals()
        error = max(primal / asked.primal, dual / asked.dual, gap / asked.gap)
        error = math.inf if math.isnan(self._method.error) else error
        is_fast, self._before = _AMPLE < error < self._before / _FAST, error
        if error < self._least / 2:
            self._least = error
            self._method.note_progress()
        is_stalled, is_near = self._method.has_stalled(), self._method.error <= NEARLY_OPTIMAL
        if error < self._kept and (error <= _WORTH_KEEPING or (is_stalled and is_near)):
            keep_point(self._point)
            self._kept, self._is_feasible = error, primal <= asked.primal
        if self._kept < self._reported and (is_stalled or (error <= self._wanted and not is_fast)):
            self._reported, self._wanted = self._kept, _MARGIN * self._kept
            self._is_over = self._kept == 0.0
            return Status.OPTIMAL
        if is_stalled and self._is_feasible:
            self._is_over = True
            return Status.OPTIMAL
        if self._has_optimum:
            return self._last(Status.NUMERICAL_TROUBLE) if is_stalled else None
        if not self._proofs and self._is_proof(self._farkas_error()):
            return Status.INFEASIBLE
        # The search gives a cleaner certificate than divergence does.
        return self._seek(Goal.FEASIBILITY) if is_stalled or self._proofs else None

    def _feasibility(self) -> Status | None:
        if self._is_proof(error := self._farkas_error()):
            return Status.INFEASIBLE
        violation, is_stalled = self._point.measures.violation, self._has_stalled()
        if violation <= self._asked.primal * (1.0 if is_stalled else _AMPLE):
            if (
                self._kept < _FEASIBLE_ONLY
            ):  # the model is feasible, and has nearly shown an optimum
                return self._seek(Goal.OPTIMUM)
            keep_point(self._point)
            self._kept = self._reported = _FEASIBLE_ONLY
            return self._seek(Goal.RAY)
        if is_stalled:
            return self._last(Status.INFEASIBLE if error < math.inf else Status.NUMERICAL_TROUBLE)
        return None

    def _ray(self) -> Status | None:
        measures = self._point.measures
        sums = measures.blocked * self._point.cost_size, measures.most_blocked
        if self._is_proof(error := _proof_error(-measures.objective, *sums, measures.size)):
            return Status.UNBOUNDED
        if measures.size * self._point.pull < check.NOISE * self._point.cost_size:
            return self._seek(Goal.OPTIMUM)
        if self._has_stalled():
            return self._last(Status.UNBOUNDED) if error < _HOPELESS else self._seek(Goal.OPTIMUM)
        return None

    def _farkas_error(self) -> float:
        measures = self._point.measures
        sums = measures.unproved * self._point.bound_size, measures.most_unproved
        return _proof_error(measures.margin, *sums, measures.dual_size)

    def _is_proof(self, error: float) -> bool:
        """Whether to have a certificate checked: at first, and again each time μ has fallen far."""
        if not (error < 1.0 and self._point.mu < self._next_proof_at):
            return False
        self._proofs += 1
        self._next_proof_at = _BETWEEN_PROOFS * self._point.mu
        self._is_over = self._proofs == _MOST_PROOFS
        return True

    def _has_stalled(self) -> bool:
        """A search's μ falls without end, once it has found what it can."""
        return self._method.has_stalled() or self._point.mu < 1e-60

    def _seek(self, goal: Goal) -> Status | None:
        """To seek the optimum again is to know that there is one."""
        self._has_optimum, self._least = goal == Goal.OPTIMUM, math.inf
        self._point.seek(goal)
        self._method.start(self._has_optimum)
        self._next_proof_at = math.inf
        return None

    def _last(self, status: Status) -> Status:
        self._is_over = True
        return status


def _proof_error(margin: float, forgiven: float, most_forgiven: float, size: float) -> float:
    """Of a certificate whose largest entry has this size: at most 1 if the check should take it."""
    if not margin > check.MARGIN_OF_MULTIPLIERS * size > 0.0:
        return math.inf
    return max(10 * check.REACH * forgiven / margin, most_forgiven / (check.NOISE * size))
