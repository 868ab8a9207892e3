"""The variables that the precise simplex holds, and the passes that bring in more."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ooc.budget import Array
from ooc.lp.residue import RESIDUE, SUBSTANTIAL
from ooc.lp.solution import BasisStatus, Solution
from ooc.lp.source import ColumnBlock, ColumnSource
from simplex.precise.allowance import Allowance
from simplex.precise.numbers import ONE, TINY, ZERO, Entries, number, product

_NUMBERS_PER_VARIABLE = 5
_FAR = 1e7  # a variable rests on a bound this large only if the method itself takes it there
_UNSURE = 1e-12  # of its terms: the sign of a smaller reduced cost is not known from doubles

Bounds = tuple[Decimal, Decimal]


@dataclass(slots=True, eq=False)
class Variable:
    """A column of the model, or with a negative `number` the activity of row ~`number`.

    `lower` and `upper` are the true `bounds`, moved outwards by `perturbation`. A nonbasic variable
    may be anywhere between them.
    """

    number: int
    entries: Entries
    cost: Decimal
    bounds: Bounds
    lower: Decimal
    upper: Decimal
    value: Decimal
    basic: bool
    perturbation: Decimal = ZERO

    def set_bounds(self, bounds: Bounds, perturbation: Decimal) -> None:
        """Take these bounds, perturbed. A nonbasic variable moves with the bound that it is at."""
        lower, upper = bounds[0] - perturbation, bounds[1] + perturbation
        if not self.basic and self.value in (self.lower, self.upper):
            self.value = lower if self.value == self.lower else upper
        self.bounds, self.perturbation, self.lower, self.upper = bounds, perturbation, lower, upper

    def make_nonbasic(self, status: int) -> None:
        """Go to the bound of this status, or else as near to zero as the bounds allow."""
        self.basic = False
        bound = self.upper if status == BasisStatus.UPPER else ZERO
        bound = self.lower if status == BasisStatus.LOWER else bound
        self.value = min(max(bound if abs(bound) < _FAR else ZERO, self.lower), self.upper)

    def gain(self, reduced: Decimal) -> Decimal:
        """The rate at which it can lower the objective."""
        can_move = self.value > self.lower if reduced > 0 else self.value < self.upper
        return abs(reduced) if can_move and abs(reduced) > TINY else ZERO


class Variables:
    """The problem: minimize Σ cost·value, with Σ entries·value + `inactive_activity` = 0.

    `held` has the rows' activities, and then columns. The other columns stay where the `start` has
    them, and `constant` is their cost with the offset. Unless `literal`, coefficients that are
    residue are left out, as `has_left_out` then says.
    """

    def __init__(
        self, source: ColumnSource, start: Solution, allowance: Allowance, literal: bool
    ) -> None:
        self.has_left_out = False
        self._literal = literal
        self.rows = rows = source.shape.rows
        self.sense = -1.0 if source.objective.maximize else 1.0
        self.start = start
        self.passes = 0
        self._source = source
        self._allowance = allowance
        self._batch = 2 * rows + 200  # the most columns that a pass brings in
        self.size = 0  # the numbers that are held
        self.held: list[Variable] = []
        self._count(rows * (_NUMBERS_PER_VARIABLE + 6))  # with the method's vectors
        self.inactive_activity = [ZERO] * rows
        self.constant = number(self.sense * source.objective.offset)
        for i, bounds in enumerate(self.row_bounds()):
            self._hold(~i, [(i, -ONE)], ZERO, bounds, start.row_statuses[i])
        everything = source.shape.columns <= 2 * self._batch
        for block in self._blocks():
            values = start.columns(block)
            chosen = (values.status == BasisStatus.BASIC.value) | everything
            for j in np.flatnonzero(chosen | (values.value != 0.0)).tolist():
                if chosen[j] or abs(values.value[j]) >= _FAR:
                    self._hold(*self._column(block, j), values.status[j])
                else:
                    _, entries, cost, _ = self._column(block, j)
                    self._add_inactive(entries, cost, number(values.value[j]))

    def row_bounds(self) -> list[Bounds]:
        lower, upper = self._source.row_bounds()
        return [(number(low), number(high)) for low, high in zip(lower, upper, strict=True)]

    def bring_in(self, y: list[Decimal], phase: int) -> bool:
        """One pass: hold the columns that gain most by these duals. False if none gains."""
        if len(self.held) == self.rows + self._source.shape.columns:
            return False
        inside = {variable.number for variable in self.held}
        rounded = np.array(y, np.float64)
        best: list[tuple[Decimal, int, Variable]] = []
        for block in self._blocks():
            values = self.start.columns(block).value
            for j in self._may_gain(block, values, rounded, phase == 2):
                if block.first + j in inside:
                    continue
                index, entries, cost, bounds = self._column(block, j)
                new = Variable(index, entries, cost, bounds, *bounds, number(values[j]), False)
                if gain := new.gain((cost if phase == 2 else ZERO) - product(entries, y)):
                    self._count(len(entries) + _NUMBERS_PER_VARIABLE)
                    heapq.heappush(best, (gain, index, new))
                if len(best) > self._batch:
                    self._count(-len(heapq.heappop(best)[2].entries) - _NUMBERS_PER_VARIABLE)
        for _, _, new in best:
            self.held.append(new)
            self._add_inactive(new.entries, new.cost, -new.value)
        return bool(best)

    def _may_gain(self, block: ColumnBlock, values: Array, y: Array, with_costs: bool) -> Array:
        """The block's columns that may gain, as far as doubles can tell."""
        with self._allowance.budget.hold(32 * (len(block.row) + 2 * len(block)), "a pass"):
            column = np.repeat(np.arange(len(block)), np.diff(block.start))
            terms = block.value * y[block.row]
            reduced = self.sense * with_costs * block.cost - np.bincount(column, terms, len(block))
            unsure = _UNSURE * np.bincount(column, abs(terms), len(block))
            rises = (reduced < unsure) & (values < block.upper)
            return np.flatnonzero(rises | (reduced > -unsure) & (values > block.lower))

    def _blocks(self) -> Iterator[ColumnBlock]:
        for block in self._source.blocks():
            self._allowance.spend((len(block.row) + len(block)) // 30 + 100)
            yield block
        self.passes += 1

    def _column(self, block: ColumnBlock, j: int) -> tuple[int, Entries, Decimal, Bounds]:
        span = slice(block.start[j], block.start[j + 1])
        self._allowance.spend(3 * int(span.stop - span.start) + 20)
        rows, values = block.row[span].tolist(), block.value[span].tolist()
        largest = 0.0 if self._literal else max(map(abs, values), default=0.0)
        least = RESIDUE if largest > SUBSTANTIAL else 0.0
        entries = [(i, number(a)) for i, a in zip(rows, values, strict=True) if abs(a) >= least]
        self.has_left_out |= len(entries) < len(rows)
        bounds = number(block.lower[j]), number(block.upper[j])
        return block.first + int(j), entries, number(self.sense * block.cost[j]), bounds

    def _hold(
        self, index: int, entries: Entries, cost: Decimal, bounds: Bounds, status: int
    ) -> None:
        if index >= 0:
            self._count(len(entries) + _NUMBERS_PER_VARIABLE)
        self.held.append(new := Variable(index, entries, cost, bounds, *bounds, ZERO, True))
        if status != BasisStatus.BASIC:
            new.make_nonbasic(status)

    def _add_inactive(self, entries: Entries, cost: Decimal, value: Decimal) -> None:
        self.constant += cost * value
        for i, entry in entries:
            self.inactive_activity[i] += entry * value

    def _count(self, numbers: int) -> None:
        self.size += numbers
        self._allowance.keep("variables", self.size)
