"""Solving a `MatrixModel`, for callers that also want row activities and reduced costs."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from disklp.api.solve_log import SolveLog
from disklp.common.keywords import boundary
from disklp.common.options import Options
from disklp.generated.matrix_model import MatrixModel
from disklp.pipeline.open_model import solve_with
from disklp.results.result import Result
from ooc.budget import Array
from ooc.errors import OptionError
from ooc.io.opening import PathLike
from ooc.lp.solution import BasisStatus, Status

SOLVE_KEYWORDS = {field.name for field in fields(Options)} | {"presolve", "crossover", "callback"}
_STOPS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED)


@dataclass(frozen=True)
class Point:
    """An optimum, or where a solve was stopped. Duals are in the model's own sense."""

    x: Array
    activities: Array
    row_duals: Array
    reduced_costs: Array
    objective: float
    feasible: bool


@boundary
def solve_matrix_model(
    model: MatrixModel, options: Mapping[str, Any], verbose: bool, log_file: PathLike | None = None
) -> tuple[Result, Point | None]:
    """Solve a model held in memory, and give its result and its point.

    There is no point with a certificate, after numerical trouble, or after an early stop.
    The solve's log is printed if `verbose`, and written to `log_file` if there is one.
    """
    if options.get("sense") not in (None, "auto"):
        raise OptionError("the option 'sense' is for model files: set the sense in the model")
    keywords = dict(options)
    callback = keywords.pop("callback", None)
    checked = Options.checked(**keywords)
    with closing(SolveLog(verbose, log_file, checked)) as log:
        result = solve_with(model, checked, log, callback, is_for_python=True)
        objective = "" if result.objective is None else f", objective {result.objective:.12g}"
        log.write(f"{result.status}{objective}, {result.stats['iterations']:,} iterations")
    return result, _point(model, result, checked.primal_tolerance)


def _point(model: MatrixModel, result: Result, tolerance: float) -> Point | None:
    if result.status not in (Status.OPTIMAL, *_STOPS) or result.objective is None:
        return None
    x, duals = result.x, result.row_duals
    assert x is not None and duals is not None
    reduced_costs = np.asarray(model.cost, np.float64) - model.matrix.T @ duals
    if result.status == Status.OPTIMAL and result.basis is not None:
        reduced_costs[result.basis.columns == BasisStatus.BASIC] = 0.0  # they hold only rounding
    violation = result.stats["residuals"]["primal"]
    feasible = violation is not None and violation <= tolerance
    return Point(x, model.matrix @ x, duals, reduced_costs, result.objective, feasible)
