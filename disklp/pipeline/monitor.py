"""Watching a run: for its progress display, its caller's callback, and its history."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

from disklp.common.progress import LimitedProgress, Progress
from disklp.methods.base import Method
from disklp.pipeline.method_log import MethodLog
from disklp.results.history import History
from ooc.system.memory import resident_memory
from ooc.workspace import Workspace
from simplex.limits import Limits

_REPORT_EVERY = 0.1  # seconds
_GRACE = 0.2
_STOPPING = "(stopping with the point reached; Ctrl-C again gives it up)"
_BETWEEN_METHODS = ("ordering", "postsolve", "checking")  # phases that are stages too
_OF_RECORDS = ("records", "elements_in_records", "elements_in_overflow")


@dataclass(frozen=True)
class Snapshot:
    """How far a solve has come, as its `callback` is told.

    `stage` and `detail` say it in words, and `seconds`, `iterations` and `passes` in figures.
    `objective` is None while there is no true one. While the interior point iterates, the
    last three are its relative residuals and gap, as the check will about find them. Otherwise they
    are None.
    """

    stage: str
    detail: str
    seconds: float
    iterations: int
    passes: int
    objective: float | None
    primal_residual: float | None = None
    dual_residual: float | None = None
    gap: float | None = None


Callback = Callable[[Snapshot], object]


class Monitor(LimitedProgress):
    """Shows a solve's progress, records its history, and stops it at a limit.

    It stands between the work and its listener. `limits` are the run's.

    Until there are `methods`, an `update` raises LimitReached when it is time to stop. From then on
    that is left to them, so that they can give the point that they have reached.
    """

    def __init__(
        self,
        listener: Progress,
        workspace: Workspace,
        bounds: tuple[float, int],
        callback: Callback | None,
        history: History | None,
    ) -> None:
        """`bounds` are the seconds and the iterations allowed."""
        self.started = self._reported = time.monotonic()
        self.methods: MethodLog | None = None
        self._interrupted_at = math.inf
        limits = Limits(self.started + bounds[0], bounds[1], self._tick, lambda: self.interrupted)
        super().__init__(listener, limits)
        self._workspace = workspace
        self._callback = callback
        self._history = history
        self._stage = ""
        self._position = 0, 0

    def watch(self, methods: MethodLog) -> None:
        self.methods = methods
        if self._history is not None:
            methods.before_closing = self._record_before_closing

    def update(self, stage: str, detail: str) -> None:
        self._inner.update(stage, f"{detail} {_STOPPING}" if self.interrupted else detail)
        if self._is_due(stage):
            self._report(stage, detail)
        if self.methods is None:
            self.limits.check_time()

    def poll(self) -> None:
        """From inside a kernel. One that ends soon after a limit is let finish: it gives more."""
        if self.methods is None:
            self.limits.check_time()
        elif self._is_due(self._current_stage()):
            self._tick()
        if time.monotonic() > min(self.limits.deadline, self._interrupted_at) + _GRACE:
            self.limits.check_time()

    def interrupt(self) -> None:
        self._interrupted_at = min(self._interrupted_at, time.monotonic())

    @property
    def interrupted(self) -> bool:
        return self._interrupted_at < math.inf

    def _tick(self) -> None:
        if self.methods is None:
            return
        if self._is_due(stage := self._current_stage()):
            detail = self.methods.state() if stage == self.methods.current_stage() else stage
            self._inner.update(stage, detail)
            self._report(stage, detail)
        elif self._history is not None and self._position != self.methods.position():
            self._record()

    def _current_stage(self) -> str:
        """That of the running method, unless it waits for other work."""
        assert self.methods is not None
        phase = self._workspace.phase.current
        return phase if phase in _BETWEEN_METHODS else self.methods.current_stage()

    def _is_due(self, stage: str) -> bool:
        return stage != self._stage or time.monotonic() > self._reported + _REPORT_EVERY

    def _report(self, stage: str, detail: str) -> None:
        self._stage, self._reported = stage, time.monotonic()
        if self._history is not None:
            self._record()
        if self._callback is not None:
            iterations, passes = self.methods.position() if self.methods else (0, 0)
            objective = self.methods.objective() if self.methods else None
            seconds = self._reported - self.started
            residuals = self.methods.residuals() if self.methods and stage == "solving" else None
            figures = seconds, iterations, passes, objective
            if self._callback(Snapshot(stage, detail, *figures, *(residuals or (None,) * 3))):
                self.interrupt()

    def _record_before_closing(self, method: Method) -> None:
        assert self._history is not None
        self._record(force=True)
        if sys.exception() is None:  # else the factor may be half made
            with self._workspace.phase("writing"):
                self._history.pattern = method.factor_sketch() or self._history.pattern

    def _record(self, force: bool = False) -> None:
        assert self._history is not None
        methods, workspace = self.methods, self._workspace
        self._position = methods.position() if methods else self._position
        if not (self._history.wants_next() or force):
            return
        factor = methods.factor_now() if methods else {}
        on_disk = factor.get("elements_on_disk", 0)
        residuals = methods.residuals() if methods else None
        is_measured = residuals is not None and all(map(math.isfinite, residuals))
        self._history.add(
            {
                "seconds": time.monotonic() - self.started,
                "phase": workspace.phase.current,
                "iterations": self._position[0],
                "passes": self._position[1],
                "objective": methods.objective() if methods else None,
                "residuals": residuals._asdict() if residuals and is_measured else None,
                "elements_in_core": factor.get("elements", 0) - on_disk,
                "elements_on_disk": on_disk,
                **{name: factor.get(name, 0) for name in _OF_RECORDS},
                "core": workspace.budget.used,
                "resident": resident_memory(),
            }
        )
