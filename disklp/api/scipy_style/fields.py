"""From a solve's result to SciPy's."""

import numpy as np
from scipy.optimize import OptimizeResult

from disklp.api.matrix_solving import present
from disklp.generated.matrix_model import MatrixModel
from disklp.results.result import Result
from ooc.budget import Array
from ooc.lp.solution import Status

# Each message begins as SciPy's does, since programs match on that.
_ENDINGS = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.INTERRUPTED: (1, "Interrupted."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.NUMERICAL_TROUBLE: (4, "Numerical difficulties encountered."),
}
_NO_BRANCHING = {"mip_node_count": 0, "mip_dual_bound": 0.0, "mip_gap": 0.0}  # SciPy's, for an LP


def optimize_result(model: MatrixModel, inequalities: int, result: Result) -> OptimizeResult:
    """SciPy's result for a solve. As from its HiGHS methods, only an optimum has a point."""
    code, message = _ENDINGS[result.status]
    optimum = result if result.status == Status.OPTIMAL else None
    sides = {
        name: OptimizeResult(residual=None, marginals=None)
        for name in ("ineqlin", "eqlin", "lower", "upper")
    }
    if optimum is not None:
        for name, (residual, marginals) in _sides(model, inequalities, optimum).items():
            sides[name].update(residual=residual, marginals=marginals)
    iterations, interior = result.stats["iterations"], result.stats["interior"]
    return OptimizeResult(
        x=None if optimum is None else optimum.x,
        fun=None if optimum is None else optimum.objective,
        slack=sides["ineqlin"].residual,
        con=sides["eqlin"].residual,
        **sides,
        status=code,
        success=code == 0,
        message=f"{message} (disklp: {result.message or result.status})",
        nit=iterations,
        crossover_nit=iterations - interior["iterations"] if interior else 0,
        **({} if optimum is None else _NO_BRANCHING),
    )


def _sides(model: MatrixModel, inequalities: int, result: Result) -> dict[str, tuple[Array, Array]]:
    """Residuals and marginals. A reduced cost belongs to the bound that its sign points at."""
    lower, upper, row_upper = map(np.asarray, (model.lower, model.upper, model.row_upper))
    x, duals, reduced = map(present, (result.x, result.row_duals, result.reduced_costs))
    residuals = row_upper - present(result.row_activities)
    return {
        "ineqlin": (residuals[:inequalities], duals[:inequalities]),
        "eqlin": (residuals[inequalities:], duals[inequalities:]),
        "lower": (x - lower, np.where((reduced > 0) & np.isfinite(lower), reduced, 0.0)),
        "upper": (upper - x, np.where((reduced < 0) & np.isfinite(upper), reduced, 0.0)),
    }
