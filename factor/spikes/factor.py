"""The base of the factors that store only spikes: their accuracy, refinement and updates.

They are updated by Method I. Any change to their own elements would need the column that left, or
would spoil the order that keeps the spikes few.
"""

from typing import Any

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.basis import BasisFactor, Reason
from cython.cimports.factor.etas import UpdateEtas
from cython.cimports.factor.ordering.blocks import Blocks
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.factor.spikes.frozen_basis import FrozenBasis, add_at, column_at, dot_at
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles, Ints
from cython.cimports.ooc.factor_files.streams import Stream

from factor.ordering.spikes import order_spikes, spikes_bytes
from factor.settings import FactorSettings
from ooc.factor_files import columns
from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, doubles, ints, vectors
from ooc.system.interrupts import poll
from ooc.workspace import Workspace

ZERO = cython.declare(double, 1e-14)
# Above the first relative residual, solves are refined. Above the second, a reinversion is
# repeated with ten times the pivot tolerance.
REFINE_ABOVE, REPEAT_ABOVE = 1e-13, 1e-10
# Growth can make a pivot below the first out of nothing, unless the tolerance is the second.
DOUBTFUL_PIVOT, SAFE_TOLERANCE = 1e-8, 0.1
RELAX_AFTER = 10  # accurate reinversions in a row, after which the tolerance falls again
MOST_UPDATES = 200
PARTS = 8  # of the share: one is for saved columns, two for the updates, and the rest for spikes


