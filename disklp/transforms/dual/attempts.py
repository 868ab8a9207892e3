"""The way to a checked answer for a tall model."""

from collections.abc import Callable
from functools import partial

import numpy as np

from disklp.check import Sums, products
from disklp.pipeline.remedies import Remedies, has_failed
from disklp.pipeline.solvers import SolveContext
from disklp.transforms.dual.answer import ROW, RowAnswer
from disklp.transforms.dual.checked import CheckedRows
from disklp.transforms.dual.dual import DualSource
from disklp.transforms.dual.files import read_row_basis
from disklp.transforms.dual.mapping import DualStart, mapped_back
from disklp.transforms.dual.sizing import beside_the_dual
from ooc.budget import Array
from ooc.lp.row_source import RowSource
from ooc.lp.solution import BasisStatus, Solution, Status
from simplex.start import Start

_PURPOSE = "the dual"


class TallAttempts(Remedies[CheckedRows]):
    """For a model by rows, through its dual."""

    subject = "the dual"
    first_stage = "making the dual"

    def __init__(self, model: RowSource, setting: SolveContext) -> None:
        super().__init__(model.transposed, setting, by_rows=True)
        self._model = model
        self._room = setting.workspace.budget.available - beside_the_dual(model, setting.options)

    def _attempt(self, first: bool) -> CheckedRows:
        """Rows that give way change the dual's columns, so it is solved anew."""
        if first:
            self._progress.notice("the model is tall: solving its dual, whose columns are its rows")
        checked = self._through_dual(first)
        while self._relaxed.widen(checked.verdict.miss) or (
            has_failed(checked) and self._relaxed.withdraw()
        ):
            del checked
            checked = self._through_dual(first=False)
        return checked

    def _through_dual(self, first: bool) -> CheckedRows:
        model, budget = self._model, self._workspace.budget
        if not first:
            self.finish()
            del self._dual
            self._states.checkpointer = self._states.start = (
                None  # what it holds is for another dual
            )
        with self._workspace.phase("scaling"):
            relaxed = RowSource(self._relaxed, model.cost)
            self._dual: DualSource = DualSource(relaxed, budget, self._limits.check_time)
            self._counts.update(passes=1)
            start = self._start() if first else self._slack_start()
        if self._dual.crossed:
            crossed = RowAnswer.blank(Status.INFEASIBLE, model.rows, model.columns, budget)
            crossed.listed = crossed.listed[:0]
            return self._checked(crossed)
        checked = self._solve_dual(start, self._first_answer)
        if checked.answer.status == Status.UNBOUNDED:
            ray = checked.answer.columns.ray
            del checked, start
            checked = self._seek_point(ray)
        return checked

    def _start(self) -> Start | None:
        self._states.begin(self._dual, None, False, self._options.method)
        if self._states.start is not None:
            return self._states.start
        given, dual, workspace = self._options.read_basis, self._dual, self._workspace
        if given is None:
            return self._slack_start()
        places, listed = read_row_basis(given, self._model, workspace, self._progress)
        return None if dual.crossed else DualStart(dual, places, listed, workspace.budget)

    def _slack_start(self) -> DualStart | None:
        """Where a cold start, which has x = 0, would leave a bounded column at no bound."""
        lower, upper = self._dual.lower, self._dual.upper
        off_zero = (lower != 0.0) & (upper != 0.0) & (np.isfinite(lower) | np.isfinite(upper))
        if self._dual.crossed or not off_zero.any():
            return None
        on_upper = (self._dual.cost > 0.0) == self._model.objective.maximize
        places = np.where(on_upper, BasisStatus.UPPER, BasisStatus.LOWER)
        return DualStart(self._dual, places, np.empty(0, ROW), self._workspace.budget)

    def _solve_dual(
        self, start: Start | None, check: Callable[[Solution], tuple[CheckedRows, bool]]
    ) -> CheckedRows:
        self.finish()
        solving = partial(self._solve, self._dual, self._available, start)
        return self._until_checked(self._dual, solving, check)

    def _available(self) -> int:
        return min(self._room, self._workspace.budget.available - self._dual.pass_bytes())

    def _first_answer(self, answer: Solution) -> tuple[CheckedRows, bool]:
        checked = self._checked(self._mapped(answer))
        is_ray = checked.answer.status == Status.UNBOUNDED
        return checked, not checked.ray_holds if is_ray else checked.refuted

    def _seek_point(self, ray: Array) -> CheckedRows:
        """The dual is infeasible, so the model is unbounded if it has any point at all."""

        def check(answer: Solution) -> tuple[CheckedRows, bool]:
            mapped = self._mapped(answer)
            if mapped.status != Status.INFEASIBLE:
                mapped.listed["dual"] = 0.0  # they belong to the other costs
            if mapped.status == Status.OPTIMAL:
                mapped.status = Status.UNBOUNDED
                mapped.columns.ray[:] = ray
            checked = self._checked(mapped)
            return checked, checked.refuted

        self._progress.notice("the dual is infeasible: looking for a feasible point of the model")
        self._states.checkpointer = self._states.start = None  # what it holds is for the true costs
        self._dual.cost = self._bounded_costs()
        return self._solve_dual(self._slack_start(), check)

    def _bounded_costs(self) -> Array:
        """Costs A'y, for some y of the right signs. Zero would do, but stall at every vertex."""
        budget, shape = self._workspace.budget, self._dual.shape
        cost, sums = Sums.zeros(shape.rows, budget), Sums.zeros(shape.block_columns, budget)
        ones = budget.take(shape.rows, np.float64, _PURPOSE)
        ones[:] = 1.0
        rng = np.random.default_rng(0)
        for block in self._dual.blocks():
            products.dot(block, 0.0, 1.0, ones, sums)
            y, length, _ = sums.cut(len(block))
            rng.random(out=y)
            np.divide(y, length, out=y, where=length > 0.0)
            np.negative(y, out=y, where=block.upper == 0.0)
            y[block.lower == block.upper] = 0.0
            products.accumulate(block, y, cost)
            self._limits.tick()
        self._counts.update(passes=1)
        return budget.grown(cost.value, shape.rows, _PURPOSE)

    def _mapped(self, answer: Solution) -> RowAnswer:
        return mapped_back(self._dual, answer, self._workspace.budget, self._limits.tick)

    def _checked(self, answer: RowAnswer) -> CheckedRows:
        with self._workspace.phase("checking"):
            return CheckedRows(self._model, answer, self._workspace, self._progress)
