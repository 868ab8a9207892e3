"""The primal simplex in decimal numbers. Phase 1 minimizes the sum of infeasibilities."""

import decimal
import random
from decimal import Decimal

from ooc.lp.residue import RESIDUE
from ooc.lp.solution import BasisStatus, Solution, Status
from ooc.lp.source import ColumnSource
from simplex.precise.allowance import Allowance, AllowanceSpent
from simplex.precise.factor import DecimalLU
from simplex.precise.numbers import CONTEXT, INFINITY, ONE, TINY, ZERO, number, product
from simplex.precise.solution import PreciseSolution
from simplex.precise.variables import Variable, Variables

# Bounds move outwards by random amounts of this size, so that no step is degenerate. It is far
# below any difference that doubles can make, and far above the rounding here.
_PERTURBATION = Decimal("1e-60")
# A ray that gains less than this share of its terms comes from the rounding of the data. So
# does one with no cost above the second number, if the model has larger ones.
_LEAST_RAY_GAIN, _RESIDUE = Decimal("1e-13"), number(RESIDUE)
# Of a reduced cost's terms: a few times what rounding the duals to doubles can change it by.
_MARGIN = Decimal("1e-15")
# For each variable. With exact numbers no basis comes back, and a few are enough.
_MOST_ITERATIONS = 20


