"""The ways to keep B = LU through a change of basis (Tomlin 1972)."""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.basis import Reason
from cython.cimports.factor.bits import set_bit
from cython.cimports.factor.lu.factor import LUFactor
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Element, Elements, Ints, Long, elements_dot
from cython.cimports.ooc.streams import stream_view

from factor.settings import FactorSettings
from ooc.records import ELEMENT
from ooc.workspace import Workspace

ZERO = cython.declare(double, 1e-14)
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


@cython.final
@cython.cclass
class ForrestTomlin(LUFactor):
    """The method of the postscript. The spike L⁻¹a becomes U's last column, and a row
    transformation clears the old column's row, which moves to the end as well.

    Transformation k takes slot `retired[k]`, plus a combination of others, to slot `rows + k`.
    The combination is the first half of `solve_leaving`, so an update needs no solve of its own.
    Nothing is ever deleted from U, and no record of it is written twice.
    """

    spike: Elements
    spike_length: cython.int
    row: Elements
    row_length: cython.int

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, settings, workspace)
        self.spike = workspace.budget.take(self.rows + 1, ELEMENT, "the factor")
        self.row = workspace.budget.take(self.rows + 1, ELEMENT, "the factor")

    @cython.cfunc
    def _between(self, entering: bint) -> cython.void:
        solver, stream, triangles = self.solver, self.transformations, self.triangles
        row: cython.pointer[Element] = cython.NULL
        stream.begin(False)
        number: cython.int
        for number in range(stream.count):
            length = stream.start[number + 1] - stream.start[number]
            if length > 0:
                row = stream_view(stream, number)
            old, new = triangles.retired[number], self.rows + number
            if _combine(solver.x, solver.stride, row, length, old, new):
                set_bit(solver.bits, new)
        work = stream.start[stream.count] + STEP_WORK * stream.count
        solver.work += work
        solver.update_work += work
        if entering:
            self.spike_length = solver.gather(self.spike)

    @cython.cfunc
    def _between_transposed(self, leaving: bint) -> cython.void:
        solver, stream, triangles = self.solver, self.transformations, self.triangles
        if leaving:
            self.row_length = solver.gather(self.row)
        work: Long = stream.count
        stream.begin(True)
        number: cython.int
        for number in range(stream.count - 1, -1, -1):
            value = solver.x[self.rows + number]
            if value == 0.0:
                continue
            solver.x[self.rows + number] = 0.0
            solver.x[triangles.retired[number]] = value
            set_bit(solver.bits, triangles.retired[number])
            length = stream.start[number + 1] - stream.start[number]
            work += STEP_WORK + length
            if length > 0:
                row = stream_view(stream, number)
                for k in range(length):
                    solver.x[row[k].row] += value * row[k].value
                for k in range(length * solver.marking):
                    set_bit(solver.bits, row[k].row)
        solver.work += work
        solver.update_work += work

    @cython.cfunc
    def _transform(self, position: cython.int) -> cython.void:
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
        expected = diagonal * self.entering.value[position]
        if not fabs(pivot - expected) < PIVOT_MISMATCH * fabs(pivot):
            self.wanted = Reason.PIVOT_MISMATCH
            return
        self.transformations.append(self.row, length)
        triangles.add_column(position, pivot, self.spike, above)


@cython.final
@cython.cclass
class ProductForm(LUFactor):
    """Method I. L and U stay as they are, and B⁻¹a becomes one more transformation after them."""

    position: Ints
    pivot: Doubles

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, settings, workspace)
        self.position = workspace.budget.take(self.most_updates, np.int32, "the factor")
        self.pivot = workspace.budget.take(self.most_updates, np.float64, "the factor")

    @cython.cfunc
    def _after(
        self, first: SparseVector, second: SparseVector, third: SparseVector, lanes: cython.int
    ) -> cython.void:
        stream = self.transformations
        work: Long = stream.count * lanes
        stream.begin(False)
        number: cython.int
        vector: SparseVector
        for number in range(stream.count):
            length = stream.start[number + 1] - stream.start[number]
            eta: cython.pointer[Element] = cython.NULL
            for lane in range(lanes):
                vector = first if lane == 0 else second if lane == 1 else third
                if fabs(vector.value[self.position[number]]) <= ZERO:
                    continue
                value = vector.value[self.position[number]] / self.pivot[number]
                vector.value[self.position[number]] = value
                if length > 0 and eta == cython.NULL:
                    eta = stream_view(stream, number)
                for k in range(length):
                    vector.add(eta[k].row, -value * eta[k].value)
                work += STEP_WORK + 2 * length
        for lane in range(lanes):
            (first if lane == 0 else second if lane == 1 else third).tidy(ZERO)
        self.solver.work += work
        self.solver.update_work += work

    @cython.cfunc
    def _before_transposed(self, vector: SparseVector) -> cython.void:
        stream = self.transformations
        stream.begin(True)
        number: cython.int
        for number in range(stream.count - 1, -1, -1):
            length = stream.start[number + 1] - stream.start[number]
            value = old = vector.value[self.position[number]]
            if length > 0:
                value -= elements_dot(stream_view(stream, number), length, vector.value)
            if old != 0.0 or value != 0.0:
                vector.set(self.position[number], value / self.pivot[number])
        work = stream.start[stream.count] + STEP_WORK * stream.count
        self.solver.work += work
        self.solver.update_work += work

    @cython.cfunc
    def _transform(self, position: cython.int) -> cython.void:
        column, triangles = self.entering, self.triangles
        length: cython.int = 0
        for k in range(column.count):
            if column.index[k] != position:
                triangles.eta[length].row = column.index[k]
                triangles.eta[length].value = column.value[column.index[k]]
                length += 1
        self.position[self.transformations.count] = position
        self.pivot[self.transformations.count] = column.value[position]
        self.transformations.append(triangles.eta, length)


UPDATES = {"forrest-tomlin": ForrestTomlin, "product-form": ProductForm}  # the default first


def make_lu(
    matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
) -> LUFactor:
    return UPDATES[settings.update](matrix, basic, settings, workspace)
