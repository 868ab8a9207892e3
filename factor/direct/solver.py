"""Solving with a finished factor to a small backward error, by whatever it takes."""

import logging
import warnings
from typing import Any

import numpy as np
from scipy import sparse

from factor.direct.correction import Correction
from factor.direct.problem import Kind
from factor.direct.scaling import Scaling, scale_in, scaled_norms
from factor.kinds import checked_settings
from factor.standalone import Factorization, SingularError, factorized
from factor.symmetric.refinement import Measure, Refinement, norms
from factor.symmetric.stored import BACKWARDS, FORWARDS, StoredFactor
from ooc.budget import Array
from ooc.errors import BudgetError
from ooc.workspace import Workspace

WORST_ERROR = 1e-12
_LARGE_RESIDUAL = 1e-6  # of the right side; with a small backward error, x is huge beside it
_TINY = float(np.finfo(float).tiny)
log = logging.getLogger("disklp")


class Solver:
    """A factor with all that a solve needs. Whoever makes or loads the factor sets the attributes.

    `norms` are the matrix's, by rows and by columns, and `scaled_norms` those of the factor's.
    `singular` says why there is no solution, if that is known. `method` is what has last been
    needed: `direct`, `correction`, `refinement` or `threshold-lu`.
    """

    def __init__(self, kind: Kind, factor: StoredFactor, workspace: Workspace) -> None:
        self.kind, self.factor, self.workspace = kind, factor, workspace
        self.figures: dict[str, Any] = {}
        self.scaling: Scaling | None = None
        self.norms = self.scaled_norms = 0.0, 0.0
        self.correction: Correction | None = None
        self.singular: str | None = None
        self.replaced = self.refinements = 0
        self._fallback: Factorization | None = None

    @property
    def method(self) -> str:
        if self._fallback is not None:
            return "threshold-lu"
        return "correction" if self.correction else "refinement" if self.replaced else "direct"

    def solve(self, b: Array, transposed: bool) -> Array:
        """b has columns."""
        if self.singular is not None:
            raise SingularError(self.singular)
        x = np.empty(b.shape)
        if self.kind == Kind.DEFINITE:
            x[:] = b
            self.factor.solve(x)
        elif self.scaling is None:
            if (error := self.refined(b, x, Measure(self.norms[0]), False)) > WORST_ERROR:
                raise SingularError(
                    f"the solve is left with a backward error of {error:.0e}, after "
                    f"{self.replaced:,} pivots were replaced: the matrix is singular, or not "
                    "quasi-definite with these signs"
                )
        else:
            self._solve_scaled(b.astype(np.float64, copy=False), x, transposed)
        return x

    def half_solve(self, b: Array, transposed: bool) -> Array:
        """With G = L·√D of a definite matrix: G⁻¹b, or G⁻ᵀb."""
        root = self.factor.pivots()[0][:, None]
        np.sqrt(root, out=root)
        x = np.ascontiguousarray(b / root) if transposed else np.array(b, np.float64, order="C")
        self.factor.solve(x, ways=BACKWARDS if transposed else FORWARDS)
        return x if transposed else np.multiply(x, root, out=x)

    def refined(self, b: Array, x: Array, measure: Measure, transposed: bool) -> float:
        """Set x, and return its backward error."""
        refinement = Refinement(_System(self, self._fallback, transposed), self.workspace)
        try:
            return refinement.solve(b, x, measure)
        finally:
            self.refinements += refinement.steps

    def strengthen(self) -> bool:
        """Factorize again, with stricter pivots. False if that cannot be done."""
        return False

    def forget_fallback(self) -> None:
        fallback, self._fallback = self._fallback, None
        if fallback is not None:
            fallback.close()

    def _solve_scaled(self, b: Array, x: Array, transposed: bool) -> None:
        assert self.scaling is not None
        measure = _ScaledMeasure(self, self.scaling, transposed and self.kind == Kind.LU)
        transposed, refusal = measure.transposed, None
        error = self.refined(b, x, measure, transposed)
        if error > WORST_ERROR and self._fallback is None and self.strengthen():
            if self.singular is not None:
                raise SingularError(self.singular)
            error = self.refined(b, x, measure, transposed)
        if error > WORST_ERROR and self._fallback is None:
            try:
                self._fall_back(error)
                self.refined(b, x, measure, transposed)
            except (SingularError, BudgetError) as cause:
                refusal = cause.with_traceback(None)
        if error > WORST_ERROR or measure.may_be_large:
            error, residual = self._judged(b, x, measure)
            if error > WORST_ERROR:
                raise _inaccurate(error, refusal)
            if residual > _LARGE_RESIDUAL:
                warnings.warn(
                    f"the matrix is nearly singular: a solve leaves a residual of {residual:.1e} "
                    "times its right side, so the solution may be inaccurate",
                    RuntimeWarning,
                    stacklevel=7,
                )
        measure.unscale(x)
        if not np.isfinite(norms(x)).all():
            raise SingularError("the solution overflows: the matrix is numerically singular")

    def _judged(self, b: Array, x: Array, measure: "_ScaledMeasure") -> tuple[float, float]:
        """The worst backward error in the caller's own units, and the worst relative residual."""
        residual = self.workspace.budget.take(len(x), np.float64, "a solve").reshape(-1, 1)
        worst = np.zeros(2)
        for part in (slice(k, k + 1) for k in range(x.shape[1])):
            measure.put(b[:, part], residual)
            self.factor.subtract_product(x[:, part], residual, measure.transposed)
            own, _, relative = measure.figures(b[:, part], x[:, part], residual)
            worst = np.maximum(worst, np.nan_to_num([own[0], relative[0]], nan=np.inf))
        return float(worst[0]), float(worst[1])

    def _fall_back(self, error: float) -> None:
        """Factorize by threshold pivoting, which needs the matrix in core, and is slow."""
        log.info("a solve is left with an error of %.0e: falling back on the threshold LU", error)
        budget, size, count = self.workspace.budget, self.factor.size, self.factor.entry_count
        count *= 1 if self.kind == Kind.LU else 2
        self.factor.make_room(budget.limit)
        with budget.hold(40 * count, "the threshold LU"):
            places = np.empty((2, self.factor.entry_count), np.int32)
            self.factor.list_entries(places[0], places[1], value := np.empty(places.shape[1]))
            matrix = sparse.csc_array((value, tuple(places)), shape=(size, size))
            del places, value
            if self.kind != Kind.LU:
                matrix = sparse.csc_array(matrix + matrix.T - sparse.diags_array(matrix.diagonal()))
            matrix.sum_duplicates()
            self._fallback = factorized(matrix, checked_settings("lu"), None, self.workspace.part())


