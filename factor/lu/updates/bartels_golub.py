"""Method II: the spike becomes U's last column, and rows are interchanged to clear the old row."""

from typing import Any

import cython
from cython import bint, double
from cython.cimports.factor.basis import Reason
from cython.cimports.factor.bits import clear_bit, next_bit, set_bit
from cython.cimports.factor.lu.factor import LUFactor
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Element, Elements, Ints, Long
from cython.cimports.ooc.factor_files.columns import column_view
from cython.cimports.ooc.factor_files.streams import stream_view

from ooc.budget import Array, CoreBudget
from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, ints, vectors

ZERO = cython.declare(double, 1e-14)
PIVOT_MISMATCH = cython.declare(double, 1e-8)  # relative, between two ways to the determinant


@cython.final
@cython.cclass
class BartelsGolub(LUFactor):
    """Bartels and Golub's update: the old column's row is eliminated along U, into a new slot.

    A step subtracts a multiple of row j from it. Where that multiple would exceed 1, the two rows
    change places first, and the step holds -1 - j. A transformation is the steps of one update. An
    interchange changes U's later columns, which are then written again.
    """

    spike: Elements
    spike_length: cython.int
    steps: Elements
    step_count: cython.int
    step_of: Ints  # by slots: one more than the number of the step on that row
    old: cython.int
    carried: double  # the column's entry in the carried row
    changed: bint  # whether another entry of it has

    @staticmethod
    def update_layout(rows: int, updates: int) -> Layout:
        return Layout("the factor", vectors(ELEMENT, rows + 1, 2), ints(rows + updates))

    def _init_update(self, arrays: list[Array], budget: CoreBudget) -> None:
        self.spike, self.steps, self.step_of = arrays
        self.triangles.is_packed = False

    @cython.cfunc
    def _after_lower(self, entering: bint) -> cython.void:
        solver, stream, stride = self.solver, self.transformations, self.solver.stride
        stream.begin(False)
        steps: cython.pointer[Element] = cython.NULL
        number: cython.int
        for number in range(stream.count):
            length = stream.start[number + 1] - stream.start[number]
            if length > 0:
                steps = stream_view(stream, number)
            old, new = stride * self.triangles.retired[number], self.rows + number
            for lane in range(solver.lanes):
                value = solver.x[old + lane]
                for k in range(length):
                    if steps[k].row >= 0:
                        value -= steps[k].value * solver.x[stride * steps[k].row + lane]
                    else:
                        value = self._interchange(steps[k], stride, lane, value)
                solver.x[old + lane], solver.x[stride * new + lane] = 0.0, value
            set_bit(solver.bits, new)
        solver.count_update(2 * solver.lanes * (stream.start[stream.count] + stream.count))
        if entering:
            self.spike_length = solver.gather(self.spike)

    @cython.cfunc
    def _after_lower_transposed(self, leaving: bint) -> cython.void:
        solver, stream = self.solver, self.transformations
        stream.begin(True)
        steps: cython.pointer[Element] = cython.NULL
        number: cython.int
        for number in range(stream.count - 1, -1, -1):
            length = stream.start[number + 1] - stream.start[number]
            if length > 0:
                steps = stream_view(stream, number)
            value = solver.x[self.rows + number]
            solver.x[self.rows + number] = 0.0
            for k in range(length - 1, -1, -1):
                if steps[k].row < 0:
                    value = self._interchange(steps[k], 1, 0, value)
                elif value != 0.0:
                    solver.x[steps[k].row] -= steps[k].value * value
                    set_bit(solver.bits, steps[k].row)
            solver.x[self.triangles.retired[number]] = value
            set_bit(solver.bits, self.triangles.retired[number])
        solver.count_update(2 * (stream.start[stream.count] + stream.count))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _interchange(self, step: Element, stride: Long, lane: Long, value: double) -> double:
        """Returns the carried entry. The step is its own transpose."""
        at = stride * (-1 - step.row) + lane
        other = self.solver.x[at]
        self.solver.x[at] = value
        if value != 0.0:
            set_bit(self.solver.bits, -1 - step.row)
        return other - step.value * value

    @cython.cfunc
    def _update_factors(self, position: cython.int) -> cython.void:
        triangles, columns = self.triangles, self.triangles.columns
        old = self.old = triangles.slot_of_position[position]
        expected = fabs(self.entering.value[position] / triangles.reciprocal[old])
        triangles.columns_by_rows.valid = False
        self.step_count = 0
        self.step_of[:] = 0
        columns.begin(False, True, self.solver.x)
        slot = next_bit(triangles.has_column, old, triangles.slots)
        while slot < triangles.slots:
            length = self._stepped(column_view(columns, slot), columns.length[slot])
            expected /= self._eliminate(slot, length)
            slot = next_bit(triangles.has_column, slot, triangles.slots)
        length = self._stepped(cython.address(self.spike[0]), self.spike_length)
        if not fabs(fabs(self.carried) - expected) < PIVOT_MISMATCH * expected:
            self.wanted: Any = Reason.PIVOT_MISMATCH
            return
        self.transformations.append(self.steps, self.step_count)
        if not self.changed:
            length = self._copy_live(cython.address(self.spike[0]), self.spike_length)
        triangles.add_column(position, self.carried, triangles.column, length)

    @cython.cfunc
    def _eliminate(self, slot: cython.int, length: cython.int) -> double:
        """Clear the carried entry of a column of U. Returns by how much its pivot has grown."""
        triangles, growth = self.triangles, self.carried
        if fabs(self.carried) > ZERO:
            step = cython.address(self.steps[self.step_count])
            self.step_count += 1
            self.step_of[slot] = self.step_count
            step.row, step.value = slot, self.carried  # the column is divided by its pivot
            if fabs(self.carried) > 1.0:
                step.row, step.value = -1 - slot, 1.0 / self.carried
        if fabs(growth) <= 1.0:
            growth = 1.0
        elif not self.changed:
            length = self._copy_live(
                column_view(triangles.columns, slot), triangles.columns.length[slot]
            )
        if self.changed or growth != 1.0:
            triangles.reciprocal[slot] /= growth
            for k in range(length):
                triangles.column[k].value /= growth
            triangles.columns.replace(slot, triangles.column, length)
            self.solver.work += 10 * length
            if length == 0:
                clear_bit(triangles.has_column, slot)
        return fabs(growth)

    @cython.cfunc
    def _stepped(self, column: cython.pointer[Element], length: Long) -> cython.int:
        """Take a column through the steps so far, to find `carried`.

        If it has `changed`, it is left in `triangles.column`, and its length is returned.
        """
        x: Doubles = self.solver.x
        first = self.step_count
        value: double = 0.0
        for k in range(length):
            row = column[k].row
            if row == self.old:
                value, first = column[k].value, 0
            elif self.step_of[row]:
                x[row], first = column[k].value, min(first, self.step_of[row] - 1)
        self.changed = False
        for k in range(first, self.step_count):
            step = self.steps[k]
            if step.row >= 0:
                value -= step.value * x[step.row]
            elif value != 0.0 or x[-1 - step.row] != 0.0:
                value, x[-1 - step.row] = x[-1 - step.row] - step.value * value, value
                self.changed = True
        self.carried = value
        self.solver.work += 8 + length + 3 * (self.step_count - first)
        count: cython.int = 0
        out = self.triangles.column
        for k in range(length * self.changed):
            if self.step_of[column[k].row] == 0 and self._is_live(column[k].row):
                out[count] = column[k]
                count += 1
        for k in range(first, self.step_count):
            row = max(self.steps[k].row, -1 - self.steps[k].row)
            if self.changed and fabs(x[row]) > ZERO:
                out[count].row, out[count].value = row, x[row]
                count += 1
            x[row] = 0.0
        return count

    @cython.cfunc
    def _copy_live(self, column: cython.pointer[Element], length: Long) -> cython.int:
        count: cython.int = 0
        for k in range(length):
            if self._is_live(column[k].row):
                self.triangles.column[count] = column[k]
                count += 1
        return count

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _is_live(self, slot: cython.int) -> bint:
        return slot != self.old and self.triangles.reciprocal[slot] != 0.0
