"""How the core budget is shared between the vectors, the working set and the factor."""

import dataclasses
import functools
from dataclasses import dataclass

from factor.kinds import KINDS
from factor.settings import FactorSettings
from ooc.layout import Layout, doubles, octets
from ooc.lp.source import Shape
from ooc.store.chunks import MOST_ITEMS
from simplex.crash import crash_bytes
from simplex.driver import Driver
from simplex.network.driver import NetworkDriver
from simplex.scaling import Scaling
from simplex.sifting.bulk import duals_layout
from simplex.sifting.candidates import CandidateList
from simplex.sifting.crossing import crossing_bytes
from simplex.sifting.inactive import InactiveColumns
from simplex.sifting.request import PricingRequest
from simplex.sifting.scan import Scan
from simplex.state import SimplexState
from simplex.working_set import WorkingSet

_LEAST_SPARE = 64  # columns in the working set beside the basis
_ROWS_FOR_A_SPARE_ARC = 4  # a network's iterations are so cheap that passes would take all the time
# A model with more columns than this for each row, and than the least, is solved by passes even
# if it would fit: a small working set beats a full one.
_WIDE, _LEAST_WIDE = 16, 30_000
_SPARE_FOR_A_ROW, _USUAL_SPARE = 8, 6000
# The factor's least, unless the user sets its share. It could work in less, but a thousand times
# as slowly, and the vectors take fifteen times this anyway.
_SHARE_FOR_A_ROW = 100
_PASS_SHARE = 2  # the passes have one part in so many of what the working set leaves
_PASS_SHARE_OF_A_NETWORK = 16
_LEAST_LENGTH = 8  # that is allowed for in a column yet to be added
_MOST_VARIABLES = 2**31 - 2


@dataclass(frozen=True)
class Plan:
    """The memory plan of a solve: `columns` of the model's in core, with `elements` nonzeros.

    One without `factors` is for the network simplex.
    """

    shape: Shape
    columns: int
    elements: int
    factors: tuple[FactorSettings, ...]  # the first, and those it may give way to
    pass_share: int = 0  # for the passes' further threads and larger reads

    @property
    def whole(self) -> bool:
        """Whether every column is in the working set."""
        return self.columns == self.shape.columns and self.elements == self.shape.nonzeros

    @property
    def is_network(self) -> bool:
        return not self.factors

    @property
    def candidates(self) -> int:
        """The most columns that a pass brings in."""
        return 0 if self.whole else max(self.columns - self.shape.rows, _LEAST_SPARE) * 3 // 4

    @property
    def capacity(self) -> tuple[int, int]:
        """The working set's variables and elements, slacks included."""
        return self.shape.rows + self.columns, self.shape.rows + self.elements

    @property
    def factor_core(self) -> int:
        return max((factor.core for factor in self.factors), default=0)

    @functools.cached_property
    def most_bytes(self) -> int:
        """The most bytes that a solve takes from the budget, apart from its source's buffers."""
        rows, (variables, elements) = self.shape.rows, self.capacity
        sizes = rows, rows + self.shape.basis_elements, variables, elements
        # A sum: one factor is still there while the next one's work is estimated.
        factor = sum(KINDS[each.kind].vector_bytes(each, *sizes) for each in self.factors)
        lasting = (
            WorkingSet.layout(rows, variables, elements).bytes
            + InactiveColumns.layout(self.shape).bytes
            + Scaling.layout(rows).bytes
        )
        temporary = self.scratch_bytes() + column_values_layout(self.shape).bytes
        if self.factors:
            lasting += SimplexState.layout(rows, variables, elements).bytes
            lasting += Driver.layout(rows, variables).bytes
            crossing = crossing_bytes(self.shape, variables)
            temporary = max(temporary, crash_bytes(rows, variables, elements), crossing)
        else:
            lasting += NetworkDriver.layout(rows, variables).bytes
        return int(lasting + temporary + factor + self.factor_core + self._pass_bytes())

    def scratch_bytes(self) -> int:
        """The bytes of NumPy's temporaries between passes, and of the solution's vectors."""
        return 64 * self.capacity[0]

    def passing_bytes(self) -> int:
        """What a pass may take beyond one lane and its list. No temporaries are alive then."""
        return self.pass_share + self.scratch_bytes()

    def pass_work(self) -> int:
        """The work of a pass and of the working set's update, in the simplex's units."""
        return 2 * self.shape.nonzeros + 10 * self.shape.columns + 100 * self.capacity[0]

    def _pass_bytes(self) -> int:
        if self.whole:
            return 0
        shape = self.shape
        lane = Scan.most_bytes(shape, min(shape.columns, MOST_ITEMS))
        lane += CandidateList.layout(shape, self.candidates).bytes
        request = PricingRequest.layout(shape.rows, self.columns).bytes
        return int(lane + request + duals_layout(shape.rows).bytes + self.pass_share)


