"""The base of the LU factors: reinversion, the solves, and the rule for when to reinvert.

The eta file holds a reinversion's transformations, and the transformation file those of the
updates. A kind of update says where in a solve its transformations apply: see `updates`.
"""

from typing import Any

import cython
from cython import bint, double
from cython.cimports.factor.basis import BasisFactor, Reason
from cython.cimports.factor.lu.factor import ENTERING, LEAVING, PLAIN, PLAIN_TRANSPOSED
from cython.cimports.factor.lu.reinversion import Reinversion
from cython.cimports.factor.lu.solves import TriangularSolver
from cython.cimports.factor.lu.triangles import Triangles
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.ooc.arrays import Ints, Long
from cython.cimports.ooc.factor_files.streams import Stream

from factor.settings import FactorSettings
from factor.sketch import sketch_columns, sketch_stream
from ooc.budget import Array, CoreBudget
from ooc.factor_files import columns
from ooc.layout import Layout
from ooc.sizes import KIB
from ooc.workspace import Workspace

THRESHOLDS = (0.1, 0.4, 0.9)  # the first, and those after trouble
# A higher threshold can double the fill, so it holds only for this many reinversions that growth
# alone has asked for. Each time it is raised, it holds so many times longer.
FIRST_CAUTION, LONGER_CAUTION = 5, 4
DENSE = cython.declare(double, 0.2)  # results this dense are not worth tracking

# Twentieths of the share: for the etas, U's columns, the transformations, and the rest. That is
# for the active submatrix during a reinversion, and for the copies by rows between reinversions.
# A factor far too large for those gives all to its files, and mostly to their windows.
# In a small share, the system calls would cost more than the bytes: all three use U's window.
ROOMY, TIGHT, POOLED = (4, 7, 2, 7), (5, 12, 3, 0), (1, 18, 1, 0)
LARGEST_POOLED = 512 * KIB  # a window beyond that leaves the processor's cache
ROOMY_BYTES = 32  # of share for each element, below which the split is tight


