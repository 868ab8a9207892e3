"""Dense columns, taken out of the sparse factor and put back in product form.

With L from the sparse columns, the whole is L·(I + Σ ppᵀ)·Lᵀ, where p is L⁻¹ times a dense column.
Each term is a rank-one update of a diagonal, whose triangle has the elements pᵢ·βⱼ (Goldfarb and
Scheinberg). Unlike a Schur complement, this bears an L that is nearly singular.
"""

import cython
from cython import double
from cython.cimports.ooc.arrays import Doubles, Long

from disklp.methods.interior.iterate import PURPOSE
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles


@cython.final
@cython.cclass
class DenseColumns:
    """The product form of I + Σ ppᵀ. Fill the rows of `images` with the p, and call `factorize`."""

    images = cython.declare(object, visibility="readonly")
    p: double[:, ::1]
    beta: double[:, ::1]
    diagonal: Doubles

    def __init__(self, rows: int, count: int, budget: CoreBudget) -> None:
        p, beta, self.diagonal = DenseColumns.layout(rows, count).allocate(budget)
        self.p = self.images = p.reshape(count, rows)
        self.beta = beta.reshape(count, rows)

    @staticmethod
    def layout(rows: int, count: int) -> Layout:
        return Layout(PURPOSE, doubles(count * rows, 2), doubles(rows))

    def factorize(self) -> None:
        self.diagonal[:] = 1.0
        for k in range(self.p.shape[0]):
            p, beta = self.p[k], self.beta[k]
            for earlier in range(k):
                self._forwards(earlier, p)
            before: double = 1.0
            for i in range(len(p)):
                after = before + p[i] * p[i] / self.diagonal[i]
                beta[i] = p[i] / (self.diagonal[i] * after)
                self.diagonal[i] *= after / before
                before = after

    def solve(self, x: Doubles) -> None:
        """x = (I + Σ ppᵀ)⁻¹x."""
        for k in range(self.p.shape[0]):
            self._forwards(k, x)
        for i in range(len(x)):
            x[i] /= self.diagonal[i]
        for k in range(self.p.shape[0] - 1, -1, -1):
            total: double = 0.0
            for i in range(len(x) - 1, -1, -1):
                x[i] -= self.beta[k, i] * total
                total += self.p[k, i] * x[i]

    @cython.cfunc
    def _forwards(self, k: Long, x: Doubles) -> cython.void:
        total: double = 0.0
        for i in range(len(x)):
            x[i] -= self.p[k, i] * total
            total += self.beta[k, i] * x[i]
