"""A sequence of subproblems, with a pass between each two."""

import math

import numpy as np

from ooc.budget import Array
from ooc.lp.solution import BasisStatus, Status
from simplex.sifting.box import DualBox
from simplex.sifting.request import Tally
from simplex.sifting.rounds import BulkMover
from simplex.sifting.update import WorkingSetUpdate
from simplex.stalling import is_gain

_MOST_IDLE = 500  # subproblems in a row without a gain, and one more for each row
_MANY_FOR_A_ROW = 16  # boxed columns from one pass


class Sifting:
    """The sifting loop. `bound` is the best lower bound on the scaled objective so far.

    `nonnegative` says that no cost and no column can be negative. Duals that are shrunk enough are
    then feasible, which gives a bound even if columns have no upper one.
    """

    def __init__(self, update: WorkingSetUpdate, nonnegative: bool) -> None:
        self.bound = -math.inf
        self._update = update
        self._driver = update.driver
        self._bulk = BulkMover(update)
        self._nonnegative = nonnegative
        self._box: DualBox | None = None
        self._tally = Tally()
        self._admitted: Array = np.empty(
            0, np.uint8
        )  # the statuses with which the last ones came in

    @property
    def has_objective(self) -> bool:
        """Whether the working set's objective is now the model's."""
        return self._box is None and not self._bulk.moving

    def begin(self) -> bool:
        """Make the first pass, from the slacks. Returns whether a `DualBox` replaces phase 1."""
        driver, update = self._driver, self._update
        driver.start()
        if driver.phase == 1 and update.plan.has_room_for_box:
            self._box = DualBox(driver)
        self.price()
        if self._box is not None:
            self._box.begin()
        return self._box is not None

    def begin_with_sample(self) -> None:
        """Make the first pass for a network. It draws a few arcs for each row, mostly cheap ones.

        The cheapest alone may be far from any feasible flow, while a sample's duals are near.
        """
        update = self._update
        self._driver.start()
        drawn = update.price(np.empty(0), 2, draws=True)
        update.admit(drawn.candidate_list.entries())

    def optimize(self, by_dual: bool) -> Status:
        """Solve the model. Only a pass that finds no candidate proves optimal or infeasible."""
        driver, confirm = self._driver, False
        if self._box is not None:
            self._in_the_box(self._box, by_dual)
            by_dual = False
        priced_at = -1  # the iteration at which the last pass was made
        best, idle = (0, math.inf), 0
        while idle < _MOST_IDLE + driver.working.rows:
            if self._is_time_for_bulk():
                self._bulk.move()
                self._tally, self._admitted = Tally(), self._admitted[:0]
                confirm, priced_at, by_dual = False, -1, True
            status, by_dual = driver.optimize(confirm, by_dual), False
            if status not in (Status.OPTIMAL, Status.INFEASIBLE):
                return status
            merit = self._merit()
            best, idle = (merit, 0) if is_gain(merit, best) else (best, idle + 1)
            if driver.iterations == priced_at:  # it found nothing that could enter
                if confirm:
                    return status
                confirm = True
            elif not self._is_time_for_bulk():
                priced_at = driver.iterations
                self._update.aging.note(merit)
                confirm = self.price() == 0
                by_dual = merit[0] == 2 and self._has_many_boxed()
        return Status.NUMERICAL_TROUBLE

    def price(self) -> int:
        """Make a pass. Returns how many columns it has brought in."""
        phase, value = self._merit()
        priced = self._update.price(self._driver.multipliers, phase)
        tally = self._tally = priced.tally
        if phase == 2 and (self._nonnegative or not tally.excess):
            self.bound = max(self.bound, (value - tally.gain) / (1.0 + tally.excess))
        entries = priced.candidate_list.entries()
        any_gains = entries.slots["score"].max(initial=0.0) > 0.0
        count = len(self._update.admit(entries)) if any_gains else 0
        self._admitted = self._last_places(count).copy()
        return count

    def _in_the_box(self, box: DualBox, by_dual: bool) -> None:
        aging = self._update.aging
        try:
            while self._driver.optimize(False, by_dual) == Status.OPTIMAL:
                if not box.is_needed() or self._is_time_for_bulk():
                    break
                aging.note(self._merit())
                aging.forget()  # the objective changes with the box
                self.price()
                box.move()
                by_dual = self._has_many_boxed()
        finally:
            box.remove()
            self._box = None

    def _is_time_for_bulk(self) -> bool:
        now = self._last_places(len(self._admitted))
        crossed = int(((now != self._admitted) & (now != BasisStatus.BASIC)).sum())
        return self._bulk.is_due(self._tally, len(now), crossed)

    def _has_many_boxed(self) -> bool:
        """Whether the last pass has brought in boxed columns alone, and many for each row.

        The primal would flip them one by one. The dual flips many in each ratio test.
        """
        working = self._driver.working
        if len(self._admitted) <= _MANY_FOR_A_ROW * working.rows:
            return False
        new = slice(working.matrix.count - len(self._admitted), working.matrix.count)
        return all(np.isfinite(side[new]).all() for side in (working.lower, working.upper))

    def _last_places(self, count: int) -> Array:
        working = self._driver.working
        return np.asarray(working.status)[working.matrix.count - count : working.matrix.count]

    def _merit(self) -> tuple[int, float]:
        """What each subproblem lowers: the phase, then that phase's objective."""
        phase, value = self._driver.merit()
        return phase, value + (self._update.inactive.objective if phase == 2 else 0.0)
