"""A trial: the solve that a setting's command would make, run to its end or for a given time."""

import dataclasses
import statistics
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.models import Given
from disklp.pipeline.monitor import Snapshot
from disklp.pipeline.open_model import solve_with
from disklp.results.advice import FACTOR_FILES
from disklp.results.history import History
from disklp.results.saved import record_fill
from ooc.lp.solution import VERDICTS, Status
from ooc.system.memory import trim_heap

_SETUP = ("presolve", "scaling", "ordering")
_ITERATING = ("interior", "crossover", "iterations", "reinversions", "passes")
_CLOSING = ("postsolve", "checking")


class Setting(NamedTuple):
    core: int
    factor_core: int | None
    record_size: int


@dataclass(frozen=True)
class Trial:
    """The figures of one setting. Those per iteration are means over its `iterations`.

    The whole solve should take `predicted_seconds`, and between `low_seconds` and `high_seconds`.
    It was timed to its end in so many `whole_solves`. A pickle may lack the fields with defaults.
    """

    core: int
    factor_core: int | None
    record_size: int
    iterations: int
    seconds_per_iteration: float
    bytes_per_iteration: float
    seeks_per_iteration: float
    record_fill: float | None  # None if there were no records
    overflow_elements: int
    spills: bool  # the basis factor, or the interior point's factor or vectors
    passes: int
    methods: tuple[str, ...] = ()
    predicted_seconds: float | None = None
    low_seconds: float | None = None
    high_seconds: float | None = None
    whole_solves: int = 0


@dataclass(frozen=True)
class InteriorTrial(Trial):
    """One in which the interior point ran."""

    factor_on_disk: int = 0  # in bytes, as the next is
    vectors_on_disk: int = 0
    setup_seconds: float = 0.0  # of presolve, scaling and the analysis


class Point(NamedTuple):
    """How far a solve had come after so many `seconds`."""

    seconds: float
    iterations: int
    objective: float | None


@dataclass(frozen=True)
class Timing:
    """One timed solve. Its `course` starts with the last point before the first iteration."""

    trial: Trial
    is_whole: bool
    seconds: float
    course: list[Point]
    rows: int  # that presolve left
    peak_core: int


def timed_solve(
    model: Given, options: Options, setting: Setting, seconds: float, deadline: float
) -> Timing | None:
    """Solve, for up to so many seconds after the first iteration, and until the deadline.

    Returns None if there was no iteration to time, or if the solve ended in numerical trouble.
    """
    left = max(deadline - time.monotonic(), 0.0)
    options = dataclasses.replace(options, time_limit=left, **setting._asdict())
    began, is_stopped, history = 0.0, False, History()

    def enough(now: Snapshot) -> bool:
        nonlocal began, is_stopped
        began = began if now.iterations else now.seconds
        is_stopped |= now.seconds > began + seconds and now.stage not in _CLOSING
        return is_stopped

    trim_heap()
    stats = solve_with(model, options, Progress(), enough, history).stats
    status = Status(stats["status"])
    if status == Status.INTERRUPTED and not is_stopped:
        raise KeyboardInterrupt
    if not stats["iterations"] or status == Status.NUMERICAL_TROUBLE:
        return None
    points = [Point(*(each[name] for name in Point._fields)) for each in history.samples]
    waiting = [point for point in points if not point.iterations] or [Point(0.0, 0, None)]
    return Timing(
        _figures(setting, stats, history),
        status in VERDICTS,
        stats["seconds"]["total"] - _seconds(stats, ("writing",)),  # of the history's sketch
        [waiting[-1], *(point for point in points if point.iterations)],
        (stats["presolve"] or stats["model"])["rows"],
        stats["core"]["peak"],
    )


def _figures(setting: Setting, stats: dict[str, Any], history: History) -> Trial:
    done, interior = stats["iterations"], stats["interior"]
    timed = [stats["phases"][phase] for phase in _ITERATING if phase in stats["phases"]]
    overflow = [each["elements_in_overflow"] for each in history.samples if each["iterations"]]
    trial = Trial(
        *setting,
        iterations=done,
        seconds_per_iteration=_seconds(stats, _ITERATING) / done,
        bytes_per_iteration=sum(e["bytes_read"] + e["bytes_written"] for e in timed) / done,
        seeks_per_iteration=sum(each["seeks"] for each in timed) / done,
        record_fill=record_fill(stats, history),
        overflow_elements=round(statistics.fmean(overflow or [0])),
        spills=any(stats["io"][kind]["writes"] for kind in FACTOR_FILES),
        passes=stats["pricing"]["passes"],
        methods=tuple(dict.fromkeys(each["name"] for each in stats["methods"])),
    )
    if not interior:
        return trial
    factor, vectors = 8 * interior["peak_elements_on_disk"], interior["vectors_on_disk"]
    return InteriorTrial(
        **vars(dataclasses.replace(trial, spills=trial.spills or bool(factor or vectors))),
        factor_on_disk=factor,
        vectors_on_disk=vectors,
        setup_seconds=_seconds(stats, _SETUP),
    )


def _seconds(stats: dict[str, Any], phases: tuple[str, ...]) -> float:
    return float(
        sum(stats["phases"][name]["seconds"] for name in phases if name in stats["phases"])
    )
