"""The dual iteration.

Phase 1 is phase 2 on other bounds (Fourer's subproblem): with a zero right side, each finite
bound at 0 and each infinite one at ±1, the optimal basis is the least dual infeasible one. What is
then still infeasible is shifted away, for the primal to deal with once the point is feasible.
"""

import cython
from cython import bint, double
from cython.cimports.factor.basis import Reason
from cython.cimports.factor.sparse import SparseVector
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.simplex.dual.ratio_test import BoundFlipping
from cython.cimports.simplex.dual.steepest_edge import SteepestEdge
from cython.cimports.simplex.method import Event, Method
from cython.cimports.simplex.state import SimplexState
from cython.cimports.simplex.working_set import BASIC, FREE, LOWER, UPPER, nearest_bound

from ooc.budget import CoreBudget
from ooc.layout import Layout
from simplex.tolerances import WorkingTolerances

HARRIS_TOLERANCE = cython.declare(double, 1e-7)  # by which a reduced cost may have the wrong sign
PERTURBATION = cython.declare(double, 5e-7)  # of a cost's size: a few such tolerances
FREE_RANGE = cython.declare(double, 1000.0)  # in phase 1: free variables should become basic
# An entry of the pivot row below this is rounding: with fresh factors, and with updated ones.
FRESH_ZERO = cython.declare(double, 1e-9)
UPDATED_ZERO = cython.declare(double, 1e-7)
SAFE_PIVOT = cython.declare(double, 1e-3)  # whatever else its column holds
STALL = cython.declare(cython.int, 500)  # degenerate iterations in a row, before costs move again


