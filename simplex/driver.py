"""Solving the working set: runs of iterations, and all that happens between them.

Here are the reinversions, the handling of trouble, and the clean-up after shifts, for both
methods. The dual hands over to the primal, which ends every solve that is not infeasible.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from factor.basis import Reason
from ooc.budget import Array
from ooc.layout import Layout
from ooc.lp.solution import Status
from ooc.lp.tolerances import Tolerances
from ooc.workspace import Workspace
from simplex.crossover import Crossover
from simplex.dual.method import Dual
from simplex.limits import LimitReached, Limits
from simplex.method import Event, Method
from simplex.primal.method import Primal
from simplex.stalling import StallWatch
from simplex.state import SimplexState
from simplex.tolerances import WorkingTolerances, drop_noise
from simplex.working_set import WorkingSet

# Saunders' trigger 1. The rows' is of values that many iterations have updated, the columns' of
# one solve. Both are relative.
_ROW_RESIDUAL, _COLUMN_RESIDUAL = 1e-7, 1e-10
_CHECK_EVERY = 200  # iterations between two looks at the residuals, at the least
_WORK_BETWEEN_PAUSES = 2e7  # some tens of milliseconds
_MOST_CLEAN_UPS = 30
_MOST_REPAIRS = 50
_MOST_IDLE_TURNS = 50  # events in a row without an iteration


class Driver:
    """A `Subproblem` by the primal and the dual, on one simplex state. It also runs crossover.

    `runs` lists the name and the iterations of each that has run, in order. `before_reinversion`
    is the moment at which the state may be given another factor. An optimum needs no fresh factors
    if they have had at most `trusted_updates`.
    """

    def __init__(
        self, state: SimplexState, limits: Limits, workspace: Workspace, tolerances: Tolerances
    ) -> None:
        budget = workspace.budget
        self.state = state
        self.tolerances = WorkingTolerances(tolerances)
        self.primal = Primal(state, self.tolerances, budget)
        self.dual = Dual(state, self.tolerances, budget)
        self.method: Method = self.primal
        self.before_reinversion: Callable[[Reason], None] = lambda reason: None
        self.runs: list[tuple[str, int]] = []
        self.limits = limits
        self._phase = workspace.phase
        self.trusted_updates = 0
        self._end_on_fresh_factors = False
        self._repairs = self._clean_ups = 0
        self._refreshed_at = -1  # the iteration at which values were last computed anew
        self._next_check = 0
        self._watch_anew()

    @staticmethod
    def layout(rows: int, capacity: int) -> Layout:
        return Layout("the simplex", Primal.layout(rows, capacity), Dual.layout(rows, capacity))

    @property
    def working(self) -> WorkingSet:
        return self.state.working

    @property
    def iterations(self) -> int:
        return int(self.state.iterations)

    @property
    def phase(self) -> int:
        return int(self.primal.phase)

    @property
    def multipliers(self) -> Array:
        return np.asarray(self.state.multipliers.value)

    @property
    def basic_values(self) -> Array:
        return np.asarray(self.state.x)

    def reduced_costs(self) -> Array:
        return np.asarray(self.state.reduced)

    def fill_ray(self, ray: Array) -> None:
        ray[np.asarray(self.working.basic)] = -np.asarray(self.state.column.value)
        drop_noise(ray)
        ray[self.primal.entering] = 1.0
        ray *= self.primal.sign

    def forget_factor(self) -> None:
        self.state.factor.forget()

    def optimize(self, end_on_fresh_factors: bool, by_dual: bool = False) -> Status:
        """Solve the working set, from its basis. With `end_on_fresh_factors`, end on fresh factors.

        If the dual runs into trouble, the primal goes on from its basis.
        """
        self._end_on_fresh_factors = end_on_fresh_factors
        self._repairs = self._clean_ups = 0
        self.tolerances.loosen()
        self.start(by_dual)
        self._watch_anew()
        while (status := self._run()) == Status.NUMERICAL_TROUBLE and self.method is self.dual:
            self._repairs = 0
            self._restart(self.primal)
        return status

    def _run(self) -> Status:
        """Iterate by the present method, and respond to its events until one gives a status."""
        idle = 0
        while idle < _MOST_IDLE_TURNS and self._repairs < _MOST_REPAIRS:
            before = self.state.iterations
            self.limits.between_runs()
            status = self._respond(self._iterate())
            if status is not None:
                return status
            idle = idle + 1 if self.state.iterations == before else 0
        return Status.NUMERICAL_TROUBLE

    def start(self, by_dual: bool = False) -> None:
        """Take up the working set as it is now, and compute values and reduced costs."""
        self.state.load()
        going_on = self.method is self.primal and self.state.iterations > 0
        self._restart(self.dual if by_dual else self.primal, keep_weights=going_on)

    def push(self, crossover: Crossover) -> None:
        """Take up the working set as it is now, and make the pushes that are due in it."""
        state = self.state
        self.method = crossover
        state.load()
        state.unshift()
        self._next_check, self._repairs = self.limits.iterations, 0
        if not state.factor.usable:
            self._reinvert(state.factor.wanted)
        crossover.restart()
        while self._repairs < _MOST_REPAIRS and (event := self._iterate()) != Event.NO_CANDIDATE:
            if event == Event.REINVERT:
                self._reinvert(crossover.reason)
            elif state.iterations >= self.limits.iterations:
                raise LimitReached(Status.ITERATION_LIMIT)

    def recompute_after_stop(self) -> None:
        """Compute the values and the true duals of the current basis, after a solve cut short.

        If that needs a reinversion for which there is no time, they stay as they were.
        """
        with suppress(LimitReached):
            self._restart(self.primal)
            self.state.unshift()
            self.state.compute_reduced_costs()

    def refine(self, verdict: Status) -> None:
        """Bring the numbers behind a verdict to full accuracy."""
        refinement = self.primal.refinement
        if not self.state.factor.usable:
            return
        if verdict != Status.INFEASIBLE:
            refinement.values()
        if verdict == Status.UNBOUNDED:
            refinement.ray(self.primal.entering)
        else:
            refinement.multipliers(verdict == Status.INFEASIBLE)

    def merit(self) -> tuple[int, float]:
        """What the primal lowers: the phase, and the working set's part of its objective."""
        if self.primal.phase == 1:
            return 1, self.state.sum_of_infeasibilities()
        return 2, self.state.objective()

    def _iterate(self) -> Event:
        """One compiled run of iterations, of some tens of milliseconds at the most."""
        self.limits.check_time()
        last = min(self._next_check, self.limits.iterations)
        before = self.state.iterations
        try:
            return self.method.iterate(last, _WORK_BETWEEN_PAUSES)
        finally:
            self._count(self.state.iterations - before)

    def _count(self, iterations: int) -> None:
        name = type(self.method).__name__.lower()
        if self.runs and self.runs[-1][0] == name:
            self.runs[-1] = name, self.runs[-1][1] + iterations
        elif iterations or not self.runs:
            self.runs.append((name, iterations))

    def _respond(self, event: Event) -> Status | None:
        """Reinvert or recompute as the event asks. Returns a status if the solve has ended."""
        iterations = self.state.iterations
        if event == Event.PAUSE and iterations >= self.limits.iterations:
            if self.method.has_candidate():
                raise LimitReached(Status.ITERATION_LIMIT)
            event = Event.NO_CANDIDATE
        if iterations >= self._next_look and self._is_cycling(trouble=False):
            return Status.NUMERICAL_TROUBLE
        if event == Event.REINVERT:
            if self.method.reason != Reason.GROWTH and self._is_cycling(trouble=True):
                return Status.NUMERICAL_TROUBLE
            self.limits.tick()  # the factor is now at its largest
            self._reinvert(self.method.reason)
            self._refresh()
        elif event == Event.STALE:  # the end of phase 1, to which a bad pivot can lead back
            self._refresh()
            if self._is_cycling(trouble=True):
                return Status.NUMERICAL_TROUBLE
        elif event == Event.PAUSE and iterations >= self._next_check:
            self._refresh()
        elif event != Event.PAUSE:
            conclude = self._conclude_dual if self.method is self.dual else self._conclude_primal
            return conclude(
                event, event == Event.NO_CANDIDATE and self.method.has_rejected_pivots()
            )
        return None

    def _watch_anew(self) -> None:
        variables, iterations = self.state.working.matrix.count, self.state.iterations
        self._watch = StallWatch(variables, iterations)
        self._next_look = iterations + variables

    def _is_cycling(self, trouble: bool) -> bool:
        state, by_dual = self.state, self.method is self.dual
        merit = (self.dual.phase, -state.shifted_objective()) if by_dual else self.merit()
        self._next_look = state.iterations + state.working.matrix.count
        return self._watch.is_cycling(merit, state.iterations, trouble)

    def _conclude_dual(self, event: Event, stuck: bool) -> Status | None:
        """The dual sees an end. Give the verdict if that is infeasibility, or hand over."""
        state, tolerances = self.state, self.tolerances
        if state.factor.updates and (stuck or event == Event.UNBLOCKED):
            self._reinvert(Reason.SMALL_PIVOT if stuck else Reason.VERDICT)
            self._refresh()
        elif self.dual.phase == 1:
            self.dual.end_phase_one()
        elif stuck or (event == Event.UNBLOCKED and not self._end_on_fresh_factors):
            self._restart(self.primal)
        elif event == Event.UNBLOCKED:
            return self._infeasible()
        elif self._clean_ups == 0:
            self._clean_ups = 1
            tolerances.tighten(1)
            self.dual.update_infeasibilities()
        else:
            if self._wants_fresh_factors():
                self._reinvert(Reason.VERDICT)
                if self.method is self.dual:
                    state.compute_values(self.dual.phase == 1)
                    self.dual.update_infeasibilities()
                    if self.dual.has_candidate():
                        self._refresh()
                        return None
            self._restart(self.primal)
        return None

    def _conclude_primal(self, event: Event, stuck: bool) -> Status | None:
        """The primal sees an end. Give the verdict, or remove one reason to doubt it."""
        state = self.state
        stuck = stuck and self._end_on_fresh_factors  # before that, a pass may bring better pivots
        if state.shifted and not stuck:
            return self._clean_up()
        is_no_optimum = stuck or event == Event.UNBLOCKED
        is_no_optimum |= self._end_on_fresh_factors and self.primal.phase == 1
        if self._wants_fresh_factors() or (state.factor.updates and is_no_optimum):
            self._reinvert(Reason.SMALL_PIVOT if stuck else Reason.VERDICT)
            self._refresh()
        elif self._refreshed_at != state.iterations:
            self._refresh()
        elif stuck:
            if not self.tolerances.accept_smaller_pivots():
                return Status.NUMERICAL_TROUBLE
            self._refresh()
        elif self.primal.phase == 1:
            return self._infeasible()
        elif self._clean_ups == 0 and (
            self._end_on_fresh_factors
            or (event == Event.UNBLOCKED and self.tolerances.needs_refinement)
        ):  # a ray ends the passes unconfirmed, but its point must pass the check too
            return self._clean_up()
        else:
            return Status.UNBOUNDED if event == Event.UNBLOCKED else Status.OPTIMAL
        return None

    def _wants_fresh_factors(self) -> bool:
        return self._end_on_fresh_factors and self.state.factor.updates > self.trusted_updates

    def _infeasible(self) -> Status | None:
        """The verdict of infeasibility, unless only the final, finer tolerance was out of reach."""
        if not self.tolerances.give_up_polish():
            return Status.INFEASIBLE
        self._refresh()
        return None

    def _clean_up(self) -> Status | None:
        """Go back to the true bounds, and on from there with smaller shifts."""
        self._clean_ups += 1
        if self._clean_ups > _MOST_CLEAN_UPS:
            return Status.NUMERICAL_TROUBLE
        self.tolerances.tighten(self._clean_ups)
        self._restart(self.primal, keep_weights=not self._end_on_fresh_factors)
        return None

    def _restart(self, method: Method, keep_weights: bool = False) -> None:
        if method is not self.method:
            self._watch_anew()
        self.method = method
        self.state.unshift()
        if not self.state.factor.usable:
            self._reinvert(self.state.factor.wanted)
        method.restart()
        if method is self.primal and not keep_weights:
            self.primal.reset_weights()
        self._refresh(drifted=False)

    def _refresh(self, drifted: bool = True) -> None:
        """Compute values and reduced costs anew, on fresh factors if they had strayed too far."""
        state = self.state
        if state.iterations > self._refreshed_at:
            self.tolerances.want_good_pivots()
        strayed = not self.method.refresh() <= _ROW_RESIDUAL and drifted
        self._refreshed_at = state.iterations
        self._next_check = state.iterations + max(_CHECK_EVERY, state.working.matrix.count // 20)
        inaccurate = not state.column_residual <= _COLUMN_RESIDUAL
        if state.factor.updates:
            again = strayed or inaccurate or state.factor.wanted != Reason.NONE
        else:  # the same reinversion would not help
            again = inaccurate and state.factor.raise_pivot_threshold()
        if again:
            self._reinvert(Reason.RESIDUAL)
            self._refresh()

    def _reinvert(self, reason: Reason) -> None:
        state = self.state
        self.before_reinversion(reason)
        if reason in (Reason.PIVOT_MISMATCH, Reason.RESIDUAL) and state.factor.updates < 10:
            state.factor.raise_pivot_threshold()
        while missing := self._factorize(reason):
            self._repairs += 1
            if self._repairs > 2 * _MOST_REPAIRS:  # only the slacks are sure to be a basis
                state.reset_to_slack_basis()
            else:
                state.repair(missing)
            # Crossover begins with a guess, which is often singular by no fault of the pivots.
            if self._repairs > 1 or not isinstance(self.method, Crossover):
                state.factor.raise_pivot_threshold()
            self.method.restart()
            self.primal.reset_weights()
            reason = Reason.SINGULAR

    def _factorize(self, reason: Reason) -> int:
        with self._phase("reinversions"):
            return int(self.state.factor.factorize(reason))