def column_values_layout(shape: Shape) -> Layout:
    """The values, statuses and ray that a solution gives for one block of columns."""
    size = shape.block_columns
    return Layout("the answer", doubles(size), octets(size), doubles(size))


def least_plan(shape: Shape, factors: tuple[FactorSettings, ...]) -> Plan:
    """The smallest plan. `factors` come with the least core that each can work in."""
    share = _SHARE_FOR_A_ROW * shape.rows
    factors = tuple(dataclasses.replace(f, core=share) if f.core < share else f for f in factors)
    spare = _LEAST_SPARE if factors else max(shape.rows // _ROWS_FOR_A_SPARE_ARC, _LEAST_SPARE)
    return _with_spare(shape, spare, factors)


def is_wide(shape: Shape) -> bool:
    return shape.columns > max(_WIDE * shape.rows, _LEAST_WIDE)


def with_room_to_grow(shape: Shape) -> Shape:
    """The shape that a model may reach by added columns: about twice as many, a little longer."""
    columns = max(shape.columns, shape.rows, _LEAST_SPARE)
    longest = min(2 * shape.longest_column + _LEAST_LENGTH, shape.rows)
    length = min(2 * shape.nonzeros // max(shape.columns, 1) + _LEAST_LENGTH, longest)
    in_basis = min(shape.basis_elements + columns * length, shape.rows * longest)
    nonzeros = shape.nonzeros + columns * length
    return Shape(shape.rows, shape.columns + columns, nonzeros, longest, in_basis)


def roomy_plan(least: Plan, sift: bool) -> Plan:
    """The plan with the largest working set that any budget would be given."""
    return _with_spare(least.shape, _most_spare(least.shape, sift), least.factors)


def plan_for(
    least: Plan, available: int, factor_core: int | None, sift: bool, whole: bool = False
) -> Plan:
    """The plan for `available` bytes, which are enough for the least plan.

    The working set may take half of what that leaves, or all that `factor_core` does not claim.
    The factor and the passes share the rest.
    With `sift`, the working set is small even if all columns would fit.
    With `whole`, it takes all that it needs, if that is there.
    """
    shape, free = least.shape, available - least.most_bytes
    reserved = free // 2 if factor_core is None else min(factor_core - least.factor_core, free // 2)
    if least.is_network:  # it has no factor, and the passes have the room of the temporaries
        reserved = free // _PASS_SHARE_OF_A_NETWORK
    if whole and _with_spare(shape, shape.columns, least.factors).most_bytes <= available:
        reserved = 0
    low = max(least.columns - shape.rows, _LEAST_SPARE)
    middle = high = _most_spare(shape, sift)  # most models fit: try that first
    while low < high:
        if _with_spare(shape, middle, least.factors).most_bytes <= available - reserved:
            low = middle
        else:
            high = middle - 1
        middle = high - (high - low) // 2
    plan = _with_spare(shape, low, least.factors)
    if not plan.whole:
        spare = available - plan.most_bytes - (factor_core or 0)
        plan = dataclasses.replace(
            plan, pass_share=max(spare, 0) // (1 if least.is_network else _PASS_SHARE)
        )
    rest = available - plan.most_bytes + least.factor_core
    share = min(factor_core or rest, rest)
    factors = tuple(dataclasses.replace(factor, core=share) for factor in least.factors)
    return dataclasses.replace(plan, factors=factors)


def _most_spare(shape: Shape, sift: bool) -> int:
    wanted = max(_SPARE_FOR_A_ROW * shape.rows, _USUAL_SPARE) if sift else shape.columns
    return max(min(wanted, _MOST_VARIABLES - 2 * shape.rows), _LEAST_SPARE)


def _with_spare(shape: Shape, spare: int, factors: tuple[FactorSettings, ...]) -> Plan:
    """The plan that holds any basis, `spare` columns of the usual length, and the longest."""
    columns = min(shape.rows + spare, shape.columns)
    usual = -(-spare * shape.nonzeros // max(shape.columns, 1))
    elements = min(shape.basis_elements + usual + shape.longest_column, shape.nonzeros)
    return Plan(shape, columns, shape.nonzeros if columns == shape.columns else elements, factors)
