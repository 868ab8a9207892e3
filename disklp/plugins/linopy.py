"""disklp for linopy: `solve(model, core="1G")`."""

from typing import Any

import numpy as np
from scipy import sparse

from disklp.matrix_model import MatrixModel
from disklp.matrix_solving import solve_matrix_model
from disklp.plugins._libraries import importing, not_linear
from ooc.budget import Array
from ooc.errors import InputError
from simplex.answer import Status

with importing("linopy"):
    import linopy
    from linopy import constants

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


def solve(model: linopy.Model, **options: Any) -> tuple[str, str]:
    """Do as `model.solve()` does, with every keyword of `disklp.solve`.

    Returns linopy's status and termination condition, and leaves the answer in the model.
    """
    _refuse_nonlinear(model)
    model.constraints.sanitize_zeros()
    model.constraints.sanitize_infinities()
    matrices = model.matrices
    result, point = solve_matrix_model(_model(matrices, model.sense), options, verbose=False)
    status = constants.Status.from_termination_condition(_CONDITIONS[result.status])
    status.legacy_status = result.message
    x, duals = _by_label(model.variables), _by_label(model.constraints)
    if point is not None:
        x[matrices.vlabels], duals[matrices.clabels] = point.x, point.row_duals
    solution = constants.Solution(x, duals, np.nan if point is None else point.objective)
    model.solver = None  # lest an earlier solver answer for this solve
    model.reset_solution()
    return model.assign_result(constants.Result(status, solution, solver_name="disklp"))


def reduced_costs(model: linopy.Model) -> dict[str, Any]:
    """c - A'y of a solved model: for each variable's name, an array like its `solution`.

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
        reduced[index.vlabels] -= matrix.T @ np.ravel(constraint.dual)[rows - constraint.range[0]]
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


def _model(matrices: Any, sense: str) -> MatrixModel:
    matrix = sparse.csr_array((0, len(matrices.vlabels))) if matrices.A is None else matrices.A
    row_lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
    row_upper = np.where(matrices.sense == ">", np.inf, matrices.b)
    bounds = matrices.lb, matrices.ub
    return MatrixModel(matrices.c, matrix, row_lower, row_upper, *bounds, sense == "max")


def _by_label(container: Any) -> Array:
    """NaN for every label of the variables or the constraints, the masked ones too."""
    return np.full(max((item.range[1] for _, item in container.items()), default=0), np.nan)
