"""One solve, from a model's file to a result."""

import dataclasses
import math
import time
from typing import Any

from disklp.check import CheckReport
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.io.basis import write_basis
from disklp.io.checkpoint.checkpointer import Checkpointer
from disklp.io.models import Given
from disklp.io.solution import write_solution
from disklp.io.solution.schema import COLUMN, ROW, count_of, names_of
from disklp.methods.base import SolveContext
from disklp.methods.pricers import Pricers
from disklp.methods.registry import method_named
from disklp.methods.resume import ResumeState
from disklp.methods.simplex.choices import factor_candidates
from disklp.pipeline.checked_solution import CheckedSolution
from disklp.pipeline.memory_plan import least_core, open_within_budget
from disklp.pipeline.method_log import MethodLog
from disklp.pipeline.monitor import Callback, Monitor
from disklp.pipeline.outputs import check_outputs, write_run_files
from disklp.pipeline.signals import Signals
from disklp.pipeline.steps import Pipeline
from disklp.results.history import History
from disklp.results.names import Names
from disklp.results.result import Result
from ooc.errors import OptionError
from ooc.lp.row_source import Model, size_of
from ooc.lp.solution import VERDICTS, Status
from ooc.system.interrupts import polling
from ooc.workspace import Workspace
from simplex.limits import LimitReached, Limits

_FACTOR_FIGURES = ("reinversions", "elements", "peak_elements_in_core", "peak_elements_on_disk")
_ENDINGS = {
    Status.TIME_LIMIT: "the time limit was reached",
    Status.ITERATION_LIMIT: "the iteration limit was reached",
    Status.INTERRUPTED: "the solve was interrupted",
    Status.NUMERICAL_TROUBLE: "the method could not go on accurately",
}


def solve_with(
    model: Given,
    options: Options,
    progress: Progress,
    callback: Callback | None = None,
    history: History | None = None,
    keep_names: bool = False,
) -> Result:
    """Solve with options that are checked. The result has names only with `keep_names`."""
    if callback is not None and not callable(callback):
        raise OptionError(f"callback is {callback!r:.60}: give a function of one argument")
    if history is None and (options.stats or options.report):
        history = History()
    signals = Signals(options.checkpoint is not None)
    with signals.taken_over(), new_workspace(options, progress) as workspace:
        run = _Run(options, workspace, progress, callback, history)
        signals.monitor = run.monitor
        result = run.solve(model, keep_names)
    if workspace.keep and workspace.folder is not None:
        progress.notice(f"the work files are in {workspace.folder}")
    return result


def solve_opened(
    model: Model, options: Options, workspace: Workspace, progress: Progress
) -> tuple[Status, CheckReport]:
    """The status and its check, for a model that is open already. Nothing is written.

    An optimum that only extended precision can prove counts here, and has its true objective.
    """
    needed = least_core(model, options, factor_candidates(options)[0])
    workspace.budget.require(needed, "solving the model")
    run = _Run(options, workspace, progress, None, None)
    checked = run.solve_opened(model, Pricers(options, workspace, run.monitor))
    status, report = checked.solution.status, checked.report
    if status == Status.NUMERICAL_TROUBLE and (precise_verdict := run.precise_verdict) is not None:
        return precise_verdict[0], dataclasses.replace(
            report, objective=precise_verdict[1], primal=0.0
        )
    return status, report


