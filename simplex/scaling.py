"""Scaling, found in a few passes over A.

Only the rows' scales are kept. A column's scale follows from them whenever it enters core.
"""

import math
from collections.abc import Callable, Iterable

import cython
import numpy as np
from cython import double, p_double
from cython.cimports.libc.math import INFINITY, NAN, fabs, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Bytes, Doubles, Ints, Long, Longs
from cython.cimports.simplex.scaling import power_of_two
from cython.cimports.simplex.sifting.column import default_status
from cython.cimports.simplex.working_set import value_at

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, octets
from ooc.lp import residue
from ooc.lp.source import ColumnBlock

MOST_PASSES = 8
# Geometric passes stop when no row's scale would change by this much more than another's.
SETTLED = 4.0
# Tolerances are absolute, so typical costs and bounds are brought into these ranges.
COST_RANGE = (1.0, 2.0**4)
BOUND_RANGE = (1.0, 2.0**8)
# A bound of this size that allows zero most often stands for "no bound", and says nothing.
HUGE_BOUND = cython.declare(double, 1e9)
# A bound or cost below this is most often what rounding has left of a zero. So is a coefficient,
# if its column has a substantial one, and its row a larger one.
RESIDUE = cython.declare(double, 1e-11)
SURELY_RESIDUE = cython.declare(double, residue.RESIDUE)
SUBSTANTIAL = cython.declare(double, residue.SUBSTANTIAL)
_SOME_TINY = cython.declare(cython.int, 1)  # a row has a tiny coefficient
_ALL_TINY = cython.declare(cython.int, 2)  # and no other kind
# A cost of this size is most often a penalty. However many there are, they do not bring the other
# costs below 2 to this power, where the dual tolerance would hide them.
PENALTY = cython.declare(double, 1e7)
LEAST_BESIDE_PENALTIES = -7
# No value that the bounds force is scaled up beyond 2 to this power, where its rounding would
# exceed the primal tolerance.
LARGEST_FORCED = 22
_MANY_ARCS, _STRIDE = 100_000, 17  # beyond these, only every so manieth cost of a network is noted


@cython.final
@cython.cclass
class LogMean:
    """The mean binary logarithm of scaled sizes. Residue counts only if there is nothing else."""

    total: double[2]
    count: double[2]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add(self, size: double, scale: double) -> cython.void:
        logarithm = _rough_log2(size * scale)
        if size < RESIDUE:
            self.total[1], self.count[1] = self.total[1] + logarithm, self.count[1] + 1
        else:
            self.total[0], self.count[0] = self.total[0] + logarithm, self.count[0] + 1

    def mean(self) -> float:
        kind: cython.int = self.count[0] == 0.0
        return self.total[kind] / max(self.count[kind], 1.0)


