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
from disklp.methods.resume import ResumeState
from disklp.methods.simplex.choices import factor_candidates
from disklp.methods.simplex.pricers import Pricers
from disklp.pipeline.attempts import Attempts
from disklp.pipeline.checked_solution import VERDICTS, CheckedSolution
from disklp.pipeline.memory_plan import least_core, open_within_budget
from disklp.pipeline.monitor import Callback, Monitor
from disklp.pipeline.outputs import check_outputs, write_run_files
from disklp.pipeline.signals import Signals
from disklp.pipeline.solvers import SolveContext
from disklp.results.history import History
from disklp.results.names import Names
from disklp.results.result import Result
from disklp.transforms.dual.attempts import TallAttempts
from disklp.transforms.dual.checked import CheckedRows
from disklp.transforms.dual.files import write_row_files
from ooc.errors import OptionError
from ooc.lp.row_source import Model, RowSource, size_of
from ooc.lp.solution import Status
from ooc.system.interrupts import polling
from ooc.workspace import Workspace
from simplex.limits import LimitReached, Limits

_FACTOR_FIGURES = ("reinversions", "elements", "peak_elements_in_core", "peak_elements_on_disk")
_ENDINGS = {
    Status.TIME_LIMIT: "the time limit was reached",
    Status.ITERATION_LIMIT: "the iteration limit was reached",
    Status.INTERRUPTED: "the solve was interrupted",
    Status.NUMERICAL_TROUBLE: "the simplex could not go on accurately",
}


def solve_with(
    model: Given,
    options: Options,
    progress: Progress,
    callback: Callback | None = None,
    history: History | None = None,
    named: bool = False,
) -> Result:
    """Only with `named` does the result keep the model's names."""
    if callback is not None and not callable(callback):
        raise OptionError(f"callback is {callback!r:.60}: give a function of one argument")
    if history is None and (options.stats or options.report):
        history = History()
    signals = Signals(options.checkpoint is not None)
    with signals.taken_over(), new_workspace(options, progress) as workspace:
        run = _Run(options, workspace, progress, callback, history)
        signals.monitor = run.monitor
        result = run.solve(model, named)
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
    status, verdict = checked.answer.status, checked.verdict
    if status == Status.NUMERICAL_TROUBLE and (truth := run.truth) is not None:
        return truth[0], dataclasses.replace(verdict, objective=truth[1], primal=0.0)
    return status, verdict


class _Run:
    """The parts of a solve, each None until it has been reached."""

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
        self._factors = factor_candidates(options)
        self._seconds = {"read": 0.0, "solve": 0.0}
        self._checkpointer: Checkpointer | None = None
        self._source: Model | None = None
        self._attempts: Attempts | TallAttempts | None = None

    @property
    def truth(self) -> tuple[Status, float] | None:
        return self._attempts.truth if self._attempts else None

    def solve(self, model: Given, named: bool) -> Result:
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
                names = self._names() if named else None
            status = checked.answer.status
            if self._checkpointer is not None and status in VERDICTS:
                self._checkpointer.drop_store()
        except LimitReached as limit:
            status = limit.status
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        stats = self._statistics(status, checked.verdict if checked else None)
        has_basis = self._has_basis()
        self._attempts = self.monitor.solvers = None
        if self._history is not None:
            name = self._source.name if self._source else ""
            write_run_files(model, name, stats, self._history, self._options)
        if checked is None:
            for output in filter(None, (self._options.solution, self._options.write_basis)):
                self.monitor.notice(f"{output} is not written: there is no point yet")
            return Result(stats)
        ray = checked.ray if status == Status.UNBOUNDED else None
        basis = checked.places.basis if has_basis else None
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

    def solve_opened(self, source: Model, pricers: Pricers) -> CheckedSolution | CheckedRows:
        monitor, workspace = self.monitor, self._workspace
        states = ResumeState(self._checkpointer, workspace.budget)
        setting = SolveContext(
            self._options, self._factors, monitor.limits, pricers, states, workspace, monitor
        )
        if isinstance(source, RowSource):
            self._attempts = TallAttempts(source, setting)
        else:
            self._attempts = Attempts(source, setting)
        monitor.watch(self._attempts)
        try:
            with self._workspace.phase("iterations"):
                return self._attempts.solve()
        finally:
            self._attempts.finish()
            self._seconds["solve"] = self._elapsed() - self._seconds["read"]

    def _names(self) -> tuple[Names, Names]:
        """The columns' and the rows'. The solvers have given their core back."""
        assert self._source is not None
        model, core = self._source, self._workspace.budget.available // 8
        columns, rows = (
            Names(kind, count_of(model, kind), names_of(model, kind), core, self._workspace)
            for kind in (COLUMN, ROW)
        )
        return columns, rows

    def _write(self, checked: CheckedSolution | CheckedRows) -> None:
        options = self._options
        if isinstance(checked, CheckedRows):
            write_row_files(checked, options, self._workspace, self.monitor)
            return
        source, answer = checked.source, checked.answer
        if options.solution is not None:
            where = options.solution, source, answer, self._workspace, self.monitor
            write_solution(*where, sparse=options.sparse_solution)
        if options.write_basis is not None and not self._has_basis():
            self.monitor.notice(f"{options.write_basis} is not written: there is no basis yet")
        elif options.write_basis is not None:
            write_basis(options.write_basis, source, answer, self._workspace, self.monitor)

    def _has_basis(self) -> bool:
        return self._attempts is not None and self._attempts.has_basis

    def _statistics(self, status: Status, verdict: CheckReport | None) -> dict[str, Any]:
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
            "resumed": bool(self._checkpointer and self._checkpointer.resumed and self._source),
            "method": self._options.method,
            "model": {name: size.get(name, 0) for name in ("rows", "columns", "nonzeros")},
            "presolve": None,
            "interior": None,
            "seconds": {**self._seconds, "total": self._elapsed()},
            "residuals": {name: _figure(verdict, name) for name in ("primal", "dual", "gap")},
            "core": self._workspace.core_statistics(),
            "factor": {"kind": factor.kind, "record_size": factor.record_size}
            | dict.fromkeys(_FACTOR_FIGURES, 0)
            | {"reinversion_reasons": {}},
            "io": self._workspace.io_statistics(),
            "phases": self._workspace.phase.to_dict(),
        } | (self._attempts.statistics() if self._attempts else {})


def _figure(verdict: CheckReport | None, name: str) -> float | None:
    """JSON has no NaN."""
    value = getattr(verdict, name, math.nan)
    return float(value) if math.isfinite(value) else None
