"""An answer for a model by rows, whole and in core."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Self

import numpy as np

from disklp.io.basis import Basis
from ooc.budget import Array, CoreBudget
from ooc.lp.solution import BasisStatus, ColumnValues, Status

_PURPOSE = "the answer"
ROW = np.dtype([("index", np.int64), ("dual", np.float64), ("place", np.uint8)])


@dataclass
class RowAnswer:
    """As a `ooc.lp.solution.Answer`, with the same signs.

    `listed` has a `ROW`, in order, for each of the `rows` that is not basic or has a dual.
    """

    status: Status
    columns: ColumnValues
    rows: int
    listed: Array

    @classmethod
    def blank(cls, status: Status, rows: int, columns: int, budget: CoreBudget) -> Self:
        """All zero, with every row basic, and room to list a basis and one entering row."""
        types = (np.float64, np.uint8, np.float64)
        values = ColumnValues(*(budget.take(columns, dtype, _PURPOSE) for dtype in types))
        values.place[:] = BasisStatus.LOWER
        return cls(status, values, rows, budget.take(columns + 1, ROW, _PURPOSE))

    @staticmethod
    def core(columns: int) -> int:
        return (17 + ROW.itemsize) * (columns + 1)

    def spread(self, field: str, first: int, out: Array) -> Array:
        """Fill `out` with the `dual` or the `place` of the rows from `first` on."""
        inside = listed_within(self.listed, first, len(out))
        out[:] = 0
        out[inside["index"] - first] = inside[field]
        return out

    def row_duals(self) -> Array:
        """Dense, and like `basis` outside the budget."""
        return self.spread("dual", 0, np.empty(self.rows))

    def basis(self) -> Basis:
        return Basis(self.columns.place, self.spread("place", 0, np.empty(self.rows, np.uint8)))


def listed_within(listed: Array, first: int, count: int) -> Array:
    """The entries of rows `first` to `first + count`."""
    low, high = (bisect_left(listed["index"], at) for at in (first, first + count))
    return listed[low:high]
