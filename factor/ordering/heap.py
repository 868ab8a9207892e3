"""Keeping the resident memory near the budget, while arrays of many sizes come and go."""

from ooc.budget import CoreBudget
from ooc.sizes import MIB
from ooc.system.memory import trim_heap

_WORTH_TRIMMING = 2 * MIB


def make_room(budget: CoreBudget, size: int) -> None:
    """Give the system the pages of freed arrays, before about `size` bytes are taken.

    The C library keeps them, and a new array seldom fits where they were. Pages that are given
    back cost a fault when they are used again, so they stay while the budget is ample.
    """
    if size >= _WORTH_TRIMMING and 2 * (budget.peak + size) > budget.limit:
        trim_heap()
