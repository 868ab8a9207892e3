"""A basis to start from."""

from typing import Protocol

from ooc.budget import Array
from ooc.lp.source import ColumnBlock

# In `column_places`: for a column with two bounds, the one that is not its default.
AWAY = 4


class Start(Protocol):
    """A starting basis: a `BasisStatus` for each row and column, with as many basic as rows.

    The basis may be singular, and a status may name a bound that is not there: both are repaired.
    A column that is called free goes to its default bound.
    """

    @property
    def row_places(self) -> Array:
        """The rows' statuses, as uint8."""

    def column_places(self, block: ColumnBlock) -> Array:
        """A block's statuses, valid until the next call. The blocks come in order."""
