"""L as a stream of etas, and U as columns packed in records."""

import cython
import numpy as np
from cython import double
from cython.cimports.factor.bits import clear_bit, set_bit
from cython.cimports.factor.lu.transposed import RowwiseCopy
from cython.cimports.ooc.arrays import Elements, Long
from cython.cimports.ooc.factor_files.columns import ColumnFile, column_view
from cython.cimports.ooc.factor_files.streams import Stream

from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, doubles, ints, vectors
from ooc.workspace import Workspace


class Triangles:
    """The storage of L and U. Slot k is the k-th pivot: row `row_of[k]`, position `position_of[k]`.

    Eta k holds the multipliers below that pivot, and column k of U the elements above it, divided
    by it. Both are by slots, except that an eta is by rows of B until `finish`. An update may add a
    slot at the end of U, and retire the one that had its position: `retired` lists those. A retired
    slot's `reciprocal` is zero, which blots out its row and its column.

    The bits of `has_eta` and `has_column` mark the live slots where those are not empty.
    An update that writes U's columns again clears `is_packed`, so that each has room to grow.
    """

    def __init__(
        self, rows: int, most_slots: int, share: int, record_size: int, workspace: Workspace
    ) -> None:
        """The owner allots the files their parts of `share`."""
        self.rows = rows
        self.is_packed = True
        self.most_slots = most_slots
        self.etas = Stream("eta", rows, 0, 0, workspace)
        self.columns = ColumnFile(most_slots, rows, share, record_size, workspace)
        self.etas.borrow(self.columns.moving)  # no step has a view of both
        self.etas_by_rows = RowwiseCopy(rows, workspace.budget)
        self.columns_by_rows = RowwiseCopy(most_slots, workspace.budget)
        arrays = self.layout(rows, most_slots).allocate(workspace.budget)
        self.row_of, self.slot_of_row, self.slot_of_position, self.position_of = arrays[:4]
        self.retired, self.reciprocal, self.eta, self.column = arrays[4:8]
        self.has_eta, self.has_column = arrays[8:]

    @staticmethod
    def layout(rows: int, slots: int) -> Layout:
        own = ints(rows, 3), ints(slots), ints(slots - rows), doubles(slots)
        buffers, bits = vectors(ELEMENT, rows + 1, 2), vectors(np.uint64, slots // 64 + 1, 2)
        files = Stream.layout("eta", rows, 0), ColumnFile.layout(slots, rows)
        return Layout("the factor", *own, buffers, bits, *files)

    def clear(self) -> cython.void:
        self.etas.clear()
        self.columns.clear(self.is_packed)
        self.etas_by_rows.valid = self.columns_by_rows.valid = False
        self.slot_of_row[:] = -1
        self.slot_of_position[:] = -1
        self.slots = 0
        self.has_eta[:] = 0
        self.has_column[:] = 0

    def add_pivot(
        self,
        row: cython.int,
        position: cython.int,
        pivot: double,
        below: cython.int,
        above: cython.int,
    ) -> cython.int:
        """The next slot of a reinversion, with `eta[:below]` and `column[:above]`."""
        slot = self._new_slot(position, pivot, self.column, above)
        self.row_of[slot], self.slot_of_row[row] = row, slot
        self.etas.append(self.eta, below)
        if below:
            set_bit(self.has_eta, slot)
        return slot

    def finish(self, share: Long) -> cython.void:
        """End a reinversion. The triangles in core are copied by rows, as far as `share` allows."""
        self.etas.renumber(self.slot_of_row)
        etas, columns, rows = self.etas, self.columns, self.rows
        slot: cython.int
        lower, upper = self.etas_by_rows, self.columns_by_rows
        total = etas.start[rows]
        if upper.held_bytes() + lower.bytes_for(total) > share or columns.spilled:
            upper.release()
        if etas.spilled:
            lower.release()
        elif lower.open(
            total, min(share - upper.held_bytes(), max(share // 3, lower.bytes_for(total)))
        ):
            for at in range(total):
                lower.start[etas.block[at].row + 2] += 1
            lower.add_up(rows)
            for slot in range(rows):
                for at in range(etas.start[slot], etas.start[slot + 1]):
                    _put(lower, etas.block[at].row, slot, etas.block[at].value)
        if not columns.spilled and upper.open(columns.elements, share - lower.held_bytes()):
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
                if counting:
                    upper.add_up(rows)

    def add_column(
        self, position: cython.int, pivot: double, source: Elements, count: cython.int
    ) -> cython.void:
        """Retire a position's slot, and give it a new one at the end of U."""
        old = self.retired[self.slots - self.rows] = self.slot_of_position[position]
        self.reciprocal[old] = 0.0
        clear_bit(self.has_column, old)
        if self.columns_by_rows.valid:
            clear_bit(self.columns_by_rows.has_row, old)
        self.columns_by_rows.link(self._new_slot(position, pivot, source, count), source, count)

    def _new_slot(
        self, position: cython.int, pivot: double, column: Elements, count: cython.int
    ) -> cython.int:
        slot = self.slots
        self.slots += 1
        self.position_of[slot], self.slot_of_position[position] = position, slot
        reciprocal = self.reciprocal[slot] = 1.0 / pivot
        for k in range(count):
            column[k].value *= reciprocal
        self.columns.append(column, count)
        if count:
            set_bit(self.has_column, slot)
        return slot


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _put(copy: RowwiseCopy, row: cython.int, column: cython.int, value: double) -> cython.void:
    at = copy.start[row + 1]
    copy.start[row + 1] = at + 1
    copy.element[at].row = column
    copy.element[at].value = value
