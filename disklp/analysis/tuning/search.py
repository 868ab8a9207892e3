"""Which settings are tried, and in what order, within the time allowed."""

import dataclasses
import math
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, cast

from disklp.analysis.tuning.findings import Findings, Tuning
from disklp.analysis.tuning.prediction import furthest, predicted_trials
from disklp.analysis.tuning.trials import Setting, Timing, timed_solve
from disklp.common.keywords import boundary
from disklp.common.options import TUNE_OPTIONS, Options, flag
from disklp.common.progress import LimitedProgress, Progress, PythonProgress
from disklp.common.resources import new_workspace
from disklp.io.models import Given, convert_model, is_path, refuse_overwriting
from disklp.io.sizing import reading_bytes
from disklp.methods.simplex.choices import factor_candidates
from disklp.pipeline.fitting import least_core_either_way, open_within_budget
from disklp.pipeline.memory_plan import WORTH_A_BASIS
from disklp.results.saved import write_text
from ooc.errors import BudgetError, InputError, OptionError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike, check_output
from ooc.lp.solution import Status
from ooc.sizes import MIB, format_size, parse_size
from simplex.limits import LimitReached, Limits

RECORD_SIZES = (5, 10, 20, 40, 80)
ROUNDS = 3  # the most whole solves at one setting
_SECONDS = 60.0
_ALL = 0.9  # of the time limit, for all work that can be stopped
# Shares of the time that is left: for the first trial, which guides the others, and for all the
# other budgets, and then for all the other record sizes.
_FIRST, _OTHERS = 0.4, 0.5
_BUDGETS, _SHARES = 5, 3  # values of --core below the given one, or else of --factor-core
# Core beyond so many times the first trial's peak, and the least budget, seldom changes anything.
_ABOVE_PEAK, _ABOVE_LEAST = 2, 4
_SMALL_TEXT = MIB  # each trial reads it, as its command would. A larger one is read once
_MAY_END = 3  # times the first trial's seconds
_LONGER = 1.5  # a stopped trial is made again if it can have so many times as long


@boundary
def tune(
    model: Given,
    *,
    record_sizes: Iterable[int] | None = None,
    plot: PathLike | None = None,
    **options: Any,
) -> Tuning:
    """Rank budgets and record sizes by the predicted time of a model's whole solve.

    It tries `record_sizes` (5, 10, 20, 40 and 80), and budgets up to `core` or `factor_core`, for
    up to `time_limit` seconds (60). `plot` names an SVG file to write. Returns a `Tuning`.
    """
    checked = Options.checked(**options)
    for field in dataclasses.fields(Options):
        if field.name not in TUNE_OPTIONS and getattr(checked, field.name) != field.default:
            raise OptionError(f"tune has no option {flag(field.name)}")
    return Tuning(tune_with(model, checked, record_sizes, plot, PythonProgress(model, options)))


def tune_with(
    model: Given,
    options: Options,
    record_sizes: Iterable[Any] | None,
    plot: PathLike | None,
    progress: Progress,
) -> Findings:
    sizes = _checked_sizes(record_sizes)
    if options.method == "interior" and record_sizes is not None:
        raise OptionError("--method interior has no records to tune: drop --record-sizes")
    if plot is not None:
        if not str(plot).lower().endswith(".svg"):
            raise OptionError(f"--plot writes SVG: end {str(plot)!r} with .svg")
        refuse_overwriting(model, plot)
        check_output(plot)
    limit = _SECONDS if options.time_limit is None else options.time_limit
    try:
        findings = _Search(model, options, sizes, limit, progress).run()
    except LimitReached:
        raise InputError(
            f"--time-limit {limit:g} ran out before the first trial: give more"
        ) from None
    if plot is not None:
        write_text(plot, findings.plot())
    return findings


def _checked_sizes(given: Iterable[Any] | None) -> list[int]:
    """The record sizes to try: first the usual one, or the nearest to it."""
    if given is not None and (isinstance(given, str) or not isinstance(given, Iterable)):
        raise OptionError(f"record_sizes is {given!r:.60}: give a list of whole numbers")
    sizes = {Options.checked(record_size=size).record_size for size in given or RECORD_SIZES}
    return sorted(sizes, key=lambda size: (abs(math.log(size / Options.record_size)), size))


