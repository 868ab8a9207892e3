"""The columns outside the working set: where they stand, and which of them should come in."""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Bytes, ConstBytes, Doubles, Ints, Long, Longs
from cython.cimports.simplex.passes.shortlist import Shortlist
from cython.cimports.simplex.scaling import column_scale
from cython.cimports.simplex.working_set import (
    BASIC,
    FREE,
    LOWER,
    UPPER,
    WorkingSet,
    nearest_place,
    value_at,
)

from ooc.budget import Array
from ooc.errors import InputError
from ooc.flags import FlagFile
from ooc.source import ColumnBlock, Shape
from ooc.workspace import Workspace
from simplex.scaling import Scaling

# In phase 1 many columns gain alike. Their true costs then break the ties, with this weight.
TIE_BREAK = cython.declare(double, 1e-3)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _home(lower: double, upper: double, cost: double, empty: bint) -> cython.int:
    """Where a column stands unless its flag is set. One without a row goes to its best bound."""
    if empty and cost != 0.0 and fabs(lower if cost > 0.0 else upper) < INFINITY:
        return LOWER if cost > 0.0 else UPPER
    return nearest_place(0.0, lower, upper)


@cython.final
@cython.cclass
class Outside:
    """Such a column stands at its bound nearest to zero or, if its flag is set, at the other.

    A pass is `begin`, then `load` or `price` for each block, then `end`. It also computes
    the working set's right side anew, so that no error builds up in it.
    """

    working: WorkingSet
    shortlist: Shortlist
    row_scale: Doubles
    cost_scale: double
    flags: FlagFile
    flag: Bytes
    duals: Doubles  # for the unscaled rows
    phase_one: bint
    tolerance: double
    inside: Longs  # the numbers of the working set's columns, in order, and then a sentinel
    cursor: Long
    objective = cython.declare(double, visibility="readonly")  # their part, scaled
    # The block in hand.
    start: Longs
    row: Ints
    value: Doubles
    cost: Doubles
    lower: Doubles
    upper: Doubles

    def __init__(
        self,
        working: WorkingSet,
        scaling: Scaling,
        shape: Shape,
        candidates: int,
        workspace: Workspace,
    ) -> None:
        self.working = working
        self.shortlist = Shortlist(working, candidates, workspace.budget)
        self.row_scale = scaling.row
        self.cost_scale = scaling.cost
        self.flags = FlagFile(shape.columns, workspace)
        self.flag = workspace.budget.take(shape.block_columns, np.uint8, "the passes")
        self.duals = workspace.budget.take(working.rows, np.float64, "the passes")
        self.inside = workspace.budget.take(working.capacity + 1, np.int64, "the passes")

    @staticmethod
    def core(shape: Shape, capacity: int, candidates: int) -> int:
        own = shape.block_columns + 8 * shape.rows + 8 * (capacity + 1)
        return own + Shortlist.core(candidates)

    def begin(self, multipliers: Doubles, phase: int, tolerance: double) -> None:
        working = self.working
        for i in range(working.rows):
            self.duals[i] = multipliers[i] * self.row_scale[i]
        self.phase_one = phase == 1
        self.tolerance = tolerance
        count = working.matrix.count - working.rows
        self.inside[:count] = working.number[working.rows : working.matrix.count]
        np.asarray(self.inside)[:count].sort()
        self.inside[count] = -1
        self.cursor = 0
        working.right_side[:] = 0.0
        self.objective = 0.0
        self.shortlist.clear()

    def load(self, block: ColumnBlock, places: Array | None, everything: bint) -> None:
        """The first pass. Admit every column, or only those that `places` makes basic."""
        self._take_up(block)
        first: Long = block.first
        given: ConstBytes = places
        changed: bint = False
        for j in range(len(self.cost)):
            place = home = self._place(j)
            if places is not None and given[j] != FREE:
                boxed: bint = self.upper[j] - self.lower[j] < INFINITY
                place = given[j] if boxed or given[j] == BASIC else home
            if everything or place == BASIC:
                self._admit(j, first + j, place, self._scale(j))
                continue
            self.flag[j] = place != home
            changed |= place != home
            value = value_at(place, self.lower[j], self.upper[j])
            if value != 0.0:
                self._fold(j, value)
        if changed:
            numbers = np.arange(first, first + len(block))
            self.flags.assign(numbers, np.asarray(self.flag)[: len(block)])
        self.shortlist.first = self.working.matrix.count

    def price(self, block: ColumnBlock) -> None:
        self._take_up(block)
        first: Long = block.first
        cost_weight: double = 0.0 if self.phase_one else self.cost_scale
        for j in range(len(self.cost)):
            if first + j == self.inside[self.cursor]:
                self.cursor += 1
                continue
            place = self._place(j)
            value = value_at(place, self.lower[j], self.upper[j])
            if value != 0.0:
                self._fold(j, value)
            reduced = cost_weight * self.cost[j]
            for k in range(self.start[j], self.start[j + 1]):
                reduced -= self.value[k] * self.duals[self.row[k]]
            gain = fabs(reduced) if place == FREE else -reduced if place == LOWER else reduced
            if gain > 0.0 and self.lower[j] < self.upper[j]:
                self._consider(j, first + j, place, gain, reduced)

    def end(self) -> int:
        """Finish the pass. Returns how many columns it has brought into the working set."""
        working, matrix = self.working, self.working.matrix
        self.shortlist.close_up()
        for j in range(self.shortlist.first, matrix.count):
            value = value_at(working.place[j], working.lower[j], working.upper[j])
            self.objective -= working.cost[j] * value
            for k in range(matrix.start[j], matrix.start[j + 1]):
                working.right_side[matrix.row[k]] += value * matrix.value[k]
        self._let_go()
        return matrix.count - self.shortlist.first

    def dismiss(self, variables: Array) -> None:
        """Drop these variables, none of them basic, and note on disk where each stands.

        The right side is wrong from then until the next pass.
        """
        working, matrix = self.working, self.working.matrix
        numbers = np.asarray(working.number)[variables]
        order = np.argsort(numbers)
        dropped: Longs = variables[order]
        away: Bytes = np.empty(len(variables), np.uint8)
        for k in range(len(dropped)):
            j = dropped[k]
            empty: bint = matrix.start[j] == matrix.start[j + 1]
            home = _home(working.lower[j], working.upper[j], working.cost[j], empty)
            away[k] = working.place[j] != home
            working.age[j] = -1
        self.flags.assign(numbers[order], np.asarray(away))
        working.close_up()

    def stand(self, block: ColumnBlock, value: Doubles, place: Bytes) -> None:
        """The values and places of a block's columns, were they all outside."""
        self._take_up(block)
        for j in range(len(self.cost)):
            place[j] = self._place(j)
            value[j] = value_at(place[j], self.lower[j], self.upper[j])
        self._let_go()

    def _let_go(self) -> None:
        """So that the block's buffers go back to the budget when their pass ends."""
        self.start = self.row = self.value = self.cost = self.lower = self.upper = None

    def _take_up(self, block: ColumnBlock) -> None:
        self.start, self.row, self.value = block.start, block.row, block.value
        self.cost, self.lower, self.upper = block.cost, block.lower, block.upper
        self.flags.read_into(block.first, np.asarray(self.flag)[: len(block)])

    @cython.cfunc
    @cython.inline
    def _place(self, j: Long) -> cython.int:
        empty: bint = self.start[j] == self.start[j + 1]
        home = _home(self.lower[j], self.upper[j], self.cost_scale * self.cost[j], empty)
        return LOWER + UPPER - home if self.flag[j] else home

    @cython.cfunc
    def _scale(self, j: Long) -> double:
        return column_scale(self.row_scale, self.row, self.value, self.start[j], self.start[j + 1])

    @cython.cfunc
    def _fold(self, j: Long, value: double) -> cython.void:
        self.objective += self.cost_scale * self.cost[j] * value
        for k in range(self.start[j], self.start[j + 1]):
            i = self.row[k]
            self.working.right_side[i] -= self.row_scale[i] * self.value[k] * value

    @cython.cfunc
    def _consider(
        self, j: Long, number: Long, place: cython.int, gain: double, reduced: double
    ) -> cython.void:
        scale = self._scale(j)
        if gain * scale <= self.tolerance:
            return
        score = gain * scale
        if self.phase_one:
            cost = self.cost_scale * self.cost[j] * scale * (1.0 if reduced < 0.0 else -1.0)
            score *= 1.0 - TIE_BREAK * cost / (1.0 + fabs(cost))
        bucket = self.shortlist.bucket_for(score, self.row, self.start[j], self.start[j + 1])
        if bucket >= 0 and self.shortlist.make_room(score, self.start[j + 1] - self.start[j]):
            self._admit(j, number, place, scale)
            self.shortlist.enter(bucket, score)

    @cython.cfunc
    def _admit(self, j: Long, number: Long, place: cython.int, scale: double) -> cython.void:
        working, matrix = self.working, self.working.matrix
        new = matrix.count
        if not matrix.has_room(self.start[j + 1] - self.start[j]):
            raise InputError("the model's columns are longer than its store declares")
        matrix.append(self.row, self.value, self.start[j], self.start[j + 1])
        for k in range(matrix.start[new], matrix.start[new + 1]):
            matrix.value[k] *= self.row_scale[matrix.row[k]] * scale
        working.cost[new] = self.cost_scale * self.cost[j] * scale
        working.lower[new] = self.lower[j] / scale
        working.upper[new] = self.upper[j] / scale
        working.scale[new] = scale
        working.weight[new] = 1.0
        working.number[new] = number
        working.place[new] = place
        working.age[new] = 0