class _System:
    """The scaled matrix or its transpose, with the best factor of it that there is."""

    def __init__(self, solver: Solver, fallback: Factorization | None, transposed: bool) -> None:
        self._factor, self._correction = solver.factor, solver.correction
        self._fallback, self._transposed = fallback, transposed
        self.make_room = solver.factor.make_room

    def solve(self, x: Array) -> None:
        if self._fallback is None:
            (self._correction or self._factor).solve(x, self._transposed)
            return
        for column in x.T:
            self._fallback._solve_roughly(column, self._transposed)

    def subtract_product(self, x: Array, out: Array) -> None:
        self._factor.subtract_product(x, out, self._transposed)


class _ScaledMeasure(Measure):
    """An error is the worse of those in the caller's units and in the scaled ones.

    `may_be_large` says that some residual has been large beside its right side.
    """

    def __init__(self, solver: Solver, scaling: Scaling, transposed: bool) -> None:
        super().__init__(solver.scaled_norms[transposed])
        self.transposed, self.may_be_large = transposed, False
        self._own_norm, self._place = solver.norms[transposed], scaling.place
        sides = scaling.down, scaling.across
        self._of_b, self._of_x = reversed(sides) if transposed else sides
        self._place_of_b = self._place[:0] if transposed else self._place

    def put(self, b: Array, out: Array) -> None:
        scale_in(b, self._place_of_b, self._of_b, out)

    def errors(self, b: Array, x: Array, residual: Array) -> Array:
        own, scaled, relative = self.figures(b, x, residual)
        self.may_be_large |= bool((relative > _LARGE_RESIDUAL).any())
        return np.maximum(own, scaled)

    def figures(self, b: Array, x: Array, residual: Array) -> tuple[Array, Array, Array]:
        """Both errors, and the lesser of both residuals relative to the right side."""
        with np.errstate(all="ignore"):
            own, own_b = scaled_norms(residual, self._of_b, -1), np.maximum(norms(b), _TINY)
            scaled = norms(residual)
            scaled_b = np.maximum(scaled_norms(b, self._of_b, 1, self._place_of_b), _TINY)
            return (
                own / (self._own_norm * scaled_norms(x, self._of_x, 1) + own_b),
                scaled / (self.norm * norms(x) + scaled_b),
                np.minimum(own / own_b, scaled / scaled_b),
            )

    def unscale(self, x: Array) -> None:
        scale_in(x, self._place[:0], self._of_x, x)
        for column in x.T if self.transposed else ():
            column[:] = column[self._place]


def _inaccurate(error: float, refusal: Exception | None) -> Exception:
    cause = f"a solve is left with a backward error of {error:.0e}"
    if not isinstance(refusal, BudgetError):
        return SingularError(f"the matrix is numerically singular: {cause}")
    short = BudgetError(f"{cause}, and needs threshold pivoting: {refusal}")
    short.needed = refusal.needed
    return short
