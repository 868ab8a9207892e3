"""Method III: the old column's row and column of U become unit, and the spike joins L."""

import cython
import numpy as np
from cython import bint
from cython.cimports.factor.basis import Reason
from cython.cimports.factor.lu.updates.forrest_tomlin import ForrestTomlin
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.ooc.arrays import Doubles, Ints

from factor.settings import FactorSettings
from ooc.workspace import Workspace


@cython.final
@cython.cclass
class MethodThree(ForrestTomlin):
    """Update k is two transformations: the paper's W, which is Forrest and Tomlin's, and then T.

    As its section on implementation has it, the row vector w comes from the one sweep of U that a
    backward transformation makes anyway, and U is changed by a tag, not by writing.
    """

    pivot: Doubles

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, settings, workspace)
        self.pivot = workspace.budget.take(self.most_updates, np.float64, "the factor")

    @cython.cfunc
    def _between(self, entering: bint) -> cython.void:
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
    def _between_transposed(self, leaving: bint) -> cython.void:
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
    def _transform(self, position: cython.int) -> cython.void:
        pivot = self._clear_row(position)
        if self.wanted == Reason.NONE:
            self.pivot[self.transformations.count // 2] = pivot
            self.transformations.append(self.spike, self.spike_length)
            self.triangles.add_column(position, 1.0, self.spike, 0)
