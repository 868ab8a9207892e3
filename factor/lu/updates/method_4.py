"""Method IV: a column transformation is put among U's columns, perhaps in the place of one."""

import cython
from cython.cimports.factor.bits import clear_bit
from cython.cimports.factor.lu.factor import LUFactor
from cython.cimports.factor.sparse import SparseVector
from cython.cimports.ooc.arrays import Doubles, Elements, Ints

from ooc.budget import Array, CoreBudget
from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, doubles, ints, vectors


@cython.final
@cython.cclass
class MethodFour(LUFactor):
    """Tomlin's Method IV.

    Transformation k pivots on `slot[k]`, and comes after U's columns from `level[k]` on. A slot
    below all that have been changed is the paper's case 1: the transformation replaces its column,
    and the level falls to it. Any other is case 2, and replaces nothing. The paper counts the
    lowest changed slot itself to case 1, which is wrong once a case 2 has followed it. Either way a
    new transformation comes after all the others, so they make a stream.
    """

    slot: Ints
    level: Ints
    pivot: Doubles
    column: SparseVector
    eta: Elements

    @staticmethod
    def update_layout(rows: int, updates: int) -> Layout:
        eta, column = vectors(ELEMENT, rows + 1), SparseVector.layout(rows)
        return Layout("the factor", ints(updates, 2), doubles(updates), eta, column)

    def _init_update(self, arrays: list[Array], budget: CoreBudget) -> None:
        self.slot, self.level, self.pivot, self.eta = arrays
        self.column = SparseVector(self.rows, budget)
        self.can_pool = False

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
    def _update_factors(self, position: cython.int) -> cython.void:
        """Append the update's eta. Its level is known only now, so the column is solved anew."""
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
