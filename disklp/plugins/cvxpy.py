"""disklp for CVXPY: `problem.solve(solver=DiskLP(), core="1G")`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from disklp.api.kept_model import KeptModel
from disklp.api.matrix_solving import Outcome, present, solve_matrix_model
from disklp.generated.matrix_model import MatrixModel
from disklp.plugins._libraries import importing, not_linear
from ooc.budget import Array
from ooc.errors import InputError
from ooc.lp.solution import Status

with importing("cvxpy"):
    from cvxpy import settings
    from cvxpy.error import SolverError
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

__all__ = ["DiskLP"]

_STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.INTERRUPTED: settings.USER_LIMIT,
    Status.NUMERICAL_TROUBLE: settings.SOLVER_ERROR,
}
_CVXPYS_OPTIONS = ("use_quad_obj",)  # it reads them, and hands them on all the same
_SHAPE = "disklp_shape"  # of A, in the inverse data


class _Refusal(InputError, SolverError):
    """A refused model, as an error that callers of either library can catch."""


class DiskLP(ConicSolver):
    """A CVXPY solver. It leaves the `disklp.Result` in `problem.solver_stats.extra_stats`.

    It takes every keyword of `disklp.solve`, here or in `problem.solve`, which prevails.
    Give `method` here: `problem.solve` has a keyword of that name.
    A problem's next solve goes on from its last one, unless it is given `warm_start=False`.
    """

    MIP_CAPABLE = False
    BOUNDED_VARIABLES = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a problem's compiled form and its cache only while the solver is equal."""
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "DISKLP"

    def import_solver(self) -> None:
        """Import nothing: the solver came with this module."""

    def cite(self, data: Any) -> str:
        return "@misc{disklp,\n  title = {disklp: linear programming inside a memory budget}\n}"

    def can_solve(self, problem_form: Any) -> bool:
        """True for a linear program. Else it raises the reason, which CVXPY would leave out."""
        if super().can_solve(problem_form):
            return True
        if problem_form.is_mixed_integer():
            raise _Refusal(not_linear("the problem has an integer variable"))
        cones = set(problem_form.cones(quad_obj=False)) - set(self.SUPPORTED_CONSTRAINTS)
        names = ", ".join(sorted(cone.__name__ for cone in cones))
        raise _Refusal(not_linear(f"the problem has a quadratic or other nonlinear term ({names})"))

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any] | None,
        solver_cache: Any = None,
    ) -> Outcome:
        """Solve Ax + s = b, with s zero in the first rows and nonnegative below."""
        sides = data[settings.B]
        row_lower = np.where(np.arange(len(sides)) < data[self.DIMS].zero, sides, -np.inf)
        lower, upper = data[settings.LOWER_BOUNDS], data[settings.UPPER_BOUNDS]
        bounds = -np.inf if lower is None else lower, np.inf if upper is None else upper
        model = MatrixModel(data[settings.C], data[settings.A], row_lower, sides, *bounds)
        options = {**self._options, **(solver_opts or {})}
        for name in _CVXPYS_OPTIONS:
            options.pop(name, None)
        if warm_start and solver_cache is not None:
            kept: KeptModel = solver_cache.setdefault(self.name(), KeptModel())
            return kept.solve(model, options, verbose)
        if solver_cache and self.name() in solver_cache:
            solver_cache.pop(self.name()).close()
        return solve_matrix_model(model, options, verbose)

    def invert(self, solution: Outcome, inverse_data: Any) -> Any:
        """CVXPY's solution, from disklp's result."""
        result = solution.result
        status = _STATUSES[result.status]
        figures = {
            settings.SOLVE_TIME: result.stats["seconds"]["total"],
            settings.NUM_ITERS: result.stats["iterations"],
            settings.EXTRA_STATS: result,
        }
        if status not in settings.SOLUTION_PRESENT:
            failure = failure_solution(status, figures)
            if result.status == Status.INFEASIBLE and result.row_duals is not None:
                failure.dual_vars = self._duals(result.row_duals, inverse_data)
            return failure
        if result.objective is None:  # CVXPY's one status for a limit must come with values
            size = inverse_data[_SHAPE]
            x, duals, objective = np.full(size[1], np.nan), np.full(size[0], np.nan), np.nan
        else:
            x, duals, objective = present(result.x), present(result.row_duals), result.objective
        primal, dual = {inverse_data[self.VAR_ID]: x}, self._duals(duals, inverse_data)
        return Solution(status, objective + inverse_data[settings.OFFSET], primal, dual, figures)

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse_data = super().apply(problem)
        # Not every CVXPY passes the bounds on. Parameters are applied to its formatted copy alone.
        formatted = data[settings.PARAM_PROB]
        data[settings.LOWER_BOUNDS] = formatted.lower_bounds
        data[settings.UPPER_BOUNDS] = formatted.upper_bounds
        inverse_data[_SHAPE] = data[settings.A].shape
        return data, inverse_data

    def _duals(self, row_duals: Array, inverse_data: Any) -> dict[int, Any]:
        """The duals as CVXPY's multipliers, those of the Lagrangian c·x + y·(Ax - b)."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return get_dual_values(0.0 - row_duals, extract_dual_value, constraints)
