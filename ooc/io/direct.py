"""Direct I/O: asking the file system for it, and doing without."""

import threading
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.system.platform import system

PAGE = 4096
drop_pages = system.drop_pages

_HUGE = 2 << 20
_BOUNCE = 256 << 10  # bytes: enough that a call costs little beside its transfer


def take_pages(budget: CoreBudget, size: int, purpose: str, huge: bool = False) -> Array:
    """`size` bytes that start on a page. They take `PAGE` more from the budget.

    A disk fills `huge` pages faster, and NumPy asks for them from 4 MiB on. The rest of the last
    one, under 2 MiB, is not counted.
    """
    memory = budget.take(size + PAGE, np.uint8, purpose, 2 * _HUGE * huge)
    return memory[-memory.ctypes.data % (_HUGE if huge else PAGE) :][:size]


class DirectIO:
    """A run's direct I/O, which bypasses the page cache. `notice` hears of the first refusal only.

    The offset, size and memory of a direct call are multiples of `alignment`. All else goes through
    `bounce`, which the run's files share under `lock`. It is taken at the start, since the budget
    is full just when a holder begins to spill.
    """

    alignment = PAGE

    def __init__(self, budget: CoreBudget, notice: Callable[[str], None] | None = None) -> None:
        self.bounce = take_pages(budget, _BOUNCE, "direct I/O")
        self.lock = threading.Lock()
        self._notice = notice

    def begin(self, descriptor: int, name: str) -> bool:
        """Make an open file direct. Returns whether its file system agrees, so far."""
        with suppress(OSError):
            system.set_direct(descriptor, True)
            return True
        self._refused(name)
        return False

    def give_up(self, descriptor: int, name: str) -> None:
        """Go back to ordinary I/O, after a direct call was refused."""
        system.set_direct(descriptor, False)
        self._refused(name)

    def _refused(self, name: str) -> None:
        notice, self._notice = self._notice, None
        if notice is not None:
            notice(
                f"the file system of {name} refuses direct I/O: using ordinary I/O there, and "
                "dropping its pages from the cache"
            )
