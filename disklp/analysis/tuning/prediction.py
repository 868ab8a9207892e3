"""The time of a whole solve at each setting, from solves that may have been stopped early.

An iteration's time does not predict it: a setting changes how many iterations there are, and early
ones differ from late ones. So a stopped solve is placed on the course of a *guide*, another solve
that got further. If the guide spent a fifth of its time to get that far, a fifth has been done.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from disklp.analysis.tuning.trials import Setting, Timing, Trial
from disklp.methods.interior.kkt.analysis import USUAL_ITERATIONS

_ONCE, _REPEATED = 1.25, 1.1  # the factor by which a timing may be off
# The factor by which the time still to come may be off: by a guide that ended, and by one that was
# stopped too. It is doubled when a hundredth has been done.
_GUIDED, _UNGUIDED = 2.0, 5.0
_ITERATIONS_FOR_A_ROW = 2  # of the simplex, as a rule
_LEAST_DONE, _MOST_DONE, _UNKNOWN = 1e-4, 0.9, 0.5  # shares of a stopped solve


class Prediction(NamedTuple):
    low: float
    likely: float
    high: float


def predicted_trials(timings: Mapping[Setting, Sequence[Timing]], reading: float) -> list[Trial]:
    """A trial for each setting, in order. Each solve also takes the seconds of `reading` a text."""
    best = [furthest(each) for each in timings.values()]
    trials = []
    for timing, repeats in zip(best, timings.values(), strict=True):
        times = [each.seconds for each in repeats if each.is_whole]
        found = _measured(times) if times else _extrapolated(timing, best)
        low, likely, high = (reading + seconds for seconds in found)
        trial = dataclasses.replace(timing.trial, whole_solves=len(times), predicted_seconds=likely)
        trials.append(dataclasses.replace(trial, low_seconds=low, high_seconds=high))
    return trials


def furthest(timings: Sequence[Timing]) -> Timing:
    """Of one setting: the fastest whole solve, or else the one that got furthest."""
    return max(timings, key=lambda each: (each.is_whole, each.trial.iterations, -each.seconds))


def _measured(times: list[float]) -> Prediction:
    """The least counts: a busy machine only ever adds."""
    least, spread = min(times), _ONCE if len(times) == 1 else _REPEATED
    return Prediction(least / spread, least, max(least * spread, *times))


def _extrapolated(timing: Timing, others: list[Timing]) -> Prediction:
    guide = _guide(timing, others)
    done = _share_done(timing, guide) * (1.0 if guide.is_whole else _share_by_rule(guide))
    done = min(max(done, _LEAST_DONE), _MOST_DONE)
    to_come = (timing.course[-1].seconds - timing.course[0].seconds) * (1.0 / done - 1.0)
    is_guided = guide.is_whole and _takes_same_way(timing, guide)
    spread = (_GUIDED if is_guided else _UNGUIDED) * (1.0 - math.log10(done) / 2.0)
    low, likely, high = (timing.seconds + to_come * by for by in (1.0 / spread, 1.0, spread))
    return Prediction(low / _ONCE, likely, high * _ONCE)


def _guide(timing: Timing, others: list[Timing]) -> Timing:
    """The whole solve that is most like this one. If there is none, the one that got furthest."""

    def likeness(other: Timing) -> tuple[bool, bool, float]:
        own, its = timing.trial, other.trial
        distance = abs(math.log((own.factor_core or own.core) / (its.factor_core or its.core)))
        return _takes_same_way(timing, other), other.rows == timing.rows, -distance

    if whole := [other for other in others if other.is_whole]:
        return max(whole, key=likeness)
    alike = (other for other in others if _takes_same_way(timing, other))
    return max(alike, key=lambda other: other.trial.iterations)


def _takes_same_way(timing: Timing, guide: Timing) -> bool:
    methods = timing.trial.methods
    return guide.trial.methods[: len(methods)] == methods


def _share_done(timing: Timing, guide: Timing) -> float:
    """The share of its time that the guide took to get as far: by objective, or by iterations."""
    last, course = timing.course[-1], guide.course
    valued = [(each.seconds, each.objective) for each in course if each.objective is not None]
    is_pivoting = "interior" not in timing.trial.methods  # else the objective is not monotone
    seconds = None
    if last.objective is not None and valued and is_pivoting:
        end = valued[-1][1]
        gaps = [(when, -abs(value - end)) for when, value in valued]
        if gaps[0][1] < -abs(last.objective - end) < 0.0:
            seconds = _time_to_reach(-abs(last.objective - end), gaps)
    if seconds is None:
        counts = [(each.seconds, float(each.iterations)) for each in course]
        seconds = _time_to_reach(last.iterations, counts)
    length = course[-1].seconds - course[0].seconds
    return _UNKNOWN if seconds is None or not length else (seconds - course[0].seconds) / length


def _time_to_reach(level: float, curve: list[tuple[float, float]]) -> float | None:
    """When a curve of (seconds, value) first rose to this level, if it did."""
    for (before, low), (after, high) in zip(curve, curve[1:], strict=False):
        if low < level <= high:
            return before + (after - before) * (level - low) / (high - low)
    return None


def _share_by_rule(timing: Timing) -> float:
    """Of a solve that none can guide: by the usual number of iterations."""
    is_interior = timing.trial.methods == ("interior",)
    usual = USUAL_ITERATIONS if is_interior else _ITERATIONS_FOR_A_ROW * timing.rows
    return min(timing.trial.iterations / max(usual, 1), _UNKNOWN)
