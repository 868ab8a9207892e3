"""A whole solve: a sequence of suboptimizations, with a pass over A between each two.

A model that fits is the case in which the first pass admits every column.
"""

import math
from collections.abc import Iterator

import numpy as np

from factor.kinds import KINDS
from ooc.source import ColumnBlock, ColumnSource
from ooc.workspace import Workspace
from simplex.answer import Status
from simplex.cold_start import cold_start
from simplex.driver import Driver
from simplex.limits import LimitReached, Limits
from simplex.passes.aging import Aging
from simplex.passes.outside import Outside
from simplex.plan import Plan
from simplex.scaling import Scaling
from simplex.unscaled import UnscaledAnswer
from simplex.vertex import Vertex
from simplex.working_set import WorkingSet

# A pass sums a reduced cost otherwise than the simplex does. With this margin on the tolerance,
# the simplex agrees with the pass that a candidate gains.
_PASS_MARGIN = 2.0


class Solver:
    def __init__(
        self, source: ColumnSource, plan: Plan, limits: Limits, workspace: Workspace
    ) -> None:
        self.passes = 0
        self._source = source
        self._plan = plan
        self._limits = limits
        self._workspace = workspace
        budget = workspace.budget
        self._working = WorkingSet(source.shape.rows, *plan.capacity, budget)
        self.factor = KINDS[plan.factor.kind].make(
            self._working.matrix, self._working.basic, plan.factor, workspace
        )
        self._vertex = Vertex(self._working, self.factor, budget)
        self._driver = Driver(self._vertex, limits, budget)
        self._aging = Aging(self._working, plan.candidates, source.shape)
        self._loaded = False

    @property
    def iterations(self) -> int:
        return int(self._vertex.iterations)

    def state(self) -> str:
        """A few words on how far the solve has come."""
        where = f"iteration {self.iterations:,}"
        if not self._plan.whole:
            where += f", pass {self.passes}"
        if not self._loaded:
            return "scaling"
        if self._driver.method.phase == 1:
            return f"{where}, phase 1, {self._driver.method.infeasible:,} infeasible"
        scaled = self._vertex.objective() + self._outside.objective
        return (
            f"{where}, objective {scaled / self._scaling.cost + self._source.objective.offset:.8g}"
        )

    def solve(self) -> UnscaledAnswer:
        """Raises LimitReached if a limit comes before there is any point."""
        return self.resume() if self._load() else self._answer(Status.INFEASIBLE)

    def adjust_after(self, failed: Status) -> bool:
        """After an answer that failed its check: whether to `resume`, with other tolerances."""
        return self._driver.adjust_after(failed)

    def resume(self) -> UnscaledAnswer:
        try:
            return self._answer(self._suboptimize())
        except LimitReached as limit:
            self._driver.settle()
            return self._answer(limit.status)

    def _load(self) -> bool:
        """Scale the model and make the first working set. False if some bounds are crossed."""
        source, budget, working = self._source, self._workspace.budget, self._working
        lower, upper = source.row_bounds()
        self._scaling = Scaling(self._blocks, (lower, upper), source.objective.maximize, budget)
        working.set_rows(lower, upper, self._scaling.row)
        crossed = ((lower > upper) | (lower == math.inf) | (upper == -math.inf)).any()
        del lower, upper
        self._outside = Outside(
            working, self._scaling, source.shape, self._plan.candidates, self._workspace
        )
        if crossed or self._scaling.crossed:
            return False
        self._first_pass()
        if not self._plan.whole:
            self._driver.start()
            self._pass()
            self.factor.forget()
        cold_start(working, budget)
        self._loaded = True
        return True

    def _first_pass(self) -> None:
        """Admit every column if all fit. Otherwise only find the right side."""
        self._outside.begin(self._vertex.multipliers.value, 1, math.inf)
        for block in self._blocks():
            (self._outside.admit_all if self._plan.whole else self._outside.price)(block)
        self._outside.end()

    def _suboptimize(self) -> Status:
        """Only a pass that finds no candidate proves optimality or infeasibility."""
        confirm = self._plan.whole
        priced_at = -1  # the iteration at which the last pass was made
        while True:
            status = self._driver.optimize(confirm)
            if self._plan.whole or status not in (Status.OPTIMAL, Status.INFEASIBLE):
                return status
            if self.iterations == priced_at:  # the last pass found nothing that could enter
                if confirm:
                    return status
                confirm = True
                continue
            priced_at = self.iterations
            with self._workspace.budget.hold(self._plan.scratch_core(), "the passes"):
                self._outside.dismiss(self._aging.choose(self._merit(), self._vertex))
            confirm = self._pass() == 0

    def _merit(self) -> tuple[int, float]:
        """What each subproblem lowers: the phase, then that phase's objective."""
        if self._driver.method.phase == 1:
            x = np.asarray(self._vertex.x)
            excess = np.maximum(self._vertex.x_lower - x, x - self._vertex.x_upper)
            return 1, float(excess.clip(0).sum())
        return 2, self._vertex.objective() + self._outside.objective

    def _pass(self) -> int:
        """Price all of A. A limit does not cut it short: the right side would be left wrong."""
        tolerance = _PASS_MARGIN * self._driver.tolerances.dual
        self._outside.begin(self._vertex.multipliers.value, self._driver.method.phase, tolerance)
        for block in self._source.blocks():
            self._outside.price(block)
            self._limits.tick()
        self.passes += 1
        found: int = self._outside.end()
        return found

    def _blocks(self) -> Iterator[ColumnBlock]:
        for block in self._source.blocks():
            self._limits.check_time()
            yield block
        self.passes += 1

    def _answer(self, status: Status) -> UnscaledAnswer:
        return UnscaledAnswer(
            status, self._driver, self._outside, self._scaling, self._plan, self._workspace.budget
        )
