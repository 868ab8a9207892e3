"""disklp for linopy: `solve(model, core="1G")`."""

from typing import Any

import numpy as np

from disklp.api.matrix_solving import solve_matrix_model
from disklp.plugins._keywords import solution_option, translated
from disklp.plugins._libraries import importing, not_linear
from ooc.budget import Array
from ooc.errors import InputError, OptionError
from ooc.lp.solution import Status

with importing("linopy"):
    import linopy
    from linopy import constants

    from disklp.plugins._linopy_model import matrix_model, without_gaps

__all__ = ["reduced_costs", "solve"]

if not hasattr(linopy.Model, "assign_result"):
    raise ImportError(
        f"disklp.plugins.linopy needs linopy 0.8 or later, not {linopy.__version__}: "
        "pip install --upgrade linopy"
    )

_CONDITIONS = {
    Status.OPTIMAL: "optimal",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.TIME_LIMIT: "time_limit",
    Status.ITERATION_LIMIT: "iteration_limit",
    Status.INTERRUPTED: "user_interrupt",
    Status.NUMERICAL_TROUBLE: "internal_solver_error",
}
# linopy's keywords about integers, and about the files and programs of other solvers.
_IDLE = (
    "env",
    "explicit_coordinate_names",
    "io_api",
    "progress",
    "reformulate_sos",
    "sanitize_infinities",
    "set_names",
    "slice_size",
)
_RENAMED = {"basis_fn": "write_basis", "warmstart_fn": "read_basis"}


def solve(model: linopy.Model, **options: Any) -> tuple[str, str]:
    """Solve a linopy model, with the keywords of `model.solve()` and those of `disklp.solve`.

    Returns linopy's status and termination condition, and leaves the solution in the model.
    """
    options = translated(
        {**(options.pop("solver_options", None) or {}), **options}, _RENAMED, _IDLE
    )
    if options.pop("solver_name", "disklp") != "disklp" or "remote" in options:
        raise OptionError("solver_name and remote choose another solver: call model.solve for that")
    if options.pop("mock_solve", False):
        return model.solve(mock_solve=True, sanitize_zeros=False, sanitize_infinities=False)
    _refuse_nonlinear(model)
    problem_file, solution_file = options.pop("problem_fn", None), options.pop("solution_fn", None)
    if options.pop("keep_files", False):
        options = solution_option(solution_file, "solution_fn") | options
        if problem_file is not None:
            model.to_file(problem_file)
    matrices = model.matrices
    log_file = options.pop("log_fn", None)
    arrays = matrix_model(model, matrices, options.pop("sanitize_zeros", True))
    result, point = solve_matrix_model(arrays, options, False, log_file)
    status = constants.Status.from_termination_condition(_CONDITIONS[result.status])
    status.legacy_status = result.message
    x, duals = _by_label(model.variables), _by_label(model.constraints)
    if point is not None:
        x[matrices.vlabels], duals[matrices.clabels] = point.x, point.row_duals[: len(matrices.b)]
        duals[matrices.clabels[np.isinf(matrices.b)]] = np.nan  # linopy masks a row with no limit
    solution = constants.Solution(x, duals, np.nan if point is None else point.objective)
    model.solver = None  # lest an earlier solver answer for this solve
    model.reset_solution()
    return model.assign_result(constants.Result(status, solution, solver_name="disklp"))


def reduced_costs(model: linopy.Model) -> dict[str, Any]:
    """A solved model's reduced costs, c - A'y: by variable name, an array like its `solution`.

    linopy has no place of its own for them.
    """
    if model.status != "ok":
        raise InputError(f"the model's status is {model.status!r}: it has no reduced costs")
    reduced = np.zeros_like(_by_label(model.variables))
    objective, index = model.objective.expression, model.variables.label_index
    labels, costs = np.ravel(objective.vars), np.ravel(objective.coeffs)
    np.add.at(reduced, labels[labels != -1], costs[labels != -1])
    for _, constraint in model.constraints.items():
        matrix, rows = constraint.to_matrix(index)  # in the user's units, unlike `matrices.A`
        duals = np.nan_to_num(np.ravel(constraint.dual)[rows - constraint.range[0]])
        reduced[index.vlabels] -= without_gaps(matrix).T @ duals
    return {
        name: variable.labels.copy(data=reduced[variable.labels.values])
        .where(variable.labels != -1)
        .rename("reduced_cost")
        .drop_attrs()
        for name, variable in model.variables.items()
    }


def _refuse_nonlinear(model: linopy.Model) -> None:
    for kind, names in (
        ("variable {!r} is integer", model.integers),
        ("variable {!r} is binary, and so integer", model.binaries),
        ("variable {!r} is semi-continuous", model.semi_continuous),
        ("variable {!r} has an SOS constraint", model.variables.sos),
        ("constraint {!r} is an indicator constraint", model.indicator_constraints),
    ):
        for name in names:
            raise InputError(not_linear(kind.format(name)))
    if model.is_quadratic:
        raise InputError(not_linear("the objective is quadratic"))


def _by_label(container: Any) -> Array:
    """NaN for every label of the variables or the constraints, the masked ones too."""
    return np.full(max((item.range[1] for _, item in container.items()), default=0), np.nan)
