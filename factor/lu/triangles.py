"""L as a stream of etas, U as columns in records, and the four triangular solves.

A solve keeps the set of slots that may be nonzero as bits, and takes them in order. That finds
what a graph search would, at less cost, and in the order in which the files can be read.
"""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.bits import next_bit, set_bit, take_highest
from cython.cimports.factor.lu.transposed import Transposed
from cython.cimports.factor.lu.triangles import LANES
from cython.cimports.factor.sparse import SparseVector
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.ooc.arrays import Element, Elements, Long, elements_dot
from cython.cimports.ooc.columns import ColumnFile, column_view
from cython.cimports.ooc.streams import Stream, stream_view

from ooc.columns import vector_core
from ooc.records import ELEMENT
from ooc.workspace import Workspace

ZERO = cython.declare(double, 1e-14)
SLOT_WORK = cython.declare(Long, 6)  # visiting a slot costs as much as this many elements


class Triangles:
    """Slot k is the k-th pivot: row `row_of[k]` of the column at `position_of[k]`.

    Eta k holds the multipliers below that pivot, by rows of B. Column k of U holds the elements
    above it, by slots. An update may add a slot at the end of U, and retire the one that had its
    position: a retired slot's `reciprocal` is zero, which blots out its row and its column.

    Between solves `by_row`, `x` and `bits` are zero. During one, lane v of `x` (by slots) or of
    `by_row` holds right side v. Unless `marking`, every bit is set from the start.
    """

    def __init__(
        self,
        rows: int,
        most_slots: int,
        eta_share: int,
        column_share: int,
        record_size: int,
        workspace: Workspace,
    ) -> None:
        take = workspace.budget.take
        self.rows = rows
        self.most_slots = most_slots
        self.etas = Stream("eta", rows, rows, eta_share, workspace)
        self.columns = ColumnFile(most_slots, rows, column_share, record_size, workspace)
        self.etas_by_rows = Transposed(rows, workspace.budget)
        self.columns_by_rows = Transposed(most_slots, workspace.budget)
        maps = take(3 * rows, np.int32, "the factor").reshape(3, rows)
        self.row_of, self.slot_of_row, self.slot_of_position = maps
        self.position_of = take(most_slots, np.int32, "the factor")
        self.reciprocal = take(most_slots, np.float64, "the factor")
        self.eta = take(rows, ELEMENT, "the factor")
        self.column = take(rows, ELEMENT, "the factor")
        self.by_row = take(LANES * rows, np.float64, "the factor")
        self.x = take(LANES * most_slots, np.float64, "the factor")
        self.bits = take(most_slots // 64 + 2, np.uint64, "the factor")
        self.lanes = 0
        self.work = self.update_work = 0.0

    @staticmethod
    def vector_core(rows: int, most_slots: int) -> int:
        files = Stream.vector_core(rows, rows) + vector_core(most_slots, rows)
        copies = Transposed.vector_core(rows) + Transposed.vector_core(most_slots)
        return files + copies + (36 + 8 * LANES) * rows + (13 + 8 * LANES) * most_slots + 16

    # Building

    def clear(self) -> cython.void:
        self.etas.clear()
        self.columns.clear()
        self.etas_by_rows.valid = self.columns_by_rows.valid = False
        self.slot_of_row[:] = -1
        self.slot_of_position[:] = -1
        self.slots = 0
        if self.lanes:  # an error cut a solve short
            self.by_row[:] = 0.0
            self.x[:] = 0.0
            self.bits[:] = 0
            self.lanes = 0

    def add_pivot(
        self,
        row: cython.int,
        position: cython.int,
        pivot: double,
        below: cython.int,
        above: cython.int,
    ) -> cython.int:
        """The next slot of a reinversion, with `eta[:below]` and `column[:above]`."""
        slot = self.slots
        self.slots += 1
        self.row_of[slot], self.slot_of_row[row] = row, slot
        self.position_of[slot], self.slot_of_position[position] = position, slot
        self.reciprocal[slot] = 1.0 / pivot
        self.etas.append(self.eta, below)
        self.columns.append(self.column, above)
        return slot

    def make_copies(self, share: Long) -> cython.void:
        """Copy by rows the triangles that are in core, as far as `share` bytes allow."""
        etas, columns, rows = self.etas, self.columns, self.rows
        slot: cython.int
        lower, upper = self.etas_by_rows, self.columns_by_rows
        total = etas.start[rows]
        if upper.core() + 16 * total > share or columns.spilled:
            upper.release()
        if etas.spilled:
            lower.release()
        elif lower.open(total, min(share - upper.core(), max(share // 3, 16 * total))):
            for at in range(total):
                lower.start[self.slot_of_row[etas.block[at].row] + 2] += 1
            lower.add_up(rows)
            for slot in range(rows):
                for at in range(etas.start[slot], etas.start[slot + 1]):
                    _put(lower, self.slot_of_row[etas.block[at].row], slot, etas.block[at].value)
        if not columns.spilled and upper.open(columns.elements, share - lower.core()):
            for counting in range(1, -1, -1):
                for slot in range(rows):
                    if columns.length[slot] == 0:
                        continue
                    column = column_view(columns, slot)
                    for k in range(columns.length[slot]):
                        if counting:
                            upper.start[column[k].row + 2] += 1
                        else:
                            _put(upper, column[k].row, slot, column[k].value)
                upper.add_up(rows * counting)

    def add_column(
        self, position: cython.int, pivot: double, source: Elements, count: cython.int
    ) -> cython.void:
        """Retire a position's slot, and give it a new one at the end of U."""
        slot = self.slots
        self.slots += 1
        self.reciprocal[self.slot_of_position[position]] = 0.0
        self.position_of[slot], self.slot_of_position[position] = position, slot
        self.reciprocal[slot] = 1.0 / pivot
        self.columns.append(source, count)
        self.columns_by_rows.link(slot, source, count)

    # Solving

    def start(self, dense: bint) -> cython.void:
        """Begin a solve. One that is expected to fill in does not track its nonzeros."""
        self.lanes = 0
        self.marking = not dense
        if dense:
            for word in range(self.slots // 64):
                self.bits[word] = ~cython.cast(uint64_t, 0)
            self.bits[self.slots // 64] = (cython.cast(uint64_t, 1) << (self.slots % 64)) - 1

    def load_rows(self, vector: SparseVector) -> cython.void:
        """Move a right side into the next lane."""
        lane: Long = cython.cast(Long, self.lanes) * self.rows
        self.lanes += 1
        for k in range(vector.count):
            row = vector.index[k]
            self.by_row[lane + row] = vector.value[row]
            vector.value[row] = 0.0
            set_bit(self.bits, self.slot_of_row[row])
        vector.count = 0

    def solve_lower(self) -> cython.void:
        """x = L⁻¹ `by_row`."""
        etas, rows, lanes, slots = self.etas, self.rows, self.lanes, self.most_slots
        eta: cython.pointer[Element]
        work: Long = 0
        etas.begin(False)
        slot = next_bit(self.bits, -1, rows)
        while slot < rows:
            length = etas.start[slot + 1] - etas.start[slot]
            eta = cython.NULL
            for lane in range(lanes):
                base = cython.cast(Long, lane) * rows
                value = self.by_row[base + self.row_of[slot]]
                self.by_row[base + self.row_of[slot]] = 0.0
                if fabs(value) <= ZERO:
                    continue
                self.x[cython.cast(Long, lane) * slots + slot] = value
                work += SLOT_WORK + length
                if length == 0:
                    continue
                if eta == cython.NULL:
                    eta = stream_view(etas, slot)
                    if self.marking:
                        for k in range(length):
                            self.by_row[base + eta[k].row] -= value * eta[k].value
                            set_bit(self.bits, self.slot_of_row[eta[k].row])
                        continue
                for k in range(length):
                    self.by_row[base + eta[k].row] -= value * eta[k].value
            slot = next_bit(self.bits, slot, rows)
        self.work += work

    def solve_upper(
        self, first: SparseVector, second: SparseVector, third: SparseVector
    ) -> cython.void:
        """Move U⁻¹x, by positions, into an empty vector for each lane."""
        columns, lanes, slots = self.columns, self.lanes, self.most_slots
        index = cython.declare(cython.p_int[LANES])
        values = cython.declare(cython.p_double[LANES])
        count = cython.declare(cython.int[LANES], [0, 0, 0])
        index[0], values[0] = _index(first), _values(first)
        index[1], values[1] = _index(second), _values(second)
        index[2], values[2] = _index(third), _values(third)
        column: cython.pointer[Element]
        work: Long = 0
        update_work: Long = 0
        if columns.spilled:
            columns.begin(True, True, self.x)
        slot = take_highest(self.bits, self.slots)
        while slot >= 0:
            length = columns.length[slot]
            column = cython.NULL
            for lane in range(lanes):
                base = cython.cast(Long, lane) * slots
                value = self.x[base + slot] * self.reciprocal[slot]
                self.x[base + slot] = 0.0
                if fabs(value) <= ZERO:
                    continue
                index[lane][count[lane]] = self.position_of[slot]
                values[lane][self.position_of[slot]] = value
                count[lane] += 1
                work += SLOT_WORK + length
                update_work += length * (slot >= self.rows)
                if length == 0:
                    continue
                if column == cython.NULL:
                    column = column_view(columns, slot)
                    if self.marking:
                        for k in range(length):
                            self.x[base + column[k].row] -= value * column[k].value
                            set_bit(self.bits, column[k].row)
                        continue
                for k in range(length):
                    self.x[base + column[k].row] -= value * column[k].value
            slot = take_highest(self.bits, slot)
        third.count, second.count, first.count = count[2], count[1], count[0]
        self.work += work
        self.update_work += update_work
        self.lanes = 0

    def load_positions(self, vector: SparseVector) -> cython.void:
        """Move the right side of a transposed solve into x."""
        self.lanes = 1
        for k in range(vector.count):
            position = vector.index[k]
            self.x[self.slot_of_position[position]] = vector.value[position]
            vector.value[position] = 0.0
            set_bit(self.bits, self.slot_of_position[position])
        vector.count = 0

    def solve_upper_transposed(self) -> cython.void:
        """x = U⁻ᵀx."""
        copy, marking = self.columns_by_rows, self.marking
        if not copy.valid:
            self._upper_by_inner_products(next_bit(self.bits, -1, self.slots))
            return
        end = self.slots if marking else self.rows
        work: Long = 0
        update_work: Long = 0
        slot = next_bit(self.bits, -1, end)
        while slot < end:
            value = self.x[slot] * self.reciprocal[slot]
            if fabs(value) <= ZERO:
                self.x[slot] = 0.0
                slot = next_bit(self.bits, slot, end)
                continue
            self.x[slot] = value
            if slot < self.rows:
                work += SLOT_WORK + copy.start[slot + 1] - copy.start[slot]
                for at in range(copy.start[slot], copy.start[slot + 1]):
                    self.x[copy.element[at].row] -= value * copy.element[at].value
                    if marking:
                        set_bit(self.bits, copy.element[at].row)
            link = copy.head[slot] if marking else -1
            while link >= 0:
                at = copy.linked_from + link
                self.x[copy.element[at].row] -= value * copy.element[at].value
                set_bit(self.bits, copy.element[at].row)
                link = copy.next[link]
                update_work += 2
            slot = next_bit(self.bits, slot, end)
        self.work += work + update_work
        self.update_work += update_work
        if not marking:
            self._upper_by_inner_products(self.rows)

    def solve_lower_transposed(self, out: SparseVector) -> cython.void:
        """Move L⁻ᵀx, by rows, into an empty vector."""
        copy, marking = self.etas_by_rows, self.marking
        if not copy.valid:
            self._lower_by_inner_products(out)
            return
        work: Long = 0
        count: cython.int = 0
        slot = take_highest(self.bits, self.slots)
        while slot >= 0:
            value = self.x[slot]
            self.x[slot] = 0.0
            if fabs(value) > ZERO:
                out.index[count] = self.row_of[slot]
                out.value[self.row_of[slot]] = value
                count += 1
                work += SLOT_WORK + copy.start[slot + 1] - copy.start[slot]
                for at in range(copy.start[slot], copy.start[slot + 1]):
                    self.x[copy.element[at].row] -= value * copy.element[at].value
                    if marking:
                        set_bit(self.bits, copy.element[at].row)
            slot = take_highest(self.bits, slot)
        out.count = count
        self.work += work
        self.lanes = 0

    def gather(self, out: Elements) -> cython.int:
        """Copy the nonzeros of x's first lane, and return how many there are."""
        count: cython.int = 0
        slot = next_bit(self.bits, -1, self.slots)
        while slot < self.slots:
            out[count].row = slot
            out[count].value = self.x[slot]
            count += fabs(self.x[slot]) > ZERO
            slot = next_bit(self.bits, slot, self.slots)
        return count

    def _upper_by_inner_products(self, first: cython.int) -> cython.void:
        columns = self.columns
        if columns.spilled:
            columns.begin(False, True, self.x)
        slot: cython.int
        for slot in range(first, self.slots):
            value = self.x[slot]
            length = columns.length[slot] * (self.reciprocal[slot] != 0.0)
            if length > 0:
                value -= elements_dot(column_view(columns, slot), length, self.x)
            value *= self.reciprocal[slot]
            self.x[slot] = value if fabs(value) > ZERO else 0.0
            if self.marking and fabs(value) > ZERO:
                set_bit(self.bits, slot)
            self.work += SLOT_WORK + length
            self.update_work += (SLOT_WORK + length) * (slot >= self.rows)

    def _lower_by_inner_products(self, out: SparseVector) -> cython.void:
        etas = self.etas
        etas.begin(True)
        last = min(take_highest(self.bits, self.slots), self.rows - 1)
        self.bits[:] = 0
        count: cython.int = 0
        slot: cython.int
        for slot in range(last, -1, -1):
            value = self.x[slot]
            self.x[slot] = 0.0
            length = etas.start[slot + 1] - etas.start[slot]
            if length > 0:
                value -= elements_dot(stream_view(etas, slot), length, out.value)
            keep: cython.int = fabs(value) > ZERO
            out.index[count] = self.row_of[slot]
            out.value[self.row_of[slot]] = value * keep
            count += keep
        out.count = count
        self.work += 2 * last + etas.start[last + 1]
        self.lanes = 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _put(copy: Transposed, row: cython.int, column: cython.int, value: double) -> cython.void:
    at = copy.start[row + 1]
    copy.start[row + 1] = at + 1
    copy.element[at].row = column
    copy.element[at].value = value


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _index(vector: SparseVector) -> cython.p_int:
    return cython.address(vector.index[0])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _values(vector: SparseVector) -> cython.p_double:
    return cython.address(vector.value[0]) if vector.length else cython.NULL
