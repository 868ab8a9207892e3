"""An interior point itself, as an answer to the model as given."""

import numpy as np

from disklp.methods.interior.iterate import PURPOSE, Iterate
from ooc.budget import Array, CoreBudget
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
        self.row_duals = budget.grown(point.y, rows, PURPOSE)
        self.row_duals *= scaling.row
        self.row_duals /= scaling.cost
        self._value = budget.take(point.count, np.float64, PURPOSE)
        np.clip(point.x, lower, upper, out=self._value)
        self._value[rows:] *= model.scale[rows:]
        self._place = budget.take(point.count, np.uint8, PURPOSE)
        self._place[pressed == upper] = BasisStatus.UPPER
        self._place[pressed == lower] = BasisStatus.LOWER
        self.row_places = self._place[:rows]
        self.row_places[:] = MIRRORED[self.row_places]
        self._ray = budget.take(shape.block_columns, np.float64, PURPOSE)

    def columns(self, block: ColumnBlock) -> ColumnValues:
        first = len(self.row_places) + block.first
        span = slice(first, first + len(block))
        return ColumnValues(self._value[span], self._place[span], self._ray[: len(block)])
