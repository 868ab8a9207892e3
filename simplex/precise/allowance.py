"""The work and the core that the precise simplex may use."""

from contextlib import ExitStack

from ooc.budget import CoreBudget
from ooc.lp.solution import Status
from simplex.limits import LimitReached, Limits

_BYTES_PER_NUMBER = 400  # with its place in a list of pairs, or in a dictionary and a set
_WORK_BETWEEN_TICKS = 20_000


class AllowanceSpent(Exception):
    """The work or the memory has run out. The text says which."""


class Allowance:
    """A limit on `work`, in multiplications, and on memory, which is released with `holds`."""

    def __init__(
        self, work: float, core: int, budget: CoreBudget, holds: ExitStack, limits: Limits
    ) -> None:
        self.budget = budget
        self._work, self._core = work, core
        self._holds = holds
        self._tick, self._iterations = limits.check_time, limits.iterations
        self._next_tick = work
        self._held = 0
        self._numbers: dict[str, int] = {}

    def spend(self, work: int) -> None:
        self._work -= work
        if self._work <= self._next_tick:
            self._next_tick = max(self._work - _WORK_BETWEEN_TICKS, 0)
            self._tick()
            if self._work < 0:
                raise AllowanceSpent("it would take too long")

    def spend_iteration(self) -> None:
        if self._iterations <= 0:
            raise LimitReached(Status.ITERATION_LIMIT)
        self._iterations -= 1

    def keep(self, holder: str, numbers: int) -> None:
        """Reserve memory for this holder to have so many numbers in all."""
        self._numbers[holder] = numbers
        needed = _BYTES_PER_NUMBER * sum(self._numbers.values())
        if needed <= self._held:
            return
        more = min(needed + needed // 8, self._core) - self._held
        if needed > self._core or more > self.budget.available:
            raise AllowanceSpent("it needs a larger budget")
        self._holds.enter_context(self.budget.hold(more, "extended precision"))
        self._held += more