class _Run:
    """One solve: it reads the model, runs the pipeline on it, and writes the outputs."""

    def __init__(
        self,
        options: Options,
        workspace: Workspace,
        progress: Progress,
        callback: Callback | None,
        history: History | None,
    ) -> None:
        self._options = options
        self._workspace = workspace
        self._history = history
        seconds = math.inf if options.time_limit is None else options.time_limit
        most = Limits.iterations if options.iteration_limit is None else options.iteration_limit
        self.monitor = Monitor(progress, workspace, (seconds, most), callback, history)
        method_named(options.method)  # a wrong name is refused before any work
        self._factors = factor_candidates(options)
        self._seconds = {"read": 0.0, "solve": 0.0}
        self._checkpointer: Checkpointer | None = None
        self._source: Model | None = None
        self._log = MethodLog(options.method)
        self.precise_verdict: tuple[Status, float] | None = None  # as in `Pipeline`

    def solve(self, model: Given, keep_names: bool) -> Result:
        check_outputs(model, self._options)
        checked = names = None
        try:
            pricers = Pricers(self._options, self._workspace, self.monitor)
            if self._options.checkpoint is not None:
                self._checkpointer = Checkpointer(self._options, self._workspace, self.monitor)
            with polling(self.monitor.poll):
                checked = self.solve_opened(self._read(model), pricers)
            with self._workspace.phase("writing"):
                self._write(checked)
                names = self._names() if keep_names else None
            status = checked.solution.status
            if self._checkpointer is not None and status in VERDICTS:
                self._checkpointer.drop_store()
        except LimitReached as limit:
            status = limit.status
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        stats = self._statistics(status, checked)
        self.monitor.methods = None
        if self._history is not None:
            name = self._source.name if self._source else ""
            write_run_files(model, name, stats, self._history, self._options)
        if checked is None:
            for output in filter(None, (self._options.solution, self._options.write_basis)):
                self.monitor.notice(f"{output} is not written: there is no point yet")
            return Result(stats)
        ray = checked.ray if status == Status.UNBOUNDED else None
        basis = checked.statuses.basis if checked.solution.has_basis else None
        return Result(stats, checked.row_duals, checked.point, ray, basis, names)

    def _elapsed(self) -> float:
        return time.monotonic() - self.monitor.started

    def _read(self, model: Given) -> Model:
        progress, checkpointer = self.monitor, self._checkpointer

        def opening(given: Given) -> Model:
            factor = self._factors[0]
            return open_within_budget(given, self._options, factor, self._workspace, progress)

        try:
            with self._workspace.phase("reading"):
                self._source = source = (
                    checkpointer.open(model, opening) if checkpointer else opening(model)
                )
        finally:
            self._seconds["read"] = self._elapsed()
        progress.notice(", ".join(f"{count:,} {what}" for what, count in size_of(source).items()))
        return source

    def solve_opened(self, model: Model, pricers: Pricers) -> CheckedSolution:
        monitor, workspace = self.monitor, self._workspace
        resume = ResumeState(self._checkpointer, workspace.budget)
        context = SolveContext(self._options, self._factors, pricers, resume, workspace, monitor)
        pipeline = Pipeline(model, context, monitor.limits, self._log)
        monitor.watch(self._log)
        try:
            with workspace.phase("iterations"):
                return pipeline.solve()
        finally:
            self._log.close_running()
            self.precise_verdict = pipeline.precise_verdict
            self._seconds["solve"] = self._elapsed() - self._seconds["read"]

    def _names(self) -> tuple[Names, Names]:
        """The names of the columns and of the rows. The methods have given their core back."""
        assert self._source is not None
        model, core = self._source, self._workspace.budget.available // 8
        columns, rows = (
            Names(kind, count_of(model, kind), names_of(model, kind), core, self._workspace)
            for kind in (COLUMN, ROW)
        )
        return columns, rows

    def _write(self, checked: CheckedSolution) -> None:
        options = self._options
        what = checked.model, checked.solution, self._workspace, self.monitor
        if options.solution is not None:
            write_solution(options.solution, *what, options.sparse_solution, checked.reduced_costs)
        if options.write_basis is not None and not checked.solution.has_basis:
            self.monitor.notice(f"{options.write_basis} is not written: there is no basis yet")
        elif options.write_basis is not None:
            write_basis(options.write_basis, *what)

    def _statistics(self, status: Status, checked: CheckedSolution | None) -> dict[str, Any]:
        report = checked.report if checked else None
        size, factor = size_of(self._source) if self._source else {}, self._factors[0]
        message = _ENDINGS.get(status, "")
        if report is not None and report.status in VERDICTS and status != Status.INTERRUPTED:
            message = report.reason if report.holds else f"the check failed: {report.reason}"
        has_point = report and report.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
        return {
            "status": status.value,
            "message": message,
            "objective": _figure(report, "objective") if has_point else None,
            "has_basis": bool(checked and checked.solution.has_basis),
            "resumed": bool(self._checkpointer and self._checkpointer.resumed and self._source),
            "model": {name: size.get(name, 0) for name in ("rows", "columns", "nonzeros")},
            "seconds": {**self._seconds, "total": self._elapsed()},
            "residuals": {name: _figure(report, name) for name in ("primal", "dual", "gap")},
            "core": self._workspace.core_statistics(),
            "factor": {"kind": factor.kind, "record_size": factor.record_size}
            | dict.fromkeys(_FACTOR_FIGURES, 0)
            | {"reinversion_reasons": {}},
            "io": self._workspace.io_statistics(),
            "phases": self._workspace.phase.to_dict(),
        } | self._log.statistics()


def _figure(report: CheckReport | None, name: str) -> float | None:
    """JSON has no NaN."""
    value = getattr(report, name, math.nan)
    return float(value) if math.isfinite(value) else None
