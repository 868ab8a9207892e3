"""The update of Forrest and Tomlin, from the postscript of Tomlin (1972)."""

from typing import Any

import cython
from cython import bint, double
from cython.cimports.factor.basis import Reason
from cython.cimports.factor.bits import set_bit
from cython.cimports.factor.lu.factor import LUFactor
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Element, Long, elements_dot
from cython.cimports.ooc.factor_files.streams import stream_view

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout

PIVOT_MISMATCH = cython.declare(double, 1e-8)  # relative, between two ways to the new diagonal
STEP_WORK = cython.declare(Long, 4)  # passing a transformation costs as much as this many elements


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _combine(
    x: Doubles, stride: Long, row: cython.pointer[Element], length: Long, old: Long, new: Long
) -> bint:
    """In every lane, move x[old] plus the row times x to x[new]. Returns whether any is nonzero."""
    if stride == 1:
        x[new] = x[old] + elements_dot(row, length, x)
        x[old] = 0.0
        return x[new] != 0.0
    nonzero: bint = False
    for lane in range(0, stride, 2):
        first, second = x[stride * old + lane], x[stride * old + lane + 1]
        for k in range(length):
            first += row[k].value * x[stride * row[k].row + lane]
            second += row[k].value * x[stride * row[k].row + lane + 1]
        x[stride * old + lane] = x[stride * old + lane + 1] = 0.0
        x[stride * new + lane], x[stride * new + lane + 1] = first, second
        nonzero |= (first != 0.0) | (second != 0.0)
    return nonzero


class ForrestTomlin(LUFactor):
    """The spike L⁻¹a becomes U's last column, and a row transformation clears the old column's
    row, which moves to the end as well.

    Update k takes slot `retired[k]`, plus a combination of others, to slot `rows + k`.
    The combination is the first half of `solve_leaving`, so an update needs no solve of its own.
    Nothing is ever deleted from U, and no record of it is written twice.
    """

    @staticmethod
    def longest_transformation(rows: int) -> int:
        return 0

    @staticmethod
    def update_layout(rows: int, updates: int) -> Layout:
        return Layout("the factor")

    def _init_update(self, arrays: list[Array], budget: CoreBudget) -> None:
        """It borrows the buffers that are idle between two reinversions."""
        self.spike, self.row = self.triangles.column, self.triangles.eta

    def _after_lower(self, entering: bint) -> cython.void:
        stream = self.transformations
        stream.begin(False)
        number: cython.int
        for number in range(stream.count):
            ForrestTomlin._row_step(self, number, number)
        self.solver.count_update(stream.start[stream.count] + STEP_WORK * stream.count)
        if entering:
            self.spike_length = self.solver.gather(self.spike)

    def _after_lower_transposed(self, leaving: bint) -> cython.void:
        solver, stream = self.solver, self.transformations
        if leaving:
            self.row_length = solver.gather(self.row)
        work: Long = stream.count
        stream.begin(True)
        number: cython.int
        for number in range(stream.count - 1, -1, -1):
            if solver.x[self.rows + number] != 0.0:
                work += self._row_step_transposed(number, number)
        solver.count_update(work)

    def _update_factors(self, position: cython.int) -> cython.void:
        pivot = self._clear_row(position)
        if self.wanted == Reason.NONE:
            self.triangles.add_column(position, pivot, self.spike, self.spike_length)

    def _row_step(self, number: cython.int, update: cython.int) -> cython.void:
        """Apply an update's row transformation, which has this number in the stream."""
        solver, stream = self.solver, self.transformations
        row: cython.pointer[Element] = cython.NULL
        length = stream.start[number + 1] - stream.start[number]
        if length > 0:
            row = stream_view(stream, number)
        old, new = self.triangles.retired[update], self.rows + update
        if _combine(solver.x, solver.stride, row, length, old, new):
            set_bit(solver.bits, new)

    def _row_step_transposed(self, number: cython.int, update: cython.int) -> Long:
        """Returns the work."""
        solver, stream = self.solver, self.transformations
        value = solver.x[self.rows + update]
        solver.x[self.rows + update] = 0.0
        solver.x[self.triangles.retired[update]] = value
        set_bit(solver.bits, self.triangles.retired[update])
        length = stream.start[number + 1] - stream.start[number]
        if length > 0:
            row = stream_view(stream, number)
            for k in range(length):
                solver.x[row[k].row] += value * row[k].value
            for k in range(length * solver.marking):
                set_bit(solver.bits, row[k].row)
        return STEP_WORK + length

    def _clear_row(self, position: cython.int) -> double:
        """Append the row transformation, and return the spike's pivot, which leaves the spike."""
        solver, triangles = self.solver, self.triangles
        old = triangles.slot_of_position[position]
        diagonal = 1.0 / triangles.reciprocal[old]
        for k in range(self.spike_length):
            solver.x[self.spike[k].row] = self.spike[k].value
        pivot = solver.x[old]
        length: cython.int = 0
        for k in range(self.row_length):
            if self.row[k].row != old:
                self.row[length].row = self.row[k].row
                self.row[length].value = diagonal * self.row[k].value
                pivot += self.row[length].value * solver.x[self.row[k].row]
                length += 1
        above: cython.int = 0
        for k in range(self.spike_length):
            solver.x[self.spike[k].row] = 0.0
            self.spike[above] = self.spike[k]
            above += self.spike[k].row != old
        self.spike_length = above
        expected = diagonal * self.entering.value[position]
        if fabs(pivot - expected) < PIVOT_MISMATCH * fabs(pivot):
            self.transformations.append(self.row, length)
        else:
            self.wanted: Any = Reason.PIVOT_MISMATCH
        return pivot