class _Search:
    """One call of `tune`. It keeps every timing of each setting."""

    def __init__(
        self, model: Given, options: Options, sizes: list[int], limit: float, progress: Progress
    ) -> None:
        self._began = time.monotonic()
        self._deadline = self._began + _ALL * limit
        self._given_model = self._model = model
        self._options = options
        self._sizes = sizes
        self._progress = LimitedProgress(progress, Limits(self._deadline))
        self._timings: dict[Setting, list[Timing]] = {}

    def run(self) -> Findings:
        given, reading = self._given_model, 0.0
        with new_workspace(self._options, self._progress) as workspace:
            if is_path(given) and not is_hdf5(given) and not _is_small_file(given):
                self._model = workspace.work_path("model.h5")
                convert_model(given, self._model, self._options, workspace, self._progress)
                reading = time.monotonic() - self._began
            core = workspace.budget.limit
            least, is_alone = self._least_core(core)
            if is_alone and self._options.method == "interior":
                self._options = dataclasses.replace(self._options, no_crossover=True)
            with suppress(LimitReached):
                self._try_all(Setting(core, self._options.factor_core, self._sizes[0]), least)
        if not self._timings and not self._left():
            raise LimitReached(Status.TIME_LIMIT)
        return Findings(
            str(given) if is_path(given) else "MODEL",
            dataclasses.replace(self._options, record_size=self._sizes[0], time_limit=None),
            predicted_trials(self._timings, reading),
            is_alone,
            time.monotonic() - self._began,
        )

    def _least_core(self, core: int) -> tuple[int, bool]:
        """The least budget to try, and whether the solve is by the interior point alone.

        If it ends in a basis in `core`, it must do so in every budget that is tried.
        """
        options = dataclasses.replace(self._options, core=core, record_size=self._sizes[0])
        factor, given, progress = factor_candidates(options)[0], self._given_model, self._progress
        alone = dataclasses.replace(options, no_crossover=True)
        loosest = alone if options.method == "interior" else options
        with new_workspace(options, progress) as workspace:
            model = open_within_budget(self._model, loosest, factor, workspace, progress)
            is_converted = given is not self._model
            reading = reading_bytes(cast(PathLike, given), model, workspace) if is_converted else 0

            def least(options: Options) -> int:
                solving = least_core_either_way(model, options, factor, workspace.budget)
                return int(workspace.fixed_core + max(solving, reading))

            if options.no_crossover:
                return least(options), True
            # A basis to start from rules out the interior point alone.
            with_basis = least(dataclasses.replace(options, read_basis=""))
            if with_basis <= core:
                return with_basis, False
            is_pivoting = (
                options.method != "interior" and least(options) + WORTH_A_BASIS > with_basis
            )
            return least(loosest), not is_pivoting

    def _try_all(self, first: Setting, least: int) -> None:
        """Try every setting: the most telling first, should the time run out."""
        self._try(first, _FIRST * self._left())
        if not self._timings:
            return
        if (share := first.factor_core) is not None:
            smaller = [first._replace(factor_core=share >> n) for n in range(1, _SHARES)]
        else:
            most = max(_ABOVE_PEAK * self._timings[first][0].peak_core, _ABOVE_LEAST * least)
            smaller = [first._replace(core=each) for each in _budgets(least, most, first.core)]
        self._share_among(smaller, _OTHERS)
        with_records = [each for each in self._timings if self._has_records(each)]
        sizes = self._sizes[1:]
        self._share_among([s._replace(record_size=n) for s in with_records for n in sizes], _OTHERS)
        for _ in range(ROUNDS - 1):
            self._try_again()

    def _share_among(self, settings: list[Setting], share: float) -> None:
        """Give each an equal part of this share of the time left, and of what others leave.

        A whole solve tells far more than most of one, so one that may well end gets the time to.
        """
        kept = (1.0 - share) * self._left()
        enough = _MAY_END * next(iter(self._timings.values()))[0].seconds
        for done, setting in enumerate(settings):
            part = max(self._left() - kept, 0.0) / (len(settings) - done)
            self._try(setting, max(part, enough) if _MAY_END * enough < self._left() else part)

    def _try_again(self) -> None:
        """Give the stopped trials more time, the fastest first. Then repeat the whole ones.

        Of those, the very first comes first: its timing had the loading of the libraries in it.
        """
        trials = dict(zip(self._timings, predicted_trials(self._timings, 0.0), strict=True))
        ranked = sorted(trials, key=lambda setting: trials[setting].predicted_seconds or 0.0)
        stopped = [setting for setting in ranked if not trials[setting].whole_solves]
        for done, setting in enumerate(stopped):
            seconds = self._left() / (len(stopped) - done + 1)
            if seconds > _LONGER * furthest(self._timings[setting]).seconds:
                self._try(setting, seconds)
        for setting in dict.fromkeys([next(iter(trials)), *ranked]):
            seconds = _LONGER * furthest(self._timings[setting]).seconds
            if setting not in stopped and seconds < self._left():
                self._try(setting, math.inf)

    def _has_records(self, setting: Setting) -> bool:
        return furthest(self._timings[setting]).trial.record_fill is not None

    def _left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def _try(self, setting: Setting, seconds: float) -> None:
        budget = format_size(setting.factor_core or setting.core)
        self._progress.update("tuning", f"{budget}, records of {setting.record_size}")
        try:
            timing = timed_solve(self._model, self._options, setting, seconds, self._deadline)
        except BudgetError:
            if not self._timings:
                raise
            return
        if timing is not None:
            self._timings.setdefault(setting, []).append(timing)


def _is_small_file(path: PathLike) -> bool:
    return path != "-" and os.path.isfile(path) and os.path.getsize(path) <= _SMALL_TEXT


def _budgets(least: int, most: int, core: int) -> list[int]:
    """Round budgets below `core`, in equal ratios from `most` down to `least`."""
    ratio = max(min(most, core) / least, 1.0)
    steps = (least * ratio ** (step / _BUDGETS) for step in range(_BUDGETS + (most < core)))
    rounded = {parse_size(format_size(math.ceil(size))) for size in steps}
    return sorted((size for size in rounded if size < core), reverse=True)
