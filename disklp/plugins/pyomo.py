"""disklp for Pyomo: importing this module makes `SolverFactory("disklp")` work."""

import logging
import math
from collections.abc import Mapping
from typing import Any

import disklp
from disklp.matrix_solving import Point, solve_matrix_model
from disklp.plugins._libraries import importing
from disklp.result import Result
from ooc.errors import InputError
from simplex.answer import Status

with importing("pyomo"):
    from pyomo import opt
    from pyomo.core import SymbolMap, maximize, minimize
    from pyomo.core.base.block import BlockData
    from pyomo.core.base.PyomoModel import ModelSolutions

    from disklp.plugins._pyomo_model import LinearForm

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
# Pyomo's keywords about the text files of other solvers, and about starting from values.
_IDLE = (
    "keepfiles",
    "report_timing",
    "solver_io",
    "suffixes",
    "symbolic_solver_labels",
    "warmstart",
)


@opt.SolverFactory.register("disklp", doc="The LP solver that stays inside a memory budget")
class _Solver(opt.OptSolver):
    """Takes every keyword of `disklp.solve`: in `options`, or as a keyword itself."""

    def __init__(self, options: Mapping[str, Any] | None = None, **keywords: Any) -> None:
        super().__init__(type="disklp", options={**(options or {}), **_own(keywords)})
        self._capabilities.linear = True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in disklp.__version__.split(".") if part.isdigit())

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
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
            **self.options,
            **(options or {}),
            **(solver_options or {}),
            **self._options_string_to_dict(options_string),
            **_own({"time_limit": timelimit, **keywords}),
        }
        form = LinearForm(model)
        result, point = solve_matrix_model(form.model, settings, tee)
        feasible = point if point is not None and point.feasible else None
        results = _results(model, form, result, feasible)
        if feasible is not None:
            _add_solution(results, form, result, feasible)
        if load_solutions:
            _load(results, model)
        return results


def _own(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keywords.items() if key not in _IDLE and value is not None}


def _results(model: Any, form: LinearForm, result: Result, point: Point | None) -> Any:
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
    if point is not None and (result.status == Status.OPTIMAL or form.model.maximize):
        problem.lower_bound = point.objective
    if point is not None and (result.status == Status.OPTIMAL or not form.model.maximize):
        problem.upper_bound = point.objective
    return results


def _add_solution(results: Any, form: LinearForm, result: Result, point: Point) -> None:
    """Pyomo loads `Dual` and `Rc` into the import suffixes of those names."""
    solution, symbols = opt.Solution(), SymbolMap()
    optimal = result.status == Status.OPTIMAL
    solution.status = opt.SolutionStatus["optimal" if optimal else "stoppedByLimit"]
    solution.gap = 0.0 if optimal else None
    for objective in form.objectives:
        symbols.addSymbol(objective, "objective")
        solution.objective["objective"] = {"Value": point.objective}
    for at, variable in enumerate(form.variables):
        symbols.addSymbol(variable, f"x{at}")
        value, reduced = float(point.x[at]), float(point.reduced_costs[at])
        solution.variable[f"x{at}"] = {"Value": value, "Rc": reduced}
    for at, constraint in enumerate(form.constraints):
        symbols.addSymbol(constraint, f"c{at}")
        solution.constraint[f"c{at}"] = {"Dual": float(point.row_duals[at])}
    results.solution.insert(solution)
    results._smap = symbols  # where `load_from` looks for it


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
