"""A nearly optimal point to cross over from, in core or on disk."""

import numpy as np

from ooc.budget import Array
from ooc.io.spool import Spool
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock
from simplex.working_set import MIRRORED

# One variable of the point, scaled. `value` is within the bounds, and `reduced` is zero unless the
# value is at the bound that its sign asks for. `status` is a guess at the basis.
POINT = np.dtype([("value", np.float64), ("reduced", np.float64), ("status", np.uint8)])


class InteriorStart:
    """A `Start`, with a `POINT` for each slack and then for each column.

    On disk it takes no core but what is read at once, which is counted in `crossing_bytes`.
    """

    def __init__(self, rows: int, points: Spool) -> None:
        self._rows = rows
        self._count = points.size // POINT.itemsize
        self._points = points

    @property
    def row_statuses(self) -> Array:
        return MIRRORED[self._read(0, self._rows)["status"]]

    def column_statuses(self, block: ColumnBlock) -> Array:
        return self.columns(block)["status"].copy()

    def columns(self, block: ColumnBlock) -> Array:
        return self._read(self._rows + block.first, len(block))

    def gather(self, numbers: Array, value: Array, reduced: Array) -> None:
        """Fill `value` and `reduced` for the slacks, then for the columns of these `numbers`."""
        index = np.concatenate([np.arange(self._rows), self._rows + numbers])
        for first in range(0, self._count, BLOCK_COLUMNS):
            points = self._read(first, min(BLOCK_COLUMNS, self._count - first))
            span = slice(*index.searchsorted((first, first + len(points))))
            value[span] = points["value"][index[span] - first]
            reduced[span] = points["reduced"][index[span] - first]

    def spill(self) -> int:
        """Move the point to a work file. Returns the bytes that this gives back."""
        held = self._points.size * self._points.is_in_core
        self._points.spill()
        return held

    def discard(self) -> None:
        self._points.discard()

    def _read(self, first: int, count: int) -> Array:
        points = np.empty(count, POINT)
        self._points.read_into(first * POINT.itemsize, points)
        return points
