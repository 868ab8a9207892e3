"""A basis to start from."""

from typing import Protocol

from ooc.budget import Array
from ooc.source import ColumnBlock
from simplex.working_set import MIRRORED

# In `column_places`: for a column with two bounds, the one at which a cold start would not put it.
AWAY = 4


class Start(Protocol):
    """A `Place` for each row's activity and each column, as many of them basic as there are rows.

    The basis may be singular, and a place may name a bound that is not there: both are mended.
    A column that is called free stands where a cold start would put it.
    """

    row_places: Array  # uint8

    def column_places(self, block: ColumnBlock) -> Array:
        """Called with the blocks of a pass, in order. The result is valid until the next call."""


class InteriorStart:
    """A `Start` with a nearly optimal point, by the variables of a whole working set.

    `value` is within the bounds, and `reduced` is zero unless the value is at the bound that its
    sign asks for.
    """

    def __init__(self, rows: int, place: Array, value: Array, reduced: Array) -> None:
        self.value = value
        self.reduced = reduced
        self.row_places, self._columns = place[:rows], place[rows:]
        self.row_places[:] = MIRRORED[self.row_places]

    def column_places(self, block: ColumnBlock) -> Array:
        return self._columns[block.first : block.first + len(block)]
