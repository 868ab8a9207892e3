"""The primal iteration. Phase 1 minimizes the sum of infeasibilities, from any basis."""

import cython
from cython import bint, double
from cython.cimports.factor.basis import Reason
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.simplex.method import Event, Method
from cython.cimports.simplex.primal.devex import Devex
from cython.cimports.simplex.primal.ratio_test import Leaving, RatioTest
from cython.cimports.simplex.state import SimplexState
from cython.cimports.simplex.working_set import LOWER, UPPER

from ooc.budget import CoreBudget
from ooc.layout import Layout
from simplex.refinement import Refinement
from simplex.tolerances import WorkingTolerances

# A smaller pivot causes a reinversion. Saunders' 1e-3 would do so all the time if scaling is poor.
SMALL_PIVOT = cython.declare(double, 1e-5)
# The entering column gives its reduced cost anew, with rounding of about this times its terms.
ROUNDING = cython.declare(double, 1e-14)
COST_DRIFT = cython.declare(double, 1e-6)  # a gain this large that proves false: the factors stray
SLIGHT_GAIN = cython.declare(double, 100.0)  # dual tolerances; the check has the last word
STALL = cython.declare(cython.int, 20)  # degenerate iterations in a row, before bounds are moved
# An infeasibility below this many tolerances is drift, and is met by a shift, not by phase 1.
DRIFT = cython.declare(double, 1000.0)


