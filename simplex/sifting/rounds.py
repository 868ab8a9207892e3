"""When to move boxed columns in bulk, and the rounds that do it. `bulk.py` gives the method."""

import math

import numpy as np

from ooc.budget import Array
from ooc.lp.solution import Status
from simplex.sifting.bulk import dual_value, duals_layout, stretched, stretches
from simplex.sifting.request import Tally
from simplex.sifting.update import WorkingSetUpdate

# It is time for bulk when a pass has left out this many times as many boxed columns as it has
# brought in, and one in so many of those has then crossed to its other bound.
_LEFT_OUT, _CROSSED = 4, 4
_JITTERS = (1e-3, 1e-5, 1e-7, 0.0)  # of the scaled costs: one for each series of rounds
_MOST_ROUNDS = 40
_MOST_RETREATS = 4  # in a row


class BulkMover:
    """Moves boxed columns in bulk, in series of rounds. It is `moving` during one."""

    def __init__(self, update: WorkingSetUpdate) -> None:
        self.moving = False
        self._update = update
        self._series = 0
        self._not_before = 0  # this pass

    def is_due(self, tally: Tally, admitted: int, crossed: int) -> bool:
        update = self._update
        return (
            self._series < len(_JITTERS)
            and update.passes >= self._not_before
            and update.plan.candidates >= update.plan.shape.rows  # or a sample says nothing
            and tally.boxed > _LEFT_OUT * admitted
            and _CROSSED * crossed > admitted
        )

    def move(self) -> None:
        """Make one series of rounds. It leaves a basis that may well be infeasible."""
        update, driver = self._update, self._update.driver
        working, jitter = driver.working, _JITTERS[self._series]
        duals, best_duals = duals_layout(working.rows).allocate(update.budget)
        best, retreats, self.moving = -math.inf, 0, True
        for _ in range(_MOST_ROUNDS):
            if not retreats:
                duals[:], phase = driver.multipliers, driver.phase
                self._drop_boxed()
            priced = update.price(duals, phase, jitter)
            value = update.inactive.objective - priced.tally.gain
            value += dual_value(working, duals, jitter)
            if phase == 2 and value < best and retreats < _MOST_RETREATS:
                duals[:] = (duals + best_duals) / 2  # the sample has led too far
                retreats += 1
                del priced
                continue
            if phase == 2 and value >= best and not priced.tally.excess:
                best, best_duals[:] = value, duals
            entries = priced.candidate_list.entries()
            stretch = stretches(entries, update.admit(entries))
            del priced, entries
            if not self._solve_sample(stretch, jitter) or retreats == _MOST_RETREATS:
                break
            retreats = 0
        self.moving = False
        self._series += 1
        self._not_before = update.passes + 2**self._series
        update.aging.forget()

    def _drop_boxed(self) -> None:
        update, working = self._update, self._update.driver.working
        with update.budget.hold(update.plan.scratch_bytes(), "the passes"):
            nonbasic = working.nonbasic_columns()
            span = np.asarray(working.upper)[nonbasic] - np.asarray(working.lower)[nonbasic]
            update.inactive.drop(nonbasic[span < np.inf])

    def _solve_sample(self, stretch: Array, jitter: float) -> bool:
        """Solve the stretched subproblem. Returns whether another round could do better."""
        update, driver = self._update, self._update.driver
        working = driver.working
        statuses = np.asarray(working.status)[: working.matrix.count]
        statuses = statuses[len(statuses) - len(stretch) :]
        with update.budget.hold(update.plan.scratch_bytes() // 2, "the passes"):
            before: Array = statuses.copy()
            with stretched(working, stretch, jitter):
                status = driver.optimize(False, True)
            moved = ((statuses != before) & (stretch > 1.0)).any()
        return status in (Status.OPTIMAL, Status.INFEASIBLE) and bool(moved)
