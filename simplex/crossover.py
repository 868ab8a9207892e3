"""Crossover: from an optimal point and its duals to an optimal basis (Megiddo's pushes).

The primal pushes bring each variable that is not basic to a bound, and the dual pushes bring the
reduced cost of each basic one to zero. A push that is blocked changes the basis instead. The point
is only nearly optimal, so the simplex has the last word.
"""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.basis import Reason
from cython.cimports.factor.sparse import column_dot
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs
from cython.cimports.simplex.method import Event, Method
from cython.cimports.simplex.point import Points
from cython.cimports.simplex.state import SimplexState
from cython.cimports.simplex.working_set import BASIC, FREE, LOWER, UPPER, nearest_bound, value_at

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles
from simplex.tolerances import PUSH_PIVOT, PUSH_SLACK, WorkingTolerances

PURPOSE = "crossover"
HARRIS_TOLERANCE = cython.declare(double, PUSH_SLACK)
LEAST_PIVOT = cython.declare(double, PUSH_PIVOT)
LEAST_SHARE = cython.declare(double, 1e-9)  # an entry below this share of the largest cannot block
MISMATCH = cython.declare(double, 1e-6)


@cython.final
@cython.cclass
class Crossover(Method):
    """The pushes, as a `Method`: primal ones in phase 1, and dual ones of `positions` in phase 2.

    `value` and `reduced` are the point, by the variables of the working set. `shift` is how far the
    pushes have moved the duals.
    """

    value = cython.declare(Doubles, visibility="readonly")
    reduced = cython.declare(Doubles, visibility="readonly")
    shift = cython.declare(Doubles, visibility="readonly")
    positions = cython.declare(Longs, visibility="public")
    cursor: Long

    def __init__(
        self, state: SimplexState, tolerances: WorkingTolerances, budget: CoreBudget
    ) -> None:
        super().__init__(state, tolerances)
        capacity = state.working.capacity
        (self.shift,) = self.layout(state.rows, capacity).allocate(budget)
        self.value, self.reduced = state.scratch[:capacity], state.scratch[capacity : 2 * capacity]
        state.scratch[:] = 0.0
        self.positions = np.empty(0, np.int64)

    @staticmethod
    def layout(rows: int, capacity: int) -> Layout:
        return Layout(PURPOSE, doubles(rows))

    def adopt(self, first: cython.int, points: Points, chosen: Ints, pushed: bint) -> None:
        """Take the `chosen` points for the variables from `first` on; at bounds if `pushed`."""
        working = self.state.working
        j: cython.int
        for j in range(first, working.matrix.count):
            point, status = points[chosen[j - first]], working.status[j]
            self.value[j] = point.value
            self.reduced[j] = point.reduced - column_dot(working.matrix, j, self.shift)
            if pushed:
                self.value[j] = value_at(status, working.lower[j], working.upper[j])
            if self.reduced[j] * ((status == LOWER) - (status == UPPER)) <= 0.0:
                self.reduced[j] = 0.0

    def compact(self, moved_to: Ints) -> None:
        """Renumber the point as the working set has."""
        working = self.state.working
        for j in range(working.rows, len(moved_to)):
            if (new := moved_to[j]) >= 0:
                self.value[new], self.reduced[new] = self.value[j], self.reduced[j]

    def restart(self) -> None:
        """Start the pushes again: after a repair of the basis, there may be more."""
        working = self.state.working
        self.phase, self.cursor = 1, 0
        j: cython.int
        for j in range(working.matrix.count):
            if working.status[j] != BASIC:
                self.state.set_status(j, self._nearest_bound(j))

    @cython.cfunc
    def _iteration(self) -> cython.int:
        state, working = self.state, self.state.working
        state.work += 10
        event: cython.int = Event.CONTINUE
        if self.phase == 1 and self.cursor == working.matrix.count:
            self.phase, self.cursor = 2, -1
        elif self.phase == 1:
            if working.status[self.cursor] != BASIC:
                event = self._push_value(self.cursor)
        elif self.cursor == len(self.positions):
            return Event.NO_CANDIDATE
        elif self.reduced[working.basic[self.positions[self.cursor]]] != 0.0:
            event = self._push_reduced_cost(self.positions[self.cursor])
        if event != Event.CONTINUE:
            return event
        self.cursor += 1
        return Event.CONTINUE if state.factor.usable else self._reinvert(state.factor.wanted)

    @cython.cfunc
    def _push_value(self, j: cython.int) -> cython.int:
        state, working, column = self.state, self.state.working, self.state.column
        move = state.value(j) - self.value[j]
        if move == 0.0:
            return Event.CONTINUE
        state.factor.solve_entering(j, column)
        state.work += 100 + 3 * column.count
        sign, least = 1.0 if move > 0.0 else -1.0, max(LEAST_PIVOT, LEAST_SHARE * column.largest())
        limit = fabs(move)
        for k in range(column.count):
            rate = -sign * column.value[column.index[k]]
            if fabs(rate) > least:
                distance = self._distance(working.basic[column.index[k]], rate)
                limit = min(limit, (distance + HARRIS_TOLERANCE) / fabs(rate))
        position: cython.int = -1
        step = fabs(move)
        for k in range(column.count if limit < fabs(move) else 0):
            rate = -sign * column.value[column.index[k]]
            distance = self._distance(working.basic[column.index[k]], rate)
            if fabs(rate) > least and distance <= limit * fabs(rate):
                position, least, step = column.index[k], fabs(rate), distance / fabs(rate)
        if position >= 0:
            state.factor.solve_leaving(position, state.rho)
            if self._pivots_differ(position, j):
                return self._reinvert(Reason.PIVOT_MISMATCH)
        for k in range(column.count):
            self._move(working.basic[column.index[k]], -sign * step * column.value[column.index[k]])
        self._move(j, sign * step)
        if position >= 0:
            self._change_basis(position, j)
        else:
            self.value[j] = state.value(j)
        return Event.CONTINUE

    @cython.cfunc
    def _push_reduced_cost(self, position: cython.int) -> cython.int:
        state, row = self.state, self.state.row
        leaving = state.working.basic[position]
        state.factor.solve_leaving(position, state.rho)
        state.compute_pivot_row()
        state.work += 100 + 3 * row.count
        sign = 1.0 if self.reduced[leaving] > 0.0 else -1.0
        least = max(LEAST_PIVOT, LEAST_SHARE * row.largest())
        step = limit = fabs(self.reduced[leaving])
        for k in range(row.count):
            j = row.index[k]
            if (rate := self._rate(j, sign * row.value[j])) > least:
                limit = min(limit, (fabs(self.reduced[j]) + HARRIS_TOLERANCE) / rate)
        entering: cython.int = -1
        for k in range(row.count if limit < step else 0):
            j = row.index[k]
            rate = self._rate(j, sign * row.value[j])
            if rate > least and fabs(self.reduced[j]) <= limit * rate:
                entering, least, step = j, rate, fabs(self.reduced[j]) / rate
        if entering >= 0:
            state.factor.solve_entering(entering, state.column)
            if self._pivots_differ(position, entering):
                return self._reinvert(Reason.PIVOT_MISMATCH)
        for k in range(row.count):
            j = row.index[k]
            reduced = self.reduced[j] - sign * step * row.value[j]
            self.reduced[j] = reduced if reduced * state.move[j] > 0.0 else 0.0
        self.reduced[leaving] -= sign * step
        for k in range(state.rho.count):
            self.shift[state.rho.index[k]] += sign * step * state.rho.value[state.rho.index[k]]
        if entering >= 0 and state.column.value[position] != 0.0:
            self.reduced[entering] = 0.0
            self._change_basis(position, entering)
        return Event.CONTINUE

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _distance(self, j: cython.int, rate: double) -> double:
        """How far a basic variable can move this way. One with a reduced cost cannot."""
        if self.reduced[j] != 0.0:
            return 0.0
        working = self.state.working
        return working.upper[j] - self.value[j] if rate > 0.0 else self.value[j] - working.lower[j]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _rate(self, j: cython.int, fall: double) -> double:
        """The rate at which a reduced cost nears the wrong sign, if it falls at rate `fall`."""
        return fabs(fall) if self.state.working.status[j] == FREE else fall * self.state.move[j]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _move(self, j: cython.int, change: double) -> cython.void:
        if self.reduced[j] == 0.0:
            working = self.state.working
            self.value[j] = min(max(self.value[j] + change, working.lower[j]), working.upper[j])

    @cython.cfunc
    @cython.exceptval(check=False)
    def _nearest_bound(self, j: cython.int) -> cython.int:
        working = self.state.working
        return nearest_bound(self.value[j], working.lower[j], working.upper[j])

    @cython.cfunc
    def _pivots_differ(self, position: cython.int, entering: cython.int) -> bint:
        state = self.state
        pivot = state.column.value[position]
        by_row = column_dot(state.working.matrix, entering, state.rho.value)
        return state.factor.updates > 0 and not fabs(by_row - pivot) < MISMATCH * fabs(pivot)

    @cython.cfunc
    def _change_basis(self, position: cython.int, entering: cython.int) -> cython.void:
        state = self.state
        leaving = state.working.basic[position]
        state.row.clear()
        state.change_basis(position, entering, self.value[entering], self._nearest_bound(leaving))
        state.iterations += 1
        self.value[leaving] = state.value(leaving)
