"""What the trials have shown, and the setting that follows from it."""

import dataclasses
import shlex
from typing import Any

from disklp.analysis.tuning.trials import InteriorTrial, Trial
from disklp.common.keywords import boundary
from disklp.common.options import TUNE_OPTIONS, Options, flag
from disklp.report.axes import Axis
from disklp.report.charts import line_chart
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

    def __init__(
        self,
        model: str,
        given: Options,
        trials: list[Trial],
        bytes_with_presolve: int,
        start: int,
        seconds: float,
    ) -> None:
        """Choose among `trials`, which has the more usual settings first.

        Trials leave presolve out, so no budget below `bytes_with_presolve` is recommended.
        """
        self._model, self._trials = model, trials
        self._presolving_core, self._start, self._seconds = bytes_with_presolve, start, seconds
        fair = [trial for trial in trials if trial.core >= bytes_with_presolve]
        times = _judged_times(fair)
        fastest = min(times.values(), default=0.0)
        self._best = next((trial for trial in fair if times[trial] <= _NOISE * fastest), None)
        near = [trial for trial in fair if times[trial] < _LITTLE_MORE * fastest]
        self._least = min(near, key=lambda trial: (_budget(trial), times[trial]), default=None)
        self.options = _keywords(given, self._best)
        self.least = _keywords(given, self._least)
        for keywords in (self.options, self.least):
            if given.core is None and trials and keywords["core"] == trials[0].core:
                del keywords["core"]  # the default
        self.command = _command(model, self.options)

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": "simplex",
            "trials": [dataclasses.asdict(trial) for trial in self._in_order()],
            "start_iteration": self._start,
            "record_size_matters": self._best is not None and self._best.spills,
            "options": dict(self.options),
            "least": dict(self.least),
            "command": self.command,
            "seconds": self._seconds,
        }

    def table(self) -> Table:
        rows = [
            (
                format_size(_budget(trial)),
                str(trial.record_size) if trial.spills else "any",
                f"{1e6 * _time(trial):,.0f}",
                format_size(round(trial.bytes_per_iteration)),
                f"{trial.seeks_per_iteration:,.1f}",
                "" if trial.record_fill is None else f"{trial.record_fill:.0%}",
                f"{trial.overflow_elements:,}",
                f"{trial.passes:,}",
            )
            for trial in self._in_order()
        ]
        headings = "record", "microseconds", "moved", "seeks", "full", "overflow", "passes"
        return Table((self._varied(), *headings), rows)

    def conclusions(self) -> list[str]:
        """The conclusions in sentences, and then the command."""
        if self._best is None:
            return ["There is nothing to tune: the solve ends in too few iterations.", self.command]
        lines = [
            f"Time, bytes moved and seeks are for one iteration, of {self._trials[0].iterations:,} "
            f"from iteration {self._start:,} on."
        ]
        if not self._best.spills:
            lines.append("Nothing spills at the best setting: the record size makes no difference.")
        if any(trial.core < self._presolving_core for trial in self._trials):
            lines.append(
                f"Below --core {format_size(self._presolving_core)} there is no presolve, and so "
                "there would be more iterations."
            )
        assert self._least is not None
        least = f"{self._varied()} {format_size(_budget(self._least))}"
        least += f" --record-size {self._least.record_size}" * self._least.spills
        return [*lines, f"The least budget that costs under 10% more time: {least}", self.command]

    def plot(self) -> str:
        """An SVG plot of the time of an iteration against the budget, for each record size."""
        sizes = sorted({trial.record_size for trial in self._trials if trial.spills}) or [0]
        series = {
            f"records of {size}": [
                (_budget(trial), 1e6 * _time(trial))
                for trial in self._in_order()
                if trial.record_size == size or not trial.spills
            ]
            for size in sizes
        }
        across = Axis(self._varied(), "bytes", logarithmic=True)
        return line_chart("Microseconds for an iteration", series, across, Axis("microseconds"))

    def _varied(self) -> str:
        return flag("factor_core" if "factor_core" in self.options else "core")

    def _in_order(self) -> list[Trial]:
        return sorted(self._trials, key=lambda trial: (-_budget(trial), trial.record_size))


class InteriorFindings(Findings):
    """The same for the interior point, which has no records: only the budget is chosen."""

    def __init__(self, model: str, given: Options, trials: list[Trial], seconds: float) -> None:
        super().__init__(model, given, trials, 0, 0, seconds)
        for keywords in (self.options, self.least):
            del keywords["record_size"]
        self.command = _command(model, self.options)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"method": "interior", "record_size_matters": False}

    def table(self) -> Table:
        rows = [
            (
                format_size(_budget(trial)),
                f"{1e3 * _time(trial):,.1f}",
                format_size(round(trial.bytes_per_iteration)),
                f"{trial.seeks_per_iteration:,.0f}",
                *map(format_size, (trial.factor_on_disk, trial.vectors_on_disk)),
                f"{trial.setup_seconds:,.2f}",
            )
            for trial in self._in_order()
            if isinstance(trial, InteriorTrial)
        ]
        headings = "milliseconds", "moved", "seeks", "factor on disk", "vectors on disk"
        return Table((self._varied(), *headings, "setup seconds"), rows)

    def conclusions(self) -> list[str]:
        if self._best is None or self._least is None:
            return super().conclusions()
        lines = [
            "Time, bytes moved and seeks are for one iteration of the interior point, of its first "
            f"{self._trials[0].iterations}."
        ]
        if len(self._trials) == 1:
            lines.append("Only this budget was tried: it is the least, or --time-limit ran out.")
        if not self._best.spills:
            lines.append("Nothing spills at the best setting.")
        if self.options.get("no_crossover") or self.options.get("method") != "interior":
            lines.append("The solve ends without a basis.")
        least = f"{self._varied()} {format_size(_budget(self._least))}"
        return [*lines, f"The least budget that costs under 10% more time: {least}", self.command]

    def plot(self) -> str:
        series = {"interior point": [(_budget(t), 1e3 * _time(t)) for t in self._in_order()]}
        across = Axis(self._varied(), "bytes", logarithmic=True)
        return line_chart("Milliseconds for an iteration", series, across, Axis("milliseconds"))


def _time(trial: Trial) -> float:
    return trial.seconds_per_iteration


def _judged_times(trials: list[Trial]) -> dict[Trial, float]:
    """Each trial's time. Those wholly in core do the same work, so they share their least."""
    alike = [trial for trial in trials if not trial.spills and not trial.passes]
    return {trial: min(map(_time, alike if trial in alike else [trial])) for trial in trials}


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
