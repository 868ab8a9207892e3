"""Method I: L and U stay as they are, and B⁻¹a becomes one more transformation after them."""

import cython
from cython.cimports.factor.etas import UpdateEtas
from cython.cimports.factor.lu.factor import LUFactor
from cython.cimports.factor.sparse import SparseVector

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout


@cython.final
@cython.cclass
class MethodOne(LUFactor):
    etas: UpdateEtas

    @staticmethod
    def update_layout(rows: int, updates: int) -> Layout:
        return Layout("the factor", UpdateEtas.layout(rows, updates))

    def _init_update(self, arrays: list[Array], budget: CoreBudget) -> None:
        self.etas = UpdateEtas(self.transformations, self.rows, self.most_updates, budget)

    @cython.cfunc
    def _after_upper(
        self, first: SparseVector, second: SparseVector, third: SparseVector, lanes: cython.int
    ) -> cython.void:
        self.solver.count_update(self.etas.apply(first, second, third, lanes))

    @cython.cfunc
    def _after_upper_transposed(self, vector: SparseVector) -> cython.void:
        self.solver.count_update(self.etas.apply_transposed(vector))

    @cython.cfunc
    def _update_factors(self, position: cython.int) -> cython.void:
        self.etas.append(position, self.entering)
