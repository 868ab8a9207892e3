"""The stable product form (Barle and Grad 1989): Algorithm S, on Hellerman and Rarick's order."""

from typing import Any

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.ordering.blocks import Blocks
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.factor.spikes.factor import SpikeFactor
from cython.cimports.factor.spikes.frozen_basis import add_at, column_at, dot_at
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Element, Elements, Ints, Long, elements_dot
from cython.cimports.ooc.factor_files.columns import ColumnFile, column_view
from cython.cimports.ooc.factor_files.streams import Stream, stream_view

from factor.settings import FactorSettings
from factor.sketch import sketch_columns, sketch_stream
from factor.spikes.factor import PARTS
from ooc.budget import Array
from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, ints, octets, vectors
from ooc.workspace import Workspace

ORDERINGS = ("hellerman-rarick", "unsplit")  # the second is the same order, with whole bumps
ZERO = cython.declare(double, 1e-15)
LEAST_PIVOT = cython.declare(double, 1e-11)


@cython.final
@cython.cclass
class ProductForm(SpikeFactor):
    """The product form of B⁻¹, in bumps: the one from slot k ends before `end[k]`, often at once.

    A bump is solved by its lower etas, then its upper etas in reverse, and then its columns'
    entries beneath it. Only a spike's etas are stored: the lower in `lower`, and the upper in
    `spikes`. All others are read from the basis. The unstable pivots, from slot `unstable` on, are
    a last bump of spikes that reach every row.
    """

    lower: Stream
    upper: Elements
    end: Ints
    bump_of: Ints  # by rows: its bump's first slot
    is_spike: cython.uchar[::1]
    split: bint
    unstable: cython.int
    swaps: Long

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, settings, workspace)
        rows, part = self.rows, settings.core // PARTS
        self.lower = Stream("eta", rows, rows, 2 * part, workspace)
        self.spikes = ColumnFile(rows, rows, 3 * part, settings.record_size, workspace)
        arrays = self.layout(rows).allocate(workspace.budget)
        self.upper, self.end, self.bump_of, self.is_spike = arrays
        self.split = settings.ordering != "unsplit"

    @staticmethod
    def layout(rows: int) -> Layout:
        own = vectors(ELEMENT, rows), ints(rows, 2), octets(rows)
        files = Stream.layout("eta", rows, rows), ColumnFile.layout(rows, rows)
        return Layout("the factor", *own, *files, SpikeFactor.layout(rows))

    def streams(self) -> list[Any]:
        return [self.transformations, self.lower]

    def sketch(self, grid: Array) -> None:
        sketch_stream(grid, self.lower, self.rows, self.slot_of_row)
        sketch_columns(grid, self.spikes, self.rows, self.slot_of_row)

    def statistics(self) -> dict[str, Any]:
        counts = {"spikes": int(np.sum(self.is_spike)), "spike_swaps": self.swaps}
        counts["unstable_pivots"] = self.rows - self.unstable
        return SpikeFactor.statistics(self) | counts

    @cython.cfunc
    def _forwards(self, vector: Doubles) -> cython.void:
        self._solve_bumps(self.count, vector)
        for slot in range(self.rows):
            self.x[self.position_of[slot]] = vector[self.row_of[slot]]
        vector[:] = self.x
        self.x[:] = 0.0

    @cython.cfunc
    def _backwards(self, vector: Doubles) -> cython.void:
        x, spikes = self.x, self.spikes
        slot: cython.int
        for slot in range(self.rows):
            x[self.row_of[slot]] = vector[self.position_of[slot]]
        self.lower.begin(True)
        spikes.begin(False, True, x)
        end = self.rows
        while end > 0:
            first = self.unstable if end > self.unstable else self.bump_of[self.row_of[end - 1]]
            for slot in range(first, end * self._has_beneath(first, end)):
                x[self.row_of[slot]] -= self._dot(slot, first, False, x)
            for slot in range(first, end):
                if length := spikes.length[slot]:
                    x[self.row_of[slot]] -= elements_dot(column_view(spikes, slot), length, x)
            self._lower_transposed(first, end, x)
            end = first
        vector[:] = x
        x[:] = 0.0
        self.work += spikes.elements

    @cython.cfunc
    def _solve_bumps(self, stop: cython.int, x: Doubles) -> cython.void:
        spikes = self.spikes
        self.lower.begin(False)
        spikes.begin(True, True, x)
        first: cython.int = 0
        slot: cython.int
        while first < stop:
            end = self.end[first]
            self._lower(first, end, x)
            for slot in range(end - 1, first - 1, -1):
                if spikes.length[slot] and fabs(x[self.row_of[slot]]) > ZERO:
                    self._subtract(column_view(spikes, slot), spikes.length[slot], slot, x)
            for slot in range(first, end * self._has_beneath(first, end)):
                self._subtract_own(slot, first, False, x)
            first = end

    @cython.cfunc
    @cython.inline
    def _lower(self, first: cython.int, end: cython.int, x: Doubles) -> cython.void:
        lower = self.lower
        self.work += 3 * (end - first)
        slot: cython.int
        for slot in range(first, end):
            if x[self.row_of[slot]] == 0.0:
                continue
            x[self.row_of[slot]] /= self.pivot[slot]
            if not self.is_spike[slot]:
                self._subtract_own(slot, first, True, x)
            elif length := lower.start[slot + 1] - lower.start[slot]:
                self._subtract(stream_view(lower, slot), length, slot, x)

    @cython.cfunc
    @cython.inline
    def _lower_transposed(self, first: cython.int, end: cython.int, x: Doubles) -> cython.void:
        lower = self.lower
        slot: cython.int
        for slot in range(end - 1, first - 1, -1):
            total: double = 0.0
            if not self.is_spike[slot]:
                total = self._dot(slot, first, True, x)
            elif length := lower.start[slot + 1] - lower.start[slot]:
                total = elements_dot(stream_view(lower, slot), length, x)
            x[self.row_of[slot]] = (x[self.row_of[slot]] - total) / self.pivot[slot]
        self.work += 8 * (end - first) + lower.start[end] - lower.start[first]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _has_beneath(self, first: cython.int, end: cython.int) -> bint:
        return self.split and first < self.unstable

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _is_inside(self, row: cython.int, first: cython.int) -> bint:
        """Whether the etas of the bump from this slot reach a row."""
        return self.bump_of[row] == first or not self.split or first >= self.unstable

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _subtract_own(
        self, slot: cython.int, first: cython.int, inside: bint, x: Doubles
    ) -> cython.void:
        """An eta that is a part of the basis's own column: inside its bump, or beneath it."""
        own = self.row_of[slot]
        if (value := x[own]) != 0.0:
            column = column_at(self.basis, self.position_of[slot])
            for k in range(column.length):
                if self._is_inside(column.row[k], first) == inside:
                    x[column.row[k]] -= value * column.value[k]
            x[own] = value

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _dot(self, slot: cython.int, first: cython.int, inside: bint, x: Doubles) -> double:
        column = column_at(self.basis, self.position_of[slot])
        total: double = 0.0
        for k in range(column.length):
            row = column.row[k]
            if self._is_inside(row, first) == inside and row != self.row_of[slot]:
                total += column.value[k] * x[row]
        return total

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _subtract(
        self, eta: cython.pointer[Element], length: Long, slot: cython.int, x: Doubles
    ) -> cython.void:
        value = x[self.row_of[slot]]
        for k in range(length):
            x[eta[k].row] -= value * eta[k].value
        self.work += length

    @cython.cfunc
    def _eliminate(self) -> cython.void:
        self.lower.clear()
        self.bump_of[:] = -1
        self.unstable = self.rows
        units = np.zeros(self.rows, np.uint8)
        with self.holding_pattern():
            blocks: Blocks = self.ordered(self.pattern(units).tocsr())
            first: cython.int = 0
            while first < blocks.count:
                last = blocks.end[first]
                self._eliminate_bump(blocks.line[first:last], blocks.cross[first:last])
                first = last
        is_unit: cython.uchar[::1] = units
        position: cython.int
        for position in range(self.rows):
            if is_unit[position]:
                column = column_at(self.basis, position)
                self.bump_of[column.row[0]], self.end[self.count] = self.count, self.count + 1
                self._add_pointer(column.row[0], position, column.value[0])
        self._eliminate_unstable()

    @cython.cfunc
    def _eliminate_bump(self, rows: Ints, positions: Ints) -> cython.void:
        """Pivot through a bump (S5 to S15). A pivot that no swap makes stable is left (S0)."""
        first = self.count
        k: cython.Py_ssize_t
        for k in range(len(rows)):
            self.bump_of[rows[k]] = first
        for k in range(len(rows)):
            if self._try_pointer(rows[k], positions[k], first, len(rows) == 1) or len(rows) == 1:
                continue
            if self._try_spike(rows[k], positions[k], first, rows, self.tolerance):
                continue
            best = k + self._best_in_row(rows[k], positions[k:], first, rows)
            positions[k], positions[best] = positions[best], positions[k]
            self.swaps += best != k
            self._try_spike(rows[k], positions[k], first, rows, self.tolerance**2)
        if self.count > first:
            self.end[first] = self.count
        for k in range(len(rows) * (self.count == first)):
            self.bump_of[rows[k]] = -1

    @cython.cfunc
    def _try_pointer(
        self, row: cython.int, position: cython.int, first: cython.int, alone: bint
    ) -> bint:
        """Take a column as it stands, if it is no spike and its pivot is adequate."""
        column = column_at(self.basis, position)
        pivot: double = 0.0
        largest: double = 0.0
        for k in range(column.length):
            if self.slot_of_row[column.row[k]] >= 0:
                return False
            if alone or self.bump_of[column.row[k]] == first:
                largest = max(largest, fabs(column.value[k]))
            pivot += column.value[k] * (column.row[k] == row)
        threshold = self.tolerance * (self.tolerance if alone else 1.0)
        if fabs(pivot) < max(threshold * largest, LEAST_PIVOT):
            return False
        self._add_pointer(row, position, pivot)
        return True

    @cython.cfunc
    def _try_spike(
        self, row: cython.int, position: cython.int, first: cython.int, rows: Ints, least: double
    ) -> bint:
        """Bring a column up to date, and take it if its pivot has this share of the best."""
        column, x = column_at(self.basis, position), self.x
        for k in range(column.length):
            x[column.row[k]] = column.value[k] * self._is_inside(column.row[k], first)
        self.lower.begin(False)
        self._lower(first, self.count, x)
        largest: double = 0.0
        for k in range(len(rows)):
            largest = max(largest, fabs(x[rows[k]]) * (self.slot_of_row[rows[k]] < 0))
        fit: bint = fabs(x[row]) >= max(least * largest, LEAST_PIVOT)
        self._take(row if fit else -1, position, rows, self.split)
        return fit

    @cython.cfunc
    def _best_in_row(self, row: cython.int, positions: Ints, first: cython.int, rows: Ints) -> Long:
        """Step S10's partial pivoting, by a backward transformation within the bump."""
        self.x[row] = 1.0
        self.lower.begin(True)
        self._lower_transposed(first, self.count, self.x)
        best: Long = 0
        largest: double = 0.0
        for k in range(len(positions)):
            if (size := fabs(dot_at(self.basis, positions[k], self.x))) > largest:
                best, largest = k, size
        for k in range(len(rows)):
            self.x[rows[k]] = 0.0
        self.work += 6 * len(rows)
        return best

    @cython.cfunc
    def _eliminate_unstable(self) -> cython.void:
        """Pivot on the columns left over, the sparsest first, each on its largest entry (S16)."""
        first = self.unstable = self.count
        left = np.flatnonzero(np.less(self.slot_of_position, 0)).tolist()
        position: cython.int
        row: cython.int
        lengths = [column_at(self.basis, position).length for position in left]
        for _, position in sorted(zip(lengths, left, strict=True)):
            add_at(self.basis, position, 1.0, self.x)
            self._solve_bumps(first, self.x)
            self._lower(first, self.count, self.x)
            best: cython.int = -1
            largest = LEAST_PIVOT
            for row in range(self.rows):
                if self.slot_of_row[row] < 0 and fabs(self.x[row]) > largest:
                    best, largest = row, fabs(self.x[row])
            self._take(best, position, self.row_of, False)
        if self.count > first:
            self.end[first] = self.count

    @cython.cfunc
    def _take(self, row: cython.int, position: cython.int, rows: Ints, only: bint) -> cython.void:
        """Make a spike of x, unless `row` is -1, and clear x. It may lie `only` in these rows."""
        x = self.x
        pivot = x[row] if row >= 0 else 0.0
        below: cython.int = 0
        above: cython.int = 0
        count: Long = len(rows) if only else self.rows
        for k in range(count):
            i = rows[k] if only else k
            if fabs(x[i]) > ZERO and self.slot_of_row[i] >= 0:
                self.upper[above].row, self.upper[above].value = i, x[i]
                above += 1
            elif fabs(x[i]) > ZERO and i != row:
                self.spike[below].row, self.spike[below].value = i, x[i]
                below += 1
            x[i] = 0.0
        self.work += 4 * count
        if row >= 0:
            self.is_spike[self.count] = True
            self._add_pivot(row, position, pivot)
            self.lower.append(self.spike, below)
            self.spikes.append(self.upper, above)

    @cython.cfunc
    def _add_pointer(self, row: cython.int, position: cython.int, pivot: double) -> cython.void:
        self.is_spike[self.count] = False
        self._add_pivot(row, position, pivot)
        self.lower.append(self.spike, 0)
        self.spikes.append(self.spike, 0)
