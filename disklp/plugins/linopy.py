"""disklp for linopy and PyPSA: `register()`, then `solver_name="disklp"`."""

import os
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from disklp.analysis.conflicts import Conflict
from disklp.api.matrix_solving import solve_matrix_model
from disklp.api.model import Model
from disklp.common.keywords import boundary
from disklp.common.options import Options
from disklp.generated.sliced_model import SlicedModel
from disklp.io.basis import Basis
from disklp.pipeline.outputs import check_outputs, refuse_sharing
from disklp.plugins._keywords import solution_option, translated
from disklp.plugins._libraries import importing, not_linear
from disklp.plugins._linopy_basis import basis_by_labels
from ooc.budget import Array
from ooc.errors import BudgetError, InputError, OptionError
from ooc.lp.solution import Status

with importing("linopy"):
    import linopy
    from linopy import constants

    from disklp.plugins._linopy_model import LinearForm, without_gaps
    from disklp.plugins._linopy_patch import NAME, LastSolve, patch

__all__ = ["conflict", "reduced_costs", "register", "solve"]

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
_NOT_FOR_A_CONFLICT = ("callback", "read_basis")


def register() -> None:
    """Make `solver_name="disklp"` work in linopy's `model.solve` and PyPSA's `network.optimize`.

    It wraps `solve` and `compute_infeasibilities` of `linopy.Model`, and `optimize` if PyPSA is
    installed. Other solvers work as before, and a second call changes nothing. A linopy that it
    does not fit is an ImportError.
    """
    patch(solve, _conflicting_labels)


def solve(model: linopy.Model, **options: Any) -> tuple[str, str]:
    """Solve a linopy model, with the keywords of `model.solve()` and those of `disklp.solve`.

    Returns linopy's status and termination condition, and leaves the solution in the model.
    """
    options = translated(
        {**(options.pop("solver_options", None) or {}), **options}, _RENAMED, _IDLE
    )
    if options.pop("solver_name", NAME) != NAME or "remote" in options:
        raise OptionError("solver_name and remote choose another solver: call model.solve for that")
    if options.pop("mock_solve", False):
        return model.solve(mock_solve=True, sanitize_zeros=False, sanitize_infinities=False)
    _refuse_nonlinear(model)
    problem_file, solution_file = options.pop("problem_fn", None), options.pop("solution_fn", None)
    if options.pop("keep_files", False):
        options = solution_option(solution_file, "solution_fn") | options
        if problem_file is not None:
            model.to_file(problem_file)
    log_file, verbose = options.pop("log_fn", None), options.pop("log_to_console", False)
    sanitizes = options.pop("sanitize_zeros", True)
    form = LinearForm(model, sanitizes)
    if isinstance(options.get("read_basis"), str | os.PathLike):
        options["read_basis"] = _start(form.model, options, log_file)
    result, has_point, _ = solve_matrix_model(form.model, options, verbose, log_file)
    status = constants.Status.from_termination_condition(_CONDITIONS[result.status])
    status.legacy_status = result.message
    x, duals = _by_label(model.variables), _by_label(model.constraints)
    if has_point:
        x[form.model.columns.labels], duals[form.model.row_labels] = result.x, result.row_duals
        for labels in form.unlimited:  # linopy masks such rows
            duals[labels] = np.nan
    solution = constants.Solution(x, duals, result.objective if has_point else np.nan)
    lasting = {name: value for name, value in options.items() if name not in _NOT_FOR_A_CONFLICT}
    basis = result.basis if result.status == Status.INFEASIBLE else None
    model.solver = LastSolve(lasting, sanitizes, basis)
    model.reset_solution()
    return model.assign_result(constants.Result(status, solution, solver_name=NAME))


def conflict(model: linopy.Model, **options: Any) -> Conflict:
    """An irreducible infeasible subset of a model's constraints and of its variables' bounds.

    A row's name is `c` and its label, and a column's `x` and its label. `options` are those of
    `disklp.Model.conflict`, over the ones that disklp has last solved the model with.
    """
    _refuse_nonlinear(model)
    last = model.solver if isinstance(model.solver, LastSolve) else LastSolve({}, True, None)
    sliced, basis = LinearForm(model, last.sanitizes).model, last.basis
    with Model(sliced, **last.options | options) as opened:
        if basis is not None and (len(basis.rows), len(basis.columns)) == opened.shape:
            with suppress(BudgetError):  # a start needs more than a solve from nothing
                return opened.conflict(read_basis=basis, method="auto", crossover=True)
        return opened.conflict()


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


def _conflicting_labels(model: linopy.Model, **options: Any) -> list[int]:
    """What `compute_infeasibilities` returns. It has no place for bounds, or for a doubt."""
    found = conflict(model, **options)
    if not found.irreducible:
        warnings.warn("the conflict may be reducible: its search has not finished", stacklevel=3)
    if not len(found.rows):
        warnings.warn(f"no constraint is at fault: there is {found}", stacklevel=3)
    return sorted(int(name[1:]) for name in found.row_names)


@boundary
def _start(model: SlicedModel, options: dict[str, Any], log_file: Any) -> Basis:
    """The basis in the file `read_basis`, which no other output than a basis may replace."""
    checked = Options.checked(**{k: v for k, v in options.items() if k != "callback"})
    check_outputs(model, checked)
    if isinstance(log_file, str | os.PathLike):
        refuse_sharing(log_file, "the log", checked)
    return basis_by_labels(checked.read_basis, model.columns.labels, model.row_labels)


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
