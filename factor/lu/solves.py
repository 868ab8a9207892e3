"""The four triangular solves of an LU factor.

A sparse solve keeps the slots that may be nonzero as bits, and takes them in order. That finds
what a graph search would, with no search, and in the order in which the files can be read.
"""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.bits import (
    bits_above,
    bits_below,
    next_bit,
    set_bit,
    take_highest,
    take_lowest,
)
from cython.cimports.factor.lu.triangles import Triangles
from cython.cimports.factor.sparse import SparseVector
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.ooc.arrays import (
    Doubles,
    Element,
    Elements,
    Ints,
    Long,
    Words,
    elements_dot,
    kept_above,
)
from cython.cimports.ooc.factor_files.columns import column_view
from cython.cimports.ooc.factor_files.streams import Stream, stream_view

from ooc.budget import DROPPED, CoreBudget
from ooc.layout import Layout, doubles, vectors

ZERO = cython.declare(double, 1e-14)
SLOT_WORK = cython.declare(Long, 8)  # visiting a slot costs as much as this many elements
WIDEST = 4  # three lanes take the places of four


class TriangularSolver:
    """The work vector and the steps of FTRAN and BTRAN. One sweep serves three right sides.

    Right side v of a solve is `x[stride * slot + v]`. Between solves `x` and `bits` are zero.
    Unless `marking`, every bit is set from the start. `update_work` is the part of `work` that
    updates have caused.
    """

    def __init__(self, triangles: Triangles, budget: CoreBudget) -> None:
        self.triangles = triangles
        self.take_vectors(budget)
        self.work = self.update_work = 0.0

    @staticmethod
    def layout(slots: int) -> Layout:
        return Layout("the factor", doubles(WIDEST * slots), vectors(np.uint64, slots // 64 + 2))

    def take_vectors(self, budget: CoreBudget) -> None:
        self.x, self.bits = self.layout(self.triangles.most_slots).allocate(budget)
        self.lanes = 0

    def drop_vectors(self) -> None:
        self.x = self.bits = self.triangles.columns.vector = DROPPED

    def start(self, lanes: cython.int, dense: bint) -> cython.void:
        """Begin a solve. One that is expected to fill in does not track its nonzeros."""
        if self.lanes:  # an error cut the last one short
            self.x[:] = 0.0
            self.bits[:] = 0
        slots = self.triangles.slots
        self.lanes = lanes
        self.stride = lanes + (lanes == 3)
        self.words = slots // 64 + 1
        self.marking = not dense
        if dense:
            for word in range(self.words - 1):
                self.bits[word] = ~cython.cast(uint64_t, 0)
            self.bits[self.words - 1] = bits_below(slots % 64)

    def load_rows(self, vector: SparseVector, lane: cython.int) -> cython.void:
        """Move in a right side that is given by rows."""
        triangles, stride, marking = self.triangles, self.stride, self.marking
        for k in range(vector.count):
            row = vector.index[k]
            self.x[stride * triangles.slot_of_row[row] + lane] = vector.value[row]
            vector.value[row] = 0.0
            if marking:
                set_bit(self.bits, triangles.slot_of_row[row])

    def lower(self) -> cython.void:
        """x = L⁻¹x."""
        triangles, etas = self.triangles, self.triangles.etas
        stride, marking = self.stride, self.marking
        work: Long = 0
        etas.begin(False)
        for word in range(self.words):
            left: uint64_t = self.bits[word] & triangles.has_eta[word]
            while left:
                bit = take_lowest(cython.address(left))
                slot = 64 * word + bit
                if _is_zero(self.x, stride, slot):
                    continue
                length = etas.start[slot + 1] - etas.start[slot]
                _subtract(self.x, self.bits, stride, marking, slot, stream_view(etas, slot), length)
                work += SLOT_WORK + length
                if marking:
                    left = self.bits[word] & triangles.has_eta[word] & bits_above(bit)
        self.work += work

    def upper(self, first: cython.int, end: cython.int) -> cython.void:
        """x = U⁻¹x, but for the diagonal, as far as the columns in these slots go."""
        triangles, columns = self.triangles, self.triangles.columns
        stride, marking, rows = self.stride, self.marking, triangles.rows
        work: Long = 0
        update_work: Long = 0
        if columns.spilled:
            columns.begin(True, True, self.x)
        for word in range(end // 64, first // 64 - 1, -1):
            wanted = triangles.has_column[word] & _within(word, first, end)
            left: uint64_t = self.bits[word] & wanted
            while left:
                bit = take_highest(cython.address(left))
                slot = 64 * word + bit
                if _is_zero(self.x, stride, slot):
                    continue
                length: Long = columns.length[slot]
                column = column_view(columns, slot)
                _subtract(self.x, self.bits, stride, marking, slot, column, length)
                work += SLOT_WORK + length
                update_work += length * (slot >= rows)
                if marking:
                    left = self.bits[word] & wanted & bits_below(bit)
        self.work += work
        self.update_work += update_work

    def unload_positions(
        self, first: SparseVector, second: SparseVector, third: SparseVector
    ) -> cython.void:
        """Divide by the diagonal, and move each lane into its vector. That ends the solve."""
        triangles, stride, lanes = self.triangles, self.stride, self.lanes
        ones: Long = 0
        twos: Long = 0
        threes: Long = 0
        for word in range(self.words):
            left: uint64_t = self.bits[word]
            self.bits[word] = 0
            while left:  # upwards, so that a position's live slot has the last word
                slot = 64 * word + take_lowest(cython.address(left))
                at, scale = stride * slot, triangles.reciprocal[slot]
                position = triangles.position_of[slot]
                ones += _move(self.x, at, scale, first.index, first.value, ones, position)
                if lanes > 1:
                    twos += _move(self.x, at + 1, scale, second.index, second.value, twos, position)
                if lanes > 2:
                    threes += _move(
                        self.x, at + 2, scale, third.index, third.value, threes, position
                    )
        if lanes > 2:
            third.count = threes
        if lanes > 1:
            second.count = twos
        first.count = ones
        self.work += 2 * (ones + twos + threes)
        self.lanes = 0

    def load_positions(self, vector: SparseVector) -> cython.void:
        """Move in the right side of a transposed solve, divided by the diagonal."""
        triangles = self.triangles
        for k in range(vector.count):
            slot = triangles.slot_of_position[vector.index[k]]
            self.x[slot] = vector.value[vector.index[k]] * triangles.reciprocal[slot]
            vector.value[vector.index[k]] = 0.0
            set_bit(self.bits, slot)

    def upper_transposed(self) -> cython.void:
        """x = U⁻ᵀx. A dense solve takes the updates' columns by inner products, not by links."""
        triangles, copy = self.triangles, self.triangles.columns_by_rows
        marking, rows = self.marking, triangles.rows
        if not copy.valid:
            self.upper_by_inner_products(next_bit(self.bits, -1, triangles.slots), triangles.slots)
            return
        work: Long = 0
        update_work: Long = 0
        for word in range(self.words):
            left: uint64_t = self.bits[word] & copy.has_row[word]
            while left:
                bit = take_lowest(cython.address(left))
                slot = 64 * word + bit
                value = self.x[slot]
                if fabs(value) <= ZERO:
                    continue
                length = copy.start[slot + 1] - copy.start[slot] if slot < rows else 0
                if length:
                    row = cython.address(copy.element[copy.start[slot]])
                    _subtract(self.x, self.bits, 1, marking, slot, row, length)
                work += SLOT_WORK + length
                if not marking:
                    continue
                link = copy.head[slot]
                while link >= 0:
                    at = copy.linked_from + link
                    self.x[copy.element[at].row] -= value * copy.element[at].value
                    set_bit(self.bits, copy.element[at].row)
                    link = copy.next[link]
                    update_work += 3
                left = self.bits[word] & copy.has_row[word] & bits_above(bit)
        for k in range(triangles.slots - rows):
            self.x[triangles.retired[k]] = 0.0
        self.work += work + update_work
        self.update_work += update_work
        if not marking:
            self.upper_by_inner_products(rows, triangles.slots)

    def lower_transposed(self) -> cython.void:
        """x = L⁻ᵀx."""
        copy, marking = self.triangles.etas_by_rows, self.marking
        if not copy.valid:
            self._lower_by_inner_products()
            return
        work: Long = 0
        for word in range(len(copy.has_row) - 1, -1, -1):
            left: uint64_t = self.bits[word] & copy.has_row[word]
            while left:
                bit = take_highest(cython.address(left))
                slot = 64 * word + bit
                if fabs(self.x[slot]) <= ZERO:
                    continue
                length = copy.start[slot + 1] - copy.start[slot]
                row = cython.address(copy.element[copy.start[slot]])
                _subtract(self.x, self.bits, 1, marking, slot, row, length)
                work += SLOT_WORK + length
                if marking:
                    left = self.bits[word] & copy.has_row[word] & bits_below(bit)
        self.work += work

    def unload_rows(self, out: SparseVector) -> cython.void:
        """Move x into a vector by rows. That ends the solve."""
        triangles, rows = self.triangles, self.triangles.rows
        count: Long = 0
        for word in range(rows // 64 + 1):
            left: uint64_t = self.bits[word]
            if word == rows // 64:
                left &= bits_below(rows % 64)
            while left:
                slot = 64 * word + take_lowest(cython.address(left))
                row = triangles.row_of[slot]
                count += _move(self.x, slot, 1.0, out.index, out.value, count, row)
        for word in range(self.words):
            self.bits[word] = 0
        out.count = count
        self.work += 2 * count
        self.lanes = 0

    def gather(self, out: Elements) -> cython.int:
        """Copy the nonzeros of the first lane, and return how many there are."""
        stride = self.stride
        count: Long = 0
        for word in range(self.words):
            left: uint64_t = self.bits[word]
            while left:
                slot = 64 * word + take_lowest(cython.address(left))
                value = self.x[stride * slot]
                out[count].row, out[count].value = slot, value
                count += fabs(value) > ZERO
        return count

    def column_step(
        self, stream: Stream, number: cython.int, slot: cython.int, pivot: double
    ) -> cython.void:
        """Apply an update's column transformation: divide by its pivot, and then eliminate."""
        self.count_update(SLOT_WORK)
        if _is_zero(self.x, self.stride, slot):
            return
        for lane in range(self.lanes):
            self.x[self.stride * slot + lane] /= pivot
        if length := stream.start[number + 1] - stream.start[number]:
            column = stream_view(stream, number)
            _subtract(self.x, self.bits, self.stride, self.marking, slot, column, length)
            self.count_update(length)

    def column_step_transposed(
        self, stream: Stream, number: cython.int, slot: cython.int, pivot: double
    ) -> cython.void:
        if length := stream.start[number + 1] - stream.start[number]:
            self.x[slot] -= elements_dot(stream_view(stream, number), length, self.x)
        self.x[slot] /= pivot
        set_bit(self.bits, slot)
        self.count_update(SLOT_WORK + length)

    def count_update(self, work: Long) -> cython.void:
        self.work += work
        self.update_work += work

    def upper_by_inner_products(self, first: cython.int, end: cython.int) -> cython.void:
        triangles, columns = self.triangles, self.triangles.columns
        work: Long = 0
        update_work: Long = 0
        if columns.spilled:
            columns.begin(False, True, self.x)
        for word in range(first // 64, end // 64 + 1):
            left: uint64_t = triangles.has_column[word] & _within(word, first, end)
            nonzero: uint64_t = 0
            while left:
                slot = 64 * word + take_lowest(cython.address(left))
                length: Long = columns.length[slot]
                self.x[slot] -= elements_dot(column_view(columns, slot), length, self.x)
                nonzero |= cython.cast(uint64_t, self.x[slot] != 0.0) << (slot & 63)
                work += SLOT_WORK + length
                update_work += (SLOT_WORK + length) * (slot >= triangles.rows)
            self.bits[word] |= nonzero
        self.work += work
        self.update_work += update_work

    def _lower_by_inner_products(self) -> cython.void:
        triangles, etas = self.triangles, self.triangles.etas
        etas.begin(True)
        top = self.words - 1
        while top > 0 and self.bits[top] == 0:
            top -= 1
        work: Long = 0
        for word in range(top, -1, -1):
            left: uint64_t = triangles.has_eta[word]
            nonzero: uint64_t = 0
            while left:
                slot = 64 * word + take_highest(cython.address(left))
                length = etas.start[slot + 1] - etas.start[slot]
                self.x[slot] -= elements_dot(stream_view(etas, slot), length, self.x)
                nonzero |= cython.cast(uint64_t, self.x[slot] != 0.0) << (slot & 63)
                work += SLOT_WORK + length
            self.bits[word] |= nonzero
        self.work += work


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _within(word: Long, first: Long, end: Long) -> uint64_t:
    """The bits of this word for the slots from `first` up to `end`."""
    bits = bits_below(end % 64) if word == end // 64 else ~cython.cast(uint64_t, 0)
    return bits & ~bits_below(first % 64) if word == first // 64 else bits


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_zero(x: Doubles, stride: Long, slot: Long) -> bint:
    size = fabs(x[stride * slot])
    if stride > 1:
        size += fabs(x[stride * slot + 1])
    if stride > 2:
        size += fabs(x[stride * slot + 2])
    return size <= ZERO


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _subtract(
    x: Doubles,
    bits: Words,
    stride: Long,
    marking: bint,
    slot: Long,
    elements: cython.pointer[Element],
    length: Long,
) -> cython.void:
    """In every lane, x -= x[slot] × elements."""
    first = x[stride * slot]
    if stride == 1:
        for k in range(length):
            at: Long = elements[k].row
            x[at] -= first * elements[k].value
            if marking:
                set_bit(bits, at)
        return
    second = x[stride * slot + 1]
    third = x[stride * slot + 2] if stride > 2 else 0.0
    for k in range(length):
        value, row = elements[k].value, elements[k].row
        at = stride * row
        x[at], x[at + 1] = x[at] - first * value, x[at + 1] - second * value
        if stride > 2:
            x[at + 2] -= third * value
        if marking:
            set_bit(bits, row)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _move(
    x: Doubles, at: Long, scale: double, index: Ints, out: Doubles, count: Long, place: Long
) -> bint:
    """Move one scaled entry of x into a sparse vector. Returns whether it is kept."""
    value = scale * x[at]
    x[at] = 0.0
    index[count] = place
    out[place] = kept_above(value, ZERO)
    return not fabs(value) <= ZERO
