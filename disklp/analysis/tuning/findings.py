"""What the trials have shown, and the setting that follows from it."""

import dataclasses
import shlex
from typing import Any

from disklp.analysis.tuning.trials import InteriorTrial, Trial
from disklp.common.keywords import boundary
from disklp.common.options import TUNE_OPTIONS, Options, flag
from disklp.report.axes import Axis
from disklp.report.charts import line_chart
from disklp.results.advice import format_seconds
from disklp.results.summary import Table, printable
from ooc.sizes import format_size

_NOISE = 1.03  # a setting must gain more than this to displace a more usual one
_LITTLE_MORE = 1.10
_SIZES = ("core", "factor_core")


class Tuning:
    """The settings that `tune` recommends. `print` gives its conclusions.

    `options` are the keywords of the best setting for `disklp.solve`, and `command` is its command
    line. `least` are the keywords of the least budget that costs under 10% more time.
    """

    def __init__(self, findings: "Findings") -> None:
        self.options, self.least, self.command = findings.options, findings.least, findings.command
        self._findings = findings

    def __repr__(self) -> str:
        return f"Tuning({self.command!r})"

    def __str__(self) -> str:
        *findings, command = self._findings.conclusions()
        return "\n".join(map(printable, [*map(boundary.spelled, findings), command]))

    def to_dict(self) -> dict[str, Any]:
        """The object that `disklp tune --json` prints."""
        return self._findings.to_dict()


class Findings:
    """The trials of one search, and what they recommend: see `Tuning`.

    A pickled `Tuning` holds one, so its attributes keep their names, as do those of a `Trial`.
    """

    _start = 0  # the iteration that trials start from
    _is_alone = False

    def __init__(
        self, model: str, given: Options, trials: list[Trial], is_alone: bool, seconds: float
    ) -> None:
        """Choose among `trials`, which has the more usual settings first.

        If the interior point `is_alone`, the solve has no basis, and so no records.
        """
        self._trials, self._is_alone, self._seconds = trials, is_alone, seconds
        times = _judged_times(trials)
        fastest = min(times.values(), default=0.0)
        self._best = next((trial for trial in trials if times[trial] <= _NOISE * fastest), None)
        near = [trial for trial in trials if times[trial] < _LITTLE_MORE * fastest]
        self._least = min(near, key=lambda trial: (_budget(trial), times[trial]), default=None)
        self.options = _keywords(given, self._best)
        self.least = _keywords(given, self._least)
        for keywords in (self.options, self.least):
            if given.core is None and trials and keywords["core"] == trials[0].core:
                del keywords["core"]  # the default
            if is_alone or given.method == "interior":
                del keywords["record_size"]
        self.command = _command(model, self.options)

    def to_dict(self) -> dict[str, Any]:
        ranks = {trial: rank for rank, trial in enumerate(self._ranked(), 1)}
        trials = [
            dataclasses.asdict(trial) | {"methods": list(trial.methods), "rank": ranks[trial]}
            for trial in self._in_order()
        ]
        return {
            "method": "interior" if isinstance(self._best, InteriorTrial) else "simplex",
            "trials": trials,
            "start_iteration": self._start,
            "record_size_matters": self._best is not None and _has_records(self._best),
            "options": dict(self.options),
            "least": dict(self.least),
            "command": self.command,
            "seconds": self._seconds,
        }

    def table(self) -> Table:
        rows = [
            (
                format_size(_budget(trial)),
                str(trial.record_size) if _has_records(trial) else "any",
                format_seconds(_time(trial)),
                _range(trial),
                f"{trial.whole_solves} whole" if trial.whole_solves else "in part",
                ", ".join(trial.methods),
                f"{trial.iterations:,}",
                f"{trial.passes:,}",
                format_size(round(trial.bytes_per_iteration * trial.iterations)),
            )
            for trial in self._ranked()
        ]
        headings = "record", "seconds", "range", "timed", "method", "iterations", "passes", "moved"
        return Table((self._varied(), *headings), rows)

    def conclusions(self) -> list[str]:
        """The conclusions in sentences, and then the command."""
        best, least = self._best, self._least
        if best is None or least is None:
            return ["There is nothing to tune: no solve had iterations to time.", self.command]
        lines = []
        if best.predicted_seconds is not None:
            method = ", by the interior point" * isinstance(best, InteriorTrial)
            lines.append(
                f"At the best setting the whole solve should take {format_seconds(_time(best))} s "
                f"({_range(best)}){method}."
            )
            if not any(trial.whole_solves for trial in self._trials):
                lines.append(
                    "No trial reached the end, and a factor may spill later: raise --time-limit "
                    "for a surer ranking."
                )
        if len(self._trials) == 1:
            lines.append("Only this budget was tried: it is the least, or --time-limit ran out.")
        if not best.spills:
            lines.append("Nothing spills at the best setting: the record size makes no difference.")
        if self._is_alone:
            lines.append("The solve ends without a basis.")
        setting = f"{self._varied()} {format_size(_budget(least))}"
        if _has_records(least) and "record_size" in self.least:
            setting += f" --record-size {least.record_size}"
        return [*lines, f"The least budget that costs under 10% more time: {setting}", self.command]

    def plot(self) -> str:
        """An SVG plot of the time of the solve against the budget, for each record size."""
        sizes = sorted({trial.record_size for trial in self._trials if _has_records(trial)})
        series = {
            f"records of {size}" if sizes else "any record size": [
                (_budget(trial), _time(trial))
                for trial in self._in_order()
                if trial.record_size == size or not _has_records(trial)
            ]
            for size in sizes or [0]
        }
        across = Axis(self._varied(), "bytes", logarithmic=True)
        return line_chart("Seconds for the whole solve", series, across, Axis("seconds"))

    def _varied(self) -> str:
        return flag("factor_core" if "factor_core" in self.options else "core")

    def _in_order(self) -> list[Trial]:
        return sorted(self._trials, key=lambda trial: (-_budget(trial), trial.record_size))

    def _ranked(self) -> list[Trial]:
        return sorted(self._trials, key=_time)