@cython.final
@cython.cclass
class Dual(Method):
    """The dual simplex. After UNBLOCKED, the state's multipliers are a Farkas certificate.

    If its next start `is_near_optimum`, it neither perturbs the costs nor enters phase 1. Either
    would lead it far away, where shifting the few costs that are wrong does not.
    """

    is_near_optimum = cython.declare(bint, visibility="public")
    pricing: SteepestEdge
    ratio_test: BoundFlipping
    flipped: SparseVector
    bound: double  # that the leaving variable goes to
    started: bint
    any_free: bint

    def __init__(
        self, state: SimplexState, tolerances: WorkingTolerances, budget: CoreBudget
    ) -> None:
        super().__init__(state, tolerances)
        self.pricing = SteepestEdge(state, budget)
        self.ratio_test = BoundFlipping(state, HARRIS_TOLERANCE)
        self.flipped = SparseVector(state.rows, budget)

    @staticmethod
    def layout(rows: int, capacity: int) -> Layout:
        parts = SteepestEdge.layout(rows), SparseVector.layout(rows)
        return Layout("the simplex", *parts)

    def restart(self) -> None:
        self.pricing.reset_weights()
        self.started = False
        self.stalled = 0

    def refresh(self) -> float:
        state = self.state
        if not (self.started or self.is_near_optimum):
            self._perturb_costs()
        state.compute_reduced_costs()
        if not self.started:
            self._enter_phase(1 if not self.is_near_optimum and self._needs_phase_one() else 2)
            state.shifted, self.is_near_optimum = True, False
        moved = self._correct_dual_infeasibilities() or not self.started
        self.started = True
        drift = state.compute_values(self.phase == 1)
        self.update_infeasibilities()
        return 0.0 if moved else drift

    def update_infeasibilities(self) -> None:
        """Find the primal infeasibilities anew, after new basic values or a new tolerance."""
        self.least_pivot = self.tolerances.pivot
        self.pricing.tolerance = self.tolerances.primal
        self.pricing.list_infeasibilities()

    def end_phase_one(self) -> None:
        self._enter_phase(2)
        self._correct_dual_infeasibilities()
        self.state.compute_values(False)
        self.update_infeasibilities()

    def has_candidate(self) -> bool:
        return self.pricing.choose() >= 0

    def has_rejected_pivots(self) -> bool:
        return self.pricing.rejected > 0

    @cython.cfunc
    def _iteration(self) -> cython.int:
        position = self.pricing.choose()
        if position < 0:
            return Event.NO_CANDIDATE
        if not self._compute_pivot_row(position):
            return Event.CONTINUE
        self.entering = self._choose_entering(position)
        if self.entering < 0:
            return self._dual_unbounded(position)
        self._compute_pivot_column()
        event = self._check_pivot(position)
        if event == Event.NO_CANDIDATE:
            return self._reject(position)
        if event != Event.CONTINUE:
            return event
        self._flip()
        self._shift_entering_cost()
        self._change_basis(position)
        if not self.state.factor.usable:
            return self._reinvert(self.state.factor.wanted)
        if self.stalled > STALL:
            self._perturb_ties()
        return Event.CONTINUE

    @cython.cfunc
    def _compute_pivot_row(self, position: cython.int) -> bint:
        """Compute ρ and the pivot row. False if the row's true weight calls for another choice."""
        state = self.state
        state.factor.solve_leaving(position, state.rho)
        state.work += 100 + self.pricing.count
        if not self.pricing.confirm_weight(position):
            return False
        state.compute_pivot_row()
        return True

    @cython.cfunc
    def _choose_entering(self, position: cython.int) -> cython.int:
        state, row = self.state, self.state.row
        below: bint = state.x[position] < state.x_lower[position]
        self.sign = 1.0 if below else -1.0
        self.bound = state.x_lower[position] if below else state.x_upper[position]
        for k in range(row.count * self.any_free):  # a free variable moves whichever way helps
            j = row.index[k]
            if state.working.status[j] == FREE:
                state.move[j] = 1 if self.sign * row.value[j] < 0.0 else -1
        zero = UPDATED_ZERO if state.factor.updates > 10 else FRESH_ZERO
        return self.ratio_test.choose(self.sign, fabs(state.x[position] - self.bound), zero)

    @cython.cfunc
    def _compute_pivot_column(self) -> cython.void:
        """Solve in one sweep for the entering column, the weights' update and the bound flips."""
        state = self.state
        self.flipped.clear()
        for k in range(self.ratio_test.flips):
            j = self.ratio_test.variable[k]
            change = state.move[j] * (state.upper[j] - state.lower[j])
            self.flipped.add_column(state.working.matrix, j, change)
        state.factor.solve_together(self.entering, state.column, state.rho, self.flipped)

    @cython.cfunc
    def _check_pivot(self, position: cython.int) -> cython.int:
        """CONTINUE if the pivot will do; else REINVERT, or NO_CANDIDATE to reject the row."""
        factor = self.state.factor
        if factor.wanted != Reason.NONE and factor.updates > 0:
            return self._reinvert(factor.wanted)
        event = self._compare_pivots(position)
        if event == Event.CONTINUE and self._is_negligible(self.state.column.value[position]):
            return self._reinvert(Reason.SMALL_PIVOT) if factor.updates else Event.NO_CANDIDATE
        return event

    @cython.cfunc
    def _change_basis(self, position: cython.int) -> cython.void:
        state = self.state
        step = (state.x[position] - self.bound) / state.column.value[position]
        state.update_values(step)
        self.pricing.update_weights(position, state.rho)
        status = LOWER if self.sign > 0.0 else UPPER
        state.change_basis(position, self.entering, state.value(self.entering) + step, status)
        state.iterations += 1
        self.pricing.update_infeasibilities(state.column)
        self.pricing.update_infeasibilities(self.flipped)

    @cython.cfunc
    def _reject(self, position: cython.int) -> cython.int:
        self.pricing.reject(position)
        return Event.CONTINUE

    @cython.cfunc
    def _is_negligible(self, pivot: double) -> bint:
        """Whether a pivot is tiny in its column. It is the row's best, so this test is lenient."""
        least = 0.01 * self.least_pivot
        return fabs(pivot) < SAFE_PIVOT and fabs(pivot) < least * self.state.column.largest()

    @cython.cfunc
    def _dual_unbounded(self, position: cython.int) -> cython.int:
        state = self.state
        if self.phase == 1:  # zero is feasible there, so this is rounding
            return self._reject(position)
        state.multipliers.clear()
        for k in range(state.rho.count):
            i = state.rho.index[k]
            state.multipliers.add(i, -self.sign * state.rho.value[i])
        return Event.UNBLOCKED

    @cython.cfunc
    def _flip(self) -> cython.void:
        state, flipped = self.state, self.flipped
        for k in range(self.ratio_test.flips):
            j = self.ratio_test.variable[k]
            state.set_status(j, LOWER + UPPER - state.working.status[j])
        for k in range(flipped.count):
            state.x[flipped.index[k]] -= flipped.value[flipped.index[k]]

    @cython.cfunc
    def _shift_entering_cost(self) -> cython.void:
        """Shift an entering reduced cost of the wrong sign to zero, so that no step goes back."""
        entering = self.entering
        self.stalled += 1
        if self.state.move[entering] * self.state.reduced[entering] > 1e-12:
            self.stalled = 0
        else:
            self._shift(entering, 0.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _shift(self, variable: cython.int, reduced: double) -> cython.void:
        """Change the cost of a variable that is not basic, to give it this reduced cost."""
        self.state.cost[variable] += reduced - self.state.reduced[variable]
        self.state.reduced[variable] = reduced

    @cython.cfunc
    def _perturb_costs(self) -> cython.void:
        """Break ties: move each cost a little, in the direction that keeps it dual feasible."""
        state = self.state
        largest: double = 0.0
        for j in range(state.rows, state.working.matrix.count):
            largest = max(largest, fabs(state.cost[j]))
        base = PERTURBATION * (sqrt(sqrt(largest)) if largest > 100.0 else max(largest, 1.0))
        for j in range(state.rows, state.working.matrix.count):
            size = base * (1.0 + fabs(state.cost[j])) * (1.0 + self._random())
            if state.lower[j] == state.upper[j]:
                continue
            if state.lower[j] > -INFINITY and (state.upper[j] == INFINITY or state.cost[j] >= 0):
                state.cost[j] += size
            elif state.upper[j] < INFINITY:
                state.cost[j] -= size
        state.shifted = True

    @cython.cfunc
    def _perturb_ties(self) -> cython.void:
        """Move the reduced costs that are at zero away from it: the guard against cycling."""
        state = self.state
        self.stalled = 0
        for j in range(state.working.matrix.count):
            movable: bint = state.move[j] != 0 and state.working.status[j] != FREE
            if movable and state.move[j] * state.reduced[j] < HARRIS_TOLERANCE:
                self._shift(j, state.move[j] * PERTURBATION * (1.0 + self._random()))

    @cython.cfunc
    def _needs_phase_one(self) -> bint:
        state = self.state
        for j in range(state.working.matrix.count):
            if state.reduced[j] > HARRIS_TOLERANCE and state.lower[j] == -INFINITY:
                return True
            if state.reduced[j] < -HARRIS_TOLERANCE and state.upper[j] == INFINITY:
                return True
        return False

    @cython.cfunc
    def _enter_phase(self, phase: cython.int) -> cython.void:
        """Set that phase's bounds, and put each variable at the one that is dual feasible."""
        state, working = self.state, self.state.working
        self.phase = phase
        self.any_free = False
        j: cython.int
        for j in range(working.matrix.count):
            lower, upper = working.lower[j], working.upper[j]
            if phase == 1:
                size = FREE_RANGE if lower == -INFINITY and upper == INFINITY else 1.0
                lower = -size if lower == -INFINITY else 0.0
                upper = size if upper == INFINITY else 0.0
            state.lower[j], state.upper[j] = lower, upper
            status = working.status[j]
            if status == BASIC:
                continue
            if status == FREE or upper - lower == INFINITY:
                status = nearest_bound(0.0, lower, upper)
            if upper - lower < INFINITY and fabs(state.reduced[j]) > HARRIS_TOLERANCE:
                status = LOWER if state.reduced[j] > 0.0 else UPPER
            state.set_status(j, status)
            self.any_free |= status == FREE
        state.copy_basic_data()

    @cython.cfunc
    def _correct_dual_infeasibilities(self) -> bint:
        """Flip the bound or shift the cost of each. Returns whether any variable has moved."""
        state = self.state
        moved: bint = False
        j: cython.int
        for j in range(state.working.matrix.count):
            if state.working.status[j] == FREE:
                self._shift(j, 0.0)
            elif state.move[j] * state.reduced[j] >= -HARRIS_TOLERANCE:
                continue
            elif state.upper[j] - state.lower[j] < INFINITY:
                state.set_status(j, LOWER + UPPER - state.working.status[j])
                moved = True
            else:
                self._shift(j, state.move[j] * HARRIS_TOLERANCE * (1.0 + self._random()))
        return moved
