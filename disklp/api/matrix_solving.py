"""Solving a model that its caller holds in memory, for `linprog` and the plug-ins."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import fields
from typing import Any, NamedTuple

from disklp.api.solve_log import SolveLog
from disklp.common.keywords import boundary
from disklp.common.options import Options
from disklp.io.models import Held
from disklp.pipeline.monitor import Callback
from disklp.pipeline.open_model import solve_with
from disklp.results.result import Result
from ooc.budget import Array
from ooc.errors import OptionError
from ooc.io.opening import PathLike
from ooc.lp.solution import Status

SOLVE_KEYWORDS = {field.name for field in fields(Options)} | {"presolve", "crossover", "callback"}
_WITH_POINT = (Status.OPTIMAL, Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED)


class Outcome(NamedTuple):
    """A result, and whether it `has_point`: an optimum, or where the solve was stopped.

    There is none with a certificate, after numerical trouble, or after an early stop.
    """

    result: Result
    has_point: bool
    is_feasible: bool


def present(vector: Array | None) -> Array:
    """A vector of a result that has a point."""
    assert vector is not None
    return vector


@boundary
def solve_matrix_model(
    model: Held, options: Mapping[str, Any], verbose: bool, log_file: PathLike | None = None
) -> Outcome:
    """Solve it once. The log is printed if `verbose`, and written to `log_file` if there is one."""

    def solve(checked: Options, log: SolveLog, callback: Callback | None) -> Result:
        return solve_with(model, checked, log, callback, is_for_python=True)

    return logged_solve(solve, options, verbose, log_file)


def logged_solve(
    solve: Callable[[Options, SolveLog, Callback | None], Result],
    options: Mapping[str, Any],
    verbose: bool,
    log_file: PathLike | None,
) -> Outcome:
    """Check a library's options, and call `solve` with them and with its log."""
    if options.get("sense") not in (None, "auto"):
        raise OptionError("the option 'sense' is for model files: set the sense in the model")
    keywords = dict(options)
    callback = keywords.pop("callback", None)
    checked = Options.checked(**keywords)
    with closing(SolveLog(verbose, log_file, checked)) as log:
        result = solve(checked, log, callback)
        objective = "" if result.objective is None else f", objective {result.objective:.12g}"
        log.write(f"{result.status}{objective}, {result.stats['iterations']:,} iterations")
    has_point = result.status in _WITH_POINT and result.objective is not None
    violation = result.stats["residuals"]["primal"]
    is_feasible = has_point and violation is not None and violation <= checked.primal_tolerance
    return Outcome(result, has_point, is_feasible)