def _most_updates(rows: int) -> int:
    return min(max(rows // 4, 100), 4000)


class LUFactor(BasisFactor):
    """B = LU with its updates. A subclass is one method of updating."""

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, workspace)
        rows, share = matrix.rows, settings.core
        self.share = share
        self.can_pool = share <= LARGEST_POOLED  # an update that sweeps two files at once clears it
        self.most_updates = _most_updates(rows)
        slots = rows + self.most_updates
        self.triangles = Triangles(rows, slots, share, settings.record_size, workspace)
        self.transformations = Stream(
            "transformation", 2 * self.most_updates, self.longest_transformation(rows), 0, workspace
        )
        if self.longest_transformation(rows) == 0:
            self.transformations.borrow(self.triangles.columns.moving)
        self.reinversion = Reinversion(
            self.triangles, matrix, basic, settings.is_lean, workspace.budget
        )
        self.solver = TriangularSolver(self.triangles, workspace.budget)
        self.eta_io, self.record_io = workspace.io["eta"], workspace.io["records"]
        self.transformation_io = workspace.io["transformation"]
        self.threshold = THRESHOLDS[0]
        self.caution, self.cautious_until = FIRST_CAUTION, 0.0
        self.wanted: Any = Reason.START
        self.peak_spare = self.earlier_peak = self.fresh_elements = 0
        self._allot(ROOMY)
        self.density = [0.0, 0.0, 0.0, 0.0]
        layout = self.update_layout(rows, self.most_updates)
        self._init_update(layout.allocate(workspace.budget), workspace.budget)

    @staticmethod
    def least_share(record_size: int) -> int:
        return (columns.least_share(record_size) // ROOMY[1] + 1) * 20

    @classmethod
    def layout(cls, rows: int, is_lean: bool = False) -> Layout:
        updates = _most_updates(rows)
        return Layout(
            "the factor",
            BasisFactor.layout(rows),
            Triangles.layout(rows, rows + updates),
            TriangularSolver.layout(rows + updates),
            Layout("") if is_lean else Reinversion.layout(rows),
            Stream.layout("transformation", 2 * updates, cls.longest_transformation(rows)),
            cls.update_layout(rows, updates),
        )

    @staticmethod
    def reinversion_bytes(rows: int, basis_elements: int, is_lean: bool) -> int:
        """What a reinversion takes beyond the layout and the share. If lean, it gives all back."""
        needed = Reinversion.work_bytes(rows, basis_elements, is_lean)
        return needed - is_lean * TriangularSolver.layout(rows).bytes

    def raise_pivot_threshold(self) -> bool:
        higher = [threshold for threshold in THRESHOLDS if threshold > self.threshold]
        self.threshold = min(higher, default=self.threshold)
        self.cautious_until = self.reinversions["growth"] + self.caution
        self.caution *= LONGER_CAUTION if higher else 1
        return bool(higher)

    def statistics(self) -> dict[str, Any]:
        figures = BasisFactor.statistics(self) | self.triangles.columns.statistics()
        for stream in (self.triangles.etas, self.transformations):
            figures["peak_elements_on_disk"] += stream.peak_on_disk
            figures["elements_on_disk"] += stream.elements_on_disk()
        return figures | {
            "elements": self._elements(),
            "peak_elements_in_core": self._peak_in_core(),
            "left_looking_columns": self.reinversion.left_looking_columns,
        }

    def sketch(self, grid: Array) -> None:
        sketch_stream(grid, self.triangles.etas, self.rows, None)
        sketch_columns(grid, self.triangles.columns, self.rows, None)

    def close(self) -> None:
        for file in (self.triangles.etas, self.transformations, self.triangles.columns):
            file.close()

    def _peak_in_core(self) -> int:
        """The sum of the parts' peaks, which may not have come together."""
        files = (self.triangles.etas, self.triangles.columns, self.transformations)
        spare = max(self.peak_spare, self.reinversion.markowitz.peak)
        return max(self.earlier_peak, spare + sum(file.peak_in_core for file in files))

    def _allot(self, split: tuple[int, ...]) -> None:
        """Share out the core anew, between two reinversions."""
        triangles, markowitz = self.triangles, self.reinversion.markowitz
        self.earlier_peak = self._peak_in_core()
        self.peak_spare = markowitz.peak = 0
        markowitz.release()
        triangles.etas_by_rows.release()
        triangles.columns_by_rows.release()
        etas, share, transformations, self.spare_share = [self.share // 20 * n for n in split]
        lent = None
        if split == POOLED:
            triangles.columns.allot(share, share - share // 16, lends_window=True)
            lent = triangles.columns.window
        else:
            window = columns.window_bytes(share if self.spare_share else share * 7 // 4)
            triangles.columns.allot(share, window)
        triangles.etas.allot(etas, lent)
        self.transformations.allot(transformations, lent)

    def solve(self, vector: SparseVector) -> cython.void:
        self._forward(PLAIN, 1, vector, vector, vector)

    def solve_entering(self, column: cython.int, out: SparseVector) -> cython.void:
        out.clear()
        out.add_column(self.matrix, column, 1.0)
        self._forward(ENTERING, 1, out, out, out)

    def solve_together(
        self, column: cython.int, out: SparseVector, first: SparseVector, second: SparseVector
    ) -> cython.void:
        out.clear()
        out.add_column(self.matrix, column, 1.0)
        self._forward(ENTERING, 3 if second.count else 2, out, first, second)

    def solve_transposed(self, vector: SparseVector) -> cython.void:
        self._backward(PLAIN_TRANSPOSED, vector)

    def solve_leaving(self, position: cython.int, out: SparseVector) -> cython.void:
        out.clear()
        out.add(position, 1.0)
        self._backward(LEAVING, out)

    def _forward(
        self,
        kind: cython.int,
        lanes: cython.int,
        first: SparseVector,
        second: SparseVector,
        third: SparseVector,
    ) -> cython.void:
        solve = self.solver
        density: double = max(self.density[kind], self.density[PLAIN] if lanes > 1 else 0.0)
        solve.start(lanes, max(density, first.count / (self.rows + 1.0)) > DENSE)
        solve.load_rows(first, 0)
        if lanes > 1:
            solve.load_rows(second, 1)
        if lanes > 2:
            solve.load_rows(third, 2)
        solve.lower()
        self._after_lower(kind == ENTERING)
        self._upper()
        solve.unload_positions(first, second, third)
        self._after_upper(first, second, third, lanes)
        self._note_density(kind, first)
        if lanes > 1:
            self._note_density(PLAIN, second)
        if kind == ENTERING:
            self.entering = first

    def _backward(self, kind: cython.int, vector: SparseVector) -> cython.void:
        solve = self.solver
        self._after_upper_transposed(vector)
        solve.start(1, max(self.density[kind], vector.count / (self.rows + 1.0)) > DENSE)
        solve.load_positions(vector)
        self._upper_transposed()
        self._after_lower_transposed(kind == LEAVING)
        solve.lower_transposed()
        solve.unload_rows(vector)
        self._note_density(kind, vector)

    def _note_density(self, kind: cython.int, result: SparseVector) -> cython.void:
        self.density[kind] += 0.1 * (result.count / (self.rows + 1.0) - self.density[kind])
        self.work = self.solver.work + self.reinversion.work + self.reinversion.markowitz.work

    def _factorize(self, final: bint) -> cython.int:
        triangles, reinversion = self.triangles, self.reinversion
        markowitz = reinversion.markowitz
        if self.reinversions["growth"] > self.cautious_until:
            self.threshold = THRESHOLDS[0]
        before = reinversion.work + markowitz.work + self._io_work()
        tight: bint = ROOMY_BYTES * self.fresh_elements > self.share
        if tight and self.spare_share and triangles.columns.spilled:
            self._allot(POOLED if self.can_pool else TIGHT)
        elif not self.spare_share and 2 * ROOMY_BYTES * self.fresh_elements < self.share:
            self._allot(ROOMY)
        self.transformations.clear()
        # The pools and the copies keep their arrays from one time to the next, if both are small.
        copies = triangles.etas_by_rows.held_bytes() + triangles.columns_by_rows.held_bytes()
        if 4 * copies > self.spare_share:
            triangles.etas_by_rows.release()
            triangles.columns_by_rows.release()
            copies = 0
        markowitz.share = self.spare_share - copies
        if reinversion.is_lean:
            self.solver.drop_vectors()
        try:
            missing = reinversion.run(self.threshold, self.dependent, self.uncovered)
        finally:
            if reinversion.is_lean:
                self.solver.take_vectors(reinversion.budget)
        if missing:
            return missing
        if 8 * markowitz.held_bytes() > self.spare_share:
            markowitz.release()
        triangles.finish(self.spare_share - markowitz.held_bytes())
        self.fresh_elements = self._elements()
        self.counted_io = self._io_work()
        self.counted_work = self.solver.update_work
        self.wasted_work = 0.0
        # The simplex then computes its values and reduced costs anew, from the whole matrix.
        refresh = 3 * self.matrix.start[self.matrix.count] + 10 * self.matrix.count
        self.reinversion_work = reinversion.work + markowitz.work + self.counted_io - before
        self.reinversion_work += 10 * self.fresh_elements + refresh + 20000
        self.peak_spare = max(self.peak_spare, self._copied())
        return 0

    def _update(self, position: cython.int, column: cython.int, cost: double) -> cython.void:
        """Reinvert once the updates have cost the solves as much as that will, I/O included."""
        triangles = self.triangles
        had_copy = triangles.columns_by_rows.valid
        self._update_factors(position)
        self.peak_spare = max(self.peak_spare, self._copied())
        io, elements = self._io_work(), self._elements()
        self.wasted_work += self.solver.update_work - self.counted_work
        self.wasted_work += (io - self.counted_io) * (1.0 - self.fresh_elements / (elements + 1.0))
        self.counted_io, self.counted_work = io, self.solver.update_work
        due: bint = self.wasted_work > self.reinversion_work
        due |= had_copy and not triangles.columns_by_rows.valid and self.updates > 20
        if self.reinvert_every:
            due = self.updates == self.reinvert_every
        if self.wanted == Reason.NONE and (due or self.updates == self.most_updates):
            self.wanted = Reason.GROWTH

    def _io_work(self) -> double:
        return self.eta_io.work() + self.record_io.work() + self.transformation_io.work()

    def _elements(self) -> Long:
        etas, transformations = self.triangles.etas, self.transformations
        streamed = etas.start[etas.count] + transformations.start[transformations.count]
        return streamed + self.triangles.columns.elements

    def _copied(self) -> Long:
        return self.triangles.etas_by_rows.size + self.triangles.columns_by_rows.size

    # What a kind of update may fill in.

    @staticmethod
    def longest_transformation(rows: int) -> int:
        """What their file needs a buffer for. Zero if it can share that of U's columns."""
        return rows

    @staticmethod
    def update_layout(rows: int, updates: int) -> Layout:
        raise NotImplementedError

    def _init_update(self, arrays: list[Array], budget: CoreBudget) -> None:
        """Keep the arrays of `update_layout`, and make the holders that it names."""

    def _after_lower(self, entering: bint) -> cython.void:
        """Apply the updates that come between L and U, to `solver.x`."""

    def _upper(self) -> cython.void:
        self.solver.upper(0, self.triangles.slots)

    def _upper_transposed(self) -> cython.void:
        self.solver.upper_transposed()

    def _after_upper(
        self, first: SparseVector, second: SparseVector, third: SparseVector, lanes: cython.int
    ) -> cython.void:
        """Apply the updates that come after U, to the solutions."""

    def _after_upper_transposed(self, vector: SparseVector) -> cython.void:
        """The transpose of `_after_upper`."""

    def _after_lower_transposed(self, leaving: bint) -> cython.void:
        """The transpose of `_after_lower`."""

    def _update_factors(self, position: cython.int) -> cython.void:
        """Record the change of basis."""
        raise NotImplementedError
