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
# The factor's least for each row, unless the user sets its share. It could work in less, but a
# thousand times as slowly. The larger figure holds until that makes the small share.
_LEAST_FOR_A_ROW, _SHARE_FOR_A_ROW, _SMALL_SHARE = 20, 100, 2 << 20
_SPARE_FOR_A_BOX = 4  # for each row: two artificial columns, and two of the model's
_FIRST_CLAIM, _FOR_A_DENSE_ELEMENT = 4 << 20, 12
_PASS_SHARE = 4  # the passes have one part in so many of what the working set leaves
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
    copies_rows: bool = True  # for the pivot row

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
    def has_room_for_box(self) -> bool:
        """Whether a `DualBox` can take the place of phase 1."""
        shape = self.shape
        elements = self.elements - shape.basis_elements - shape.longest_column
        return min(self.columns - shape.rows, elements) >= _SPARE_FOR_A_BOX * shape.rows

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
        return self._lasting_bytes() + self._turns_bytes

    @property
    def idle_bytes(self) -> int:
        """The part of `most_bytes` that is free while a solution is postsolved and checked."""
        kept = 25 * self.columns + 9 * self.shape.rows + column_values_layout(self.shape).bytes
        return self._turns_bytes - int(kept)

    def scratch_bytes(self) -> int:
        """The bytes of NumPy's temporaries between passes, and of the solution's vectors."""
        return 60 * self.columns + 40 * self.shape.rows

    def passing_bytes(self) -> int:
        """What a pass may take beyond one lane and its list. No temporaries are alive then."""
        return self.pass_share + 30 * self.columns

    def pass_work(self) -> int:
        """The work of a pass and of the working set's update, in the simplex's units."""
        return 2 * self.shape.nonzeros + 10 * self.shape.columns + 100 * self.capacity[0]

    def _lasting_bytes(self) -> int:
        rows, (variables, elements) = self.shape.rows, self.capacity
        lasting = (
            WorkingSet.layout(rows, variables, elements).bytes
            + InactiveColumns.layout(self.shape).bytes
            + Scaling.layout(rows).bytes
            + self._pass_bytes()
        )
        if self.is_network:
            return int(lasting + NetworkDriver.layout(rows, variables).bytes)
        sizes = rows, rows + self.shape.basis_elements, variables, elements
        # A sum: one factor is still there while the next one's work is estimated.
        lasting += sum(KINDS[each.kind].vector_bytes(each, *sizes) for each in self.factors)
        lasting += SimplexState.layout(rows, variables, elements, self.copies_rows).bytes
        lasting += Driver.layout(rows, variables).bytes
        return int(lasting - self._reinversion_bytes() + self.factor_core)

    @functools.cached_property
    def _turns_bytes(self) -> int:
        """The most of the stages that take turns: a reinversion, the temporaries, and a pass."""
        rows, (variables, elements) = self.shape.rows, self.capacity
        scratch = self.scratch_bytes() + 4 * variables + column_values_layout(self.shape).bytes
        passing = self._request_bytes() + self.passing_bytes() - self.pass_share
        if self.is_network:
            return int(max(scratch, passing))
        crossing = crossing_bytes(self.shape, variables)
        pushing = crossing + max(self._reinversion_bytes(), 24 * self.columns + 4 * variables)
        return int(max(scratch, passing, pushing, crash_bytes(rows, variables, elements)))

    def _reinversion_bytes(self) -> int:
        sizes = self.shape.rows, self.shape.rows + self.shape.basis_elements
        return max(KINDS[each.kind].reinversion_bytes(each, *sizes) for each in self.factors)

    def _request_bytes(self) -> int:
        """A pass's request and its first lane."""
        if self.whole:
            return 0
        lane = Scan.most_bytes(self.shape, min(self.shape.columns, MOST_ITEMS))
        return int(lane + PricingRequest.layout(self.shape.rows, self.columns).bytes)

    def _pass_bytes(self) -> int:
        """The list of candidates outlasts its pass, and the duals of bulk moves a subproblem."""
        if self.whole:
            return 0
        bulk = duals_layout(self.shape.rows).bytes * (self.candidates >= self.shape.rows)
        return int(CandidateList.layout(self.shape, self.candidates).bytes + bulk + self.pass_share)


def column_values_layout(shape: Shape) -> Layout:
    """The values, statuses and ray that a solution gives for one block of columns."""
    size = shape.block_columns
    return Layout("the answer", doubles(size), octets(size), doubles(size))


