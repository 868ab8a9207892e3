"""Short runs of the simplex that all start from one advanced basis, so that they compare."""

import dataclasses
import math
import statistics
import time
from dataclasses import dataclass
from typing import Any

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.models import Given
from disklp.methods.simplex.choices import factor_candidates
from disklp.pipeline.monitor import Snapshot
from disklp.pipeline.open_model import solve_with
from disklp.results.advice import FACTOR_FILES
from disklp.results.history import History
from disklp.results.saved import record_fill
from ooc.lp.solution import Status
from ooc.sizes import format_size, parse_size
from ooc.workspace import Workspace

_ADVANCED = 0.5  # of the way to the optimum, where that is near
_TIMED = ("iterations", "reinversions", "passes")  # the phases that a longer run has more of
ROUNDS = 3  # the least time of a setting counts: a busy machine only ever adds
_BUDGETS, SHARES = 5, 3  # values of --core, or else of --factor-core

Budget = tuple[int, int | None]  # --core and --factor-core


@dataclass(frozen=True)
class Trial:
    """A short run at one setting. Its figures are means over its `iterations`."""

    core: int
    factor_core: int | None
    record_size: int
    iterations: int
    seconds_per_iteration: float
    bytes_per_iteration: float
    seeks_per_iteration: float
    record_fill: float | None  # None if there were no records
    overflow_elements: int
    spills: bool  # the factor
    passes: int


@dataclass(frozen=True)
class InteriorTrial(Trial):
    """The first iterations of the interior point. It `spills` if its factor or its vectors do."""

    factor_on_disk: int  # in bytes, as the next is
    vectors_on_disk: int
    setup_seconds: float  # of presolve, scaling and the analysis


def budgets_between(least: int, most: int, core: int, further: int) -> list[Budget]:
    """`core`, and below it round budgets in equal ratios from `most` down, and a `further` one."""
    ratio = min(most, core) / least
    steps = [least * ratio ** (step / _BUDGETS) for step in range(_BUDGETS)]
    rounded = {parse_size(format_size(math.ceil(size))) for size in (*steps, further)}
    lower = sorted((size for size in rounded if least <= size < core), reverse=True)
    return [(size, None) for size in (core, *lower)]


class Trials:
    """Runs trials until the `deadline`, from an advanced basis: that of iteration `start`."""

    def __init__(
        self, model: Given, options: Options, deadline: float, workspace: Workspace
    ) -> None:
        self.start = 0
        self._model = model
        self._options = options
        self._deadline = deadline
        self._basis = str(workspace.work_path("advanced.bas"))
        self._length: int | None = None

    def advance(self, seconds: float) -> dict[str, Any] | None:
        """Find the advanced basis, with all of the core. Returns that run's figures, or None."""
        kind = factor_candidates(self._options)[0].kind  # then it stays with the simplex
        own = {"factor": kind, "factor_core": None, "write_basis": self._basis}
        stats = self._run(own, seconds)
        if stats["status"] not in (Status.TIME_LIMIT, Status.INTERRUPTED) and stats["iterations"]:
            part = {"iteration_limit": int(_ADVANCED * stats["iterations"])}
            stats = self._run(own | part, seconds)
        self.start = stats["iterations"]
        self._options = dataclasses.replace(self._options, method=stats["method"])
        return stats if stats["residuals"]["primal"] is not None or self.start else None

    def run(
        self, core: int, factor_core: int | None, record_size: int, seconds: float
    ) -> Trial | None:
        """Try one setting. The first trial lasts these seconds, and sets the length of the rest."""
        setting: dict[str, Any] = {"core": core, "factor_core": factor_core}
        setting["record_size"] = record_size
        start = {"read_basis": self._basis, "iteration_limit": self._length}
        history = History()
        stats = self._run(setting | start, seconds, history)
        if not (done := stats["iterations"]) or stats["status"] == Status.TIME_LIMIT:
            return None
        self._length = self._length or done
        timed = [stats["phases"][phase] for phase in _TIMED if phase in stats["phases"]]
        overflow = [each["elements_in_overflow"] for each in history.samples if each["iterations"]]
        return Trial(
            **setting,
            iterations=done,
            seconds_per_iteration=sum(each["seconds"] for each in timed) / done,
            bytes_per_iteration=sum(e["bytes_read"] + e["bytes_written"] for e in timed) / done,
            seeks_per_iteration=sum(each["seeks"] for each in timed) / done,
            record_fill=record_fill(stats, history),
            overflow_elements=round(statistics.fmean(overflow or [0])),
            spills=any(stats["io"][kind]["writes"] for kind in FACTOR_FILES),
            passes=stats["pricing"]["passes"],
        )

    def _run(
        self, changes: dict[str, Any], seconds: float, history: History | None = None
    ) -> dict[str, Any]:
        """The statistics of a solve that is stopped so many seconds after its first iteration."""
        left = max(self._deadline - time.monotonic(), 0.0)
        options = dataclasses.replace(self._options, time_limit=left, **changes)
        began, stopped = 0.0, False

        def enough(now: Snapshot) -> bool:
            nonlocal began, stopped
            began = began if now.iterations else now.seconds
            stopped |= now.seconds > began + seconds
            return stopped

        stats = solve_with(self._model, options, Progress(), enough, history).stats
        if stats["status"] == Status.INTERRUPTED and not stopped:
            raise KeyboardInterrupt
        return stats
