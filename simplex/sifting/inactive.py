"""The columns outside the working set: their statuses, and their way in and out."""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.libc.math import INFINITY, fabs, ilogb, ldexp
from cython.cimports.libc.string import memset
from cython.cimports.ooc.arrays import Bytes, ConstBytes, Doubles, Ints, Long, Longs
from cython.cimports.simplex.scaling import column_scale
from cython.cimports.simplex.sifting.activity import NonbasicActivity, add_term
from cython.cimports.simplex.sifting.candidates import Candidates
from cython.cimports.simplex.sifting.column import default_status
from cython.cimports.simplex.working_set import BASIC, FREE, LOWER, UPPER, WorkingSet, value_at

from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.flags import FlagFile
from ooc.layout import Layout, octets
from ooc.lp.residue import RESIDUE, SUBSTANTIAL
from ooc.lp.source import ColumnBlock, Shape
from ooc.workspace import Workspace
from simplex.scaling import Scaling
from simplex.sifting.candidates import Entries
from simplex.start import AWAY

_RESIDUE = cython.declare(double, RESIDUE)
_SUBSTANTIAL = cython.declare(double, SUBSTANTIAL)


@cython.final
@cython.cclass
class InactiveColumns:
    """The inactive columns. Each is at its bound nearest to zero or, if flagged, at the other.

    `activity` is what they add up to. After it has changed, `publish` gives it to the working set.
    """

    working: WorkingSet
    row_scale: Doubles
    cost_scale: double
    flags = cython.declare(object, visibility="readonly")
    activity = cython.declare(NonbasicActivity, visibility="readonly")
    flag: Bytes

    def __init__(
        self, working: WorkingSet, scaling: Scaling, shape: Shape, workspace: Workspace
    ) -> None:
        self.working = working
        self.row_scale = scaling.row
        self.cost_scale = scaling.cost
        self.flags = FlagFile(shape.columns, workspace)
        self.activity = NonbasicActivity(shape.rows, workspace.budget)
        (self.flag,) = self.layout(shape).allocate(workspace.budget)

    @staticmethod
    def layout(shape: Shape) -> Layout:
        activity = NonbasicActivity.layout(shape.rows)
        return Layout("the passes", octets(shape.block_columns), activity)

    @property
    def objective(self) -> float:
        """Their part of the scaled objective."""
        return self.activity.high[self.activity.rows] + self.activity.low[self.activity.rows]

    def publish(self) -> None:
        for i in range(self.working.rows):
            self.working.right_side[i] = -(self.activity.high[i] + self.activity.low[i])

    def load(self, block: ColumnBlock, statuses: Array | None, everything: bint) -> None:
        """Load a block in the first pass: every column, or those that `statuses` makes basic."""
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        first: Long = block.first
        given: ConstBytes = statuses
        changed: bint = False
        at_other: cython.int = AWAY
        for j in range(len(cost)):
            empty: bint = start[j] == start[j + 1]
            status = usual = default_status(lower[j], upper[j], self.cost_scale * cost[j], empty)
            if statuses is not None and given[j] != FREE:
                status = LOWER + UPPER - usual if given[j] == at_other else given[j]
                status = status if upper[j] - lower[j] < INFINITY or given[j] == BASIC else usual
            self.flag[j] = False
            if everything or status == BASIC:
                new = self._append(row, value, start[j], start[j + 1])
                self._set_attributes(new, first + j, status, cost[j], lower[j], upper[j])
                continue
            self.flag[j] = status != usual
            changed |= status != usual
            x = value_at(status, lower[j], upper[j])
            if x != 0.0:
                self._add_column(row, value, start[j], start[j + 1], cost[j], x)
        if changed:
            self._write_flags(block)

    def reload(self, block: ColumnBlock, inside: Longs, everything: bint) -> bool:
        """Take up a block's costs and bounds anew. False if some bounds leave no value.

        `inside` are its variables in the working set, in the block's order. With `everything`, its
        other columns join them. Otherwise they are added to `activity`, which was cleared before.
        """
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        first: Long = block.first
        changed: bint = False
        at: Long = 0
        self.flags_of(block)
        for j in range(len(cost)):
            if lower[j] > upper[j] or lower[j] == INFINITY or upper[j] == -INFINITY:
                return False
            if at < len(inside) and self.working.number[inside[at]] == first + j:
                self._set_cost_and_bounds(inside[at], cost[j], lower[j], upper[j])
                at += 1
                continue
            if self.flag[j] and not upper[j] - lower[j] < INFINITY:
                self.flag[j], changed = False, True
            status = self._status(j, cost[j], lower[j], upper[j], start[j] == start[j + 1])
            x = value_at(status, lower[j], upper[j])
            if everything:
                new = self._append(row, value, start[j], start[j + 1])
                self._set_attributes(new, first + j, status, cost[j], lower[j], upper[j])
            elif x != 0.0:
                self._add_column(row, value, start[j], start[j + 1], cost[j], x)
        if changed:
            self._write_flags(block)
        return True

    def admit(self, entries: Entries, order: Longs) -> None:
        """Append the columns in these slots to the working set, which has room for them."""
        slots: Candidates = entries.slots
        row: Ints = entries.row
        value: Doubles = entries.value
        for k in range(len(order)):
            slot = slots[order[k]]
            new = self._append(row, value, slot.offset, slot.offset + slot.length)
            self._set_attributes(new, slot.number, slot.status, slot.cost, slot.lower, slot.upper)
            self._add_activity(new, -1.0)
        self.publish()

    def take(self, block: ColumnBlock, chosen: Ints) -> int:
        """Append these of a block's columns, as far as there is room. Returns how many."""
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        first: Long = block.first
        self.flags_of(block)
        taken: Long = 0
        while taken < len(chosen):
            j = chosen[taken]
            if not self.working.matrix.has_room(start[j + 1] - start[j]):
                break
            status = self._status(j, cost[j], lower[j], upper[j], start[j] == start[j + 1])
            new = self._append(row, value, start[j], start[j + 1])
            self._set_attributes(new, first + j, status, cost[j], lower[j], upper[j])
            self._add_activity(new, -1.0)
            taken += 1
        self.publish()
        return taken

    def drop(self, variables: Array) -> Ints:
        """Drop these nonbasic variables, and note their statuses on disk. As `compact` returns."""
        working, matrix = self.working, self.working.matrix
        numbers = np.asarray(working.number)[variables]
        order = np.argsort(numbers)
        dropped: Longs = variables[order]
        at_other: Bytes = np.empty(len(variables), np.uint8)
        for k in range(len(dropped)):
            j = dropped[k]
            empty: bint = matrix.start[j] == matrix.start[j + 1]
            usual = default_status(working.lower[j], working.upper[j], working.cost[j], empty)
            at_other[k] = working.status[j] != usual
            working.age[j] = -1
            self._add_activity(j, 1.0)
        self.flags.assign(numbers[order], np.asarray(at_other))
        self.publish()
        return working.compact()

    def flags_of(self, block: ColumnBlock) -> Array:
        """A block's flags, a byte for each column, valid until the next call."""
        flag = np.asarray(self.flag)[: len(block)]
        self.flags.read_into(block.first, flag)
        return flag

    def stand(self, block: ColumnBlock, value: Doubles, statuses: Bytes) -> None:
        """Fill in the values and statuses of a block's columns, as if all were inactive."""
        start: Longs = block.start
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        self.flags_of(block)
        flag, count = self.flag, len(cost)
        if count:
            memset(cython.address(statuses[0]), LOWER, count)
            memset(cython.address(value[0]), 0, 8 * count)
        for j in range(count):
            if flag[j] or lower[j] != 0.0 or start[j] == start[j + 1] or upper[j] < 0.0:
                status = self._status(j, cost[j], lower[j], upper[j], start[j] == start[j + 1])
                statuses[j], value[j] = status, value_at(status, lower[j], upper[j])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _status(
        self, j: Long, cost: double, lower: double, upper: double, empty: bint
    ) -> cython.int:
        """The status of column `j` of the block whose flags were last read."""
        usual = default_status(lower, upper, self.cost_scale * cost, empty)
        return LOWER + UPPER - usual if self.flag[j] else usual

    def _write_flags(self, block: ColumnBlock) -> None:
        numbers = np.arange(block.first, block.first + len(block))
        self.flags.assign(numbers, np.asarray(self.flag)[: len(block)])

    @cython.cfunc
    def _add_column(
        self, row: Ints, value: Doubles, first: Long, end: Long, cost: double, x: double
    ) -> cython.void:
        """Add the terms of a column that is not in the working set, and has the value x."""
        add_term(self.activity, self.activity.rows, self.cost_scale * cost * x)
        for k in range(first, end):
            add_term(self.activity, row[k], self.row_scale[row[k]] * value[k] * x)

    @cython.cfunc
    def _add_activity(self, j: Long, sign: double) -> cython.void:
        """Add a variable's terms. Scales are powers of two, so a pass would make the same."""
        working, matrix = self.working, self.working.matrix
        value = sign * value_at(working.status[j], working.lower[j], working.upper[j])
        if value != 0.0:
            add_term(self.activity, self.activity.rows, working.cost[j] * value)
            for k in range(matrix.start[j], matrix.start[j + 1]):
                add_term(self.activity, matrix.row[k], matrix.value[k] * value)

    @cython.cfunc
    def _append(self, row: Ints, value: Doubles, first: Long, end: Long) -> Long:
        matrix, new = self.working.matrix, self.working.matrix.count
        if not matrix.has_room(end - first):
            raise InputError("the model's columns are longer than its store declares")
        scale = column_scale(self.row_scale, row, value, first, end)
        self.working.power[new] = ilogb(scale)
        matrix.append(row, value, first, end)
        least: double = 0.0
        for k in range(first, end):
            least = _RESIDUE if fabs(value[k]) > _SUBSTANTIAL else least
        kept = matrix.start[new]
        for k in range(first, end):
            matrix.row[kept] = row[k]
            matrix.value[kept] = value[k] * (self.row_scale[row[k]] * scale)
            kept += fabs(value[k]) >= least
        matrix.start[new + 1] = kept
        return new

    @cython.cfunc
    def _set_attributes(
        self,
        new: Long,
        number: Long,
        status: cython.int,
        cost: double,
        lower: double,
        upper: double,
    ) -> cython.void:
        working = self.working
        self._set_cost_and_bounds(new, cost, lower, upper)
        working.weight[new], working.in_reference[new] = 1.0, True
        working.number[new] = number
        working.status[new] = status
        working.age[new] = 0

    @cython.cfunc
    def _set_cost_and_bounds(
        self, variable: Long, cost: double, lower: double, upper: double
    ) -> cython.void:
        working, scale = self.working, ldexp(1.0, self.working.power[variable])
        working.cost[variable] = self.cost_scale * cost * scale
        working.lower[variable] = lower / scale
        working.upper[variable] = upper / scale
