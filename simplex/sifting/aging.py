"""Which columns leave the working set, to make room for those that a pass has found."""

import numpy as np

from ooc.budget import Array
from ooc.lp.solution import BasisStatus
from simplex.working_set import WorkingSet

_OLD = 2  # subproblems without being basic
_MOST_AGE = 100  # it is one byte
_PROGRESS = 1e-9  # a smaller relative fall of the objective is a stall


class Aging:
    """Chooses old columns to drop. In a stall it only makes room, or the passes could cycle.

    If it `keeps_full`, it always does so, and goes by the reduced costs alone. That suits a
    network, whose iterations hardly slow down with more columns.
    """

    def __init__(self, working: WorkingSet, keeps_full: bool = False) -> None:
        self._working, self._keeps_full = working, keeps_full
        self.stalled = False
        self.forget()

    def forget(self) -> None:
        """Forget the best objective so far, since the next need not be below it."""
        self._best = (0, 0.0)

    def note(self, merit: tuple[int, float]) -> None:
        """Count a subproblem, which has ended in this phase and with this objective."""
        phase, value = merit
        self.stalled = phase == self._best[0] and value >= self._best[1] - _PROGRESS * abs(value)
        if not self.stalled:
            self._best = merit
        count = self._working.matrix.count
        age = np.asarray(self._working.age)[:count]
        age += (age <= _MOST_AGE) & (not self._keeps_full)
        age[np.asarray(self._working.status)[:count] == BasisStatus.BASIC] = 0

    def choose(self, reduced: Array, columns: int, elements: int) -> Array:
        """The variables that should leave, to make room for so many columns and elements."""
        working, matrix = self._working, self._working.matrix
        age, start = np.asarray(working.age), np.asarray(matrix.start)
        nonbasic = working.nonbasic_columns()
        excess = start[matrix.count] + elements - len(matrix.row)
        if self._keeps_full and excess <= 0 and matrix.count + columns <= working.capacity:
            return nonbasic[:0]
        nonbasic = nonbasic[np.lexsort((-abs(reduced[nonbasic]), -age[nonbasic]))]
        freed = np.cumsum(start[nonbasic + 1] - start[nonbasic])
        leaving = max(
            matrix.count + columns - working.capacity,
            int(np.searchsorted(freed, excess)) + 1 if excess > 0 else 0,
            0 if self.stalled else int((age[nonbasic] > _OLD).sum()),
        )
        return nonbasic[:leaving]
