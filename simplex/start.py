"""A basis to start from."""

from typing import Protocol

from ooc.budget import Array
from ooc.lp.solution import Solution
from ooc.lp.source import ColumnBlock

# In `column_places`: for a column with two bounds, the one at which a cold start would not put it.
AWAY = 4


class Start(Protocol):
    """A `BasisStatus` for each row and each column, as many of them basic as there are rows.

    The basis may be singular, and a place may name a bound that is not there: both are mended.
    A column that is called free stands where a cold start would put it.
    """

    @property
    def row_places(self) -> Array:
        """Of uint8."""

    def column_places(self, block: ColumnBlock) -> Array:
        """Called with the blocks of a pass, in order. The result is valid until the next call."""


class SolutionStart:
    """A solution's basis, as a `Start`."""

    def __init__(self, solution: Solution) -> None:
        self.row_places = solution.row_places
        self._solution = solution

    def column_places(self, block: ColumnBlock) -> Array:
        return self._solution.columns(block).place