@cython.final
@cython.cclass
class Scaling:
    """The scale factors: `row[i]` for row i, and `cost` for the objective, made a minimum.

    Geometric passes bring each row's and column's range around 1. Then the largest element of each
    row, and last of each column, is brought to 1, as in Saunders' section 13. `crossed` says that
    some column's bounds leave it no value, `at_zero` that every column's default value is zero,
    `nonnegative` that no scaled cost or column is below zero, and `conic` that every finite bound
    of a column is zero. `least_cost` is the least scaled cost of a column.
    """

    row = cython.declare(Doubles, visibility="readonly")
    cost = cython.declare(double, visibility="readonly")
    least_cost = cython.declare(double, visibility="readonly")
    crossed = cython.declare(cython.bint, visibility="readonly")
    at_zero = cython.declare(cython.bint, visibility="readonly")
    nonnegative = cython.declare(cython.bint, visibility="readonly")
    conic = cython.declare(cython.bint, visibility="readonly")
    sense: double
    is_balanced: cython.bint  # the rows need no geometric passes
    smallest: Doubles
    largest: Doubles
    tiny: Bytes
    costs: LogMean
    plain_costs: LogMean  # without the penalties
    bounds: LogMean
    forced: double  # the largest scaled distance of a pair of bounds from zero

    def __init__(
        self,
        blocks: Callable[[], Iterable[ColumnBlock]],
        row_bounds: tuple[Array, Array],
        maximize: bool,
        budget: CoreBudget,
        multipliers: Array | None = None,
    ) -> None:
        """The `multipliers` of a network make each column's elements alike, so one pass will do."""
        rows = len(row_bounds[0])
        (self.row,) = self.layout(rows).allocate(budget)
        survey = Layout("the scaling", doubles(rows, 2), octets(rows))
        self.smallest, self.largest, self.tiny = survey.allocate(budget)
        self.row[:] = 1.0
        self.is_balanced = multipliers is not None
        if multipliers is not None:
            np.abs(multipliers, out=np.asarray(self.row))
        self.sense = -1.0 if maximize else 1.0
        self.at_zero = self.nonnegative = self.conic = True
        block: ColumnBlock | None
        for left in reversed(range(MOST_PASSES)):
            self.smallest[:] = INFINITY
            self.largest[:] = 0.0
            self.costs, self.plain_costs, self.bounds = LogMean(), LogMean(), LogMean()
            self.forced, self.least_cost = 0.0, INFINITY
            for block in blocks():
                self._survey(block)
            block = None  # or the buffers of two passes would be in core together
            if (
                self.is_balanced
                or not left
                or not self._find_tiny_rows()
                and self._spread() < SETTLED
            ):
                break
            self._rescale_rows(True)
        self._rescale_rows(False)
        self._normalize(*row_bounds)
        self.cost *= self.sense
        self.smallest = self.largest = self.tiny = None

    @staticmethod
    def layout(rows: int) -> Layout:
        return Layout("the scaling", doubles(rows))

    def _survey(self, block: ColumnBlock) -> None:
        """Scale each column geometrically, and note the range that this leaves in each row."""
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        low: double = NAN
        high: double = NAN
        is_conic: cython.bint = False
        stride: Long = _STRIDE if self.is_balanced and block.first > _MANY_ARCS else 1
        skipped_to: Long = 0
        for j in range(len(cost)):
            empty: cython.bint = start[j] == start[j + 1]
            if lower[j] != low or upper[j] != high or empty:  # most have the bounds of the last
                low, high = lower[j], upper[j]
                is_conic = self._note_kind(low, high, self.sense * cost[j], empty)
                low = NAN if empty else low
            if self.sense * cost[j] < 0.0:
                self.nonnegative = False
            if self.is_balanced and not empty:
                middle = fabs(value[start[j]]) * self.row[row[start[j]]]
            else:
                middle = self._survey_column(row, value, start[j], start[j + 1])
            if middle == 0.0:
                continue
            scale = 1.0 / middle
            if self.sense * cost[j] * scale < self.least_cost:
                self.least_cost = self.sense * cost[j] * scale
            if not is_conic:
                self._note_bounds(lower[j], upper[j], middle)
            if j < skipped_to:
                continue
            skipped_to = j + stride
            if cost[j] != 0.0:
                self.costs.add(fabs(cost[j]), scale)
            if RESIDUE <= fabs(cost[j]) < PENALTY:
                self.plain_costs.add(fabs(cost[j]), scale)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _note_kind(
        self, lower: double, upper: double, cost: double, empty: cython.bint
    ) -> cython.bint:
        """Note what a column's bounds are like. Returns whether each is zero or infinite."""
        self.crossed |= lower > upper or lower == INFINITY or upper == -INFINITY
        self.at_zero &= value_at(default_status(lower, upper, cost, empty), lower, upper) == 0.0
        self.nonnegative &= lower >= 0.0
        is_conic: cython.bint = lower in (0.0, -INFINITY) and upper in (0.0, INFINITY)
        self.conic &= is_conic
        return is_conic

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _survey_column(self, row: Ints, value: Doubles, first: Long, end: Long) -> double:
        """Note one column in its rows' ranges. Returns the middle of its own; 0 if it is empty."""
        if first == end:
            return 0.0
        scales: p_double = cython.address(self.row[0])
        smallest: p_double = cython.address(self.smallest[0])
        largest: p_double = cython.address(self.largest[0])
        small: double = INFINITY
        large: double = 0.0
        least: double = INFINITY
        most: double = 0.0
        for k in range(first, end):
            size = fabs(value[k]) * scales[row[k]]
            small, large = min(small, size), max(large, size)
            least, most = min(least, fabs(value[k])), max(most, fabs(value[k]))
        has_residue: cython.bint = least < RESIDUE and most > SUBSTANTIAL
        if has_residue:
            small = INFINITY
            for k in range(first, end):
                if self._counts(row[k], fabs(value[k])):
                    small = min(small, fabs(value[k]) * scales[row[k]])
        if large == 0.0:  # its products have underflowed
            return 0.0
        middle = large if small == large else sqrt(max(small, 1e-12 * large)) * sqrt(large)
        scale = 1.0 / middle
        for k in range(first, end):
            i = row[k]
            size = fabs(value[k]) * scales[i] * scale
            if smallest[i] <= size <= largest[i]:  # soon nearly always
                continue
            if not has_residue or self._counts(i, fabs(value[k])):
                smallest[i] = min(smallest[i], size)
                largest[i] = max(largest[i], size)
            elif fabs(value[k]) >= SURELY_RESIDUE:
                self.tiny[i] = _SOME_TINY
        return middle

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _counts(self, i: cython.int, size: double) -> cython.bint:
        return size >= (SURELY_RESIDUE if self.tiny[i] == _ALL_TINY else RESIDUE)

    def _find_tiny_rows(self) -> bool:
        """Mark the rows with only tiny coefficients as in tiny units. True if any is new."""
        found: cython.bint = False
        for i in range(len(self.row)):
            if self.tiny[i] == _SOME_TINY and self.largest[i] == 0.0:
                self.tiny[i], found = _ALL_TINY, True
        return found

    @cython.cfunc
    def _note_bounds(self, lower: double, upper: double, scale: double) -> cython.void:
        size, other = min(fabs(lower), fabs(upper)), max(fabs(lower), fabs(upper))
        if (lower > 0.0 or upper < 0.0) and RESIDUE <= size < INFINITY:
            self.bounds.add(size, scale)
            self.forced = max(self.forced, size * scale)
            return
        if size == 0.0 or (size < RESIDUE <= other < HUGE_BOUND):
            size = other
        if 0.0 < size < HUGE_BOUND:
            self.bounds.add(size, scale)

    @cython.cfunc
    def _middle(self, i: cython.int) -> double:
        return sqrt(max(self.smallest[i], 1e-12 * self.largest[i])) * sqrt(self.largest[i])

    @cython.cfunc
    def _spread(self) -> double:
        least: double = INFINITY
        most: double = 0.0
        for i in range(len(self.row)):
            if self.largest[i] > 0.0:
                least, most = min(least, self._middle(i)), max(most, self._middle(i))
        return most / least

    @cython.cfunc
    def _rescale_rows(self, geometric: cython.bint) -> cython.void:
        for i in range(len(self.row)):
            if self.largest[i] > 0.0 and geometric:
                self.row[i] /= self._middle(i)
            elif self.largest[i] > 0.0:
                self.row[i] = power_of_two(self.row[i] / self.largest[i])
            elif self.is_balanced:
                self.row[i] = power_of_two(self.row[i])

    def _normalize(self, lower: Doubles, upper: Doubles) -> None:
        """Bring bounds and costs into range. A factor common to all rows trades x against c."""
        for i in range(len(self.row)):
            self._note_bounds(lower[i], upper[i], self.row[i])
        common: double = _into_range(self.bounds.mean(), *BOUND_RANGE)
        if common > 1.0 and self.forced > 0.0:
            common = min(common, 2.0 ** max(LARGEST_FORCED - math.frexp(self.forced)[1], 0))
        for i in range(len(self.row)):
            self.row[i] *= common
        mean = self.costs.mean() - math.log2(common)
        if self.plain_costs.count[0]:
            plain = self.plain_costs.mean() - math.log2(common)
            mean = min(mean, plain + math.log2(COST_RANGE[1]) - LEAST_BESIDE_PENALTIES)
        self.cost = _into_range(mean, *COST_RANGE)
        self.least_cost *= self.cost / common


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _rough_log2(value: double) -> double:
    """log₂ within 0.06, and right on average: a double's bits are nearly linear in it."""
    bits: Long = 0
    memcpy(cython.address(bits), cython.address(value), 8)
    return bits * 2.220446049250313e-16 - 1022.943


def _into_range(logarithm: float, least: float, most: float) -> float:
    """The power of two that brings a number with this logarithm within the limits."""
    wanted = min(max(logarithm, math.log2(least)), math.log2(most))
    return 2.0 ** max(-300, min(round(wanted - logarithm), 300))
