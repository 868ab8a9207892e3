"""A model with its bounds loosened, as a solver should see them.

A solution to it is always checked on the model as given.
"""

import dataclasses
from collections.abc import Iterator

import cython
from cython import bint, double
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles
from cython.cimports.simplex.sifting.column import drop_far

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, octets
from ooc.lp.solution import ColumnValues, Solution
from ooc.lp.source import ColumnBlock, ColumnSource, Shape
from ooc.lp.tolerances import Tolerances

_LEAST_GIVE = 1e-15  # less would be lost in the rounding of the bound
_SLIGHT_GIVE = 1e-9  # up to here it costs the objective nothing, and grows fast
_SPARING_ROUNDS = 3  # then every row gives way, and not only those of the contradictions so far
_ON_LOWER, _ON_UPPER = 1, 2
_PURPOSE = "relaxing bounds"


class RelaxedSource:
    """A `Transform`, and the `ColumnSource` that it gives.

    It differs from the `given` one in three ways.

    - A bound that is as far from zero as `far` is dropped, unless the other one lies beyond it. It
      most often stands for "no bound", and a variable that rests on it cancels all else away.
    - Bounds that cross by no more than the primal tolerance meet in the middle.
    - After `widen`, the rows give way by `give`. If the source holds a model `by_rows`, those are
      its columns.

    After a pass, `largest` is the largest bound that a nearer `far` could drop too, and `dropped`
    says whether any has been.
    """

    def __init__(
        self,
        given: ColumnSource,
        far: float,
        tolerances: Tolerances,
        budget: CoreBudget,
        by_rows: bool = False,
    ) -> None:
        self.given, self.far = given, far
        self.name, self.objective, self.shape = given.name, given.objective, given.shape
        self.largest = self.give = 0.0
        self.dropped = False
        self._budget = budget
        self._by_rows = by_rows
        self._most_give = tolerances.widening
        self._rounds = 0
        self._withdrawn = False
        self._sides: Array | None = None  # for each row, which of its bounds give way
        self._buffers: list[Array] = []

    @staticmethod
    def most_bytes(shape: Shape) -> int:
        return int(_bounds_layout(shape).bytes + _sides_layout(shape).bytes)

    @property
    def held_bytes(self) -> int:
        return sum(each.nbytes for each in (*self._buffers, self._sides) if each is not None)

    @property
    def reduced(self) -> ColumnSource:
        return self

    def postsolve(self, solution: Solution) -> Solution:
        return solution if self._by_rows else RelaxedSolution(solution, self)

    def widen(self, miss: float, certificate: Array | None = None) -> bool:
        """Give way to a contradiction of this size, if the tolerance allows. Say if it does.

        With a Farkas certificate, only the bounds that it points at need to.
        """
        if self._withdrawn or not miss < self._most_give or self.give == self._most_give:
            return False
        grown = max(2 * self.give, min(10 * self.give, _SLIGHT_GIVE), _LEAST_GIVE)
        self.give = min(max(1.01 * miss, grown), self._most_give)
        self._rounds += 1
        if self._sides is None:
            (self._sides,) = _sides_layout(self.shape).allocate(self._budget)
        if certificate is None or self._rounds > _SPARING_ROUNDS:
            self._sides[:] = _ON_LOWER | _ON_UPPER
        else:
            self._sides[certificate > 0.0] |= _ON_LOWER
            self._sides[certificate < 0.0] |= _ON_UPPER
        return True

    def withdraw(self) -> bool:
        """Take back for good what `widen` has given. False if that is nothing."""
        given, self.give = self.give, 0.0
        self._withdrawn |= given > 0.0
        return given > 0.0

    def relaxed(self, block: ColumnBlock) -> ColumnBlock:
        """A block of the given source, as this one has it. Valid until the next call."""
        give = self.give if self._by_rows else 0.0
        if not self._survey(block.lower, block.upper) and not give:
            return block
        self._buffers = self._buffers or _bounds_layout(self.shape).allocate(self._budget)
        lower, upper = (buffer[: len(block)] for buffer in self._buffers)
        lower[:], upper[:] = block.lower, block.upper
        _relax(lower, upper, self.far, self._most_give, give, None)
        return dataclasses.replace(block, lower=lower, upper=upper)

    def row_bounds(self) -> tuple[Array, Array]:
        lower, upper = self.given.row_bounds()
        give = 0.0 if self._by_rows else self.give
        if self._survey(lower, upper) or give:
            _relax(lower, upper, self.far, self._most_give, give, self._sides)
        return lower, upper

    def blocks(self) -> Iterator[ColumnBlock]:
        for block in self.given.blocks():
            yield self.relaxed(block)

    def pass_bytes(self) -> int:
        return self.given.pass_bytes() + self.most_bytes(self.shape)

    def row_names(self) -> Iterator[bytes]:
        return self.given.row_names()

    def column_names(self) -> Iterator[bytes]:
        return self.given.column_names()

    def release_core(self) -> None:
        self.given.release_core()

    def _survey(self, lower: Doubles, upper: Doubles) -> bool:
        """Whether any of these bounds is far, or crossed."""
        far: double = self.far
        largest: double = self.largest
        dropped: bint = False
        crossed: bint = False
        if not _any_beyond(lower, upper, largest):
            return False
        for j in range(len(lower)):
            crossed |= lower[j] > upper[j]
            if largest < -lower[j] < INFINITY and lower[j] < upper[j]:
                dropped |= -lower[j] >= far
                largest = -lower[j] if -lower[j] < far else largest
            if largest < upper[j] < INFINITY and lower[j] < upper[j]:
                dropped |= upper[j] >= far
                largest = upper[j] if upper[j] < far else largest
        self.largest = largest
        self.dropped |= dropped
        return dropped or crossed


