"""Solving a library's model again: the library gives it whole, and a kept `Model` is edited."""

import dataclasses
import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

from disklp.api.differences import apply_difference, is_reachable, snapshot
from disklp.api.matrix_solving import Outcome, logged_solve, solve_matrix_model
from disklp.api.model import Model
from disklp.api.solve_log import SolveLog
from disklp.common.keywords import boundary
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.generated.matrix_model import MatrixModel
from disklp.pipeline.monitor import Callback
from disklp.results.result import Result
from ooc.errors import BudgetError
from ooc.io.opening import PathLike

_LIMITS = ("time_limit", "iteration_limit")  # they may differ from one solve to the next
_OTHER_STARTS = ("read_basis", "checkpoint")


class _LoggedModel(Model):
    """A model that reports to its `log`, which each solve replaces."""

    def __init__(self, model: MatrixModel, log: SolveLog, options: Mapping[str, Any]) -> None:
        self.log = log
        super().__init__(model, **options)

    def _progress(self, *given: object) -> Progress:
        return self.log


class _Kept(NamedTuple):
    model: _LoggedModel
    arrays: MatrixModel  # what the model is now
    options: Options  # without the limits
    closing: weakref.finalize


class KeptModel:
    """A solver of one model after another, which goes on from the last solve where it can.

    Its memory and its files go when it does. A copy or a pickle of it has kept nothing.
    """

    def __init__(self) -> None:
        self._kept: _Kept | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def close(self) -> None:
        """Give everything back. The next solve starts afresh."""
        kept, self._kept = self._kept, None
        if kept is not None:
            kept.closing()

    @boundary
    def solve(
        self,
        model: MatrixModel,
        options: Mapping[str, Any],
        verbose: bool,
        log_file: PathLike | None = None,
    ) -> Outcome:
        """As `solve_matrix_model`, to which it leaves a solve that brings its own start."""
        if has_own_start(options):
            self.close()
            return solve_matrix_model(model, options, verbose, log_file)
        lasting = {k: v for k, v in options.items() if k not in (*_LIMITS, "callback")}
        limits = {name: options[name] for name in _LIMITS if name in options}

        def solve(checked: Options, log: SolveLog, callback: Callback | None) -> Result:
            arrays = snapshot(model)
            unlimited = dataclasses.replace(checked, time_limit=None, iteration_limit=None)
            try:
                if (edited := self._edited(arrays, unlimited, log)) is not None:
                    return edited.solve(callback=callback, **limits)
            except BudgetError:
                log.notice("the budget is too short for the edits: starting afresh")
            self.close()
            opened = _LoggedModel(arrays, log, lasting)
            self._kept = _Kept(opened, arrays, unlimited, weakref.finalize(self, opened.close))
            return opened.solve(callback=callback, **limits)

        try:
            return logged_solve(solve, options, verbose, log_file)
        except BaseException:
            self.close()  # it may have only some of the edits
            raise

    def _edited(self, arrays: MatrixModel, options: Options, log: SolveLog) -> Model | None:
        """The kept model, edited to be as `arrays`. None if there is none that can be."""
        kept = self._kept
        if kept is None or kept.options != options or not is_reachable(kept.arrays, arrays):
            return None
        kept.model.log = log
        apply_difference(kept.model, kept.arrays, arrays)
        self._kept = kept._replace(arrays=arrays)
        return kept.model


def has_own_start(options: Mapping[str, Any]) -> bool:
    """Whether the options name a file or a basis to start from, in place of the last solve."""
    return any(options.get(name) is not None for name in _OTHER_STARTS)
