"""Settling in extended precision an answer that has failed its check, or passed it in doubt."""

import enum
import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Generic, Protocol, TypeVar

from disklp.check import CheckReport
from disklp.check.tolerances import TOLERANCE
from disklp.transforms.relaxed import RelaxedSource
from ooc.budget import CoreBudget
from ooc.errors import BudgetError
from ooc.lp.solution import Solution, Status
from ooc.lp.source import ColumnSource
from simplex.limits import LimitReached, Limits
from simplex.precise import Allowance, AllowanceSpent, PreciseSimplex, PreciseSolution

_LEAST_WORK = 100  # for each row, column and nonzero: with less it is no use to begin


class Reason(enum.IntEnum):
    """Why an opinion is sought. The value is the work allowed, in multiplications."""

    FAILURE = 100_000_000  # there is no answer without it: up to about a minute
    DOUBT = 2_000_000
    PRECAUTION = 300_000


class Checked(Protocol):
    @property
    def verdict(self) -> CheckReport: ...


_Checked = TypeVar("_Checked", bound=Checked)
Check = Callable[[Solution], tuple[_Checked, bool]]  # also says whether the answer is refuted


class SecondOpinion(Generic[_Checked]):
    """After `seek`, `checked` is the precise answer, if there is one that passes the check.

    `truth` is the status and the objective, even if doubles cannot prove them.
    `limit` is the limit that has cut it short, if one has.
    """

    def __init__(
        self, limits: Limits, budget: CoreBudget, notice: Callable[[str], None], spare: int
    ) -> None:
        self.checked: _Checked | None = None
        self.limit: Status | None = None
        self.gave_way = False  # whether the rows had to, within the tolerance
        self.counts: Counter[str] = Counter()
        self._limits, self._budget, self._notice, self._spare = limits, budget, notice, spare
        self.truth: tuple[Status, float] | None = None
        self._is_borderline = False  # infeasible within the tolerance: then either verdict is true
        self._method: PreciseSimplex | None = None

    def seek(
        self, source: ColumnSource, start: Solution, check: Check[_Checked], reason: Reason
    ) -> None:
        """`start` is an answer to `source`."""
        shape, failed = source.shape, reason == Reason.FAILURE
        if _LEAST_WORK * (shape.rows + shape.columns + shape.nonzeros) > reason and not failed:
            return
        self._notice(f"{'going on' if failed else 'confirming the answer'} in extended precision")
        try:
            with ExitStack() as holds:
                allowance = Allowance(reason, self._spare, self._budget, holds, self._tick)
                for answer in self._all_answers(source, start, allowance):
                    checked, refuted = check(answer)
                    verdict = checked.verdict
                    if self.truth is None and not self._is_borderline:
                        self.truth = verdict.status, answer.objective
                    is_exact = verdict.status == Status.OPTIMAL and not self.gave_way
                    if not (refuted or (is_exact and self.contradicts(verdict))):
                        self.checked = checked
                        return
                    del checked, answer
        except (AllowanceSpent, BudgetError) as reason:
            self._notice(f"extended precision is given up: {reason}")
        except LimitReached as limit:
            self.limit = limit.status
        finally:
            self._drop_method()

    def contradicts(self, verdict: CheckReport) -> bool:
        """Whether what it has found shows another answer to be wrong."""
        if self.truth is None:
            return False
        status, objective = self.truth
        differs = abs(verdict.objective - objective) > TOLERANCE * max(1.0, abs(objective))
        return status != verdict.status or (status == Status.OPTIMAL and differs)

    def _all_answers(
        self, source: ColumnSource, start: Solution, allowance: Allowance
    ) -> Iterator[PreciseSolution]:
        yield from self._answers(source, start, allowance, literal=False)
        if self._method is not None and self._method.has_left_out_residue:  # it may be meant
            self._drop_method()
            self.truth = None
            yield from self._answers(source, start, allowance, literal=True)

    def _answers(
        self, given: ColumnSource, start: Solution, allowance: Allowance, literal: bool
    ) -> Iterator[PreciseSolution]:
        """The precise answer, and then others that doubles may be better able to prove."""
        source = RelaxedSource(given, math.inf, self._budget)
        self._method = method = PreciseSimplex(source, start, allowance, literal)

        def solved(small_duals: bool) -> PreciseSolution:
            answer = method.solve(small_duals)
            while answer.status == Status.INFEASIBLE:
                if not source.widen(source.give + method.miss(), answer.row_duals):
                    break
                method.reload_row_bounds()
                answer = method.solve(small_duals)
            self.gave_way = source.give > 0.0
            self._is_borderline |= self.gave_way
            return answer

        yield solved(small_duals=False)
        yield solved(small_duals=True)
        method.start_afresh()  # where the optima reach far out, this tends to find a near one
        yield solved(small_duals=True)
        if source.withdraw():
            method.reload_row_bounds()
            yield solved(small_duals=False)
        elif self.truth is not None and self.truth[0] == Status.OPTIMAL:
            method.lean_on_bounds()
            yield solved(small_duals=True)

    def _drop_method(self) -> None:
        if (method := self._method) is not None:
            self.counts.update(iterations=method.iterations, passes=method.passes)
        self._method = None

    def _tick(self) -> None:
        self._limits.check_time()
        if self._method is not None and self._method.iterations > self._limits.iterations:
            raise LimitReached(Status.ITERATION_LIMIT)
