"""Settling in extended precision an answer that has failed its check, or passed it in doubt."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Generic, Protocol, TypeVar

from disklp.check import Verdict
from disklp.check.tolerances import TOLERANCE
from ooc.budget import CoreBudget
from ooc.errors import BudgetError
from ooc.source import ColumnSource
from simplex.answer import Answer, Status
from simplex.limits import LimitReached, Limits
from simplex.precise import Allowance, AllowanceSpent, PreciseSimplex
from simplex.relaxed import RelaxedSource

# The work allowed, in multiplications of about half a microsecond: if there is no answer without
# it, and if there is one that has passed its check.
_FOR_A_FAILURE, _FOR_A_DOUBT = 1e8, 2e6
_LEAST_WORK = 100  # for each row, column and nonzero: with less it is no use to begin


class Checked(Protocol):
    @property
    def verdict(self) -> Verdict: ...


_Checked = TypeVar("_Checked", bound=Checked)
Check = Callable[[Answer], tuple[_Checked, bool]]  # also says whether the answer is refuted


class SecondOpinion(Generic[_Checked]):
    """After `seek`, `checked` is the precise answer, if there is one that passes the check.

    `found` is the check's verdict on the first precise answer, whose status and objective are
    right even if doubles cannot prove them. `limit` is the limit that has cut it short, if one has.
    """

    def __init__(
        self, limits: Limits, budget: CoreBudget, notice: Callable[[str], None], spare: int
    ) -> None:
        self.checked: _Checked | None = None
        self.found: Verdict | None = None
        self.limit: Status | None = None
        self.gave_way = False  # whether the rows had to, within the tolerance
        self.counts = {"iterations": 0, "passes": 0}
        self._limits, self._budget, self._notice, self._spare = limits, budget, notice, spare
        self._method: PreciseSimplex | None = None

    def seek(
        self, source: ColumnSource, start: Answer, check: Check[_Checked], failed: bool
    ) -> None:
        """`start` is an answer to `source`. If it has `failed`, more work is allowed."""
        shape, work = source.shape, _FOR_A_FAILURE if failed else _FOR_A_DOUBT
        if _LEAST_WORK * (shape.rows + shape.columns + shape.nonzeros) > work and not failed:
            return
        self._notice(f"{'going on' if failed else 'confirming the answer'} in extended precision")
        try:
            with ExitStack() as holds:
                allowance = Allowance(work, self._spare, self._budget, holds, self._tick)
                relaxed = RelaxedSource(source, math.inf, self._budget)
                for answer in self._answers(relaxed, start, allowance):
                    checked, refuted = check(answer)
                    self.found = self.found or checked.verdict
                    if not refuted:
                        self.checked = checked
                        return
                    del checked, answer
        except (AllowanceSpent, BudgetError) as reason:
            self._notice(f"extended precision is given up: {reason}")
        except LimitReached as limit:
            self.limit = limit.status
        finally:
            if (method := self._method) is not None:
                self.counts = {"iterations": method.iterations, "passes": method.passes}
            self._method = None

    def contradicts(self, verdict: Verdict) -> bool:
        """Whether what it has found shows another answer to be wrong."""
        if (found := self.found) is None:
            return False
        error = abs(found.objective - verdict.objective) / max(1.0, abs(found.objective))
        return (
            found.status != verdict.status or found.status == Status.OPTIMAL and error > TOLERANCE
        )

    def _answers(
        self, source: RelaxedSource, start: Answer, allowance: Allowance
    ) -> Iterator[Answer]:
        """The precise answer, and then others that doubles may be better able to prove."""
        self._method = method = PreciseSimplex(source, start, allowance)
        for small_duals in (False, True):
            answer = method.solve(small_duals)
            while answer.status == Status.INFEASIBLE and source.widen(
                source.give + method.miss(), answer.row_duals
            ):
                method.reload_row_bounds()
                answer = method.solve(small_duals)
            self.gave_way = source.give > 0.0
            yield answer
        if source.withdraw():
            self.gave_way = False
            method.reload_row_bounds()
            yield method.solve(False)

    def _tick(self) -> None:
        self._limits.check_time()
        if self._method is not None and self._method.iterations > self._limits.iterations:
            raise LimitReached(Status.ITERATION_LIMIT)
