"""Solving the working set: runs of iterations, and all that happens between them.

Here are the reinversions, the handling of trouble, and the clean-up after shifts.
"""

from factor.basis import Reason
from ooc.budget import CoreBudget
from simplex.answer import Status
from simplex.limits import LimitReached, Limits
from simplex.primal.method import Primal
from simplex.tolerances import FEASIBLE, GOOD_PIVOT, Tolerances
from simplex.vertex import Event, Vertex

_ROW_RESIDUAL = 1e-7  # Saunders' trigger 1, relative to the largest basic value
_CHECK_EVERY = 100  # iterations between two looks at the residuals, at the least
_WORK_BETWEEN_PAUSES = 2e7  # some tens of milliseconds
_LEAST_PIVOT = 1e-12
_LEAST_TOLERANCE = 2e-13
_NEARLY_FEASIBLE = 1e-5  # scaled; the check on the model as given has the last word
_MOST_CLEAN_UPS = 30
_MOST_REPAIRS = 100
_MOST_IDLE_TURNS = 50  # events in a row without an iteration


class Driver:
    def __init__(self, vertex: Vertex, limits: Limits, budget: CoreBudget) -> None:
        self.vertex = vertex
        self.tolerances = Tolerances()
        self.method = Primal(vertex, self.tolerances, budget)
        self.repairs = 0
        self._limits = limits
        self._clean_ups = 0
        self._refreshed_at = -1  # the iteration at which values were last computed anew
        self._next_check = 0

    def optimize(self, confirm: bool) -> Status:
        """Solve the working set, from its basis. With `confirm`, end on fresh factors."""
        self._clean_ups = 0
        self.tolerances.loosen()
        self.start()
        idle = 0
        while idle < _MOST_IDLE_TURNS and self.repairs < _MOST_REPAIRS:
            before = self.vertex.iterations
            status = self._respond(self._iterate(), confirm)
            if status is not None:
                return status
            idle = idle + 1 if self.vertex.iterations == before else 0
        return Status.NUMERICAL_TROUBLE

    def settle(self) -> None:
        """Compute the values and the true duals of the current basis, after a solve cut short."""
        self.start()
        self.vertex.load()
        self.vertex.compute_reduced_costs()

    def adjust_after(self, failed: Status) -> bool:
        """Change the tolerances after an answer that failed its check. False if none can help."""
        tolerances = self.tolerances
        infeasibility = self.vertex.largest_infeasibility()
        if failed == Status.INFEASIBLE and tolerances.primal < infeasibility < _NEARLY_FEASIBLE:
            tolerances.primal = 2 * infeasibility
            tolerances.polished = tolerances.primal
        elif tolerances.dual > _LEAST_TOLERANCE:
            tolerances.dual /= 100
            tolerances.polished /= 100
        else:
            return False
        return True

    def _iterate(self) -> Event:
        self._limits.check_time()
        last = min(self._next_check, self._limits.iterations)
        event: Event = self.method.iterate(last, _WORK_BETWEEN_PAUSES)
        return event

    def _respond(self, event: Event, confirm: bool) -> Status | None:
        vertex, method = self.vertex, self.method
        if event == Event.PAUSE:
            if vertex.iterations >= self._limits.iterations:
                if method.pricing.has_candidate():
                    raise LimitReached(Status.ITERATION_LIMIT)
                return self._conclude(Event.NO_CANDIDATE, confirm)
            if vertex.iterations >= self._next_check:
                self._refresh()
        elif event == Event.STALE:
            self._refresh()
        elif event == Event.REINVERT:
            self._reinvert(method.reason)
            self._refresh()
        else:
            return self._conclude(event, confirm)
        return None

    def _conclude(self, event: Event, confirm: bool) -> Status | None:
        """The method sees an end. Give the verdict, or remove one reason to doubt it."""
        vertex, method = self.vertex, self.method
        stuck = event == Event.NO_CANDIDATE and method.pricing.rejected > 0
        doubtful = confirm or stuck or event == Event.NO_BLOCK
        if self._refreshed_at != vertex.iterations:
            self._refresh()
        elif vertex.shifted and not stuck:
            return self._clean_up()
        elif vertex.factor.updates and doubtful:
            self._reinvert(Reason.SMALL_PIVOT if stuck else Reason.VERDICT)
            self._refresh()
        elif stuck:
            if self.tolerances.pivot <= _LEAST_PIVOT:
                return Status.NUMERICAL_TROUBLE
            self.tolerances.pivot /= 10
            method.prepare()
        elif method.phase == 1:
            return self._infeasible()
        elif confirm and self._clean_ups == 0:
            return self._clean_up()
        else:
            return Status.UNBOUNDED if event == Event.NO_BLOCK else Status.OPTIMAL
        return None

    def _infeasible(self) -> Status | None:
        """Phase 1 has ended short. That is no verdict if only the polish was out of reach."""
        if self.tolerances.primal >= FEASIBLE or self.vertex.largest_infeasibility() > FEASIBLE:
            return Status.INFEASIBLE
        self.tolerances.primal = FEASIBLE
        self.method.prepare()
        return None

    def _clean_up(self) -> Status | None:
        """Go back to the true bounds, and on from there with smaller shifts."""
        tolerances = self.tolerances
        self._clean_ups += 1
        if self._clean_ups > _MOST_CLEAN_UPS:
            return Status.NUMERICAL_TROUBLE
        if self._clean_ups == 1:
            tolerances.primal = tolerances.polished
        elif self._clean_ups == 5:
            tolerances.primal = max(tolerances.primal, FEASIBLE)
        tolerances.slack = max(min(tolerances.slack / 10, tolerances.polished / 2), 1e-14)
        tolerances.perturbation = 20 * tolerances.slack
        self.start()
        return None

    def start(self) -> None:
        """Take up the working set without shifts, and compute values and reduced costs."""
        self.vertex.load()
        if not self.vertex.factor.usable:
            self._reinvert(self.vertex.factor.wanted)
        self.method.restart()
        self._refresh(drifted=False)

    def _refresh(self, drifted: bool = True) -> None:
        """Compute values and reduced costs anew, on fresh factors if they had strayed too far."""
        vertex, factor = self.vertex, self.vertex.factor
        residual = vertex.compute_values()
        if vertex.iterations > self._refreshed_at:
            self.tolerances.pivot = max(self.tolerances.pivot, GOOD_PIVOT)
        self.method.prepare()
        self._refreshed_at = vertex.iterations
        self._next_check = vertex.iterations + max(_CHECK_EVERY, vertex.working.matrix.count // 100)
        strayed = drifted and not residual <= _ROW_RESIDUAL
        if factor.updates and (strayed or factor.wanted != Reason.NONE):
            self._reinvert(Reason.RESIDUAL)
            self._refresh()

    def _reinvert(self, reason: Reason) -> None:
        while missing := self.vertex.factor.factorize(reason):
            self.vertex.repair(missing)
            self.method.restart()
            self.repairs += 1
            reason = Reason.SINGULAR
