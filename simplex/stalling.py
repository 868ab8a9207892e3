"""Detection of cycling: telling a simplex method that is slow from one that makes no progress."""

import math

_PROGRESS = 1e-9  # a smaller share of the objective is no gain: factors can show such for ever
_MOST_TROUBLE = 50  # reinversions for trouble, and ends of phase 1, with no gain
# Iterations for each variable: without a gain, and in all. Real models take fewer than five.
_IDLE, _MOST = 20, 200
_FEWEST_VARIABLES = 50  # a smaller model is allowed as much as this one


class StallWatch:
    """The progress of one run of one method, by its merit: the phase, then the objective."""

    def __init__(self, variables: int, iterations: int) -> None:
        variables = max(variables, _FEWEST_VARIABLES)
        self._idle = _IDLE * variables
        self._last = iterations + _MOST * variables
        self._best = (0, math.inf)
        self._gained_at = iterations
        self._troubles = 0

    def is_cycling(self, merit: tuple[int, float], iterations: int, trouble: bool) -> bool:
        """Whether progress has stopped. Call it now and then, and after each `trouble`."""
        self._troubles += trouble
        if is_gain(merit, self._best):
            self._best, self._gained_at, self._troubles = merit, iterations, 0
        deadline = min(self._gained_at + self._idle, self._last)
        return self._troubles >= _MOST_TROUBLE or iterations > deadline


def is_gain(merit: tuple[int, float], best: tuple[int, float]) -> bool:
    (phase, value), (best_phase, least) = merit, best
    return phase > best_phase or (phase == best_phase and value < least - _PROGRESS * abs(least))
