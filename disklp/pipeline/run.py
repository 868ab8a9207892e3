"""The stages of one solve, with its limits and its statistics."""

import dataclasses
import math
import time
from typing import Any

from disklp.check import CheckReport
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.basis import BasisRecorder, write_basis
from disklp.io.checkpoint.checkpointer import Checkpointer
from disklp.io.models import Given
from disklp.io.solution import write_solution
from disklp.methods.base import SolveContext
from disklp.methods.pricers import Pricers
from disklp.methods.registry import method_named
from disklp.methods.resume import ResumeState
from disklp.methods.simplex.choices import factor_candidates
from disklp.pipeline.checked_solution import CheckedSolution, Keeping
from disklp.pipeline.fitting import open_within_budget
from disklp.pipeline.method_log import MethodLog
from disklp.pipeline.monitor import Callback, Monitor
from disklp.pipeline.outputs import write_run_files
from disklp.pipeline.steps import Pipeline
from disklp.pipeline.structure import needed_core
from disklp.results.history import History
from ooc.errors import OptionError
from ooc.lp.row_source import Model, size_of
from ooc.lp.solution import VERDICTS, Status
from ooc.workspace import Workspace
from simplex.limits import Limits

_FACTOR_FIGURES = ("reinversions", "elements", "peak_elements_in_core", "peak_elements_on_disk")
_ON_CONFLICTS = "; `disklp conflict` or Model.conflict names the rows and bounds at fault"
_ENDINGS = {
    Status.TIME_LIMIT: "the time limit was reached",
    Status.ITERATION_LIMIT: "the iteration limit was reached",
    Status.INTERRUPTED: "the solve was interrupted",
    Status.NUMERICAL_TROUBLE: "the method could not go on accurately",
}


def solve_opened(
    model: Model, options: Options, workspace: Workspace, progress: Progress
) -> tuple[Status, CheckReport]:
    """The status and its check, for a model that is open already. Nothing is written.

    An optimum that only extended precision can prove counts here, and has its true objective.
    """
    needed = needed_core(model, options, factor_candidates(options)[0], workspace)
    workspace.budget.require(needed, "solving the model")
    run = Run(options, workspace, progress, None, None)
    run.connect()
    checked = run.solve(pipeline := run.pipeline(model))
    status, report = checked.solution.status, checked.report
    if status == Status.NUMERICAL_TROUBLE and (precise_verdict := pipeline.precise_verdict):
        return precise_verdict[0], dataclasses.replace(
            report, objective=precise_verdict[1], primal=0.0
        )
    return status, report


class Run:
    """One solve: `connect`, `read`, `pipeline`, `solve`, `write` and `finish`, in that order."""

    def __init__(
        self,
        options: Options,
        workspace: Workspace,
        progress: Progress,
        callback: Callback | None,
        history: History | None,
    ) -> None:
        if callback is not None and not callable(callback):
            raise OptionError(f"callback is {callback!r:.60}: give a function of one argument")
        if history is None and (options.stats or options.report):
            history = History()
        self._options = options
        self._workspace = workspace
        self._history = history
        seconds = math.inf if options.time_limit is None else options.time_limit
        most = Limits.iterations if options.iteration_limit is None else options.iteration_limit
        self.monitor = Monitor(progress, workspace, (seconds, most), callback, history)
        method_named(options.method)  # a wrong name is refused before any work
        self.factors = factor_candidates(options)
        self._seconds = {"read": 0.0, "solve": 0.0}
        self.checkpointer: Checkpointer | None = None
        self._source: Model | None = None
        self._log = MethodLog(options.method)

    def connect(self) -> None:
        """Open the cluster and the checkpoint, so that a fault of either shows before any work."""
        self._pricers = Pricers(self._options, self._workspace, self.monitor)
        if self._options.checkpoint is not None:
            self.checkpointer = Checkpointer(self._options, self._workspace, self.monitor)

    def read(self, given: Given, workspace: Workspace, is_solved_next: bool = False) -> Model:
        """Open the model, for as long as this workspace lasts."""
        progress, checkpointer = self.monitor, self.checkpointer

        def opening(given: Given) -> Model:
            settings = self._options, self.factors[0]
            return open_within_budget(given, *settings, workspace, progress, is_solved_next)

        try:
            with workspace.phase("reading"):
                model = checkpointer.open(given, opening) if checkpointer else opening(given)
        finally:
            self._seconds["read"] = self._elapsed()
        progress.notice(", ".join(f"{count:,} {what}" for what, count in size_of(model).items()))
        return model

    def pipeline(
        self,
        model: Model,
        keeping: Keeping | None = None,
        start: BasisRecorder | None = None,
        may_grow: bool = False,
    ) -> Pipeline:
        """The pipeline that solves the model: from an earlier solve's basis, if one is given."""
        self._source, options, workspace = model, self._options, self._workspace
        if start is not None:
            options = options.starting_from(start)
        resume = ResumeState(self.checkpointer, workspace.budget)
        parts = self.factors, self._pricers, resume, workspace, self.monitor
        context = SolveContext(options, *parts, may_grow)
        return Pipeline(model, context, self.monitor.limits, self._log, keeping)

    def solve(self, pipeline: Pipeline, keeps_simplex: bool = False) -> CheckedSolution:
        """If it `keeps_simplex`, the pipeline's `reusable` one is left open."""
        self.monitor.watch(self._log)
        try:
            with self._workspace.phase("iterations"):
                return pipeline.solve()
        finally:
            self._log.close_running(keeps_simplex and pipeline.reusable is not None)
            self._seconds["solve"] = self._elapsed() - self._seconds["read"]

    def write(self, checked: CheckedSolution) -> None:
        options = self._options
        what = checked.model, checked.solution, self._workspace, self.monitor
        if options.solution is not None:
            write_solution(options.solution, *what, options.sparse_solution, checked.reduced_costs)
        if options.write_basis is not None and not checked.solution.has_basis:
            self.monitor.notice(f"{options.write_basis} is not written: there is no basis yet")
        elif options.write_basis is not None:
            write_basis(options.write_basis, *what)

    def finish(
        self, given: Given, status: Status, checked: CheckedSolution | None
    ) -> dict[str, Any]:
        """The statistics, which are also written to the files that are asked for."""
        if self.checkpointer is not None and status in VERDICTS:
            self.checkpointer.drop_store()
        stats = self._statistics(status, checked)
        self.monitor.methods = None
        if self._history is not None:
            name = self._source.name if self._source else ""
            write_run_files(given, name, stats, self._history, self._options)
        if checked is None:
            options = self._options
            for output in filter(None, (options.solution, options.write_basis, options.ranging)):
                self.monitor.notice(f"{output} is not written: there is no point yet")
        return stats

    def _elapsed(self) -> float:
        return time.monotonic() - self.monitor.started

    def _statistics(self, status: Status, checked: CheckedSolution | None) -> dict[str, Any]:
        report = checked.report if checked else None
        size, factor = size_of(self._source) if self._source else {}, self.factors[0]
        message = _ENDINGS.get(status, "")
        if report is not None and report.status in VERDICTS and status != Status.INTERRUPTED:
            message = report.reason if report.holds else f"the check failed: {report.reason}"
            message += _ON_CONFLICTS if status == Status.INFEASIBLE else ""
        has_point = report and report.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
        return {
            "status": status.value,
            "message": message,
            "objective": _figure(report, "objective") if has_point else None,
            "has_basis": bool(checked and checked.solution.has_basis),
            "resumed": bool(self.checkpointer and self.checkpointer.resumed and self._source),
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
