"""The simplex as a `Method`: from a cold start, a basis, or an interior point by crossover."""

import dataclasses
from typing import Any

from disklp.common.options import Options
from disklp.methods.base import Outcome, SolveContext, Task
from disklp.methods.simplex.choices import choose_plan, may_switch
from disklp.methods.simplex.common import PivotingMethod
from disklp.methods.simplex.selector import MethodSelector
from factor.kinds import KINDS
from factor.settings import FactorSettings
from ooc.lp.solution import Status
from ooc.lp.source import ColumnSource, Shape
from ooc.system.memory import trim_heap
from simplex.interior_start import InteriorStart
from simplex.limits import LimitReached, Limits
from simplex.plan import least_plan, roomy_plan
from simplex.solver import Solver


class SimplexMethod(PivotingMethod):
    """It shares out its memory, and makes a `Solver`."""

    _solver: Solver

    def __init__(self, task: Task, context: SolveContext) -> None:
        super().__init__(task, context)
        options, workspace, notice = context.options, context.workspace, context.progress.notice
        source, available = task.model.source, task.available_bytes + task.lent_bytes
        self._crosses_over = isinstance(task.start, InteriorStart)
        if isinstance(task.start, InteriorStart):
            whole = roomy_plan(least_plan(source.shape, context.factors[:1]), sift=False)
            if whole.most_bytes > available:
                available += task.start.spill()
        self._plan = plan = choose_plan(task, available, context, self._crosses_over)
        self._selector: MethodSelector | None = None
        limits = self._saving_limits()
        if task.may_switch and may_switch(plan, task.available_bytes, options):
            self._selector = MethodSelector(task.model, workspace, by_passes=not plan.whole)
            if not plan.whole:
                self._selector.estimate()
                trim_heap()
            limits = self._stopped_when_too_slow(limits, self._selector)
        algorithm = options.method if options.method in ("primal", "dual") else "auto"
        pricer = context.pricers.for_source(source, plan)
        self._solver = Solver(
            task.model, plan, algorithm, limits, workspace, notice, pricer, options.tolerances
        )

    @staticmethod
    def least_bytes(shape: Shape, factor: FactorSettings) -> int:
        return least_plan(shape, (factor,)).most_bytes

    def run(self) -> Outcome:
        notice = self.context.progress.notice
        try:
            solution = self._solver.solve(self.task.start)
        except LimitReached as limit:  # in a pass that no solution can be given for
            if self._gives_way(limit.status):
                return Outcome.TOO_SLOW
            raise
        if self._gives_way(solution.status):
            return Outcome.TOO_SLOW
        if self._crosses_over and solution.status == Status.NUMERICAL_TROUBLE:
            notice("crossover ends in numerical trouble: the simplex starts afresh")
            return Outcome.CROSSOVER_FAILED
        return self._ended_with(solution)

    def can_go_on(self, shape: Shape, options: Options) -> bool:
        most = self._plan.shape
        fits = all(size <= getattr(most, name) for name, size in vars(shape).items())
        return fits and options.method != "network"

    def take_up_edits(
        self, source: ColumnSource, by_dual: bool, limits: Limits, context: SolveContext
    ) -> bool:
        algorithm, self._selector = context.options.method, None
        if algorithm == "auto":
            suits_dual = KINDS[self._plan.factors[0].kind].suits_dual
            algorithm = "dual" if by_dual and suits_dual else "primal"
        context.progress.notice(f"going on from the last solve's factor, by the {algorithm}")
        self._solver.method = algorithm
        return super().take_up_edits(source, by_dual, limits, context)

    @property
    def name(self) -> str:
        return self._solver.method

    @property
    def runs(self) -> list[tuple[str, int]]:
        return self._solver.runs

    @property
    def passes(self) -> int:
        return self._solver.passes + (self._selector.passes if self._selector else 0)

    def statistics(self) -> dict[str, Any]:
        return super().statistics() | {"factor": self._solver.factors.statistics()}

    def factor_now(self) -> dict[str, Any]:
        return dict(self._solver.factors.factor.statistics())

    def factor_sketch(self) -> list[list[int]] | None:
        return self._solver.factors.sketch()

    def _gives_way(self, status: Status) -> bool:
        """At the end of a run: whether it is the selector that has stopped it."""
        if (selector := self._selector) is None:
            return False
        selector.is_watching = False
        if not selector.reason or status != Status.INTERRUPTED:
            return False
        self.context.progress.notice(f"changing to the interior point: {selector.reason}")
        return True

    def _stopped_when_too_slow(self, limits: Limits, selector: MethodSelector) -> Limits:
        def tick() -> None:
            limits.tick()
            selector.watch(self._solver)

        def interrupted() -> bool:
            return limits.interrupted() or (selector.is_watching and bool(selector.reason))

        return dataclasses.replace(limits, tick=tick, interrupted=interrupted)