@cython.final
@cython.cclass
class Primal(Method):
    """The primal simplex. After UNBLOCKED, `entering`, `sign` and the pivot column give a ray."""

    pricing: Devex
    ratio_test: RatioTest
    refinement = cython.declare(object, visibility="readonly")
    infeasible = cython.declare(cython.int, visibility="readonly")  # basic variables
    tolerance: double
    perturbation: double
    perturbing: bint

    def __init__(
        self, state: SimplexState, tolerances: WorkingTolerances, budget: CoreBudget
    ) -> None:
        super().__init__(state, tolerances)
        self.pricing = Devex(state, tolerances.dual, budget)
        self.ratio_test = RatioTest(state)
        self.refinement = Refinement(state)

    @staticmethod
    def layout(rows: int, capacity: int) -> Layout:
        return Devex.layout(capacity)

    def restart(self) -> None:
        self.phase = 1
        self.perturbing = False
        self.stalled = 0

    def reset_weights(self) -> None:
        self.pricing.reset_weights()

    def refresh(self) -> float:
        """Compute values and reduced costs anew, and choose the phase by the values."""
        state = self.state
        drift = state.compute_values(False)
        tolerances = self.tolerances
        if tolerances.needs_refinement:
            self.refinement.values()
        self.tolerance = tolerances.primal
        self.pricing.tolerance = tolerances.dual
        self.ratio_test.harris_tolerance = tolerances.slack
        self.least_pivot = tolerances.pivot
        self.perturbation = tolerances.perturbation
        if self.phase == 2 and state.largest_infeasibility() < DRIFT * self.tolerance:
            self._shift_to_feasibility()
        self.phase = 1 if state.largest_infeasibility() > self.tolerance else 2
        for j in range(state.working.matrix.count):
            state.cost[j] = state.working.cost[j] if self.phase == 2 else 0.0
        self.infeasible = 0
        position: cython.int
        for position in range(state.rows * (self.phase == 1)):
            state.cost[state.working.basic[position]] = self._infeasibility_cost(position)
            self.infeasible += self._infeasibility_cost(position) != 0.0
        state.compute_reduced_costs()
        self.pricing.list_candidates()
        return drift

    def has_candidate(self) -> bool:
        return self.pricing.choose() >= 0

    def has_rejected_pivots(self) -> bool:
        return self.pricing.rejected > 0

    @cython.cfunc
    def _iteration(self) -> cython.int:
        state, factor = self.state, self.state.factor
        entering = self.entering = self.pricing.choose()
        if entering < 0:
            return Event.NO_CANDIDATE
        factor.solve_entering(entering, state.column)
        state.work += 100 + state.column.count
        if factor.wanted != Reason.NONE and factor.updates > 0:
            return self._reinvert(factor.wanted)
        expected = self.pricing.gain(entering)
        gain = self._recompute_gain(entering)
        if gain <= self.pricing.tolerance:
            drifted: bint = factor.updates > 0 and expected > COST_DRIFT
            return self._reinvert(Reason.RESIDUAL) if drifted else Event.CONTINUE

        leaving = self._choose_leaving(entering, gain)
        if leaving.position >= 0:
            event = self._pivot(entering, leaving)
        elif leaving.step < INFINITY:
            event = self._flip(entering, leaving.step)
        elif self.phase == 2:
            return Event.UNBLOCKED
        else:  # the sum of infeasibilities cannot fall for ever: the gain was rounding
            state.reduced[entering] = 0.0
            return Event.CONTINUE
        if event == Event.CONTINUE and self.phase == 1 and self.infeasible == 0:
            return Event.STALE
        return event

    @cython.cfunc
    def _recompute_gain(self, entering: cython.int) -> double:
        state, column = self.state, self.state.column
        reduced = state.cost[entering]
        size = fabs(reduced)
        for k in range(column.count):
            term = state.x_cost[column.index[k]] * column.value[column.index[k]]
            reduced -= term
            size += fabs(term)
        state.reduced[entering] = reduced if fabs(reduced) > ROUNDING * size else 0.0
        return self.pricing.gain(entering)

    @cython.cfunc
    def _choose_leaving(self, entering: cython.int, gain: double) -> Leaving:
        state = self.state
        self.sign = 1.0 if state.reduced[entering] < 0.0 else -1.0
        max_step = state.upper[entering] - state.lower[entering]
        leaving = self.ratio_test.choose(self.sign, max_step, gain, self.phase == 1)
        if leaving.position < 0 and leaving.step == INFINITY and self.phase == 2:
            return self.ratio_test.choose_among_tiny(entering, self.sign)
        return leaving

    @cython.cfunc
    def _flip(self, entering: cython.int, step: double) -> cython.int:
        self.state.update_values(self.sign * step)
        self.state.set_status(entering, UPPER if self.sign > 0.0 else LOWER)
        self.state.iterations += 1
        self.stalled = 0
        if self.phase == 1:
            self._update_infeasibilities()
        return Event.CONTINUE

    @cython.cfunc
    def _pivot(self, entering: cython.int, leaving: Leaving) -> cython.int:
        state, factor = self.state, self.state.factor
        position = leaving.position
        pivot = state.column.value[position]
        if fabs(pivot) < self.least_pivot * max(1.0, state.column.largest()):
            return self._reject(entering)
        if fabs(pivot) < SMALL_PIVOT and factor.updates > 0:
            return self._reinvert(Reason.SMALL_PIVOT)
        factor.solve_leaving(position, state.rho)
        state.compute_pivot_row()
        event = self._compare_pivots(position)
        if event == Event.NO_CANDIDATE:
            return self._reject(entering)
        if event != Event.CONTINUE:
            return event

        step = self._nonnegative_step(leaving)
        left = state.working.basic[position]
        state.update_values(self.sign * step)
        self.pricing.update_weights(position, entering)
        value = state.value(entering) + self.sign * step
        state.change_basis(position, entering, value, leaving.status)
        state.iterations += 1
        if self.phase == 1:
            self.infeasible -= state.cost[left] != 0.0
            state.reduced[left] -= state.cost[left]
            state.cost[left] = 0.0
        self.pricing.list_pivot_row()
        self.pricing.list_variable(left)
        self._guard_against_cycling(position, step * fabs(pivot))
        if not factor.usable:
            return self._reinvert(factor.wanted)
        if self.phase == 1:
            self._update_infeasibilities()
        return Event.CONTINUE

    @cython.cfunc
    def _reject(self, entering: cython.int) -> cython.int:
        """Put off a variable with no good pivot, or forget its gain if that is slight."""
        if self.pricing.gain(entering) < SLIGHT_GAIN * self.pricing.tolerance:
            self.state.reduced[entering] = 0.0
        else:
            self.pricing.reject(entering)
        return Event.CONTINUE

    @cython.cfunc
    def _nonnegative_step(self, leaving: Leaving) -> double:
        """The step; or zero, with the bound shifted, if the leaving variable is already past it."""
        state, k = self.state, leaving.position
        if leaving.step >= 0.0:
            return leaving.step
        if leaving.status == LOWER:
            state.shift(k, state.x[k], state.x_upper[k])
        else:
            state.shift(k, state.x_lower[k], state.x[k])
        return 0.0

    @cython.cfunc
    def _guard_against_cycling(self, position: cython.int, progress: double) -> cython.void:
        """In a stall, move the bounds of the basic variables outwards by random amounts.

        The steps are then positive, so the objective falls and no basis comes back.
        """
        self.stalled = self.stalled + 1 if progress <= self.ratio_test.harris_tolerance else 0
        if self.stalled > STALL:
            self.stalled = 0
            self.perturbing = True
            for k in range(self.state.rows):
                self._perturb_bounds(k)
        elif self.perturbing:
            self._perturb_bounds(position)

    @cython.cfunc
    def _perturb_bounds(self, k: cython.int) -> cython.void:
        """Move away the bounds that a feasible basic variable is touching."""
        state = self.state
        x, lower, upper = state.x[k], state.x_lower[k], state.x_upper[k]
        near = self.tolerance
        if self.phase == 1 and state.x_cost[k] != 0.0 or min(x - lower, upper - x) > near:
            return
        size = self.perturbation * (1.0 + 0.01 * fabs(x))
        if x - lower <= near:
            lower -= size * (1.0 + self._random())
        if upper - x <= near:
            upper += size * (1.0 + self._random())
        state.shift(k, lower, upper)

    @cython.cfunc
    def _shift_to_feasibility(self) -> cython.void:
        state = self.state
        for k in range(state.rows):
            if self._infeasibility_cost(k) != 0.0:
                x = state.x[k]
                state.shift(k, min(state.x_lower[k], x), max(state.x_upper[k], x))

    @cython.cfunc
    @cython.exceptval(check=False)
    def _infeasibility_cost(self, k: cython.int) -> double:
        state = self.state
        if state.x[k] < state.x_lower[k] - self.tolerance:
            return -1.0
        return 1.0 if state.x[k] > state.x_upper[k] + self.tolerance else 0.0

    @cython.cfunc
    def _update_infeasibilities(self) -> cython.void:
        """Give the variables that moved their new costs, and correct the reduced costs."""
        state, column, change = self.state, self.state.column, self.state.rho
        change.clear()
        for k in range(column.count):
            i = column.index[k]
            old, new = state.x_cost[i], self._infeasibility_cost(i)
            if new != old:
                change.add(i, new - old)
                state.x_cost[i] = state.cost[state.working.basic[i]] = new
                self.infeasible += (new != 0.0) - (old != 0.0)
        if change.count == 0 or self.infeasible == 0:
            return
        state.factor.solve_transposed(change)
        state.price_row(change)
        for k in range(state.row.count):
            state.reduced[state.row.index[k]] -= state.row.value[state.row.index[k]]
        self.pricing.list_pivot_row()
