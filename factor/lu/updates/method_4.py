"""Method IV: a column transformation is put among U's columns, perhaps in the place of one."""

import cython
import numpy as np
from cython.cimports.factor.bits import clear_bit
from cython.cimports.factor.lu.factor import LUFactor
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.ooc.arrays import Doubles, Elements, Ints

from factor.settings import FactorSettings
from ooc.factor_files.records import ELEMENT
from ooc.workspace import Workspace


@cython.final
@cython.cclass
class MethodFour(LUFactor):
    """Transformation k pivots on `slot[k]`, and comes after U's columns from `level[k]` on.

    A slot below all that have been changed is the paper's case 1: the transformation replaces its
    column, and the level falls to it. Any other is case 2, and replaces nothing. The paper counts
    the lowest changed slot itself to case 1, which is wrong once a case 2 has followed it.
    Either way a new transformation comes after all the others, so they make a stream.
    """

    slot: Ints
    level: Ints
    pivot: Doubles
    column: SparseVector
    eta: Elements

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, settings, workspace)
        budget = workspace.budget
        self.slot, self.level = budget.take(2 * self.most_updates, np.int32, "the factor").reshape(
            2, -1
        )
        self.pivot = budget.take(self.most_updates, np.float64, "the factor")
        self.column = SparseVector(self.rows, budget)
        self.eta = budget.take(self.rows + 1, ELEMENT, "the factor")

    @cython.cfunc
    def _upper(self) -> cython.void:
        self._down_to(0)

    @cython.cfunc
    def _upper_transposed(self) -> cython.void:
        solver, stream = self.solver, self.transformations
        if stream.count == 0:
            solver.upper_transposed()
            return
        stream.begin(True)
        done: cython.int = 0
        number: cython.int
        for number in range(stream.count - 1, -1, -1):
            solver.upper_by_inner_products(done, self.level[number])
            done = self.level[number]
            solver.column_step_transposed(stream, number, self.slot[number], self.pivot[number])
        solver.upper_by_inner_products(done, self.rows)

    @cython.cfunc
    def _transform(self, position: cython.int) -> cython.void:
        """How far to transform the entering column is known only now, so it is done anew."""
        solver, stream, triangles = self.solver, self.transformations, self.triangles
        slot = triangles.slot_of_position[position]
        level = self.level[stream.count - 1] if stream.count else self.rows
        if slot < level:
            level = slot
            clear_bit(triangles.has_column, slot)
        self.column.clear()
        self.column.add_column(self.matrix, self.basic[position], triangles.reciprocal[slot])
        solver.start(1, False)
        solver.load_rows(self.column, 0)
        solver.lower()
        self._down_to(level)
        self.slot[stream.count], self.level[stream.count] = slot, level
        self.pivot[stream.count] = self.entering.value[position]
        solver.x[slot] = 0.0
        length = solver.gather(self.eta)
        solver.unload_rows(self.column)
        stream.append(self.eta, length)

    @cython.cfunc
    def _down_to(self, level: cython.int) -> cython.void:
        """Apply every transformation, and U's columns from this level on."""
        solver, stream = self.solver, self.transformations
        stream.begin(False)
        done: cython.int = self.rows
        number: cython.int
        for number in range(stream.count):
            solver.upper(self.level[number], done)
            done = self.level[number]
            solver.column_step(stream, number, self.slot[number], self.pivot[number])
        solver.upper(level, done)
