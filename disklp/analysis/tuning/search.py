"""Which settings are tried, and in what order, within the time allowed."""

import dataclasses
import itertools
import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

from disklp.analysis.inspection.interior import analysed_fill
from disklp.analysis.inspection.no_spill import has_pattern, no_spill_core
from disklp.analysis.tuning.findings import Findings, Tuning
from disklp.analysis.tuning.interior import InteriorSearch
from disklp.analysis.tuning.trials import ROUNDS, SHARES, Budget, Trial, Trials, budgets_between
from disklp.common.keywords import boundary
from disklp.common.options import TUNE_OPTIONS, Options, flag
from disklp.common.progress import LimitedProgress, Progress, PythonProgress
from disklp.common.resources import new_workspace
from disklp.io.models import Given, convert_model, is_path, refuse_overwriting
from disklp.methods.simplex.choices import factor_candidates, sifts
from disklp.pipeline.fitting import open_within_budget
from disklp.pipeline.memory_plan import bytes_with_presolve, least_core
from disklp.results.saved import write_text
from ooc.errors import BudgetError, InputError, OptionError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike, check_output
from ooc.lp.row_source import RowSource
from ooc.lp.solution import Status
from ooc.sizes import format_size
from simplex.limits import LimitReached, Limits

RECORD_SIZES = (5, 10, 20, 40, 80)
_SECONDS = 60.0
# Shares of the time limit: for all work that can be stopped, the advanced basis, and one trial.
_ALL, _ADVANCE, _TRIAL = 0.9, 0.1, 0.01
_SLOWEST = 4  # a trial is cut short at so many times the first one's time


@boundary
def tune(
    model: Given,
    *,
    record_sizes: Iterable[int] | None = None,
    plot: PathLike | None = None,
    **options: Any,
) -> Tuning:
    """Find the record size and the budget at which a model's iterations are fastest.

    It times the interior point if `method` asks for it, or if `core` cannot hold the simplex.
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
    """One call of `tune`. It keeps the fastest trial of each setting."""

    def __init__(
        self, model: Given, options: Options, sizes: list[int], limit: float, progress: Progress
    ) -> None:
        self._began = time.monotonic()
        self._deadline = self._began + _ALL * limit
        self._model = model
        self._name = str(model) if is_path(model) else "MODEL"
        self._given = options
        self._sizes = sizes
        self._limit = limit
        self._progress = progress
        self._best: dict[tuple[Budget, int], Trial] = {}

    def run(self) -> Findings:
        with new_workspace(self._given, self._progress) as workspace:
            options = dataclasses.replace(
                self._given, core=workspace.budget.limit, record_size=self._sizes[0]
            )
            model, timed = self._model, LimitedProgress(self._progress, Limits(self._deadline))
            if is_path(model) and not is_hdf5(model):
                store = workspace.work_path("model.h5")
                convert_model(model, store, options, workspace, timed)
                model = store
            interior = InteriorSearch(model, options, self._deadline, timed)
            if options.method == "interior":
                return interior.run(self._name, self._given, self._began)
            try:
                budgets, presolving = _budgets(model, options, timed)
            except BudgetError as refusal:
                if not interior.can_stand_in(refusal):
                    raise
                return interior.run(self._name, self._given, self._began)
            trials = Trials(model, options, self._deadline, workspace)
            self._progress.notice("seeking an advanced basis, for the trials to start from")
            advanced = trials.advance(_ADVANCE * self._limit)
            if advanced is None and time.monotonic() >= self._deadline:
                raise LimitReached(Status.TIME_LIMIT)
            if advanced is not None:
                self._try_all(trials, budgets)
        if not self._best and time.monotonic() >= self._deadline:
            raise LimitReached(Status.TIME_LIMIT)
        return Findings(
            self._name,
            dataclasses.replace(options, core=self._given.core, time_limit=None),
            list(self._best.values()),
            presolving if advanced and advanced["presolve"] else 0,
            trials.start,
            time.monotonic() - self._began,
        )

    def _try_all(self, trials: Trials, budgets: Sequence[Budget]) -> None:
        """Try every setting: the most telling first, should the time run out."""
        first, *others = self._sizes
        if not self._try(trials, budgets[0], first):
            return
        for budget in budgets:
            if (budget, first) in self._best or self._try(trials, budget, first):
                for size in others if self._best[budget, first].spills else ():
                    self._try(trials, budget, size)
        for _, setting in itertools.product(range(ROUNDS - 1), list(self._best)):
            self._try(trials, *setting)

    def _try(self, trials: Trials, budget: Budget, size: int) -> bool:
        if time.monotonic() >= self._deadline:
            return False
        self._progress.update("tuning", f"{format_size(budget[1] or budget[0])}, records of {size}")
        seconds = _TRIAL * self._limit * (_SLOWEST if self._best else 1)
        try:
            trial = trials.run(*budget, size, seconds)
        except BudgetError:
            if not self._best:
                raise
            return False
        if trial is not None:
            earlier = self._best.get((budget, size), trial)
            self._best[budget, size] = min(trial, earlier, key=lambda t: t.seconds_per_iteration)
        return trial is not None


def _budgets(model: Given, options: Options, progress: Progress) -> tuple[list[Budget], int]:
    """The budgets to try, from the user's own down; and the least that allows presolve."""
    assert options.core is not None
    factor, from_basis = factor_candidates(options)[0], dataclasses.replace(options, read_basis="")
    with new_workspace(options, progress) as workspace:
        source = open_within_budget(model, from_basis, factor, workspace, progress)
        presolving = 0
        if not isinstance(source, RowSource) and not sifts(source.shape, options):
            presolving = workspace.fixed_core + bytes_with_presolve(source, options, factor)
        if options.factor_core is not None:
            return [(options.core, options.factor_core >> n) for n in range(SHARES)], presolving
        least = workspace.fixed_core + least_core(source, from_basis, factor)
        fill = None
        if not isinstance(source, RowSource) and has_pattern(source, options):
            fill = analysed_fill(source, workspace, progress)
        most = workspace.fixed_core + no_spill_core(source, options, fill)
    return budgets_between(least, most, options.core, presolving or least), presolving
