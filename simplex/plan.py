"""How the core budget is shared between the vectors, the working set and the factor."""

import dataclasses
from dataclasses import dataclass

from factor.kinds import KINDS
from factor.settings import FactorSettings
from ooc.source import Shape
from simplex.cold_start import cold_start_core
from simplex.passes.outside import Outside
from simplex.primal.method import Primal
from simplex.scaling import Scaling
from simplex.vertex import Vertex
from simplex.working_set import WorkingSet

_LEAST_SPARE = 64  # columns in the working set beside the basis
# A model with more columns than this for each row, and than the least, is solved by passes even
# if it would fit: a small working set beats a full one.
_WIDE, _LEAST_WIDE = 16, 30_000
_SPARE_FOR_A_ROW, _USUAL_SPARE = 8, 6000
_MOST_VARIABLES = 2**31 - 2


@dataclass(frozen=True)
class Plan:
    """Room for `columns` of the model's columns in core, with `elements` nonzeros."""

    shape: Shape
    columns: int
    elements: int
    factor: FactorSettings

    @property
    def whole(self) -> bool:
        """Whether every column is in the working set."""
        return self.columns == self.shape.columns and self.elements == self.shape.nonzeros

    @property
    def candidates(self) -> int:
        """How many columns a pass brings in, at the most."""
        return 0 if self.whole else max(self.columns - self.shape.rows, _LEAST_SPARE) * 3 // 8

    @property
    def capacity(self) -> tuple[int, int]:
        """The working set's variables and elements, slacks included."""
        return self.shape.rows + self.columns, self.shape.rows + self.elements

    def core(self) -> int:
        """The most that a solve takes from the budget, its source's buffers apart."""
        rows, (variables, elements) = self.shape.rows, self.capacity
        factor = KINDS[self.factor.kind].vector_core(
            self.factor, rows, rows + self.shape.basis_elements, variables, elements
        )
        lasting = (
            WorkingSet.core(rows, variables, elements)
            + Vertex.core(rows, variables, elements)
            + Primal.core(rows, variables)
            + Outside.core(self.shape, variables, self.candidates)
            + Scaling.core(rows)
        )
        answer = self.scratch_core() + 17 * self.shape.block_columns
        start = cold_start_core(rows, variables, elements)
        return lasting + max(answer, start) + factor + self.factor.core

    def scratch_core(self) -> int:
        """For NumPy's work on the working set between passes, and for the answer."""
        return 64 * self.capacity[0]


def least_plan(shape: Shape, factor: FactorSettings) -> Plan:
    return _with_spare(shape, _LEAST_SPARE, factor)


def plan_for(shape: Shape, available: int, least: FactorSettings, factor_core: int | None) -> Plan:
    """The plan for `available` bytes, which are enough for the least plan.

    The working set may take half of what that leaves, or all that `factor_core` does not claim.
    The factor has the rest.
    """
    free = available - least_plan(shape, least).core()
    reserved = free // 2 if factor_core is None else min(factor_core - least.core, free // 2)
    wide = shape.columns > max(_WIDE * shape.rows, _LEAST_WIDE)
    low = _LEAST_SPARE
    high = max(_SPARE_FOR_A_ROW * shape.rows, _USUAL_SPARE) if wide else max(shape.columns, low)
    high = max(min(high, _MOST_VARIABLES - 2 * shape.rows), low)
    middle = high  # most models fit: try that first
    while low < high:
        if _with_spare(shape, middle, least).core() <= available - reserved:
            low = middle
        else:
            high = middle - 1
        middle = high - (high - low) // 2
    plan = _with_spare(shape, low, least)
    rest = available - plan.core() + least.core
    factor = dataclasses.replace(least, core=min(factor_core or rest, rest))
    return dataclasses.replace(plan, factor=factor)


def _with_spare(shape: Shape, spare: int, factor: FactorSettings) -> Plan:
    """Room for any basis, for `spare` columns of the usual length, and for the longest."""
    columns = min(shape.rows + spare, shape.columns)
    usual = -(-spare * shape.nonzeros // max(shape.columns, 1))
    elements = min(shape.basis_elements + usual + shape.longest_column, shape.nonzeros)
    return Plan(shape, columns, shape.nonzeros if columns == shape.columns else elements, factor)
