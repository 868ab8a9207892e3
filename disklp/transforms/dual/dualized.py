"""The dual of a tall model, as a `Transform`."""

import numpy as np

from disklp.check import Sums, products
from disklp.transforms.dual.mapping import DualStart, mapped_back, mapping_bytes
from disklp.transforms.dual.solution import ROW, TransposedSolution
from disklp.transforms.dual.source import DualSource, dual_bytes, largest_shape
from ooc.budget import Array, CoreBudget
from ooc.lp.row_source import RowSource
from ooc.lp.solution import BasisStatus, Solution, Status
from simplex.limits import Limits

_PURPOSE = "the dual"


class Dualized:
    """`reduced` is the dual, whose columns are the model's rows.

    An infeasible dual gives the model a ray, but no feasible point: see `seek_point`.
    """

    def __init__(self, model: RowSource, budget: CoreBudget, limits: Limits) -> None:
        self.reduced = DualSource(model, budget, limits.check_time)
        self._budget, self._tick = budget, limits.tick  # no limit may cost the point reached
        self._ray: Array | None = None

    @staticmethod
    def most_bytes(model: RowSource) -> int:
        """The dual and its passes, a start and a solution, and what `seek_point` keeps."""
        shape, seeking = largest_shape(model), (32 + ROW.itemsize) * model.columns
        held = TransposedSolution.layout(model).bytes + DualStart.layout(shape).bytes + seeking
        return int(dual_bytes(model) + held + mapping_bytes(shape))

    def postsolve(self, solution: Solution) -> TransposedSolution:
        mapped = mapped_back(self.reduced, solution, self._budget, self._tick)
        if self._ray is not None and mapped.status != Status.INFEASIBLE:
            mapped.listed["dual"] = 0.0  # they belong to the other costs
            if mapped.status == Status.OPTIMAL:
                mapped.status, mapped.row_ray[:] = Status.UNBOUNDED, self._ray
        return mapped

    def lacks_point(self, solution: Solution) -> bool:
        """Whether this postsolved solution is only a ray."""
        return solution.status == Status.UNBOUNDED and self._ray is None

    def solution_if_crossed(self) -> TransposedSolution:
        """For a model whose bounds leave no value: it has no dual, and needs no certificate."""
        solution = TransposedSolution(Status.INFEASIBLE, self.reduced.model, self._budget)
        solution.listed = solution.listed[:0]
        return solution

    def start_from(self, column_statuses: Array, rows: Array, row_statuses: Array) -> DualStart:
        """The dual's basis for one of the model, in which these `rows` are not basic."""
        listed = self._budget.take(len(rows), ROW, _PURPOSE)
        listed["index"], listed["status"] = rows, row_statuses
        return DualStart(self.reduced, column_statuses, listed, self._budget)

    def slack_start(self) -> DualStart | None:
        """A start for where a cold one, which has x = 0, would leave a column at no bound."""
        dual = self.reduced
        is_bounded = np.isfinite(dual.lower) | np.isfinite(dual.upper)
        if not ((dual.lower != 0.0) & (dual.upper != 0.0) & is_bounded).any():
            return None
        on_upper = (dual.cost > 0.0) == dual.model.objective.maximize
        statuses = np.where(on_upper, BasisStatus.UPPER, BasisStatus.LOWER)
        return DualStart(dual, statuses, np.empty(0, ROW), self._budget)

    def seek_point(self, ray: Array) -> None:
        """Change the model's costs, so that the dual is feasible and any optimum is a point that
        this ray can start from. They become A'y, for some y of the right signs: zero would do, but
        stall at every vertex. It takes one pass.
        """
        budget, shape = self._budget, self.reduced.shape
        self._ray = budget.grown(ray, len(ray), _PURPOSE)
        cost, sums = Sums.zeros(shape.rows, budget), Sums.zeros(shape.block_columns, budget)
        ones = budget.take(shape.rows, np.float64, _PURPOSE)
        ones[:] = 1.0
        rng = np.random.default_rng(0)
        for block in self.reduced.blocks():
            products.dot(block, 0.0, 1.0, ones, sums)
            y, length, _ = sums.cut(len(block))
            rng.random(out=y)
            np.divide(y, length, out=y, where=length > 0.0)
            np.negative(y, out=y, where=block.upper == 0.0)
            y[block.lower == block.upper] = 0.0
            products.accumulate(block, y, cost)
            self._tick()
        self.reduced.cost = budget.grown(cost.value, shape.rows, _PURPOSE)