class SpikeFactor(BasisFactor):
    """A factor of the basis as it was at the last reinversion, and the etas since.

    Slot k of `count` pivots on row `row_of[k]` of the frozen basis's column `position_of[k]`. A
    subclass makes the slots in `_eliminate`, and solves with them in `_forwards` and `_backwards`.
    It has `x` for its work, and leaves that zero. `spikes` has a column a slot.
    """

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, workspace)
        rows, budget, part = self.rows, workspace.budget, settings.core // PARTS
        self.workspace, self.ordering = workspace, settings.ordering
        self.counters = [workspace.io[kind] for kind in ("eta", "records", "transformation")]
        saved = min(part // ELEMENT.itemsize, 4 * rows + 20 * MOST_UPDATES)
        self.basis = FrozenBasis(matrix, basic, MOST_UPDATES, saved, budget)
        self.transformations = Stream("transformation", MOST_UPDATES, rows, 2 * part, workspace)
        self.etas = UpdateEtas(self.transformations, rows, MOST_UPDATES, budget)
        arrays = SpikeFactor.layout(rows).allocate(budget)
        self.row_of, self.position_of, self.slot_of_row, self.slot_of_position = arrays[:4]
        self.pivot, self.x, self.given, self.found, self.spike = arrays[4:]
        self.wanted: Any = Reason.START
        self.tolerance = self.least_tolerance = 0.01
        self.most_tolerance = 1.0
        self.refining = False
        self.work = self.wasted_work = self.reinversion_work = self.counted_io = 0.0
        self.peak_saved = self.repeats = self.accurate_runs = 0

    @staticmethod
    def least_share(record_size: int) -> int:
        return (columns.least_share(record_size) // 3 + 1) * PARTS

    @staticmethod
    def layout(rows: int) -> Layout:
        """What a new factor takes beside its share, which holds the saved columns' elements."""
        own = ints(rows, 4), doubles(rows, 4), vectors(ELEMENT, rows)
        basis = BasisFactor.layout(rows), FrozenBasis.layout(rows, MOST_UPDATES, 0)
        stream = Stream.layout("transformation", MOST_UPDATES, rows)
        return Layout("the factor", *own, *basis, stream, UpdateEtas.layout(rows, MOST_UPDATES))

    @classmethod
    def vector_bytes(cls, settings: FactorSettings, rows: int, elements: int, *matrix: int) -> int:
        ordering = Blocks.layout(rows).bytes + spikes_bytes(rows) + _pattern_bytes(rows, elements)
        return cls.layout(rows).bytes + ordering

    def raise_pivot_threshold(self) -> bool:
        could: bint = self.tolerance < self.most_tolerance
        self.tolerance, self.accurate_runs = min(10 * self.tolerance, self.most_tolerance), 0
        return could

    def statistics(self) -> dict[str, Any]:
        figures = BasisFactor.statistics(self) | self.spikes.statistics()
        figures["peak_elements_in_core"] += self.peak_saved
        figures["elements"] = self.spikes.elements
        stream: Stream
        for stream in self.streams():
            figures["elements"] += stream.start[stream.count]
            figures["peak_elements_in_core"] += stream.peak_in_core
            figures["peak_elements_on_disk"] += stream.peak_on_disk
            figures["elements_on_disk"] += stream.elements_on_disk()
        return figures | {"pivot_tolerance": self.tolerance, "repeated_reinversions": self.repeats}

    def streams(self) -> list[Any]:
        return [self.transformations]

    def close(self) -> None:
        for file in (self.spikes, *self.streams()):
            file.close()

    def solve(self, vector: SparseVector) -> cython.void:
        self._solve_frozen(vector.value, False, self.refining)
        vector.reindex(ZERO)
        work = self.etas.apply(vector, vector, vector, 1)
        self.work, self.wasted_work = self.work + work, self.wasted_work + work

    def solve_transposed(self, vector: SparseVector) -> cython.void:
        work = self.etas.apply_transposed(vector)
        self.work, self.wasted_work = self.work + work, self.wasted_work + work
        self._solve_frozen(vector.value, True, self.refining)
        vector.reindex(ZERO)

    def solve_entering(self, column: cython.int, out: SparseVector) -> cython.void:
        out.clear()
        out.add_column(self.matrix, column, 1.0)
        self.solve(out)
        self.entering = out

    def solve_leaving(self, position: cython.int, out: SparseVector) -> cython.void:
        out.clear()
        out.add(position, 1.0)
        self.solve_transposed(out)

    def replace(self, position: cython.int, column: cython.int, cost: double) -> cython.void:
        saved = self.basis.saved
        if not self.basis.save(position):
            self.wanted = Reason.GROWTH
        self.peak_saved = max(self.peak_saved, saved.start[saved.count])
        BasisFactor.replace(self, position, column, cost)

    def _update(self, position: cython.int, column: cython.int, cost: double) -> cython.void:
        self.etas.append(position, self.entering)
        io: double = self.counters[2].work()
        self.wasted_work, self.counted_io = self.wasted_work + io - self.counted_io, io
        due: bint = self.wasted_work > self.reinversion_work
        if self.reinvert_every:
            due = self.updates == self.reinvert_every
        if due or self.updates == MOST_UPDATES:
            self.wanted = Reason.GROWTH

    def _factorize(self, final: bint) -> cython.int:
        before = self.work + sum([counter.work() for counter in self.counters])
        self.transformations.clear()
        self.basis.clear()
        if self.accurate_runs >= RELAX_AFTER:
            self.tolerance, self.accurate_runs = max(self.tolerance / 10, self.least_tolerance), 0
        while True:
            self.count = 0
            self.slot_of_row[:] = -1
            self.slot_of_position[:] = -1
            self.x[:] = 0.0
            self.spikes.clear()
            self._eliminate()
            smallest = np.abs(self.pivot[: self.count]).min(initial=1.0) * (self.count == self.rows)
            doubtful: bint = smallest < DOUBTFUL_PIVOT and self.tolerance < SAFE_TOLERANCE
            if doubtful and self.raise_pivot_threshold():
                continue
            if self.count < self.rows:
                missing = self.rows - self.count
                np.asarray(self.uncovered)[:missing] = np.flatnonzero(np.less(self.slot_of_row, 0))
                left = np.flatnonzero(np.less(self.slot_of_position, 0))
                np.asarray(self.dependent)[:missing] = left
                return missing
            self.error = self._estimate_error()
            if self.error <= REPEAT_ABOVE or not self.raise_pivot_threshold():
                break
            self.repeats += 1
        self.refining = not self.error <= REFINE_ABOVE and self.most_tolerance > 0.0
        self.accurate_runs += not self.refining
        self.counted_io, self.wasted_work = self.counters[2].work(), 0.0
        after = self.work + sum([counter.work() for counter in self.counters])
        self.reinversion_work = after - before + 3 * self.matrix.start[self.matrix.count] + 2e5
        return 0

    def pattern(self, is_unit: Any) -> Any:
        """The basis in SciPy's CSC, less the unit columns, which this marks, and their rows."""
        from scipy import sparse

        start: Ints = np.zeros(self.rows + 1, np.int32)
        unit_row: cython.uchar[::1] = np.zeros(self.rows, np.uint8)
        unit: cython.uchar[::1] = is_unit
        elements: cython.Py_ssize_t = 0
        position: cython.int
        for position in range(self.rows):
            column = column_at(self.basis, position)
            elements += column.length
            if column.length == 1 and not unit_row[column.row[0]] and fabs(column.value[0]) > 1e-11:
                unit[position] = unit_row[column.row[0]] = True
        row: Ints = np.empty(elements + 1, np.int32)
        value: Doubles = np.empty(elements + 1)
        count: cython.int = 0
        for position in range(self.rows):
            column = column_at(self.basis, position)
            for k in range(column.length):
                row[count], value[count] = column.row[k], column.value[k]
                count += not unit_row[column.row[k]]
            start[position + 1] = count
        self.work += 100 * (elements + self.rows)
        arrays = np.asarray(value)[:count], np.asarray(row)[:count], np.asarray(start)
        return sparse.csc_array(arrays, shape=(self.rows, self.rows))

    def ordered(self, by_lines: Any) -> Blocks:
        blocks = Blocks(by_lines, self.workspace.budget)
        order_spikes(blocks, self.ordering)
        return blocks

    def holding_pattern(self) -> Any:
        elements: cython.Py_ssize_t = 0
        position: cython.int
        for position in range(self.rows):
            elements += column_at(self.basis, position).length
        return self.workspace.budget.hold(_pattern_bytes(self.rows, elements), "an ordering")

    def _add_pivot(self, row: cython.int, position: cython.int, pivot: double) -> cython.void:
        slot = self.slot_of_row[row] = self.slot_of_position[position] = self.count
        self.row_of[slot], self.position_of[slot], self.pivot[slot] = row, position, pivot
        self.count += 1
        if self.count % 32 == 0:
            poll()

    def _solve_frozen(self, vector: Doubles, transposed: bint, refine: bint) -> cython.void:
        """Solve with the frozen basis. One step of refinement makes up for growth in the spikes."""
        if refine:
            self.given[:] = vector
        if transposed:
            self._backwards(vector)
        else:
            self._forwards(vector)
        if refine:
            self.found[:] = vector
            self._find_residual(transposed)
            self._solve_frozen(self.given, transposed, False)
            for i in range(self.rows):
                vector[i] += self.given[i]

    def _find_residual(self, transposed: bint) -> double:
        """Take the frozen basis times `found` from `given`. Returns its relative size."""
        size: double = 0.0
        position: cython.int
        for position in range(self.rows):
            size = max(size, fabs(self.given[position]), fabs(self.found[position]))
        for position in range(self.rows):
            if transposed:
                self.given[position] -= dot_at(self.basis, position, self.found)
            elif self.found[position] != 0.0:
                add_at(self.basis, position, -self.found[position], self.given)
        largest: double = 0.0
        for i in range(self.rows):
            value = self.given[i]
            largest = max(largest, fabs(value) if value == value else INFINITY)
        return largest / size if 0.0 < size < INFINITY else largest

    def _estimate_error(self) -> double:
        """The residuals of a solve each way, whose solutions are known and of about unit size."""
        error: double = 0.0
        position: cython.int
        for transposed in range(2):
            for position in range(self.rows):
                self.found[position] = -1.0 - (position * 37 % 101) / 101.0
            self.given[:] = 0.0
            self._find_residual(transposed)
            self.found[:] = self.given
            self._solve_frozen(self.found, transposed, False)
            error = max(self._find_residual(transposed), error)
        return error

    def _eliminate(self) -> cython.void:
        raise NotImplementedError

    def _forwards(self, vector: Doubles) -> cython.void:
        """Overwrite b, given by rows, with the solution, by positions."""
        raise NotImplementedError

    def _backwards(self, vector: Doubles) -> cython.void:
        raise NotImplementedError


def _pattern_bytes(rows: int, elements: int) -> int:
    """For the pattern in SciPy's forms."""
    return 32 * elements + 32 * (rows + 1)