class RelaxedSolution:
    """A `Solution` to a relaxed source, for the blocks of the given one."""

    def __init__(self, solution: Solution, source: RelaxedSource) -> None:
        self.status, self.has_basis = solution.status, solution.has_basis
        self.row_duals, self.row_statuses = solution.row_duals, solution.row_statuses
        self._solution, self._source = solution, source

    def columns(self, block: ColumnBlock) -> ColumnValues:
        return self._solution.columns(self._source.relaxed(block))


@cython.cfunc
@cython.exceptval(check=False)
def _any_beyond(lower: Doubles, upper: Doubles, size: double) -> double:
    """Not zero if some bounds cross, or a finite one is beyond this size. The loop vectorizes."""
    found: double = 0.0
    for j in range(len(lower)):
        low, high = -lower[j], upper[j]
        found = 1.0 if (low > size) & (low < INFINITY) else found
        found = 1.0 if (high > size) & (high < INFINITY) else found
        found = 1.0 if -low > high else found
    return found


def _bounds_layout(shape: Shape) -> Layout:
    return Layout(_PURPOSE, doubles(shape.block_columns, 2))


def _sides_layout(shape: Shape) -> Layout:
    return Layout(_PURPOSE, octets(shape.rows))


def _relax(
    lower: Doubles,
    upper: Doubles,
    far: double,
    most_give: double,
    give: double,
    sides: Array | None,
) -> None:
    chosen: cython.uchar[::1] = sides
    on_lower: cython.int = _ON_LOWER
    on_upper: cython.int = _ON_UPPER
    for j in range(len(lower)):
        low, high = drop_far(lower[j], upper[j], far), -drop_far(-upper[j], -lower[j], far)
        side = on_lower | on_upper if sides is None else chosen[j]
        if 0.0 < low - high <= 2 * most_give * (1.0 + min(fabs(low), fabs(high))) < INFINITY:
            low = high = 0.5 * (low + high)
        elif give > 0.0 and low <= high:
            low -= give * (1.0 + fabs(low)) if side & on_lower and low < INFINITY else 0.0
            high += give * (1.0 + fabs(high)) if side & on_upper and high > -INFINITY else 0.0
        lower[j], upper[j] = low, high
