"""A box round the duals, in the place of a phase 1 (Marsten's boxstep, with a growing box).

Each row gets two artificial columns, whose costs keep its dual within `width` of where it last
was. Every subproblem is then feasible, and every pass prices with the true costs. Phase 1 would
fill the basis with columns chosen with no regard for them, and later duals would swing widely.
"""

import math

import numpy as np

from ooc.budget import Array
from ooc.lp.solution import BasisStatus
from simplex.subproblem import Subproblem
from simplex.tolerances import FEASIBLE

_FIRST_WIDTH = 4.0  # times the mean cost of the first candidates
# The box grows slowly while the artificial columns' sum falls to this share, and else fast.
_FALL, _SLOWLY, _FAST = 0.9, 1.3, 4.0
_MOST_FAST, _MOST_ROUNDS = 8, 50  # then phase 1 decides whether there is a feasible point at all


class DualBox:
    """The artificial columns. They follow the slacks, which must be alone in the working set."""

    def __init__(self, driver: Subproblem) -> None:
        self._driver = driver
        working, rows = driver.working, driver.working.rows
        self._own = slice(rows, 3 * rows)
        working.add_artificials()
        self._width = 0.0
        self._sum = math.inf
        self._rounds = self._fast = 0

    def begin(self) -> None:
        """Set the first width. Call it when the first candidates are in."""
        working = self._driver.working
        costs = np.asarray(working.cost)[self._own.stop : working.matrix.count]
        self._width = _FIRST_WIDTH * float(abs(costs).sum()) / max(len(costs), 1) or 1.0
        np.asarray(working.cost)[self._own] = self._width

    def is_needed(self) -> bool:
        """After a subproblem: whether the box is still in use, and making progress."""
        values = self._driver.basic_values[self._positions()]
        last, self._sum = self._sum, float(values.sum())
        self._fast = 0 if self._sum < _FALL * last else self._fast + 1
        self._rounds += 1
        in_time = self._fast <= _MOST_FAST and self._rounds <= _MOST_ROUNDS
        return in_time and values.max(initial=0.0) > FEASIBLE

    def move(self) -> None:
        """Centre a wider box on the duals."""
        self._width *= _FAST if self._fast else _SLOWLY
        duals = self._driver.multipliers
        above, below = np.asarray(self._driver.working.cost)[self._own].reshape(2, -1)
        above[:] = self._width + duals
        below[:] = self._width - duals

    def remove(self) -> None:
        """Drop the artificial columns. In the basis, each is replaced by its row's slack."""
        working, positions = self._driver.working, self._positions()
        basic = np.asarray(working.basic)
        basic[positions] %= working.rows
        np.asarray(working.status)[basic[positions]] = BasisStatus.BASIC
        np.asarray(working.age)[self._own] = -1
        working.compact()
        if len(positions):
            self._driver.forget_factor()

    def _positions(self) -> Array:
        basic = np.asarray(self._driver.working.basic)
        return np.flatnonzero((self._own.start <= basic) & (basic < self._own.stop))
