"""The solvers of one run, one after another, and their figures."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.methods.resume import ResumeState
from disklp.methods.simplex.choices import choose, may_race, suits_a_race
from disklp.methods.simplex.pricers import Pricers
from disklp.methods.simplex.selector import GiveWay, MethodSelector
from disklp.pipeline.checked_solution import VERDICTS
from factor.settings import FactorSettings
from ooc.errors import BudgetError
from ooc.lp.solution import Solution, Status
from ooc.lp.source import ColumnSource
from ooc.system.memory import trim_heap
from ooc.workspace import Workspace
from simplex.factor_choice import merged_statistics
from simplex.limits import Limits
from simplex.plan import least_plan, roomy_plan
from simplex.solver import Solver
from simplex.start import Start

if TYPE_CHECKING:
    from disklp.methods.interior.run import InteriorRun


@dataclasses.dataclass(frozen=True)
class SolveContext:
    """What a run gives its solvers."""

    options: Options
    factors: tuple[FactorSettings, ...]
    limits: Limits
    pricers: Pricers
    states: ResumeState
    workspace: Workspace
    progress: Progress


class Solvers:
    """What the attempts on any model have in common."""

    subject = "the model"  # what the solvers are given, in the words of a notice
    first_stage = "presolve"  # what goes on before the first of them

    def __init__(self, setting: SolveContext) -> None:
        self.has_basis = True  # whether the last answer has
        self.solver: Solver | None = None
        self.presolve: dict[str, int] | None = None
        self.before_closing: Callable[[Solver], None] = lambda solver: None
        self._options = setting.options
        self._factors = setting.factors
        self._limits = setting.limits
        self._pricers = setting.pricers
        self._states = setting.states
        self._pricing: Counter[str] = Counter(passes=0, seconds=0)
        self._workspace = setting.workspace
        self._progress = setting.progress
        self._counts: Counter[str] = Counter()
        self._factor_figures: list[dict[str, Any]] = []
        self._method = setting.options.method
        self._interior: InteriorRun | None = None
        self._in_the_interior = False
        self._race: MethodSelector | None = None

    def finish(self) -> None:
        """Close the solver, and keep its figures."""
        if (solver := self.solver) is not None:
            self.before_closing(solver)
            self.solver = None
            self._counts.update(iterations=solver.iterations, passes=solver.passes)
            self._pricing.update(solver.pricing)
            self._factor_figures.append(solver.factors.statistics())
            self._method = solver.method if self._method == "auto" else self._method
            solver.close()

    def statistics(self) -> dict[str, Any]:
        """Call after `finish`."""
        figures = {**self._counts, "method": self._method, "presolve": self.presolve}
        figures["pricing"] = dict(self._pricing)
        figures["interior"] = (self._interior and self._interior.figures) or None
        if self._factor_figures:
            figures["factor"] = merged_statistics(self._factor_figures)
        return figures

    def state(self) -> str:
        """A few words on how far the run has come."""
        running = self._running()
        return running.state() if running else self.first_stage

    def position(self) -> tuple[int, int, int]:
        """The iterations and the passes so far, and the reinversions of the factor in use."""
        iterations, passes = self._counts["iterations"], self._counts["passes"]
        if (running := self._running()) is not None:
            iterations, passes = iterations + running.iterations, passes + running.passes
        return iterations, passes, self.solver.factors.reinversions if self.solver else 0

    def objective(self) -> float | None:
        objective = running.objective() if (running := self._running()) else None
        return objective if objective is not None and math.isfinite(objective) else None

    def factor_now(self) -> dict[str, Any]:
        """The figures of the factor in use, of the basis or of the interior point."""
        if self.solver is not None:
            return dict(self.solver.factors.factor.statistics())
        if self._interior is None or not self._in_the_interior or not self._interior.figures:
            return {}
        figures = self._interior.figures
        on_disk = figures["elements"] if figures["peak_elements_on_disk"] else 0
        return {"elements": figures["elements"], "elements_on_disk": on_disk}

    def _running(self) -> "Solver | InteriorRun | None":
        return self.solver or (self._interior if self._in_the_interior else None)

    def _solve(
        self, source: ColumnSource, room: Callable[[], int], start: Start | None
    ) -> Solution:
        """By the method of the options, in `room()` bytes. The interior point comes only once."""
        states, fresh = self._states, self._interior is None
        fresh = fresh and self._options.read_basis is None
        wanted = self._options.method == "interior" and states.start is None
        if not (fresh and wanted or states.has_interior):
            races = fresh and may_race(self._options)
            try:  # no name here may keep the solver: its core is the interior point's next
                return self._saved(self._new_solver(source, room(), races).solve(start))
            except GiveWay as why:
                self._progress.notice(f"changing to the interior point: {why}")
            self.finish()
        return self._by_interior(source, room, True) or self._from_interior(source, room, start)

    def _by_interior(
        self, source: ColumnSource, room: Callable[[], int], crossover: bool
    ) -> Solution | None:
        from disklp.methods.interior.run import InteriorRun  # it loads SciPy's BLAS

        limits, notice = self._limits_left(), self._progress.notice
        self._interior = run = InteriorRun(
            self._options, limits, self._states, self._workspace, notice
        )
        self._in_the_interior = True
        try:
            answer = run.solve(source, room(), crossover)
        except BudgetError as refusal:
            if self._options.method == "interior":
                raise
            notice(f"back to the simplex: {refusal}")
            return None
        finally:
            self._in_the_interior = False
            self._counts.update(iterations=run.iterations, passes=run.passes)
        self._method = "interior"
        self.has_basis = answer is None
        return answer

    def _from_interior(
        self, source: ColumnSource, room: Callable[[], int], start: Start | None
    ) -> Solution:
        """Cross over. Without a point, or if that fails, go on from `start`."""
        assert self._interior is not None
        point, self._interior.start, self.has_basis = self._interior.start, None, True
        trim_heap()
        if point is not None:
            whole = roomy_plan(least_plan(source.shape, self._factors[:1]), sift=False)
            if whole.core() > room():
                point.spill(self._workspace)
            answer = self._new_solver(source, room(), False, True).solve(point)
            if answer.status != Status.NUMERICAL_TROUBLE:
                return self._saved(answer)
            self._progress.notice("crossover ends in numerical trouble: the simplex starts afresh")
            del answer
            self.finish()
        return self._saved(self._new_solver(source, room(), False).solve(start))

    def _new_solver(
        self, source: ColumnSource, available: int, races: bool, crosses: bool = False
    ) -> Solver:
        options, shape = self._options, source.shape
        choice = choose(shape, self._factors, available, options, self.subject, crosses)
        for notice in choice.notices:
            self._progress.notice(notice)
        limits = self._limits_left()
        if races and suits_a_race(choice.plan, available, options):
            self._race = MethodSelector(shape.nonzeros, self._workspace.budget)
            if not choice.plan.whole:
                self._counts["passes"] += self._race.estimate_work(source, limits, self._workspace)
                trim_heap()
            limits = dataclasses.replace(limits, tick=self._look)
        self.solver = Solver(
            source,
            choice.plan,
            "auto" if options.method == "interior" else options.method,
            limits,
            self._workspace,
            self._progress.notice,
            self._pricers.for_source(source, choice.plan),
        )
        return self.solver

    def _look(self) -> None:
        self._limits.tick()
        if self.solver is not None and self._race is not None:
            self._race.look(self.solver)

    def _limits_left(self) -> Limits:
        left = self._limits.iterations - self._counts["iterations"]
        return dataclasses.replace(self._limits, iterations=left, at_rest=self._at_rest)

    def _at_rest(self) -> None:
        if self.solver is not None:
            self._states.save_basis(self.solver)

    def _saved(self, answer: Solution) -> Solution:
        """The simplex's last. After a verdict, the next run has only to confirm it."""
        assert self.solver is not None
        self._states.save_basis(self.solver, answer, answer.status not in VERDICTS)
        return answer
