"""A basis to start from."""

from typing import Protocol

from ooc.budget import Array
from ooc.lp.solution import Solution
from ooc.lp.source import ColumnBlock

# In `column_statuses`: for a column with two bounds, the one that is not its default.
AWAY = 4


class Start(Protocol):
    """A starting basis: a `BasisStatus` for each row and column, with as many basic as rows.

    The basis may be singular, and a status may name a bound that is not there: both are repaired.
    A column that is called free goes to its default bound.
    """

    @property
    def row_statuses(self) -> Array:
        """The rows' statuses, as uint8."""

    def column_statuses(self, block: ColumnBlock) -> Array:
        """Called with the blocks of a pass, in order. The result is valid until the next call."""


class SolutionStart:
    """A solution's basis, as a `Start`."""

    def __init__(self, solution: Solution) -> None:
        self.row_statuses = solution.row_statuses
        self._solution = solution

    def column_statuses(self, block: ColumnBlock) -> Array:
        return self._solution.columns(block).status