class InteriorFindings(Findings):
    """The class of the interior point's findings in a pickle of an earlier release."""

    _is_alone = True


def _time(trial: Trial) -> float:
    """That of the whole solve. A pickled trial may know only that of its own iterations."""
    return trial.predicted_seconds or trial.seconds_per_iteration * trial.iterations


def _range(trial: Trial) -> str:
    ends = trial.low_seconds, trial.high_seconds
    return " to ".join(format_seconds(seconds or _time(trial)) for seconds in ends)


def _has_records(trial: Trial) -> bool:
    return trial.record_fill is not None


def _judged_times(trials: list[Trial]) -> dict[Trial, float]:
    """The time by which each trial is recommended.

    Whole solves that did the same work in core share their least time. Beside any whole solve, a
    stopped one counts with the top of its range.
    """

    def work(trial: Trial) -> tuple[Any, ...]:
        return trial.spills, trial.methods, trial.iterations, trial.passes

    whole = [trial for trial in trials if trial.whole_solves]

    def judged(trial: Trial) -> float:
        if whole and not trial.whole_solves:
            return trial.high_seconds or _time(trial)
        alike = [other for other in whole if work(other) == work(trial) and not trial.spills]
        return min(map(_time, [trial, *alike] if not trial.passes else [trial]))

    return {trial: judged(trial) for trial in trials}


def _budget(trial: Trial) -> int:
    return trial.factor_core or trial.core


def _keywords(given: Options, trial: Trial | None) -> dict[str, Any]:
    """The user's own options, with the trial's setting."""
    chosen = {name: getattr(given, name) for name in TUNE_OPTIONS}
    chosen = {name: value for name, value in chosen.items() if value != getattr(Options, name)}
    chosen |= {name: getattr(trial or given, name) for name in (*_SIZES, "record_size")}
    return {name: value for name, value in chosen.items() if value is not None}


def _command(model: str, keywords: dict[str, Any]) -> str:
    words = ["disklp", "solve", f"./{model}" if model.startswith("-") and model != "-" else model]
    for name, value in keywords.items():
        text = _exact_size(value) if name in _SIZES else str(value)
        words += [flag(name)] if value is True else [flag(name), text]
    return shlex.join(words)


def _exact_size(size: int) -> str:
    """A size as text, unrounded: it must never be more than the user allowed."""
    units = ("T", 40), ("G", 30), ("M", 20), ("k", 10), ("", 0)
    return next(f"{size >> bits}{unit}" for unit, bits in units if size % (1 << bits) == 0)
