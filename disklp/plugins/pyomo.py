"""disklp for Pyomo: importing this module makes `SolverFactory("disklp")` work.

That solver takes every keyword of `disklp.solve`: in `options`, or as a keyword itself.
"""

import logging
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import disklp
from disklp.api.matrix_solving import present, solve_matrix_model
from disklp.plugins._keywords import solution_option, translated
from disklp.plugins._libraries import importing
from disklp.results.result import Result
from ooc.budget import Array
from ooc.errors import InputError
from ooc.lp.solution import Status

with importing("pyomo"):
    from pyomo import opt
    from pyomo.core import SymbolMap, maximize, minimize
    from pyomo.core.base.block import BlockData
    from pyomo.core.base.PyomoModel import ModelSolutions

    from disklp.plugins._pyomo_model import LinearForm

try:
    from pyomo.contrib.solver.common.util import NoOptimalSolutionError
except ImportError:
    from pyomo.common.errors import PyomoException as NoOptimalSolutionError

__all__: list[str] = []

# The solver's status and the termination condition, as from `SolverFactory("highs")`.
_ENDINGS = {
    Status.OPTIMAL: ("ok", "optimal"),
    Status.INFEASIBLE: ("error", "infeasible"),
    Status.UNBOUNDED: ("error", "unbounded"),
    Status.TIME_LIMIT: ("aborted", "maxTimeLimit"),
    Status.ITERATION_LIMIT: ("aborted", "maxIterations"),
    Status.INTERRUPTED: ("aborted", "userInterrupt"),
    Status.NUMERICAL_TROUBLE: ("error", "solverFailure"),
}
# Pyomo's keywords about branching, starting values, and the files and programs of other solvers.
_IDLE = (
    "abs_gap",
    "auto_updates",
    "available",
    "executable",
    "file_determinism",
    "io_options",
    "keepfiles",
    "output_fixed_variable_bounds",
    "rel_gap",
    "save_results",
    "select",
    "skip_trivial_constraints",
    "solver_io",
    "suffixes",
    "symbolic_solver_labels",
    "timer",
    "use_signal_handling",
    "validate",
    "warmstart",
    "writer_config",
)
_RENAMED = {"timelimit": "time_limit", "working_dir": "scratch"}


class _NotOptimal(NoOptimalSolutionError, RuntimeError):
    """No optimum. Pyomo's solvers raise the first class from 6.9 on, and the second before."""


@opt.SolverFactory.register("disklp", doc="The LP solver that stays inside a memory budget")
class _Solver(opt.OptSolver):
    """The solver that `SolverFactory("disklp")` gives."""

    def __init__(
        self,
        options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,
        name: str = "disklp",
        **keywords: Any,
    ) -> None:
        settings = {**(options or {}), **(solver_options or {}), **_own(keywords)}
        super().__init__(type="disklp", name=name, options=settings)
        self._capabilities.linear = True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in disklp.__version__.split(".") if part.isdigit())

    def solve(
        self,
        model: Any,
        *,
        options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,
        options_string: str = "",
        **keywords: Any,
    ) -> Any:
        if not isinstance(model, BlockData):
            kind = f"{type(model).__module__}.{type(model).__name__}"
            raise InputError(f"the model is a {kind}: give a ConcreteModel or one of its blocks")
        if not model.is_constructed():
            raise InputError(f"model {model.name!r} is abstract: solve its create_instance()")
        settings = {
            **_own(self.options),
            **_own(options or {}),
            **_own(solver_options or {}),
            **_own(self._options_string_to_dict(options_string)),
            **_own(keywords),
        }
        tee, log_file = settings.pop("tee", False), settings.pop("logfile", None)
        loads, reports = settings.pop("load_solutions", True), settings.pop("report_timing", False)
        raises = settings.pop("raise_exception_on_nonoptimal_result", False)
        settings = solution_option(settings.pop("solnfile", None), "solnfile") | settings
        form = LinearForm(model)
        result, _, is_feasible = solve_matrix_model(form.model, settings, tee, log_file)
        if reports:
            print(f"{result.stats['seconds']['total']:12.2f} seconds required for solver")
        if raises and result.status != Status.OPTIMAL:
            raise _NotOptimal(
                f"disklp ended with the condition '{_ENDINGS[result.status][1]}': give "
                "raise_exception_on_nonoptimal_result=False to get the results all the same"
            )
        results = _results(model, form, result, is_feasible)
        if is_feasible:
            _add_solution(results, form, result)
        if loads:
            _load(results, model)
        return results


