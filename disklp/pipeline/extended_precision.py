"""The last remedy: solving in extended precision what has failed its check, or passed in doubt."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack

from disklp.check import CheckReport
from disklp.methods.base import SolveContext
from disklp.pipeline.checked_solution import CheckedSolution
from disklp.pipeline.method_log import MethodLog
from disklp.pipeline.policy import Event, Finding
from disklp.transforms.relaxed import RelaxedSource
from ooc.errors import BudgetError
from ooc.lp.solution import Solution, Status
from ooc.lp.source import ColumnSource
from simplex.limits import LimitReached, Limits
from simplex.precise import Allowance, AllowanceSpent, PreciseSimplex, PreciseSolution

# The work allowed, in multiplications. If there is no answer without it, that is about a minute.
_FOR_A_FAILURE, _FOR_A_DOUBT, _AS_A_PRECAUTION = 1e8, 2e6, 3e5
_LEAST_WORK = 100  # for each row, column and nonzero: with less it is no use to begin


class ExtendedPrecision:
    """One use of the precise simplex.

    After `solve`, `precise_verdict` is the status and objective, even if doubles cannot prove them.
    `is_widened` says whether the rows had to give way, within the tolerance.
    """

    def __init__(self, context: SolveContext, limits: Limits, log: MethodLog) -> None:
        self.precise_verdict: tuple[Status, float] | None = None
        self.is_widened = False
        self._context, self._limits, self._log = context, limits, log
        self._tolerances = context.options.tolerances
        self._passed: CheckedSolution | None = None
        self._limit: Status | None = None  # that has cut it short
        self._is_borderline = False  # infeasible within the tolerance: then either verdict is true
        self._method: PreciseSimplex | None = None

    def solve(
        self,
        source: ColumnSource,
        start: Solution,
        check: Callable[[Solution], CheckedSolution],
        finding: Event,
    ) -> None:
        """Go on from a solution of `source`, of which the check has made this finding."""
        shape, workspace, notice = (
            source.shape,
            self._context.workspace,
            self._context.progress.notice,
        )
        failed = finding in (Finding.FAILED, Finding.TROUBLE)
        work = (
            _AS_A_PRECAUTION if finding in (Finding.FRAGILE, Finding.BORDERLINE) else _FOR_A_DOUBT
        )
        if _LEAST_WORK * (shape.rows + shape.columns + shape.nonzeros) > work and not failed:
            return
        notice(f"{'going on' if failed else 'confirming the answer'} in extended precision")
        budget, work = workspace.budget, _FOR_A_FAILURE if failed else work
        try:
            with ExitStack() as holds, workspace.phase("checking"):
                allowance = Allowance(work, budget.available // 2, budget, holds, self._limits)
                for solution in self._all_solutions(source, start, allowance):
                    if self._accepts(check(solution), solution.objective):
                        return
        except (AllowanceSpent, BudgetError) as reason:
            notice(f"extended precision is given up: {reason}")
        except LimitReached as limit:
            self._limit = limit.status
        finally:
            self._drop_method()

    def better_than(self, checked: CheckedSolution) -> CheckedSolution:
        """Its own solution, if one has passed. Else the one given, refuted if that is known."""
        if self._passed is not None:
            return self._passed
        if checked.failed or checked.solution.status == Status.NUMERICAL_TROUBLE:
            checked.solution.status = self._limit or checked.solution.status
        elif self._contradicts(checked.report):
            text = "extended precision finds another answer, which doubles cannot prove"
            checked.report = dataclasses.replace(checked.report, holds=False, reason=text)
        return checked

    def _accepts(self, checked: CheckedSolution, objective: float) -> bool:
        report = checked.report
        if self.precise_verdict is None and not self._is_borderline:
            self.precise_verdict = report.status, objective
        is_exact = report.status == Status.OPTIMAL and not self.is_widened
        if not (checked.failed or (is_exact and self._contradicts(report))):
            self._passed = checked
        return self._passed is not None

    def _contradicts(self, report: CheckReport) -> bool:
        if self.precise_verdict is None:
            return False
        status, objective = self.precise_verdict
        differs = abs(report.objective - objective) > self._tolerances.gap * max(1, abs(objective))
        return status != report.status or (status == Status.OPTIMAL and differs)

    def _all_solutions(
        self, source: ColumnSource, start: Solution, allowance: Allowance
    ) -> Iterator[PreciseSolution]:
        yield from self._solutions(source, start, allowance, literal=False)
        if self._method is not None and self._method.has_left_out_residue:  # it may be meant
            self._drop_method()
            self.precise_verdict = None
            yield from self._solutions(source, start, allowance, literal=True)

    def _solutions(
        self, given: ColumnSource, start: Solution, allowance: Allowance, literal: bool
    ) -> Iterator[PreciseSolution]:
        """The precise solution, and then others that doubles may be better able to prove."""
        source = RelaxedSource(given, math.inf, self._tolerances, allowance.budget)
        self._method = method = PreciseSimplex(source, start, allowance, literal)

        def solved(small_duals: bool) -> PreciseSolution:
            solution = method.solve(small_duals)
            while solution.status == Status.INFEASIBLE:
                if not source.widen(source.give + method.miss(), solution.row_duals):
                    break
                method.reload_row_bounds()
                solution = method.solve(small_duals)
            self.is_widened = source.give > 0.0
            self._is_borderline |= self.is_widened
            return solution

        yield solved(small_duals=False)
        yield solved(small_duals=True)
        method.start_afresh()  # where the optima reach far out, this tends to find a near one
        yield solved(small_duals=True)
        if source.withdraw():
            method.reload_row_bounds()
            yield solved(small_duals=False)
        elif self.precise_verdict is not None and self.precise_verdict[0] == Status.OPTIMAL:
            method.nudge_costs()
            yield solved(small_duals=True)

    def _drop_method(self) -> None:
        if (method := self._method) is not None:
            self._log.add([("primal", method.iterations)] * (method.iterations > 0), method.passes)
        self._method = None
