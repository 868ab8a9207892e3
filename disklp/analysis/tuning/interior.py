"""Timing the interior point's first iterations at several budgets.

All its iterations cost about the same, so the first stand for the rest.
"""

import dataclasses
import time
from typing import Any

from disklp.analysis.tuning.findings import Findings, InteriorFindings
from disklp.analysis.tuning.trials import (
    ROUNDS,
    SHARES,
    Budget,
    InteriorTrial,
    Trial,
    budgets_between,
)
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.io.models import Given
from disklp.methods.simplex.choices import factor_candidates, leaves_method_open
from disklp.pipeline.fitting import open_within_budget
from disklp.pipeline.memory_plan import (
    WORTH_A_BASIS,
    core_with_simplex,
    least_core,
)
from disklp.pipeline.open_model import solve_with
from ooc.errors import BudgetError
from ooc.lp.solution import Status
from ooc.sizes import format_size
from ooc.system.memory import trim_heap
from simplex.limits import LimitReached

_ITERATIONS = 3
_SETUP = ("presolve", "scaling", "ordering")


class InteriorSearch:
    """Tries budgets from that of `options` down, until the `deadline`. Each trial is a solve."""

    def __init__(self, model: Given, options: Options, deadline: float, progress: Progress) -> None:
        self._model, self._options = model, options
        self._deadline, self._progress = deadline, progress
        self._best: dict[Budget, Trial] = {}
        self._peak = 0  # the most core that a trial has used

    def can_stand_in(self, refusal: BudgetError) -> bool:
        """Whether a solve would be by the interior point alone, where the simplex is so refused.

        If even that does not fit, and needs far less, its own refusal is raised.
        """
        if not leaves_method_open(self._options):
            return False
        try:
            return not self._needs(self._options)[1]
        except BudgetError as own:
            if own.needed + WORTH_A_BASIS < refusal.needed:
                raise own from None
            return False

    def run(self, name: str, given: Options, began: float) -> Findings:
        """The findings for the model of this `name`, in terms of the options that were `given`."""
        options, core = self._options, self._options.core
        assert core is not None
        if options.method == "interior" and not options.no_crossover:
            alone = dataclasses.replace(options, no_crossover=True)
            if not self._needs(alone)[1]:
                self._options = options = alone
        least = self._needs(options)[0]
        self._try((core, options.factor_core))
        if not self._best and time.monotonic() >= self._deadline:
            raise LimitReached(Status.TIME_LIMIT)
        budgets = budgets_between(least, max(self._peak, least), core, least)
        if options.factor_core is not None:
            budgets = [(core, options.factor_core >> n) for n in range(SHARES)]
        if self._best:
            for budget in budgets[1:]:
                self._try(budget)
        for budget in list(self._best) * (ROUNDS - 1):
            self._try(budget)
        shown = dataclasses.replace(options, core=given.core, time_limit=None)
        return InteriorFindings(name, shown, list(self._best.values()), time.monotonic() - began)

    def _needs(self, options: Options) -> tuple[int, bool]:
        """The least budget for a solve with these options, and whether theirs holds the simplex."""
        factor = factor_candidates(options)[0]
        with new_workspace(options, Progress()) as workspace:
            model = open_within_budget(self._model, options, factor, workspace, self._progress)
            fixed, with_basis = (
                workspace.fixed_core,
                dataclasses.replace(options, no_crossover=False),
            )
            has_room = (
                fixed + core_with_simplex(model, with_basis, factor) <= workspace.budget.limit
            )
            return fixed + least_core(model, options, factor), has_room

    def _try(self, budget: Budget) -> None:
        if (left := self._deadline - time.monotonic()) <= 0:
            return
        core, factor_core = budget
        changes: dict[str, Any] = {"core": core, "factor_core": factor_core, "time_limit": left}
        options = dataclasses.replace(self._options, iteration_limit=_ITERATIONS, **changes)
        trim_heap()
        try:
            self._progress.update("tuning", f"{format_size(factor_core or core)}, interior point")
            stats = solve_with(self._model, options, Progress()).stats
        except LimitReached:
            return
        except BudgetError:
            if not self._best:
                raise
            return
        if stats["status"] == Status.INTERRUPTED:
            raise KeyboardInterrupt
        if stats["status"] != Status.TIME_LIMIT and stats["interior"]:
            self._peak = max(self._peak, stats["core"]["peak"])
            trial = _trial(budget, options.record_size, stats)
            earlier = self._best.get(budget, trial)
            self._best[budget] = min(trial, earlier, key=lambda each: each.seconds_per_iteration)


def _trial(budget: Budget, record_size: int, stats: dict[str, Any]) -> Trial:
    figures, phases = stats["interior"], stats["phases"]
    timed, factor_bytes = phases["interior"], 8 * figures["peak_elements_on_disk"]
    steps = figures["iterations"] + 1  # the starting point takes a factorization too
    return InteriorTrial(
        *budget,
        record_size,
        iterations=figures["iterations"],
        seconds_per_iteration=timed["seconds"] / steps,
        bytes_per_iteration=(timed["bytes_read"] + timed["bytes_written"]) / steps,
        seeks_per_iteration=timed["seeks"] / steps,
        record_fill=None,
        overflow_elements=0,
        spills=bool(factor_bytes or figures["vectors_on_disk"]),
        passes=0,
        factor_on_disk=factor_bytes,
        vectors_on_disk=figures["vectors_on_disk"],
        setup_seconds=sum(phases[name]["seconds"] for name in _SETUP if name in phases),
    )
