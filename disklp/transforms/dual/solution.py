"""The solution of a tall model, whole and in core.

A basic solution has no more rows off their slack than the model has columns, so it is small.
"""

from bisect import bisect_left

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, octets, vectors
from ooc.lp.row_source import RowSource
from ooc.lp.solution import BasisStatus, ColumnValues, Status
from ooc.lp.source import ColumnBlock

ROW = np.dtype([("index", np.int64), ("dual", np.float64), ("status", np.uint8)])


class TransposedSolution:
    """A `Solution` of a model by rows. It starts as zero, with every row basic.

    `listed` has a `ROW`, in order, for each of the model's rows that is not basic or has a dual.
    """

    has_basis = True

    def __init__(self, status: Status, model: RowSource, budget: CoreBudget) -> None:
        self.status = status
        arrays = self.layout(model).allocate(budget)
        self.row_duals, self.row_ray, self.row_statuses, self.listed, *self._block = arrays
        self.row_statuses[:] = BasisStatus.LOWER

    @staticmethod
    def layout(model: RowSource) -> Layout:
        """With room to list a basis and one entering row."""
        columns, rows = model.columns, model.transposed.shape.block_columns
        whole = doubles(columns, 2), octets(columns), vectors(ROW, columns + 1)
        return Layout("the solution", *whole, doubles(rows, 2), octets(rows))

    def columns(self, block: ColumnBlock) -> ColumnValues:
        duals, zeros, statuses = (vector[: len(block)] for vector in self._block)
        inside = listed_within(self.listed, block.first, len(block))
        duals[:], statuses[:] = 0.0, BasisStatus.BASIC
        at = inside["index"] - block.first
        duals[at], statuses[at] = inside["dual"], inside["status"]
        return ColumnValues(duals, statuses, zeros)


def listed_within(listed: Array, first: int, count: int) -> Array:
    """The entries of rows `first` to `first + count`."""
    low, high = (bisect_left(listed["index"], at) for at in (first, first + count))
    return listed[low:high]
