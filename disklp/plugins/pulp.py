"""disklp for PuLP: `problem.solve(DiskLP(core="1G"))`."""

import math
from typing import Any, Self

from disklp.api.kept_model import KeptModel, has_own_start
from disklp.api.matrix_solving import present
from disklp.generated.matrix_model import MatrixModel
from disklp.plugins._keywords import listed_options, translated
from disklp.plugins._libraries import importing, not_linear
from disklp.plugins._rows import Rows, Terms
from disklp.results.result import Result
from ooc.errors import InputError
from ooc.lp.solution import Status

with importing("pulp"):
    import pulp

__all__ = ["DiskLP"]

# The names of PuLP 4's `LpSolveStatus`, and of the earlier `LpStatus...` constants. Those have no
# word for a limit, and "Optimal" would be a false one.
_STATUSES = {
    Status.OPTIMAL: ("Optimal", "Optimal"),
    Status.INFEASIBLE: ("Infeasible", "Infeasible"),
    Status.UNBOUNDED: ("Unbounded", "Unbounded"),
    Status.TIME_LIMIT: ("TimeLimit", "NotSolved"),
    Status.ITERATION_LIMIT: ("IterationLimit", "NotSolved"),
    Status.INTERRUPTED: ("Interrupted", "NotSolved"),
    Status.NUMERICAL_TROUBLE: ("NumericalError", "Undefined"),
}
# PuLP's keywords about branching, and about the files and programs of other solvers.
_IDLE = (
    "cuts",
    "gapAbs",
    "gapRel",
    "keepFiles",
    "maxNodes",
    "path",
    "strong",
    "timeMode",
    "warmStart",
)
_RENAMED = {"timeLimit": "time_limit"}
_IS_PULP_4 = hasattr(pulp.LpSolver, "buildStats")


class _Refusal(InputError, pulp.PulpSolverError):
    """A refused model, as an error that callers of either library can catch."""


class _Resolver(KeptModel):
    """What a problem keeps for the `solver` that has solved it last."""

    def __init__(self, solver: Any = None) -> None:
        super().__init__()
        self.solver = solver
        self._columns: dict[int, int] = {}  # by a variable's hash

    def in_order(self, variables: list[Any]) -> list[Any]:
        """With the new ones last. Before 4, PuLP sorts them by name, which would shift columns."""
        ordered = sorted(variables, key=lambda each: self._columns.get(hash(each), math.inf))
        self._columns = {hash(variable): column for column, variable in enumerate(ordered)}
        return ordered


class DiskLP(pulp.LpSolver):
    """A PuLP solver. It leaves the `disklp.Result` in `problem.solverModel`.

    It takes every keyword of `disklp.solve`, beside those that PuLP's solvers share.
    `mip=False` asks for the relaxation of a model with integer variables, which is else refused.
    `problem.resolve()` goes on from the last solve, as does any solve by the same `DiskLP`.
    """

    name = "DiskLP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = False,
        timeLimit: float | None = None,
        options: Any = None,
        **keywords: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, options=options)
        self.optionsDict = {name: value for name, value in keywords.items() if value is not None}

    def available(self) -> bool:
        return True

    def copy(self) -> Self:
        return type(self)(self.mip, self.msg, self.timeLimit, self.options, **self.optionsDict)

    def actualSolve(self, lp: Any, **options: Any) -> Any:
        """Solve the problem, and return PuLP's status."""
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        variables = lp.variables()
        constraints = lp.constraints() if callable(lp.constraints) else [*lp.constraints.values()]
        _refuse_discrete(lp, variables if self.mip else [])
        given = {"timeLimit": self.timeLimit, **self.optionsDict, **options}
        settings = translated(listed_options(self.options), _RENAMED, _IDLE)
        settings |= translated(given, _RENAMED, _IDLE)
        if (megabytes := settings.pop("maxMemory", None)) is not None:
            settings.setdefault("core", f"{megabytes}M")
        log_file = settings.pop("logPath", None)
        resolver = self._resolver(lp, has_own_start(settings))
        variables = resolver.in_order(variables)
        model = _model(lp, variables, constraints)
        result, has_point, feasible = resolver.solve(model, settings, self.msg, log_file)
        lp.solverModel = result
        _assign(variables, constraints, result if has_point else None)
        name, earlier_name = _STATUSES[result.status]
        if _IS_PULP_4:
            return self.buildStats(lp, pulp.LpSolveStatus[name], feasible, start=start)
        status = getattr(pulp, f"LpStatus{earlier_name}")
        found = pulp.LpSolutionIntegerFeasible if feasible else pulp.LpSolutionNoSolutionFound
        is_verdict = status not in (pulp.LpStatusNotSolved, pulp.LpStatusUndefined)
        lp.assignStatus(status, None if is_verdict else found)
        return status

    def _resolver(self, lp: Any, starts_afresh: bool) -> _Resolver:
        """It lives and dies with the problem.

        Every PuLP's `resolve` comes to `actualSolve`. Setting `resolveOK` would get it to
        `actualResolve`, but would also outlast a change to a solver that cannot resolve.
        """
        resolver: _Resolver = getattr(lp, "_disklp_resolver", _Resolver())
        if starts_afresh or resolver.solver is not self:
            resolver.close()
            resolver = lp._disklp_resolver = _Resolver(self)
        return resolver


def _refuse_discrete(lp: Any, variables: list[Any]) -> None:
    for variable in variables:
        if variable.cat != pulp.LpContinuous:
            fact = f"variable {variable.name!r} is integer"
            raise _Refusal(not_linear(fact, "give DiskLP(mip=False) to solve the relaxation"))
    if lp.has_sos() if _IS_PULP_4 else lp.sos1 or lp.sos2:
        raise _Refusal(not_linear(f"problem {lp.name!r} has an SOS constraint"))


def _model(lp: Any, variables: list[Any], constraints: list[Any]) -> MatrixModel:
    # PuLP tells variables apart by their hashes: names may repeat, and == makes a constraint.
    columns = {hash(variable): column for column, variable in enumerate(variables)}

    def terms(expression: Any) -> Terms:
        return ((columns[hash(variable)], value) for variable, value in expression.items())

    rows = Rows()
    for constraint in constraints:
        rows.add(terms(constraint), (constraint.getLb(), constraint.getUb()))
    bounds = ((variable.lowBound, variable.upBound) for variable in variables)
    objective = lp.objective
    return rows.model(bounds, terms(objective), objective.constant, lp.sense == pulp.LpMaximize)


def _assign(variables: list[Any], constraints: list[Any], result: Result | None) -> None:
    """Put a result's point into the problem. Without one, an earlier solve's values are cleared."""
    if result is None:
        for blank in (math.nan, None):  # most of PuLP 4's setters ignore None
            for variable in variables:
                variable.varValue = variable.dj = blank
            for constraint in constraints:
                constraint.pi = constraint.slack = blank
        return
    x, reduced_costs = present(result.x), present(result.reduced_costs)
    activities, duals = present(result.row_activities), present(result.row_duals)
    for variable, value, reduced in zip(variables, x, reduced_costs, strict=True):
        variable.varValue, variable.dj = float(value), float(reduced)
    for row, activity, dual in zip(constraints, activities, duals, strict=True):
        excess = float(activity) + row.constant
        row.pi, row.slack = float(dual), -excess if row.sense == pulp.LpConstraintLE else excess
