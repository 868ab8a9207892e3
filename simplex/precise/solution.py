"""The precise simplex's basis, rounded to doubles."""

from decimal import Decimal

import numpy as np

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, octets, vectors
from ooc.lp.solution import BasisStatus, ColumnValues, Status
from ooc.lp.source import ColumnBlock, Shape
from simplex.plan import column_values_layout
from simplex.precise.variables import Variable, Variables

_PURPOSE = "the answer"
_HELD = np.dtype([("number", "i8"), ("value", "f8"), ("ray", "f8"), ("status", "u1")])


class PreciseSolution:
    """The precise simplex's `Solution`. It is valid as long as the one that it started from.

    `objective` is that of the point before it was rounded.
    """

    has_basis = True

    def __init__(
        self,
        status: Status,
        variables: Variables,
        y: list[Decimal],
        ray: dict[Variable, Decimal],
        shape: Shape,
        budget: CoreBudget,
    ) -> None:
        rows = variables.rows
        self.status = status
        cost = sum((each.cost * each.value for each in variables.held), variables.constant)
        self.objective = variables.sense * float(cost)
        parts = doubles(rows), octets(rows), vectors(_HELD, len(variables.held) - rows)
        self.row_duals, self.row_statuses, self._held = Layout(_PURPOSE, *parts).allocate(budget)
        sense = 1.0 if status == Status.INFEASIBLE else variables.sense
        for i, row in enumerate(variables.held[:rows]):
            self.row_duals[i] = sense * float(y[i]) + 0.0
            self.row_statuses[i] = _status(row, y[i])
        self._start = variables.start
        for k, column in enumerate(variables.held[rows:]):
            value, rate = float(column.value) + 0.0, float(ray.get(column, 0.0))
            self._held[k] = column.number, value, rate, _status(column, Decimal(0))
        self._held.sort(order="number")
        self._block = column_values_layout(shape).allocate(budget)

    def columns(self, block: ColumnBlock) -> ColumnValues:
        value, statuses, ray = (vector[: len(block)] for vector in self._block)
        before = self._start.columns(block)
        value[:], statuses[:], ray[:] = before.value, before.status, 0.0
        ends = self._held["number"].searchsorted((block.first, block.first + len(block)))
        held = self._held[slice(*ends)]
        at = held["number"] - block.first
        value[at], statuses[at], ray[at] = held["value"], held["status"], held["ray"]
        return ColumnValues(value, statuses, ray)


def _status(variable: Variable, dual: Decimal) -> BasisStatus:
    if variable.basic:
        return BasisStatus.BASIC
    if variable.value == variable.upper and (dual < 0 or variable.value != variable.lower):
        return BasisStatus.UPPER
    return BasisStatus.LOWER if variable.value == variable.lower else BasisStatus.FREE
