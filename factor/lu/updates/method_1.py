"""Method I: L and U stay as they are, and B⁻¹a becomes one more transformation after them."""

import cython
from cython.cimports.factor.etas import UpdateEtas
from cython.cimports.factor.lu.factor import LUFactor
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.ooc.arrays import Ints

from factor.settings import FactorSettings
from ooc.workspace import Workspace


@cython.final
@cython.cclass
class MethodOne(LUFactor):
    etas: UpdateEtas

    def __init__(
        self, matrix: SparseColumns, basic: Ints, settings: FactorSettings, workspace: Workspace
    ) -> None:
        super().__init__(matrix, basic, settings, workspace)
        self.etas = UpdateEtas(self.transformations, self.rows, self.most_updates, workspace.budget)

    @cython.cfunc
    def _after(
        self, first: SparseVector, second: SparseVector, third: SparseVector, lanes: cython.int
    ) -> cython.void:
        self.solver.count_update(self.etas.apply(first, second, third, lanes))

    @cython.cfunc
    def _before_transposed(self, vector: SparseVector) -> cython.void:
        self.solver.count_update(self.etas.apply_transposed(vector))

    @cython.cfunc
    def _transform(self, position: cython.int) -> cython.void:
        self.etas.append(position, self.entering)
