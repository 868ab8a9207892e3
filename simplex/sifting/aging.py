"""Which columns leave the working set, to make room for those that a pass has found."""

import numpy as np

from ooc.budget import Array
from ooc.lp.solution import BasisStatus
from simplex.state import SimplexState
from simplex.working_set import WorkingSet

_OLD = 2  # subproblems without being basic
_PROGRESS = 1e-9  # a smaller relative fall of the objective is a stall


class Aging:
    """Old columns leave, but only for room while the objective stalls: the passes could cycle."""

    def __init__(self, working: WorkingSet) -> None:
        self._working = working
        self.stalled = False
        self.forget()

    def forget(self) -> None:
        """The objective need not fall from where it was."""
        self._best = (0, 0.0)

    def note(self, merit: tuple[int, float]) -> None:
        """Count a subproblem, which has ended in this phase and with this objective."""
        phase, value = merit
        self.stalled = phase == self._best[0] and value >= self._best[1] - _PROGRESS * abs(value)
        if not self.stalled:
            self._best = merit
        count = self._working.matrix.count
        age = np.asarray(self._working.age)[:count]
        age += 1
        age[np.asarray(self._working.place)[:count] == BasisStatus.BASIC] = 0

    def choose(self, state: SimplexState, columns: int, elements: int) -> Array:
        """The variables that should leave. They make this much room, if any can."""
        working, matrix = self._working, self._working.matrix
        age, start = np.asarray(working.age), np.asarray(matrix.start)
        idle = working.idle()
        idle = idle[np.lexsort((-abs(np.asarray(state.reduced)[idle]), -age[idle]))]
        excess = start[matrix.count] + elements - len(matrix.row)
        freed = np.cumsum(start[idle + 1] - start[idle])
        leaving = max(
            matrix.count + columns - working.capacity,
            int(np.searchsorted(freed, excess)) + 1 if excess > 0 else 0,
            0 if self.stalled else int((age[idle] > _OLD).sum()),
        )
        return idle[:leaving]
