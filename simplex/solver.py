"""A whole solve by the primal and the dual simplex, on a factorized basis."""

from collections.abc import Callable
from contextlib import nullcontext

from factor.basis import Reason
from factor.kinds import KINDS
from ooc.lp.solution import Status
from ooc.lp.tolerances import Tolerances
from ooc.system.interrupts import polling
from ooc.workspace import Workspace
from simplex.base_solver import BaseSolver, Costs
from simplex.crash import crash_basis
from simplex.driver import Driver
from simplex.factor_choice import FactorChoice
from simplex.interior_start import InteriorStart
from simplex.limits import LimitReached, Limits
from simplex.loading import ScaledModel
from simplex.penalties import lower_idle_penalties
from simplex.plan import Plan
from simplex.sifting.crossing import Crossing
from simplex.sifting.pricing import Pricer
from simplex.solution import SimplexSolution
from simplex.start import Start
from simplex.state import SimplexState
from simplex.tolerances import FEASIBLE

# After edits, a few iterations often do. A reinversion would then cost as much as they all. The
# values are still refined, and their residuals can still ask for one.
_TRUSTED_UPDATES = 100


class Solver(BaseSolver):
    """The simplex on one model, within one memory plan.

    `method` is `primal`, `dual`, or `auto`: the dual, unless a given start is feasible.

    Columns that a pass brings in are dual infeasible, so later subproblems take the primal.
    """

    _driver: Driver

    def __init__(
        self,
        model: ScaledModel,
        plan: Plan,
        method: str,
        limits: Limits,
        workspace: Workspace,
        notice: Callable[[str], None],
        pricer: Pricer | None = None,
        tolerances: Tolerances | None = None,
    ) -> None:
        super().__init__(model, plan, limits, workspace, pricer)
        self._penalty_cuts_left = 3
        self.method = method
        self._notice = notice
        self.factors = FactorChoice(plan.factors, self.working, workspace, notice)
        self._state = SimplexState(
            self.working, self.factors.factor, workspace.budget, plan.copies_rows
        )
        self._driver = Driver(self._state, limits, workspace, tolerances or Tolerances())
        self._driver.before_reinversion = self._reconsider_factor
        self._crossing: Crossing | None = None
        self._by_dual = self._dual_has_run = self._crossover_cut_short = False

    @property
    def runs(self) -> list[tuple[str, int]]:
        """The name and the iterations of each algorithm that has run, in order."""
        return self._driver.runs

    @property
    def work(self) -> float:
        """Counted, in about multiply-adds, with the factor's I/O and the passes that price."""
        passes = self.pricing["passes"] * self._plan.pass_work()
        return float(self._state.work + self.factors.work + passes)

    @property
    def infeasible_share(self) -> float | None:
        """Of the basic variables, while the dual runs on all columns. It falls near the end."""
        if not (self._plan.whole and self._driver.method is self._driver.dual):
            return None
        return int(self._state.count_infeasibilities(FEASIBLE)) / max(self.working.rows, 1)

    @property
    def passes(self) -> int:
        return super().passes + (self._crossing.passes if self._crossing else 0)

    @property
    def has_basis_to_save(self) -> bool:
        """Whether it has a basis that is worth going on from: not halfway through a crossover."""
        pivoting = self._driver.method in (self._driver.primal, self._driver.dual)
        return self._loaded and pivoting and not self._crossover_cut_short

    def objective(self) -> float | None:
        """Of the point, or with the dual method of the duals. None until there is a true one."""
        driver = self._driver
        if not (self.has_basis_to_save and self._sifting.has_objective) or driver.method.phase == 1:
            return None
        return self._model.unscale_objective(self._state.objective() + self._inactive.objective)

    def solve(self, start: Start | None = None) -> SimplexSolution:
        """Solve from a start, or from the slacks. Raises LimitReached if a limit comes first."""
        with polling(None) if isinstance(start, InteriorStart) else nullcontext():
            is_loaded = self._load(start)
        if not is_loaded:
            return self._solution(Status.INFEASIBLE)
        if isinstance(start, InteriorStart):
            limit = self._cross_over(start)
            return self.resume() if limit is None else self._solution(limit)
        if start is not None and self._start_is_optimal():
            self._driver.refine(Status.OPTIMAL)
            return self._solution(Status.OPTIMAL)
        if self.method == "auto":
            self._choose_method(start is not None)
        self._by_dual = self.method == "dual"
        boxed = start is None and not self._plan.whole and self._sifting.begin()
        if start is None and not self._by_dual and not boxed:
            crash_basis(self.working, self._workspace.budget)
            self.factors.factor.forget()
        return self.resume()

    def take_up_edits(
        self, limits: Limits, pricer: Pricer, of_rows: bool, costs: Costs | None = None
    ) -> bool:
        """The factor stays too, and the next run is by `method`."""
        self._by_dual, self._dual_has_run = self.method == "dual", False
        self._driver.runs, self._driver.trusted_updates = [], _TRUSTED_UPDATES
        self.factors.factor.reinversions.clear()
        return super().take_up_edits(limits, pricer, of_rows, costs)

    def tighten(self, failed: Status) -> bool:
        if self._driver.method is self._driver.dual:
            return True  # the primal's phase 1 makes another certificate
        infeasibility = self._state.largest_infeasibility() if failed == Status.INFEASIBLE else 0.0
        self.factors.factor.raise_pivot_threshold()
        self.factors.factor.forget()
        if self._driver.tolerances.adjust_after_failed_check(infeasibility):
            return True
        if failed != Status.OPTIMAL or not self._penalty_cuts_left:
            return False
        self._penalty_cuts_left -= 1
        self._takes_costs_alone = False  # a pass must bring the penalties back
        with self._workspace.budget.hold(self._plan.scratch_bytes() // 2, "the simplex"):
            return lower_idle_penalties(self._state)

    def reload_row_bounds(self) -> None:
        super().reload_row_bounds()
        self._by_dual = self._driver.method is self._driver.dual

    def resume(self) -> SimplexSolution:
        try:
            while (status := self._next_subproblems()) == Status.NUMERICAL_TROUBLE:
                if not self._next_remedy():
                    self._driver.recompute_after_stop()
                    break
            else:
                self._driver.refine(status)
        except LimitReached as limit:
            status = limit.status
            self._driver.recompute_after_stop()
        return self._solution(status)

    def close(self) -> None:
        """Close the work files, and let go of what ties the solver to itself."""
        self._driver.before_reinversion = lambda reason: None
        self.factors.factor.close()

    def _progress(self) -> str:
        driver = self._driver
        if driver.method not in (driver.primal, driver.dual):
            return "crossover"
        if not self._sifting.has_objective:
            return "seeking a feasible point"
        if driver.method.phase == 1 and driver.method is driver.dual:
            return "dual phase 1"
        if driver.method.phase == 1:
            return f"phase 1, {driver.primal.infeasible:,} infeasible"
        return f"{'dual ' * (driver.method is driver.dual)}objective {self.objective():.8g}"

    def _cross_over(self, start: InteriorStart) -> Status | None:
        """Returns the limit that has cut it short, if one has."""
        driver, workspace = self._driver, self._workspace
        self._crossing = Crossing(
            start, self._model.source, driver, self._inactive, self._limits, workspace.budget
        )
        try:
            with workspace.phase("crossover"):
                self._crossing.run(self._model.scaling)
                driver.start()
        except LimitReached as limit:
            driver.recompute_after_stop()
            self._crossover_cut_short = True
            return limit.status
        finally:
            self._loading_passes, self._crossing = (
                self._loading_passes + self._crossing.passes,
                None,
            )
            start.discard()
        self._by_dual = driver.dual.is_near_optimum = driver.primal.phase == 1
        return None

    def _choose_method(self, given: bool) -> None:
        if given and self._driver.primal.phase == 2:
            self.method, why = "primal", "the given basis is feasible"
        elif not KINDS[kind := self._plan.factors[0].kind].suits_dual:
            self.method, why = "primal", f"it needs fewer solves of the {kind} factor"
        elif self._plan.whole:
            self.method, why = "dual", "it is the faster when all columns are in core"
        elif given:
            self.method, why = "primal", "it can go on from each pass"
        else:
            self.method, why = "dual", "it is the faster from the slacks; the primal follows passes"
        self._notice(f"method: {self.method}, since {why}")

    def _start_is_optimal(self) -> bool:
        """To the working tolerances: it may have been polished under another scaling."""
        tolerances, primal = self._driver.tolerances, self._driver.primal
        usual, tolerances.dual = tolerances.dual, tolerances.usual
        self._driver.start()
        optimal = primal.phase == 2 and not primal.has_candidate()
        optimal = optimal and (self._plan.whole or self._sifting.price() == 0)
        tolerances.dual = usual
        return optimal

    def _next_remedy(self) -> bool:
        """For numerical trouble: the dual if it has not run, and then each other factor."""
        if not self._dual_has_run:
            self._by_dual = True
        elif self.factors.can_change:
            self._change_factor("numerical trouble")
        else:
            return False
        return True

    def _next_subproblems(self) -> Status:
        by_dual, self._by_dual = self._by_dual, False
        self._dual_has_run |= by_dual
        return self._suboptimize(by_dual)

    def _reconsider_factor(self, reason: Reason) -> None:
        if reason == Reason.GROWTH and (why := self.factors.reason_to_change(self.iterations)):
            self._change_factor(why)

    def _change_factor(self, why: str) -> None:
        self._state.factor = None
        self.factors.change(why)
        self._state.factor = self.factors.factor
