"""When to move boxed columns in bulk, and the rounds that do it. `bulk.py` gives the method."""

import math

import numpy as np

from ooc.budget import Array
from simplex.answer import Status
from simplex.passes.bulk import dual_value, stretched, stretches
from simplex.passes.exchange import Exchange
from simplex.passes.terms import Tally

# It is time for bulk when a pass has left out this many times as many boxed columns as it has
# brought in, and one in so many of those has then crossed to its other bound.
_LEFT_OUT, _CROSSED = 4, 4
_JITTERS = (1e-3, 1e-5, 1e-7, 0.0)  # of the scaled costs: one for each series of rounds
_MOST_ROUNDS = 40
_MOST_RETREATS = 4  # in a row


class Bulk:
    def __init__(self, exchange: Exchange) -> None:
        self.moving = False
        self._exchange = exchange
        self._series = 0
        self._not_before = 0  # this pass

    def is_due(self, tally: Tally, admitted: int, crossed: int) -> bool:
        exchange = self._exchange
        return (
            self._series < len(_JITTERS)
            and exchange.passes >= self._not_before
            and exchange.plan.candidates >= exchange.plan.shape.rows  # or a sample says nothing
            and tally.boxed > _LEFT_OUT * admitted
            and _CROSSED * crossed > admitted
        )

    def move(self) -> None:
        """One series of rounds. It leaves a basis that may well be infeasible."""
        exchange, driver = self._exchange, self._exchange.driver
        working, jitter = driver.vertex.working, _JITTERS[self._series]
        rows = working.rows
        duals, best_duals = exchange.budget.take(2 * rows, np.float64, "the passes").reshape(2, -1)
        best, retreats, self.moving = -math.inf, 0, True
        for _ in range(_MOST_ROUNDS):
            if not retreats:
                duals[:], phase = driver.vertex.multipliers.value, driver.primal.phase
                self._dismiss_boxed()
            findings = exchange.price(duals, phase, jitter)
            value = exchange.outside.objective - findings.tally.gain
            value += dual_value(working, duals, jitter)
            if phase == 2 and value < best and retreats < _MOST_RETREATS:
                duals[:] = (duals + best_duals) / 2  # the sample has led too far
                retreats += 1
                del findings
                continue
            if phase == 2 and value >= best and not findings.tally.excess:
                best, best_duals[:] = value, duals
            entries = findings.shortlist.entries()
            stretch = stretches(entries, exchange.admit(entries))
            del findings, entries
            if not self._solve_sample(stretch, jitter) or retreats == _MOST_RETREATS:
                break
            retreats = 0
        self.moving = False
        self._series += 1
        self._not_before = exchange.passes + 2**self._series
        exchange.aging.forget()

    def _dismiss_boxed(self) -> None:
        exchange, working = self._exchange, self._exchange.driver.vertex.working
        with exchange.budget.hold(exchange.plan.scratch_core(), "the passes"):
            idle = working.idle()
            boxed = np.asarray(working.upper)[idle] - np.asarray(working.lower)[idle] < np.inf
            exchange.outside.dismiss(idle[boxed])

    def _solve_sample(self, stretch: Array, jitter: float) -> bool:
        """Returns whether another round could do better."""
        exchange, driver = self._exchange, self._exchange.driver
        working = driver.vertex.working
        places = np.asarray(working.place)[: working.matrix.count]
        places = places[len(places) - len(stretch) :]
        with exchange.budget.hold(exchange.plan.scratch_core() // 2, "the passes"):
            before: Array = places.copy()
            with stretched(working, stretch, jitter):
                status = driver.optimize(False, by_dual=True)
            moved = ((places != before) & (stretch > 1.0)).any()
        return status in (Status.OPTIMAL, Status.INFEASIBLE) and bool(moved)
