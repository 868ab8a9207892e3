"""From a Pyomo block to a model's arrays."""

from typing import Any

from pyomo.core import Block, Constraint, Objective, Suffix, Var, maximize
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from disklp.plugins._libraries import not_linear
from disklp.plugins._rows import Rows
from ooc.errors import InputError

_UNDERSTOOD = (Block, Constraint, Objective, Suffix)  # of the kinds that can be active


class LinearForm:
    """A Pyomo block as a `model`, whose rows are `constraints` and columns `variables`.

    Those are the active constraints, and the variables in use that are not fixed.
    """

    def __init__(self, block: Any) -> None:
        _refuse_other_kinds(block)
        self.variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self.constraints = list(block.component_data_objects(Constraint, active=True))
        self.objectives = list(block.component_data_objects(Objective, active=True))
        if len(self.objectives) > 1:
            first, second = (objective.name for objective in self.objectives[:2])
            raise InputError(f"objectives {first!r} and {second!r} are both active: deactivate one")
        costs: list[tuple[int, float]] = []
        offset, maximizes = 0.0, False
        for objective in self.objectives:
            costs, offset = self._linear(objective.expr, objective, "objective")
            maximizes = bool(objective.sense == maximize)
        rows = Rows()
        for constraint in self.constraints:
            terms, constant = self._linear(constraint.body, constraint, "constraint")
            rows.add(terms, (constraint.lb, constraint.ub), constant)
        bounds = (variable.bounds for variable in self.variables)
        self.model = rows.model(bounds, costs, offset, maximizes)

    def _linear(
        self, expression: Any, owner: Any, kind: str
    ) -> tuple[list[tuple[int, float]], float]:
        """The terms and the constant of a linear expression."""
        form = generate_standard_repn(expression, quadratic=True)
        if not form.is_linear():
            degree = "quadratic" if form.is_quadratic() else "nonlinear"
            raise InputError(not_linear(f"{kind} {owner.name!r} is {degree}"))
        columns = map(self._column, form.linear_vars)
        return list(zip(columns, form.linear_coefs, strict=True)), float(form.constant)

    def _column(self, variable: Any) -> int:
        column = self._columns.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            if variable.ctype is not Var:
                fact = f"{variable.name!r} is a {variable.ctype.__name__}"
                raise InputError(not_linear(fact, "transform the model first"))
            if not variable.is_continuous():
                fact = f"variable {variable.name!r} is integer or discrete"
                remedy = "apply 'core.relax_integer_vars' to solve the relaxation"
                raise InputError(not_linear(fact, remedy))
            self.variables.append(variable)
        return column


def _refuse_other_kinds(block: Any) -> None:
    """Refuse SOS, disjunctions, logic and the like, which would else be left out in silence."""
    kinds = block.collect_ctypes(active=True) - set(_UNDERSTOOD)
    for kind in sorted(kinds, key=lambda kind: kind.__name__):
        if issubclass(kind, ActiveComponent):
            for component in block.component_data_objects(kind, active=True):
                fact = f"{component.name!r} is an active {kind.__name__}"
                raise InputError(not_linear(fact, "transform it, or use a solver that takes it"))
