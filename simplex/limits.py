"""When a solve must stop, and who is told how it goes."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from ooc.lp.solution import Status


class LimitReached(Exception):
    """Stops a solve, at a limit or an interrupt."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


@dataclass(frozen=True)
class Limits:
    """The time and the iterations that a solve may use, and its callbacks."""

    deadline: float = math.inf  # on `time.monotonic`
    iterations: int = 2**62
    tick: Callable[[], None] = lambda: None  # called often, for a progress display
    interrupted: Callable[[], bool] = lambda: False
    between_runs: Callable[[], None] = lambda: None  # called between runs of iterations

    def check_time(self) -> None:
        self.tick()
        if self.interrupted():
            raise LimitReached(Status.INTERRUPTED)
        if time.monotonic() >= self.deadline:
            raise LimitReached(Status.TIME_LIMIT)