def least_plan(shape: Shape, factors: tuple[FactorSettings, ...]) -> Plan:
    """The smallest plan. `factors` come with the least core that each can work in."""
    rows = shape.rows
    share = max(_LEAST_FOR_A_ROW * rows, min(_SHARE_FOR_A_ROW * rows, _SMALL_SHARE))
    factors = tuple(dataclasses.replace(f, core=max(f.core, share), is_lean=True) for f in factors)
    spare = _LEAST_SPARE if factors else max(rows // _ROWS_FOR_A_SPARE_ARC, _LEAST_SPARE)
    return _with_spare(Plan(shape, 0, 0, factors, copies_rows=False), spare)


def comfortable_bytes(least: Plan) -> int:
    """From so many bytes on, passes are few: all columns fit, or half as much again is free."""
    whole = _with_spare(dataclasses.replace(least, copies_rows=True), least.shape.columns)
    return min(whole.most_bytes, 3 * least.most_bytes // 2)


def idle_bytes(shape: Shape) -> int:
    """The part of any plan's temporaries that its solution does not keep: the check may use it."""
    return 35 * (shape.rows + min(shape.rows, shape.columns))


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
    """The plan with the largest working set that any budget would be given, and no economies."""
    factors = tuple(dataclasses.replace(factor, is_lean=False) for factor in least.factors)
    return _with_spare(Plan(least.shape, 0, 0, factors), _most_spare(least.shape, sift))


def plan_for(
    least: Plan, available: int, factor_core: int | None, sift: bool, whole: bool = False
) -> Plan:
    """The plan for `available` bytes, which are enough for the least plan.

    A budget that is short first makes the factor lean, then has fewer columns in core, and last
    does without the copy by rows. The working set leaves the factor what `factor_core` claims, or
    half of what is free. The factor and the passes share the rest.
    With `sift`, the working set is small even if all columns would fit.
    With `whole`, it takes all that it needs, if that is there.
    """
    shape, free = least.shape, available - least.most_bytes
    reserved = free // 2 if factor_core is None else min(factor_core - least.factor_core, free // 2)
    if least.is_network:  # it has no factor, and the passes have the room of the temporaries
        reserved = free // _PASS_SHARE_OF_A_NETWORK
    plan = roomy_plan(least, sift)
    if plan.most_bytes > available - reserved:
        copying = dataclasses.replace(least, copies_rows=True)
        plan = _with_spare(copying, _most_spare(shape, sift))
        # All columns in core save more than a factor in core does.
        if not (plan.whole and plan.most_bytes + (0 if whole else reserved // 4) <= available):
            has_room = 2 * (copying.most_bytes - least.most_bytes) <= free - reserved
            plan = _largest(copying if has_room else least, available - reserved, sift)
            boxed = _with_spare(copying, _SPARE_FOR_A_BOX * shape.rows)
            is_better = sift and not least.is_network and boxed.columns > plan.columns
            if is_better and boxed.most_bytes <= available - reserved // 2:
                plan = boxed
    if not plan.whole:
        spare = available - plan.most_bytes - (factor_core or _first_claim(least))
        share = max(spare, 0) // (1 if least.is_network else _PASS_SHARE)
        plan = dataclasses.replace(plan, pass_share=share)
    rest = available - plan.most_bytes + least.factor_core
    share = min(factor_core or rest, rest)
    factors = tuple(dataclasses.replace(factor, core=share) for factor in plan.factors)
    return dataclasses.replace(plan, factors=factors)


def _first_claim(least: Plan) -> int:
    """What the factor gets before the passes have a share. They lose little in small reads."""
    return 0 if least.is_network else min(_FOR_A_DENSE_ELEMENT * least.shape.rows**2, _FIRST_CLAIM)


def _largest(least: Plan, available: int, sift: bool) -> Plan:
    """The plan of this kind with the most columns that fits, by bisection."""
    low, high = max(least.columns - least.shape.rows, _LEAST_SPARE), _most_spare(least.shape, sift)
    while low < high:
        middle = high - (high - low) // 2
        if _with_spare(least, middle).most_bytes <= available:
            low = middle
        else:
            high = middle - 1
    return _with_spare(least, low)


def _most_spare(shape: Shape, sift: bool) -> int:
    wanted = max(_SPARE_FOR_A_ROW * shape.rows, _USUAL_SPARE) if sift else shape.columns
    return max(min(wanted, _MOST_VARIABLES - 2 * shape.rows), _LEAST_SPARE)


def _with_spare(like: Plan, spare: int) -> Plan:
    """The plan that holds any basis, `spare` columns of the usual length, and the longest."""
    shape = like.shape
    columns = min(shape.rows + spare, shape.columns)
    usual = -(-spare * shape.nonzeros // max(shape.columns, 1))
    elements = min(shape.basis_elements + usual + shape.longest_column, shape.nonzeros)
    elements = shape.nonzeros if columns == shape.columns else elements
    return Plan(shape, columns, elements, like.factors, 0, like.copies_rows)
