"""An interior point itself, as a solution of the model as given."""

import numpy as np

from disklp.methods.interior.iterate import PURPOSE, Iterate
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, octets
from ooc.lp.solution import BasisStatus, ColumnValues, Status
from ooc.lp.source import ColumnBlock, Shape
from simplex.scaling import Scaling
from simplex.working_set import MIRRORED


class InteriorSolution:
    """A `Solution` without a basis: all that does not press on a bound is called basic."""

    has_basis = False

    def __init__(
        self,
        status: Status,
        point: Iterate,
        pressed: Array,
        scaling: Scaling,
        shape: Shape,
        budget: CoreBudget,
    ) -> None:
        model, rows = point.model, shape.rows
        lower, upper = np.asarray(model.lower), np.asarray(model.upper)
        self.status = status
        self.row_duals, self._value, self._status, self._ray = self.layout(shape).allocate(budget)
        np.multiply(point.y, scaling.row, out=self.row_duals)
        self.row_duals /= scaling.cost
        np.clip(point.x, lower, upper, out=self._value)
        self._value[rows:] *= model.scale[rows:]
        self._status[pressed == upper] = BasisStatus.UPPER
        self._status[pressed == lower] = BasisStatus.LOWER
        self.row_statuses = self._status[:rows]
        self.row_statuses[:] = MIRRORED[self.row_statuses]

    @staticmethod
    def layout(shape: Shape) -> Layout:
        count, ray = shape.rows + shape.columns, doubles(shape.block_columns)
        return Layout(PURPOSE, doubles(shape.rows), doubles(count), octets(count), ray)

    def columns(self, block: ColumnBlock) -> ColumnValues:
        first = len(self.row_statuses) + block.first
        span = slice(first, first + len(block))
        return ColumnValues(self._value[span], self._status[span], self._ray[: len(block)])