class PreciseSimplex:
    """The decimal simplex. It starts from any solution's basis, if the bounds do not cross.

    With `literal`, it keeps the coefficients that are residue. Every step may raise AllowanceSpent.
    """

    def __init__(
        self, source: ColumnSource, start: Solution, allowance: Allowance, literal: bool = False
    ) -> None:
        self.iterations = 0
        self._shape = source.shape
        self._allowance = allowance
        self._random = random.Random(0)
        self._y: list[Decimal] = []
        self._ray: dict[Variable, Decimal] = {}
        with decimal.localcontext(CONTEXT):
            self._variables = Variables(source, start, allowance, literal)
            self._basis = [variable for variable in self._variables.held if variable.basic]
            self._factorize()

    @property
    def passes(self) -> int:
        return self._variables.passes

    @property
    def has_left_out_residue(self) -> bool:
        return self._variables.has_left_out

    def reload_row_bounds(self) -> None:
        with decimal.localcontext(CONTEXT):
            variables = self._variables
            for row, bounds in zip(variables.held, variables.row_bounds(), strict=False):
                row.set_bounds(bounds, ZERO)

    def start_afresh(self) -> None:
        """Go to the basis of the rows, with every column as near to zero as it can be."""
        with decimal.localcontext(CONTEXT):
            for variable in self._variables.held:
                variable.make_nonbasic(BasisStatus.FREE)
            self._basis = []
            self._factorize()

    def nudge_costs(self) -> None:
        """After an optimum, shift the cost of each column at a bound a little in favour of leaving.

        If it stays all the same, its true reduced cost keeps its sign when the duals are rounded.
        """
        with decimal.localcontext(CONTEXT):
            for column in self._variables.held[self._variables.rows :]:
                sign = (column.value - column.lower < TINY) - (column.upper - column.value < TINY)
                terms = sum(abs(entry * self._y[i]) for i, entry in column.entries)
                column.cost -= sign * _MARGIN * terms

    def solve(self, small_duals: bool) -> PreciseSolution:
        """Solve. With `small_duals` every bound is perturbed, not only those of basic variables.

        That takes more iterations, and ends at the optimal basis with about the smallest duals.
        """
        with decimal.localcontext(CONTEXT):
            for variable in self._variables.held if small_duals else self._basis:
                self._perturb(variable)
            self._compute_values()
            status = self._iterate()
            for variable in self._variables.held:
                variable.set_bounds(variable.bounds, ZERO)
            self._compute_values()
            budget = self._allowance.budget
            return PreciseSolution(status, self._variables, self._y, self._ray, self._shape, budget)

    def miss(self) -> float:
        """The share by which the rows' bounds must widen to admit an infeasible final point."""
        with decimal.localcontext(CONTEXT):
            margin = sum(max(v.lower - v.value, v.value - v.upper, ZERO) for v in self._basis)
            rows = zip(self._variables.held, self._y, strict=False)
            give = sum(abs(y) * (1 + abs(row.bounds[y < 0])) for row, y in rows if y)
            return float(margin / give) if give else float("inf")

    def _iterate(self) -> Status:
        rejected: set[Variable] = set()  # their rays have gained nothing, from this basis
        self._ray = {}
        first = self.iterations
        while self.iterations - first < _MOST_ITERATIONS * (len(self._variables.held) + 50):
            sides = [_side(variable) for variable in self._basis]
            phase = 1 if any(sides) else 2
            costs = list(map(Decimal, sides)) if phase == 1 else [v.cost for v in self._basis]
            self._y = self._factor.solve_transposed(costs)
            entering, sign = self._price(phase, rejected)
            if entering is None:
                if self._variables.bring_in(self._y, phase):
                    continue
                return Status.OPTIMAL if phase == 2 else Status.INFEASIBLE
            column = self._pivot_column(entering)
            step, position = self._ratio_test(entering, sign, column, sides)
            if step < INFINITY:
                self._move(entering, sign * step, column, position)
                rejected.clear()
            elif self._is_gainful_ray(entering, sign, column):
                return Status.UNBOUNDED
            else:
                rejected.add(entering)
        raise AllowanceSpent("the model's numbers span more digits than it has")

    def _price(self, phase: int, rejected: set[Variable]) -> tuple[Variable | None, int]:
        """The variable that gains most for the size of its column, and the sign of its move."""
        self._allowance.spend(self._variables.size // 2)
        best, sign, most = None, 0, ZERO
        for variable in self._variables.held:
            if variable.basic or variable.lower == variable.upper or variable in rejected:
                continue
            reduced = (variable.cost if phase == 2 else ZERO) - product(variable.entries, self._y)
            if gain := variable.gain(reduced):
                gain /= max((abs(entry) for _, entry in variable.entries), default=ONE)
                if gain > most:
                    best, sign, most = variable, -1 if reduced > 0 else 1, gain
        return best, sign

    def _pivot_column(self, variable: Variable) -> list[Decimal]:
        column = [ZERO] * self._variables.rows
        for i, entry in variable.entries:
            column[i] = entry
        return self._factor.solve(column)

    def _ratio_test(
        self, entering: Variable, sign: int, column: list[Decimal], sides: list[int]
    ) -> tuple[Decimal, int | None]:
        """The step to the first bound that is met, and its position in the basis if it has one."""
        step = abs((entering.upper if sign > 0 else entering.lower) - entering.value)
        position = None
        for k, (variable, entry, side) in enumerate(zip(self._basis, column, sides, strict=True)):
            if not entry or side * sign * entry < 0:
                continue
            bound = variable.upper if (side or -sign * entry) > 0 else variable.lower
            if (ratio := (variable.value - bound) / (sign * entry)) < step:
                step, position = ratio, k
        return step, position

    def _move(
        self, entering: Variable, step: Decimal, column: list[Decimal], position: int | None
    ) -> None:
        self._allowance.spend_iteration()
        self.iterations += 1
        for variable, entry in zip(self._basis, column, strict=True):
            if entry:
                variable.value -= step * entry
        entering.value += step
        leaving = entering if position is None else self._basis[position]
        at_lower = leaving.value - leaving.lower < leaving.upper - leaving.value
        leaving.value, leaving.basic = leaving.lower if at_lower else leaving.upper, False
        if position is None:
            return
        self._basis[position], entering.basic = entering, True
        self._perturb(entering)
        self._factor.replace(position, column)
        if self._factor.needs_reinversion:
            self._factorize()
            self._compute_values()

    def _is_gainful_ray(self, entering: Variable, sign: int, column: list[Decimal]) -> bool:
        ray = {v: -sign * entry for v, entry in zip(self._basis, column, strict=True) if entry}
        ray[entering] = Decimal(sign)
        terms = [variable.cost * rate for variable, rate in ray.items()]
        dearest, anywhere = (max(abs(v.cost) for v in each) for each in (ray, self._variables.held))
        gains = -sum(terms) > _LEAST_RAY_GAIN * sum(map(abs, terms))
        if gains and not dearest < _RESIDUE <= anywhere:
            self._ray = ray
        return bool(self._ray)

    def _perturb(self, variable: Variable) -> None:
        if not variable.perturbation:
            variable.set_bounds(variable.bounds, _PERTURBATION * number(1 + self._random.random()))

    def _factorize(self) -> None:
        """Factorize the basis. Dependent columns are replaced by rows' activities."""
        rows = self._variables.rows
        while True:
            self._factor = DecimalLU([v.entries for v in self._basis], rows, self._allowance)
            if not (self._factor.dependent or self._factor.uncovered):
                return
            for position in self._factor.dependent:
                self._basis[position].make_nonbasic(BasisStatus.FREE)
            self._basis = [variable for variable in self._basis if variable.basic]
            for i in self._factor.uncovered:
                self._basis.append(row := self._variables.held[i])
                row.basic = True

    def _compute_values(self) -> None:
        self._allowance.spend(self._variables.size // 2)
        right_side = [-activity for activity in self._variables.inactive_activity]
        for variable in self._variables.held:
            if variable.value and not variable.basic:
                for i, entry in variable.entries:
                    right_side[i] -= entry * variable.value
        for variable, value in zip(self._basis, self._factor.solve(right_side), strict=True):
            variable.value = value


def _side(variable: Variable) -> int:
    """A variable's cost in phase 1: -1 below its lower bound, 1 above its upper, and else 0."""
    return (variable.value - variable.upper > TINY) - (variable.lower - variable.value > TINY)
