"""The simplex as a `Method`: from a cold start, a basis, or an interior point by crossover."""

import dataclasses
from typing import Any

from disklp.methods.base import Method, Outcome, SolveContext, Task
from disklp.methods.simplex.choices import choose_plan, may_switch
from disklp.methods.simplex.selector import MethodSelector
from disklp.transforms.edits import changed_costs
from factor.kinds import KINDS
from factor.settings import FactorSettings
from ooc.lp.solution import VERDICTS, Solution, Status
from ooc.lp.source import ColumnSource, Shape
from ooc.system.memory import trim_heap
from simplex.interior_start import InteriorStart
from simplex.limits import Limits
from simplex.plan import least_plan, roomy_plan
from simplex.solver import Solver


class SimplexMethod(Method):
    """It shares out its memory, makes a `Solver`, and saves that one's basis in checkpoints."""

    def __init__(self, task: Task, context: SolveContext) -> None:
        super().__init__(task, context)
        options, workspace, notice = context.options, context.workspace, context.progress.notice
        source, available = task.model.source, task.available_bytes
        self._crosses_over = isinstance(task.start, InteriorStart)
        if isinstance(task.start, InteriorStart):
            whole = roomy_plan(least_plan(source.shape, context.factors[:1]), sift=False)
            if whole.most_bytes > available:
                available += task.start.spill()
        self._plan = plan = choose_plan(task, available, context, self._crosses_over)
        self._selector: MethodSelector | None = None
        limits = dataclasses.replace(task.limits, between_runs=self._save_if_due)
        if task.may_switch and may_switch(plan, available, options):
            self._selector = MethodSelector(task.model, workspace)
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
        solution, notice = self._solver.solve(self.task.start), self.context.progress.notice
        if (selector := self._selector) is not None:
            selector.is_watching = False
            if selector.reason and solution.status == Status.INTERRUPTED:
                notice(f"changing to the interior point: {selector.reason}")
                return Outcome.TOO_SLOW
        if self._crosses_over and solution.status == Status.NUMERICAL_TROUBLE:
            notice("crossover ends in numerical trouble: the simplex starts afresh")
            return Outcome.CROSSOVER_FAILED
        return self._ended_with(solution)

    def has_room_for(self, shape: Shape) -> bool:
        """Whether `take_up_edits` can take a model of this shape."""
        most = self._plan.shape
        return all(size <= getattr(most, name) for name, size in vars(shape).items())

    def take_up_edits(
        self, source: ColumnSource, by_dual: bool, limits: Limits, context: SolveContext
    ) -> bool:
        """Prepare to `resume` on an edited model, as `Solver.take_up_edits` does.

        If any bounds have changed, `by_dual` must say so.
        """
        self.context, self._selector = context, None
        costs = None if by_dual else changed_costs(self.task.model.source, source)
        self.task.model.change_source(source, limits)
        algorithm = context.options.method
        if algorithm == "auto":
            suits_dual = KINDS[self._plan.factors[0].kind].suits_dual
            algorithm = "dual" if by_dual and suits_dual else "primal"
        context.progress.notice(f"going on from the last solve's factor, by the {algorithm}")
        pricer = context.pricers.for_source(source, self._plan)
        return self._solver.take_up_edits(algorithm, limits, pricer, by_dual, costs)

    def resume(self) -> Outcome:
        self.solution = None  # its memory is the next one's
        return self._ended_with(self._solver.resume())

    def close(self) -> None:
        self._solver.close()
        del self._solver  # its limits refer back to this method

    def tighten(self, claimed: Status) -> bool:
        return self._solver.tighten(claimed)

    def tighten_dual_tolerance(self) -> bool:
        return self._solver.tighten_dual_tolerance()

    def reload_row_bounds(self) -> bool:
        self._solver.reload_row_bounds()
        return True

    @property
    def name(self) -> str:
        return self._solver.method

    @property
    def runs(self) -> list[tuple[str, int]]:
        return self._solver.runs

    @property
    def passes(self) -> int:
        return self._solver.passes + (self._selector.passes if self._selector else 0)

    def state(self) -> str:
        return self._solver.describe()

    def objective(self) -> float | None:
        return self._solver.objective()

    def statistics(self) -> dict[str, Any]:
        return {"factor": self._solver.factors.statistics(), "pricing": self._solver.pricing}

    def factor_now(self) -> dict[str, Any]:
        return dict(self._solver.factors.factor.statistics())

    def factor_sketch(self) -> list[list[int]] | None:
        return self._solver.factors.sketch()

    def _ended_with(self, solution: Solution) -> Outcome:
        """Checkpoint the final basis, so that a resumed run only confirms it."""
        self.context.resume.save_basis(self._solver, solution, solution.status not in VERDICTS)
        self.solution = solution
        return Outcome.SOLUTION

    def _save_if_due(self) -> None:
        self.context.resume.save_basis(self._solver)

    def _stopped_when_too_slow(self, limits: Limits, selector: MethodSelector) -> Limits:
        def tick() -> None:
            limits.tick()
            selector.watch(self._solver)

        def interrupted() -> bool:
            return limits.interrupted() or (selector.is_watching and bool(selector.reason))

        return dataclasses.replace(limits, tick=tick, interrupted=interrupted)
