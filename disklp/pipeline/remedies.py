"""What is done about an answer that fails its check, or passes it in doubt.

In order: rows give way within the tolerance, if that removes a contradiction; the simplex goes on
with finer tolerances; the model is solved again with other far bounds dropped; and the answer is
settled in extended precision. Each is tried a counted number of times.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Generic, TypeVar

from disklp.check import CheckReport, Doubt
from disklp.pipeline.checked_solution import VERDICTS, CheckedSolution
from disklp.pipeline.extended_precision import Check, Reason, SecondOpinion
from disklp.pipeline.solvers import SolveContext, Solvers
from disklp.transforms.dual.checked import CheckedRows
from disklp.transforms.relaxed import MOST_GIVE, RelaxedSource
from ooc.lp.solution import Solution, Status
from ooc.lp.source import ColumnSource

Checked = TypeVar("Checked", CheckedSolution, CheckedRows)

# Bounds this far from zero are dropped at first. If that fails, so are those that are large
# enough to cancel a small value away; and last none, since they may bind.
_FAR, _NEARER = 1e13, 1e7
# Coefficients that span more than this can make a violation below every tolerance worth much.
_FRAGILE = 1e8
NOTICEABLE = 1e-9  # a larger primal residual is worth a notice


class Remedies(Solvers, Generic[Checked]):
    """No verdict stands until it has passed the check on the model as given."""

    def __init__(self, stored: ColumnSource, setting: SolveContext, by_rows: bool = False) -> None:
        super().__init__(setting)
        self.truth: tuple[Status, float] | None = None  # as a `SecondOpinion` has found it
        self._by_rows = by_rows
        self._relaxed = RelaxedSource(stored, _FAR, setting.workspace.budget, by_rows)
        self._gave_way = False

    def solve(self) -> Checked:
        checked = self._attempt(first=True)
        while has_failed(checked) and (far := self._next_far(checked.verdict)):
            del checked
            self.finish()
            self._progress.notice(
                "solving again, with all bounds as given"
                if far == math.inf
                else f"solving again, without the bounds beyond {far:.0e}"
            )
            budget = self._workspace.budget
            self._relaxed = RelaxedSource(self._relaxed.given, far, budget, self._by_rows)
            checked = self._attempt(first=False)
        verdict = checked.verdict
        if checked.refuted:
            checked.answer.status = Status.NUMERICAL_TROUBLE
        elif verdict.status in (Status.OPTIMAL, Status.UNBOUNDED) and self.has_basis:
            if verdict.primal > (0.0 if self._gave_way or self._relaxed.give else NOTICEABLE):
                self._progress.notice(
                    "the bounds are met only within the primal tolerance: the worst is off by "
                    f"{verdict.primal:.1e} (relative)"
                )
        return checked

    def _attempt(self, first: bool) -> Checked:
        """Solve the relaxed model. Only the `first` attempt has a start that was given."""
        raise NotImplementedError

    def _widen(self, checked: Checked) -> bool:
        """After an infeasible answer: whether the solver's rows have given way to it."""
        return False

    def _withdraw(self) -> bool:
        """Undo `_widen`. False if there is nothing to undo."""
        return False

    def _as_given(self, answer: Solution) -> Solution:
        """A solver's answer, for the source that `_until_checked` is given."""
        return answer

    def _next_far(self, failed: CheckReport) -> float | None:
        relaxed = self._relaxed
        if relaxed.far == _FAR and relaxed.largest >= _NEARER and failed.status != Status.UNBOUNDED:
            return _NEARER
        return math.inf if relaxed.dropped else None

    def _until_checked(
        self, source: ColumnSource, solve: Callable[[], Solution], check: Check[Checked]
    ) -> Checked:
        """Solve, and go on as long as there is a remedy for what `check` finds."""
        answer = solve()
        self._race = None
        while True:
            checked, refuted = check(answer := self._as_given(answer))
            if self.solver is None or not self._prepare_to_resume(checked, answer.status, refuted):
                return self._settled(source, answer, check, checked, refuted)
            del checked, answer
            answer = self._saved(self.solver.resume())

    def _prepare_to_resume(self, checked: Checked, status: Status, refuted: bool) -> bool:
        assert self.solver is not None
        if self._widen(checked) or (refuted and self.solver.adjust_after(status)):
            return True
        if refuted or status == Status.NUMERICAL_TROUBLE:
            return self._withdraw()
        is_doubted = status == Status.OPTIMAL and Doubt.WRONG_SIGN in checked.verdict.doubt
        return is_doubted and self.solver.seek_smaller_gains()

    def _settled(
        self,
        source: ColumnSource,
        answer: Solution,
        check: Check[Checked],
        checked: Checked,
        refuted: bool,
    ) -> Checked:
        """The answer, or a better one from extended precision."""
        verdict = checked.verdict
        failed = refuted or answer.status == Status.NUMERICAL_TROUBLE
        if failed:
            reason = None if self._next_far(verdict) else Reason.FAILURE
        elif answer.status not in VERDICTS:
            reason = None
        elif verdict.doubt or verdict.miss < MOST_GIVE:
            reason = Reason.DOUBT
        elif self._relaxed.give or verdict.primal > NOTICEABLE:
            reason = Reason.DOUBT
        else:
            is_fragile = verdict.spread > _FRAGILE and verdict.status != Status.INFEASIBLE
            reason = Reason.PRECAUTION if is_fragile else None
        if reason is None:
            return checked
        budget = self._workspace.budget
        opinion: SecondOpinion[Checked] = SecondOpinion(
            self._limits_left(), budget, self._progress.notice, budget.available // 2
        )
        with self._workspace.phase("checking"):
            opinion.seek(source, answer, check, reason)
        self._counts.update(opinion.counts)
        self.truth = opinion.truth
        if opinion.checked is not None:
            self._gave_way = opinion.gave_way
            return opinion.checked
        if failed and opinion.limit is not None:
            checked.answer.status = opinion.limit
        elif not failed and opinion.contradicts(verdict):
            text = "extended precision finds another answer, which doubles cannot prove"
            checked.verdict = dataclasses.replace(verdict, holds=False, reason=text)
        return checked


def has_failed(checked: CheckedSolution | CheckedRows) -> bool:
    return checked.refuted or checked.answer.status == Status.NUMERICAL_TROUBLE
