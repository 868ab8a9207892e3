"""Implicit LU factors (Fletcher 1997): 𝕃B = U, of which only 𝕃 and U's diagonal are kept."""

from typing import Any

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.ordering.blocks import Blocks
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.factor.spikes.factor import SpikeFactor
from cython.cimports.factor.spikes.frozen_basis import add_at, column_at, dot_at
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, Doubles, Ints, Long, elements_dot
from cython.cimports.ooc.factor_files.columns import ColumnFile, column_view

from factor.settings import FactorSettings
from factor.sketch import sketch_columns
from factor.spikes.factor import PARTS
from ooc.budget import Array
from ooc.layout import Layout, ints, octets
from ooc.workspace import Workspace

ORDERINGS = ("spk1", "srt")  # the first is the best measured
ZERO = cython.declare(double, 1e-15)
LEAST_PIVOT = cython.declare(double, 1e-11)


@cython.final
@cython.cclass
class ImplicitLU(SpikeFactor):
    """Fletcher's factors. Row k of 𝕃 is a unit row plus spike k, the nonzeros of its skyline.

    A row is reduced by the transposed solve with the slots so far, which needs no active submatrix.
    Its pivot must pass a threshold within its row of U. If it does not, the row waits for the end
    of its block, where it is a spike and takes the best of the columns that wait too.
    """

    # During a reinversion: the basis by rows, a row of U, and the columns that it meets.
    row_start: ConstInts
    row_position: ConstInts
    row_value: ConstDoubles
    met: Ints
    waiting: Ints
    is_open: cython.uchar[::1]  # by positions: whether the row in hand may pivot there
    since: cython.int  # the first slot of the spike in hand
    skyline: Long
    units: cython.int

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, settings, workspace)
        rows, share = self.rows, settings.core // PARTS * (PARTS - 3)
        self.spikes = ColumnFile(rows, rows, share, settings.record_size, workspace)
        self.met, self.waiting, self.is_open = self.layout(rows).allocate(workspace.budget)

    @staticmethod
    def layout(rows: int) -> Layout:
        parts = SpikeFactor.layout(rows), ColumnFile.layout(rows, rows)
        return Layout("the factor", ints(rows, 2), octets(rows), *parts)

    def sketch(self, grid: Array) -> None:
        sketch_columns(grid.T, self.spikes, self.rows, self.slot_of_row)

    def statistics(self) -> dict[str, Any]:
        return SpikeFactor.statistics(self) | {"skyline": self.skyline, "unit_columns": self.units}

    @cython.cfunc
    def _forwards(self, vector: Doubles) -> cython.void:
        """Solve with B, by Fletcher's (2.10)."""
        spikes, x = self.spikes, self.x
        spikes.begin(True, True, vector)
        slot: cython.int
        for slot in range(self.rows - 1, self.units - 1, -1):
            value = vector[self.row_of[slot]]
            if spikes.length[slot]:
                value += elements_dot(column_view(spikes, slot), spikes.length[slot], vector)
            if fabs(value) > ZERO:
                value = x[self.position_of[slot]] = value / self.pivot[slot]
                add_at(self.basis, self.position_of[slot], -value, vector)
        for slot in range(self.units):
            x[self.position_of[slot]] = vector[self.row_of[slot]] / self.pivot[slot]
        vector[:] = x
        x[:] = 0.0
        self.work += spikes.elements + 6 * self.rows

    @cython.cfunc
    def _backwards(self, vector: Doubles) -> cython.void:
        """Solve with Bᵀ, by Fletcher's (2.11)."""
        x = self.x
        self.spikes.begin(False, True, x)
        slot: cython.int
        for slot in range(self.units):
            x[self.row_of[slot]] = vector[self.position_of[slot]] / self.pivot[slot]
        for slot in range(self.units, self.rows):
            self._step(slot, vector[self.position_of[slot]])
        vector[:] = x
        x[:] = 0.0

    @cython.cfunc
    @cython.inline
    def _step(self, slot: cython.int, wanted: double) -> cython.void:
        """Add to x the multiple of a slot's row of 𝕃 that gives it this product with its column."""
        spikes, x = self.spikes, self.x
        missing = wanted - dot_at(self.basis, self.position_of[slot], x)
        self.work += 8
        if fabs(missing) <= ZERO:
            return
        multiple = missing / self.pivot[slot]
        x[self.row_of[slot]] += multiple
        if length := spikes.length[slot]:
            spike = column_view(spikes, slot)
            for k in range(length):
                x[spike[k].row] += multiple * spike[k].value
            self.since = min(self.since, self.slot_of_row[spike[0].row])
            self.work += length

    @cython.cfunc
    def _eliminate(self) -> cython.void:
        is_unit = np.zeros(self.rows, np.uint8)
        with self.holding_pattern():
            by_columns = self.pattern(is_unit)
            blocks: Blocks = self.ordered(by_columns.T)
            by_rows = by_columns.tocsr()
            self.row_start, self.row_position = by_rows.indptr, by_rows.indices
            self.row_value = by_rows.data
            try:
                self._set_units_apart(is_unit)
                self._eliminate_blocks(blocks)
            finally:
                self.row_start = self.row_position = self.row_value = None

    @cython.cfunc
    def _set_units_apart(self, is_unit: cython.uchar[::1]) -> cython.void:
        """Pivot on the unit columns first, so that no spike reaches them (section 3)."""
        position: cython.int
        for position in range(self.rows):
            if is_unit[position]:
                column = column_at(self.basis, position)
                self._add_pivot(column.row[0], position, column.value[0])
                self.spikes.append(self.spike, 0)
        self.units, self.skyline = self.count, 0

    @cython.cfunc
    def _eliminate_blocks(self, blocks: Blocks) -> cython.void:
        self.is_open[:] = False
        self.given[:] = 0.0
        first: cython.int = 0
        while first < blocks.count:
            last = blocks.end[first]
            for k in range(first, last):
                self.is_open[blocks.line[k]] = True
            waiting: cython.int = 0
            for k in range(first, last):
                self.waiting[waiting] = blocks.cross[k]
                waiting += not self._pivot_on(blocks.cross[k], blocks.line[k])
            for k in range(waiting):
                self._pivot_on(self.waiting[k], -1)
            for k in range(first, last):
                self.is_open[blocks.line[k]] = False
            first = last
        row: cython.int
        for row in range(self.rows):  # what is singular within its block may not be so in all
            self.is_open[row] = self.slot_of_position[row] < 0
        for row in range(self.rows):
            if self.slot_of_row[row] < 0:
                self._pivot_on(row, -1)

    @cython.cfunc
    def _pivot_on(self, row: cython.int, position: cython.int) -> bint:
        """Pivot in this column or, for -1, the best that is open. False if it is too small."""
        length = self._reduce(row)
        u = self.given
        count = self._add_row(row, 1.0, 0)
        size: double = 1.0
        for k in range(length):
            count = self._add_row(self.spike[k].row, self.spike[k].value, count)
            size = max(size, fabs(self.spike[k].value))
        best = position
        largest: double = 0.0
        for k in range(count):
            if fabs(u[self.met[k]]) > largest:
                largest = fabs(u[self.met[k]])
                best = self.met[k] if position < 0 else position
        pivot = u[best] if best >= 0 else 0.0
        for k in range(count):
            u[self.met[k]], self.is_open[self.met[k]] = 0.0, True
        if fabs(pivot) < max(self.tolerance * largest, LEAST_PIVOT, 1e-13 * size):
            return False
        self.skyline += self.count - self.since
        self.is_open[best] = False
        self._add_pivot(row, best, pivot)
        self.spikes.append(self.spike, length)
        return True

    @cython.cfunc
    def _reduce(self, row: cython.int) -> cython.int:
        """Put in `spike`, by slots, what makes this row orthogonal to every column so far."""
        first = self.count
        for at in range(self.row_start[row], self.row_start[row + 1]):
            if self.slot_of_position[self.row_position[at]] >= 0:
                first = min(first, self.slot_of_position[self.row_position[at]])
        self.since = first
        self.x[row] = 1.0
        self.spikes.begin(False, True, self.x)
        slot: cython.int
        for slot in range(first, self.count):
            self._step(slot, 0.0)
        self.x[row] = 0.0
        length: cython.int = 0
        for slot in range(self.since, self.count):
            other = self.spike[length].row = self.row_of[slot]
            self.spike[length].value, self.x[other] = self.x[other], 0.0
            length += self.spike[length].value != 0.0
        return length

    @cython.cfunc
    def _add_row(self, row: cython.int, multiple: double, count: cython.int) -> cython.int:
        """Add a multiple of a row's open entries to the row of U. Returns how many that has."""
        for at in range(self.row_start[row], self.row_start[row + 1]):
            position = self.row_position[at]
            if self.is_open[position]:
                if self.is_open[position] == 1:
                    self.met[count], self.is_open[position] = position, 2
                    count += 1
                self.given[position] += multiple * self.row_value[at]
        self.work += self.row_start[row + 1] - self.row_start[row]
        return count
