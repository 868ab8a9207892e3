"""The dual as a `Transform`: what is common to both its uses, and that for a model by rows."""

import numpy as np

from disklp.check import Sums, products
from disklp.transforms.dual.mapping import DualStart, mapped_back, mapping_bytes
from disklp.transforms.dual.solution import ROW, TransposedSolution
from disklp.transforms.dual.source import Dual, DualSource, dual_bytes, largest_shape
from ooc.budget import Array, CoreBudget
from ooc.lp.row_source import RowSource
from ooc.lp.solution import BasisStatus, Solution, Status, row_ray
from simplex.limits import Limits

_PURPOSE = "the dual"


class Dualized:
    """`reduced` is the dual, whose columns are the model's rows.

    An infeasible dual gives the model a ray, but no feasible point: see `seek_point`.
    """

    def __init__(self, dual: Dual, budget: CoreBudget, limits: Limits) -> None:
        self.reduced = dual
        self._budget, self._tick = budget, limits.tick  # no limit may cost the point reached
        self._is_seeking = False

    def postsolve(self, solution: Solution, /) -> Solution:
        raise NotImplementedError

    def keep_ray(self, with_ray: Solution) -> None:
        """Keep the ray of a postsolved solution, for the point that `seek_point` will lead to."""

    def lacks_point(self, solution: Solution) -> bool:
        """Whether this postsolved solution is only a ray."""
        return solution.status == Status.UNBOUNDED and not self._is_seeking

    def slack_start(self) -> DualStart | None:
        """A start for where a cold one, which has x = 0, would leave a column at no bound."""
        dual = self.reduced
        is_bounded = np.isfinite(dual.lower) | np.isfinite(dual.upper)
        if not ((dual.lower != 0.0) & (dual.upper != 0.0) & is_bounded).any():
            return None
        on_upper = (dual.cost > 0.0) == dual.maximize
        statuses = np.where(on_upper, BasisStatus.UPPER, BasisStatus.LOWER)
        return DualStart(dual, statuses, np.empty(0, ROW), self._budget)

    def seek_point(self) -> None:
        """Change the model's costs in one pass, so that the dual is feasible and has an optimum.

        They become A'y, for some y of the right signs. Zero would do, but stall at every vertex.
        """
        dual, budget, shape = self.reduced, self._budget, self.reduced.shape
        cost, sums = Sums.zeros(shape.rows, budget), Sums.zeros(shape.block_columns, budget)
        ones = budget.take(shape.rows, np.float64, _PURPOSE)
        ones[:] = 1.0
        rng = np.random.default_rng(0)
        for block in dual.blocks():
            products.dot(block, 0.0, 1.0, ones, sums)
            y, length, _ = sums.cut(len(block))
            rng.random(out=y)
            np.divide(y, length, out=y, where=length > 0.0)
            np.negative(y, out=y, where=block.upper == 0.0)
            y[block.lower == block.upper] = 0.0
            products.accumulate(block, y, cost)
            self._tick()
        dual.cost, self._is_seeking = budget.grown(cost.value, shape.rows, _PURPOSE), True
        if dual.twin_cost is not None:
            np.negative(dual.cost, out=dual.twin_cost, where=~np.isnan(dual.twin_cost))


class DualizedByRows(Dualized):
    """The dual of a tall model. Its solutions are transposed, as the model is."""

    reduced: DualSource

    def __init__(self, model: RowSource, budget: CoreBudget, limits: Limits) -> None:
        super().__init__(DualSource(model, budget, limits.check_time), budget, limits)

    @staticmethod
    def most_bytes(model: RowSource) -> int:
        """The dual and its passes, a start and a solution, and what `seek_point` keeps."""
        shape, seeking = largest_shape(model), (32 + ROW.itemsize) * model.columns
        held = TransposedSolution.layout(model).bytes + DualStart.layout(shape).bytes + seeking
        return int(dual_bytes(model) + held + mapping_bytes(shape))

    def postsolve(self, solution: Solution, /) -> TransposedSolution:
        mapped = mapped_back(self.reduced, solution, self._budget, self._tick)
        if self._is_seeking and mapped.status != Status.INFEASIBLE:
            mapped.listed["dual"] = 0.0  # they belong to the other costs
            if mapped.status == Status.OPTIMAL:
                mapped.status, mapped.row_ray[:] = Status.UNBOUNDED, self._ray
        return mapped

    def keep_ray(self, with_ray: Solution) -> None:
        self._ray = self._budget.grown(row_ray(with_ray), self.reduced.shape.rows, _PURPOSE)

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
