"""One solve, from a model's file to a result."""

import math
import time
from typing import Any

from disklp.attempts import Attempts
from disklp.basis import write_basis
from disklp.budgeting import open_within_budget
from disklp.check import Verdict
from disklp.checked_answer import VERDICTS, CheckedAnswer
from disklp.choices import factor_candidates
from disklp.models import Given, refuse_overwriting
from disklp.options import Options
from disklp.pricers import Pricers
from disklp.progress import Progress, PythonProgress
from disklp.resources import new_workspace
from disklp.result import Result
from disklp.solution import solution_format, write_solution
from disklp.tall.attempts import TallAttempts
from disklp.tall.checked import CheckedRows
from disklp.tall.files import write_row_files
from ooc.opening import check_output
from ooc.row_source import Model, RowSource, size_of
from ooc.workspace import Workspace
from simplex.answer import Status
from simplex.limits import LimitReached, Limits

_REPORT_EVERY = 0.1  # seconds
_FACTOR_FIGURES = ("reinversions", "elements", "peak_elements_in_core", "peak_elements_on_disk")
_ENDINGS = {
    Status.TIME_LIMIT: "the time limit was reached",
    Status.ITERATION_LIMIT: "the iteration limit was reached",
    Status.INTERRUPTED: "the solve was interrupted",
    Status.NUMERICAL_TROUBLE: "the simplex could not go on accurately",
}


def solve(model: Given, **options: Any) -> Result:
    """Solve the linear program in an MPS file, a store or a `GeneratedModel`.

    Every option of `disklp solve` is a keyword: `core="256M"`, `record_size=20` and so on.
    Warnings about the model are Python warnings; notices go to the logger `disklp`.
    """
    return solve_with(model, Options.checked(**options), PythonProgress())


def solve_with(model: Given, options: Options, progress: Progress) -> Result:
    with new_workspace(options, progress) as workspace:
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
        self._factors = factor_candidates(options)
        self._seconds = {"read": 0.0, "solve": 0.0}
        self._source: Model | None = None
        self._attempts: Attempts | TallAttempts | None = None

    def solve(self, model: Given) -> Result:
        self._check_outputs(model)
        checked = None
        try:
            pricers = Pricers(self._options, self._workspace, self._progress)
            checked = self._solve(self._read(model), pricers)
            self._write(checked)
            status = checked.answer.status
        except LimitReached as limit:
            status = limit.status
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        stats = self._statistics(status, checked.verdict if checked else None)
        has_basis = self._has_basis()
        self._attempts = None
        if checked is None:
            for output in self._outputs():
                self._progress.notice(f"{output} is not written: there is no point yet")
            return Result(stats)
        ray = checked.ray if status == Status.UNBOUNDED else None
        basis = checked.places.basis if has_basis else None
        return Result(stats, checked.row_duals, checked.point, ray, basis)

    def _check_outputs(self, model: Given) -> None:
        if self._options.solution is not None:
            solution_format(self._options.solution)
        for output in self._outputs():
            refuse_overwriting(model, output)
            check_output(output)

    def _outputs(self) -> list[str]:
        return [path for path in (self._options.solution, self._options.write_basis) if path]

    def _read(self, model: Given) -> Model:
        progress = _TimedProgress(self._progress, self._deadline)
        try:
            self._source = source = open_within_budget(
                model, self._options, self._factors[0], self._workspace, progress
            )
        finally:
            self._seconds["read"] = time.monotonic() - self._started
        progress.notice(", ".join(f"{count:,} {what}" for what, count in size_of(source).items()))
        return source

    def _solve(self, source: Model, pricers: Pricers) -> CheckedAnswer | CheckedRows:
        options = self._options
        most = Limits.iterations if options.iteration_limit is None else options.iteration_limit
        limits = Limits(self._deadline, most, self._tick)
        setting = options, self._factors, limits, pricers, self._workspace, self._progress
        if isinstance(source, RowSource):
            self._attempts = TallAttempts(source, *setting)
        else:
            self._attempts = Attempts(source, *setting)
        try:
            return self._attempts.solve()
        finally:
            self._attempts.finish()
            self._seconds["solve"] = time.monotonic() - self._started - self._seconds["read"]

    def _write(self, checked: CheckedAnswer | CheckedRows) -> None:
        options = self._options
        if isinstance(checked, CheckedRows):
            write_row_files(checked, options, self._workspace, self._progress)
            return
        source, answer = checked.source, checked.answer
        if options.solution is not None:
            where = options.solution, source, answer, self._workspace, self._progress
            write_solution(*where, sparse=options.sparse_solution)
        if options.write_basis is not None and not self._has_basis():
            self._progress.notice(f"{options.write_basis} is not written: there is no basis yet")
        elif options.write_basis is not None:
            write_basis(options.write_basis, source, answer, self._workspace, self._progress)

    def _has_basis(self) -> bool:
        return self._attempts is not None and self._attempts.has_basis

    def _tick(self) -> None:
        if self._attempts is not None and time.monotonic() > self._reported + _REPORT_EVERY:
            self._reported = time.monotonic()
            self._progress.update("solving", self._attempts.state())

    def _statistics(self, status: Status, verdict: Verdict | None) -> dict[str, Any]:
        size, factor = size_of(self._source) if self._source else {}, self._factors[0]
        message = _ENDINGS.get(status, "")
        if verdict is not None and verdict.status in VERDICTS and status != Status.INTERRUPTED:
            message = verdict.reason if verdict.holds else f"the check failed: {verdict.reason}"
        has_point = verdict and verdict.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
        return {
            "status": status.value,
            "message": message,
            "objective": _figure(verdict, "objective") if has_point else None,
            "iterations": 0,
            "passes": 0,
            "pricing": {"passes": 0, "seconds": 0.0},
            "resumed": False,
            "method": self._options.method,
            "model": {name: size.get(name, 0) for name in ("rows", "columns", "nonzeros")},
            "presolve": None,
            "interior": None,
            "seconds": {**self._seconds, "total": time.monotonic() - self._started},
            "residuals": {name: _figure(verdict, name) for name in ("primal", "dual", "gap")},
            "core": self._workspace.core_statistics(),
            "factor": {"kind": factor.kind, "record_size": factor.record_size}
            | dict.fromkeys(_FACTOR_FIGURES, 0),
            "io": self._workspace.io_statistics(),
        } | (self._attempts.statistics() if self._attempts else {})


def _figure(verdict: Verdict | None, name: str) -> float | None:
    """JSON has no NaN."""
    value = getattr(verdict, name, math.nan)
    return float(value) if math.isfinite(value) else None
