"""Solving the normal equations, by conjugate gradients with the factor as their preconditioner.

With an accurate factor the first step is the direct solve, and the next ones refine it. With
replaced pivots they make up for those, as Gondzio (1991, section 4) proposes.
"""

from collections.abc import Callable

import numpy as np

from disklp.methods.interior import products
from disklp.methods.interior.analysis import KKTAnalysis, normal_layout
from disklp.methods.interior.dense_columns import DenseColumns
from factor.ordering.pattern import Pattern
from factor.symmetric.factor import SymmetricFactor
from factor.symmetric.matrices import Normal
from factor.symmetric.sizing import least_core
from factor.symmetric.supernodes import list_rows
from ooc.budget import Array
from ooc.workspace import Workspace
from simplex.working_set import WorkingSet

_MOST_STEPS = 20
_PATIENCE = 3  # steps without halving the residual
# Regularization. A row that only dense columns meet gets this share of them on its diagonal.
_DENSE_SHARE = 1e-12
# The whole diagonal is raised by a share of itself, or the rounding that is left of dependent rows
# would be taken for pivots.
_BOOST = 2e-14


class NormalEquations:
    """A·Θ·Aᵀ with its factor. `steps` counts the steps of each solve beyond its first."""

    def __init__(
        self,
        model: WorkingSet,
        theta: Array,
        plan: KKTAnalysis,
        limits: tuple[int, int | None],
        workspace: Workspace,
    ) -> None:
        """`limits`: the bytes to leave in the budget, and the most for the factor's elements."""
        budget, rows, analysis = workspace.budget, model.rows, plan.analysis
        self.steps = 0
        self._matrix, self._theta, self._dense = model.matrix, theta, plan.dense
        *vectors, self._move = normal_layout(rows, model.matrix.count).allocate(budget)
        self._diagonal, self._residual, self._old, self._along, self._solved, self._work = vectors
        self._updates = DenseColumns(rows, len(plan.dense), budget)
        pattern = Pattern(model.matrix, plan.sparse, budget)
        self._normal = Normal(pattern, theta, self._diagonal)
        least = least_core(analysis.supernodes)
        budget.require(limits[0] + least + 4 * len(plan.sparse), f"{analysis.elements:,} elements")
        core = budget.available - limits[0]
        core = min(core, max(limits[1] or core, least))
        row = list_rows(pattern, analysis.order, analysis.supernodes)
        self.factor = SymmetricFactor(analysis, row, core, True, workspace)

    def factorize(self, tick: Callable[[], None], boost: bool = True) -> None:
        """Factorize for the present Θ. Without `boost`, a nearly dependent row is dropped."""
        matrix = self._matrix
        start, row, value = map(np.asarray, (matrix.start, matrix.row, matrix.value))
        self._diagonal[:] = 0.0
        for j, image in zip(self._dense, self._updates.images, strict=True):
            span = slice(start[j], start[j + 1])
            self._work[:] = 0.0
            self._work[row[span]] = np.sqrt(self._theta[j]) * value[span]
            self._diagonal[row[span]] += _DENSE_SHARE * self._theta[j] * value[span] ** 2
            np.take(self._work, self.factor.order, out=image)
        self.factor.factorize(self._normal, _BOOST if boost else 0.0, tick)
        if len(self._dense):
            self.factor.forwards(*self._updates.images)
            self._updates.factorize()

    def solve(
        self, x: Array, y: Array, wanted: Array, tolerance: float, enough: float = 0.0
    ) -> float:
        """Add Θ·Aᵀ·y to x, for the y that makes A·x as `wanted`, and add that to `y`.

        Returns the largest error that is left.
        """
        residual, along, solved, move = self._residual, self._along, self._solved, self._move
        along[:] = 0.0
        products.residual(self._matrix, x, wanted, residual)
        best, before, idle = np.inf, 0.0, 0
        error = max(residual.max(), -residual.min())
        for step in range(_MOST_STEPS if error > enough else 0):
            self._precondition(residual, solved)
            fit = products.dot(solved, residual)
            along *= max(fit - products.dot(solved, self._old), 0.0) / before if step > 1 else 0.0
            along += solved
            curvature = products.weighted(self._matrix, self._theta, along, move)
            if not (fit > 0.0 and curvature > 0.0):
                break
            length, before = products.dot(along, residual) / curvature, fit
            products.add(x, length, move)
            self._old[:] = residual
            products.residual(self._matrix, x, wanted, residual)
            new = max(residual.max(), -residual.min())
            if not new < 10 * best and step:
                products.add(x, -length, move)
                break
            error = new
            products.add(y, length, along)
            self.steps += step > 0
            idle = 0 if error < best / 2 else idle + 1
            best = min(best, error)
            if error <= tolerance or idle == _PATIENCE:
                break
        return float(error)

    def _precondition(self, residual: Array, out: Array) -> None:
        work, order = self._work, self.factor.order
        np.take(residual, order, out=work, mode="clip")
        self.factor.forwards(work)
        if len(self._dense):
            self._updates.solve(work)
        self.factor.backwards(work)
        out[order] = work
