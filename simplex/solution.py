"""The simplex's last basis, as a solution of the model, unscaled."""

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.lp.solution import BasisStatus, ColumnValues, Status
from ooc.lp.source import ColumnBlock
from simplex.loading import ScaledModel
from simplex.plan import Plan, column_values_layout
from simplex.sifting.inactive import InactiveColumns
from simplex.subproblem import Subproblem
from simplex.tolerances import drop_noise
from simplex.working_set import MIRRORED

# NumPy compares far more slowly with an enum's members.
_BASIC, _LOWER, _UPPER = map(int, (BasisStatus.BASIC, BasisStatus.LOWER, BasisStatus.UPPER))


class SimplexSolution:
    """A `Solution`. It is valid until the solver goes on."""

    has_basis = True

    def __init__(
        self,
        status: Status,
        driver: Subproblem,
        inactive: InactiveColumns,
        model: ScaledModel,
        plan: Plan,
        budget: CoreBudget,
    ) -> None:
        working = driver.working
        rows, count = working.rows, working.matrix.count
        self.status = status
        self._inactive = inactive
        self._budget = budget
        self._block = column_values_layout(plan.shape).allocate(budget)
        with budget.hold(plan.scratch_bytes() // 2, "the answer"):
            statuses = np.asarray(working.status)[:count]
            basic = np.asarray(working.basic)
            duals = driver.multipliers.copy()
            if status == Status.INFEASIBLE:
                drop_noise(duals)
            else:
                duals[statuses[:rows] == _BASIC] = 0.0
            self.row_duals = self._kept(model.unscale_duals(duals, status == Status.INFEASIBLE))
            self.row_statuses = self._kept(MIRRORED[statuses[:rows]])

            order = rows + np.asarray(working.number)[rows:count].argsort(kind="stable")
            scale = working.scales(order)
            self._number = self._kept(np.asarray(working.number)[order])
            self._status = self._kept(statuses[order])
            dense = np.where(statuses == _LOWER, np.asarray(working.lower)[:count], 0.0)
            np.copyto(dense, np.asarray(working.upper)[:count], where=statuses == _UPPER)
            dense[basic] = driver.basic_values
            self._value = self._kept(dense[order] * scale + 0.0)
            dense[:] = 0.0
            if status == Status.UNBOUNDED:
                driver.fill_ray(dense)
            self._ray = self._kept(dense[order] * scale + 0.0)

    def columns(self, block: ColumnBlock) -> ColumnValues:
        value, statuses, ray = (vector[: len(block)] for vector in self._block)
        self._inactive.stand(block, value, statuses)
        inside = slice(*self._number.searchsorted((block.first, block.first + len(block))))
        local = self._number[inside] - block.first
        ray[:] = 0.0
        value[local] = self._value[inside]
        statuses[local] = self._status[inside]
        ray[local] = self._ray[inside]
        return ColumnValues(value, statuses, ray)

    def _kept(self, vector: Array) -> Array:
        return self._budget.grown(vector, len(vector), "the answer")
