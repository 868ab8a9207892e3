"""One solve, from a model's file to a checked result."""

import math
import time
from contextlib import closing
from typing import Any

from disklp.budgeting import make_plan, open_within_budget
from disklp.check import Verdict
from disklp.checked_answer import CheckedAnswer
from disklp.models import refuse_overwriting
from disklp.options import Options
from disklp.progress import Progress, PythonProgress
from disklp.result import Result
from disklp.solution import solution_format, write_solution
from factor.kinds import checked_settings
from ooc.opening import PathLike, check_output
from ooc.sizes import format_size
from ooc.source import ColumnSource
from ooc.workspace import Workspace
from simplex.answer import Status
from simplex.limits import LimitReached, Limits
from simplex.solver import Solver

_VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
_REPORT_EVERY = 0.1  # seconds
_FACTOR_FIGURES = ("reinversions", "elements", "peak_elements_in_core", "peak_elements_on_disk")
_ENDINGS = {
    Status.TIME_LIMIT: "the time limit was reached",
    Status.ITERATION_LIMIT: "the iteration limit was reached",
    Status.INTERRUPTED: "the solve was interrupted",
    Status.NUMERICAL_TROUBLE: "the simplex could not go on accurately",
}


def solve(model: PathLike, **options: Any) -> Result:
    """Solve the linear program in an MPS file or a store.

    Every option of `disklp solve` is a keyword: `core="256M"`, `record_size=20` and so on.
    Warnings about the model are Python warnings; notices go to the logger `disklp`.
    """
    return solve_with(model, Options.checked(**options), PythonProgress())


def solve_with(model: PathLike, options: Options, progress: Progress) -> Result:
    with Workspace(options.core, options.scratch, options.keep_scratch) as workspace:
        result = _Run(options, workspace, progress).solve(model)
    if workspace.keep and workspace.folder is not None:
        progress.notice(f"the work files are in {workspace.folder}")
    return result


class _TimedProgress(Progress):
    """Stops the reading of a model at the time limit."""

    def __init__(self, inner: Progress, deadline: float) -> None:
        self._inner = inner
        self._limits = Limits(deadline)

    def update(self, stage: str, detail: str) -> None:
        self._inner.update(stage, detail)
        self._limits.check_time()

    def notice(self, message: str) -> None:
        self._inner.notice(message)

    def warning(self, message: str) -> None:
        self._inner.warning(message)


class _Run:
    """The parts of a solve, each None until it has been reached."""

    def __init__(self, options: Options, workspace: Workspace, progress: Progress) -> None:
        self._options = options
        self._workspace = workspace
        self._progress = progress
        self._started = self._reported = time.monotonic()
        limit = math.inf if options.time_limit is None else options.time_limit
        self._deadline = self._started + limit
        kind = "cholesky" if options.factor == "auto" else options.factor
        checked_settings(kind, options.ordering, options.record_size, options.factor_core)
        self._factor = checked_settings(kind, options.ordering, options.record_size, None)
        self._seconds = {"read": 0.0, "solve": 0.0}
        self._source: ColumnSource | None = None
        self._solver: Solver | None = None
        self._checked: CheckedAnswer | None = None

    def solve(self, model: PathLike) -> Result:
        if self._options.solution is not None:
            solution_format(self._options.solution)
            refuse_overwriting(model, self._options.solution)
            check_output(self._options.solution)
        try:
            source = self._read(model)
            self._solver = self._make_solver(source)
            with closing(self._solver.factor):
                status = self._solve(source, self._solver)
        except LimitReached as limit:
            status = limit.status
        except KeyboardInterrupt:
            status, self._checked = Status.INTERRUPTED, None
        return self._result(status)

    def _read(self, model: PathLike) -> ColumnSource:
        progress = _TimedProgress(self._progress, self._deadline)
        try:
            self._source = open_within_budget(
                model, self._options, self._factor, self._workspace, progress
            )
        finally:
            self._seconds["read"] = time.monotonic() - self._started
        return self._source

    def _make_solver(self, source: ColumnSource) -> Solver:
        options, shape = self._options, source.shape
        plan = make_plan(source, options, self._factor, self._workspace)
        held = "all columns" if plan.whole else f"{plan.columns:,} columns at a time"
        self._progress.notice(
            f"{shape.rows:,} rows, {shape.columns:,} columns, {shape.nonzeros:,} nonzeros; "
            f"{held} in core; {plan.factor.kind} factor in up to {format_size(plan.factor.core)}"
        )
        iterations = (
            Limits.iterations if options.iteration_limit is None else options.iteration_limit
        )
        return Solver(source, plan, Limits(self._deadline, iterations, self._tick), self._workspace)

    def _solve(self, source: ColumnSource, solver: Solver) -> Status:
        """No verdict stands until it has passed the check on the model as given."""
        try:
            answer = solver.solve()
            self._checked = CheckedAnswer(source, answer, self._workspace, self._progress)
            while answer.status in _VERDICTS and not self._checked.verdict.holds:
                if not solver.adjust_after(answer.status):
                    answer.status = Status.NUMERICAL_TROUBLE
                    break
                self._checked = None
                del answer
                answer = solver.resume()
                self._checked = CheckedAnswer(source, answer, self._workspace, self._progress)
        finally:
            self._seconds["solve"] = time.monotonic() - self._started - self._seconds["read"]
        if self._options.solution is not None:
            write_solution(self._options.solution, source, answer, self._workspace, self._progress)
        return answer.status

    def _tick(self) -> None:
        if self._solver is not None and time.monotonic() > self._reported + _REPORT_EVERY:
            self._reported = time.monotonic()
            self._progress.update("solving", self._solver.state())

    def _result(self, status: Status) -> Result:
        checked, solver = self._checked, self._solver
        shape = self._source.shape if self._source else None
        verdict = checked.verdict if checked else None
        message = _ENDINGS.get(status, "")
        if verdict is not None and verdict.status in _VERDICTS:
            message = verdict.reason if verdict.holds else f"the check failed: {verdict.reason}"
        has_point = verdict and verdict.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
        factor = solver.factor.statistics() if solver else dict.fromkeys(_FACTOR_FIGURES, 0)
        stats = {
            "status": status.value,
            "message": message,
            "objective": _figure(verdict, "objective") if has_point else None,
            "iterations": solver.iterations if solver else 0,
            "passes": (solver.passes if solver else 0),
            "resumed": False,
            "model": {name: getattr(shape, name, 0) for name in ("rows", "columns", "nonzeros")},
            "seconds": {**self._seconds, "total": time.monotonic() - self._started},
            "residuals": {name: _figure(verdict, name) for name in ("primal", "dual", "gap")},
            "core": self._workspace.core_statistics(),
            "factor": {
                "kind": self._factor.kind,
                "ordering": self._factor.ordering,
                "record_size": self._factor.record_size,
                **factor,
            },
            "io": self._workspace.io_statistics(),
        }
        if checked is None:
            return Result(stats)
        ray = checked.ray if status == Status.UNBOUNDED else None
        return Result(stats, checked.row_duals, checked.point, ray)


def _figure(verdict: Verdict | None, name: str) -> float | None:
    """JSON has no NaN."""
    value = getattr(verdict, name, math.nan)
    return float(value) if math.isfinite(value) else None
