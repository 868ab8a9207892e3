"""What the primal and the dual method have in common, and what the driver asks of both."""

import cython
from cython import double
from cython.cimports.factor.basis import Reason
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.ooc.arrays import Long
from cython.cimports.simplex.method import Event
from cython.cimports.simplex.state import SimplexState

from simplex.tolerances import WorkingTolerances

# How far the pivot from the row may be from the pivot from the column, relatively: with updated
# factors, and with fresh ones.
PIVOT_MISMATCH = cython.declare(double, 1e-6)
HOPELESS_PIVOT = cython.declare(double, 1e-3)


class Method:
    """A simplex method: iterations on a `SimplexState`, until an `Event` needs the driver.

    After REINVERT, `reason` says why. `entering` and `sign` belong to the last iteration.
    """

    def __init__(self, state: SimplexState, tolerances: WorkingTolerances) -> None:
        self.state = state
        self.tolerances = tolerances
        self.phase = 1
        self.seed = self.stalled = self.entering = 0

    def restart(self) -> None:
        """Start afresh, from a basis with the true bounds and costs and with usable factors."""
        raise NotImplementedError

    def refresh(self) -> float:
        """Compute values and reduced costs anew. Returns the row residual that had built up."""
        raise NotImplementedError

    def has_candidate(self) -> bool:
        raise NotImplementedError

    def has_rejected_pivots(self) -> bool:
        """Whether candidates have been rejected since `refresh`, for want of a good pivot."""
        raise NotImplementedError

    def iterate(self, last: Long, work: double) -> Event:
        """Iterate up to iteration number `last`, or for about this much work, or to an event."""
        state = self.state
        work += state.work + state.factor.work
        while state.iterations < last and state.work + state.factor.work < work:
            event = self._iteration()
            if event != Event.CONTINUE:
                return event
        return Event.PAUSE

    def _iteration(self) -> cython.int:
        raise NotImplementedError

    def _reinvert(self, reason: cython.int) -> cython.int:
        self.reason = reason
        return Event.REINVERT

    def _compare_pivots(self, position: cython.int) -> cython.int:
        """CONTINUE if the row's and column's pivots agree; else REINVERT, or NO_CANDIDATE."""
        state = self.state
        pivot = state.column.value[position]
        mismatch = fabs(state.row.value[self.entering] - pivot)
        if mismatch < PIVOT_MISMATCH * fabs(pivot):
            return Event.CONTINUE
        if state.factor.updates > 0:
            return self._reinvert(Reason.PIVOT_MISMATCH)
        return Event.CONTINUE if mismatch < HOPELESS_PIVOT * fabs(pivot) else Event.NO_CANDIDATE

    def _random(self) -> double:
        """The next number in [0, 1) of a linear congruential sequence: the same in every run."""
        multiplier: uint64_t = 6364136223846793005
        self.seed = self.seed * multiplier + 1
        return (self.seed >> 11) / 9007199254740992.0
