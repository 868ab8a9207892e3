"""Method III: the old column's row and column of U become unit, and the spike joins L."""

import cython
from cython import bint
from cython.cimports.factor.basis import Reason
from cython.cimports.factor.lu.updates.forrest_tomlin import ForrestTomlin
from cython.cimports.ooc.arrays import Doubles

from ooc.budget import Array, CoreBudget
from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, doubles, vectors


@cython.final
@cython.cclass
class MethodThree(ForrestTomlin):
    """Tomlin's Method III. An update is two transformations: Forrest and Tomlin's W, and then T.

    As its section on implementation has it, the row vector w comes from the one sweep of U that a
    backward transformation makes anyway, and U is changed by a tag, not by writing.
    """

    pivot: Doubles

    @staticmethod
    def update_layout(rows: int, updates: int) -> Layout:
        return Layout("the factor", vectors(ELEMENT, rows + 1, 2), doubles(updates))

    def _init_update(self, arrays: list[Array], budget: CoreBudget) -> None:
        self.spike, self.row, self.pivot = arrays

    @cython.cfunc
    def _after_lower(self, entering: bint) -> cython.void:
        solver, stream = self.solver, self.transformations
        stream.begin(False)
        update: cython.int
        for update in range(stream.count // 2):
            self._row_step(2 * update, update)
            solver.count_update(stream.start[2 * update + 1] - stream.start[2 * update])
            solver.column_step(stream, 2 * update + 1, self.rows + update, self.pivot[update])
        if entering:
            self.spike_length = solver.gather(self.spike)

    @cython.cfunc
    def _after_lower_transposed(self, leaving: bint) -> cython.void:
        solver, stream = self.solver, self.transformations
        if leaving:
            self.row_length = solver.gather(self.row)
        stream.begin(True)
        update: cython.int
        for update in range(stream.count // 2 - 1, -1, -1):
            slot = self.rows + update
            solver.column_step_transposed(stream, 2 * update + 1, slot, self.pivot[update])
            if solver.x[slot] != 0.0:
                solver.count_update(self._row_step_transposed(2 * update, update))

    @cython.cfunc
    def _update_factors(self, position: cython.int) -> cython.void:
        pivot = self._clear_row(position)
        if self.wanted == Reason.NONE:
            self.pivot[self.transformations.count // 2] = pivot
            self.transformations.append(self.spike, self.spike_length)
            self.triangles.add_column(position, 1.0, self.spike, 0)