def _own(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return translated(keywords, _RENAMED, _IDLE)


def _results(model: Any, form: LinearForm, result: Result, is_feasible: bool) -> Any:
    results = opt.SolverResults()
    solver, problem, size = results.solver, results.problem, result.stats["model"]
    status, condition = _ENDINGS[result.status]
    solver.name = "disklp"
    solver.status = opt.SolverStatus[status]
    solver.termination_condition = opt.TerminationCondition[condition]
    solver.termination_message = result.message
    solver.wallclock_time = result.stats["seconds"]["total"]
    solver.statistics.black_box.number_of_iterations = result.stats["iterations"]
    problem.name = model.name
    problem.sense = maximize if form.model.maximize else minimize
    problem.number_of_objectives = len(form.objectives)
    problem.number_of_constraints = len(form.constraints)
    problem.number_of_variables = problem.number_of_continuous_variables = len(form.variables)
    problem.number_of_nonzeros = size["nonzeros"]
    problem.lower_bound, problem.upper_bound = -math.inf, math.inf
    if is_feasible and (result.status == Status.OPTIMAL or form.model.maximize):
        problem.lower_bound = result.objective
    if is_feasible and (result.status == Status.OPTIMAL or not form.model.maximize):
        problem.upper_bound = result.objective
    return results


def _add_solution(results: Any, form: LinearForm, result: Result) -> None:
    """Add the point to the results. Pyomo loads `Dual`, `Slack` and `Rc` into their suffixes."""
    solution, symbols = opt.Solution(), SymbolMap()
    optimal = result.status == Status.OPTIMAL
    solution.status = opt.SolutionStatus["optimal" if optimal else "stoppedByLimit"]
    solution.gap = 0.0 if optimal else None
    for objective in form.objectives:
        symbols.addSymbol(objective, "objective")
        solution.objective["objective"] = {"Value": result.objective}
    x, reduced_costs = present(result.x), present(result.reduced_costs)
    duals, slacks = present(result.row_duals), _slacks(form, present(result.row_activities))
    for at, variable in enumerate(form.variables):
        symbols.addSymbol(variable, f"x{at}")
        value, reduced = float(x[at]), float(reduced_costs[at])
        solution.variable[f"x{at}"] = {"Value": value, "Rc": reduced}
    for at, constraint in enumerate(form.constraints):
        symbols.addSymbol(constraint, f"c{at}")
        solution.constraint[f"c{at}"] = {"Dual": float(duals[at]), "Slack": float(slacks[at])}
    results.solution.insert(solution)
    results._smap = symbols  # where `load_from` looks for it


def _slacks(form: LinearForm, activities: Array) -> Array:
    """Bound minus body, as from Pyomo's Gurobi and CPLEX. Of a range's bounds, the farther one."""
    lower, upper = np.asarray(form.model.row_lower), np.asarray(form.model.row_upper)
    is_upper_farther = np.isfinite(upper) & (upper - activities > activities - lower)
    return np.where(np.isinf(lower) | is_upper_farther, upper, lower) - activities


def _load(results: Any, model: Any) -> None:
    if len(results.solution) == 0:
        logging.getLogger("pyomo.solvers").warning(
            "disklp ended with the condition '%s' and no solution: model '%s' keeps its old values",
            results.solver.termination_condition,
            model.name,
        )
        return
    solutions = getattr(model, "solutions", None)  # a block has none
    (solutions if isinstance(solutions, ModelSolutions) else ModelSolutions(model)).load_from(
        results
    )
    results.solution.clear()
