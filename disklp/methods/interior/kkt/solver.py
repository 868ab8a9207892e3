"""The KKT solver: `update` it with a new diagonal, then `solve`.

Its matrix is quasi-definite, and is numbered as in `matrix.py`:

    [ R    A ]
    [ Aᵀ  -D ],  with diagonals R ≥ 0 for the rows and D > 0 for the columns.

The factor is of a matrix that is regularized a little, and may have had pivots replaced. It
preconditions the generalized conjugate residual method on the true one. With a good factor, that is
iterative refinement.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from disklp.methods.interior.kkt.residuals import (
    DIAGONAL,
    DIRECTIONS,
    PAIRS,
    RESIDUAL,
    SOLUTION,
    Residuals,
)
from disklp.methods.interior.matrix import PURPOSE, ScaledMatrix
from factor.symmetric.factor import SymmetricFactor
from factor.symmetric.panel import PivotRule
from ooc.budget import Array
from ooc.layout import Layout, doubles
from ooc.vectors import Kernel, Vectors

_MOST_STEPS = 20
_PATIENCE = 3  # steps without halving the residual
_LEAST_PIVOT = 0.5e-14  # of its magnitude: less is rounding


@dataclass(frozen=True)
class Regularization:
    """How a factor differs from the true matrix.

    Each pivot is moved from zero by the share `boost` of its magnitude, or the rounding that is
    left of dependent rows would be taken for pivots. Without that, a nearly dependent row is
    dropped. A row that is eliminated before all its columns has no pivot: it gets `if_empty`. If
    that is common, `dual` is added to all of R instead.
    """

    boost: float
    if_empty: float = 1.0
    dual: float = 0.0


def regularizations(dense_columns: int, columns: int) -> tuple[Regularization, ...]:
    """The ways to factor a system that leaves so many columns to the ordering, the best first."""
    if not dense_columns:
        return Regularization(1e-14), Regularization(0.0)
    if dense_columns < columns:
        return Regularization(1e-14, if_empty=1e-10), Regularization(1e-14, dual=1e-10)
    return Regularization(1e-14, dual=1e-10), Regularization(1e-12, dual=1e-8)


class KKTSolver:
    """Solves in place, in `vector`. `spare` is a second whole vector, which each call overwrites.

    `steps` counts the steps of refinement. The whole vectors come with `take`, and go with
    `release`.
    """

    def __init__(
        self,
        matrix: ScaledMatrix,
        factor: SymmetricFactor,
        vectors: Vectors,
        threads: int,
        tick: Callable[[], None],
    ) -> None:
        self.matrix, self.factor, self.vectors, self.steps = matrix, factor, vectors, 0
        self._threads, self._tick = threads, tick
        self.vector = self.spare = np.empty(0)

    @staticmethod
    def layout(size: int) -> Layout:
        return Layout(PURPOSE, doubles(size), doubles(size))

    def take(self) -> None:
        self.vector, self.spare = self.layout(self.matrix.size).allocate(self.matrix.budget)

    def release(self) -> None:
        self.vector = self.spare = np.empty(0)
        self.vectors.release()
        self.factor.release(keep_factor=False)

    def update(self, regularization: Regularization) -> None:
        """Factor the matrix whose diagonal, R and then -D, is in `spare`."""
        self._sweep(partial(_copy, {DIAGONAL: self.spare}), (), [DIAGONAL])
        self.spare[: self.matrix.shape.rows] += regularization.dual
        rule = PivotRule(_LEAST_PIVOT, boost=regularization.boost, if_empty=regularization.if_empty)
        self.factor.factorize(rule, shift=self.spare, tick=self._tick)

    def solve(self, tolerances: tuple[float, float] | None = None) -> tuple[float, float]:
        """Overwrite the right side with the solution.

        With `tolerances` for the residuals of the rows and of the columns, it refines as `refine`
        does. Without, it takes the factor at its word, and returns zeros.
        """
        if tolerances is not None:
            self.spare[:] = self.vector
        self.factor.solve(self.vector)
        return (0.0, 0.0) if tolerances is None else self.refine(tolerances)[1]

    def refine(
        self, tolerances: tuple[float, float], worst: tuple[float, float] | None = None
    ) -> tuple[tuple[float, float], tuple[float, float]]:
        """Improve the solution in `vector`, for the right side in `spare`, as far as it can.

        Returns the largest residuals of the rows and of the columns, before and after. A solution
        whose residuals exceed `worst` is not worth it, and stays as it is.
        """
        vector, spare, matrix = self.vector, self.spare, self.matrix
        kernels = Residuals(vector, spare, matrix.shape.rows, *tolerances)
        matrix.subtract_products(vector, spare)
        before = errors = _largest(self._sweep(kernels.finish, [DIAGONAL]))
        best, idle = _in_units(errors, tolerances), 0
        if not 1.0 < best < math.inf or (worst and _in_units(errors, worst) > 1.0):
            return before, errors
        self._sweep(partial(_copy, {SOLUTION: vector, RESIDUAL: spare}), (), [SOLUTION, RESIDUAL])
        vector[:] = spare
        for step in range(_MOST_STEPS):
            if (found := self._step(kernels, step)) is None:
                break
            errors, error = found, _in_units(found, tolerances)
            idle, best = 0 if error < best / 2 else idle + 1, min(best, error)
            if error <= 1.0 or idle == _PATIENCE:
                break
        self._sweep(partial(_copy_back, SOLUTION, vector), [SOLUTION])
        return before, errors

    def _step(self, kernels: Residuals, step: int) -> tuple[float, float] | None:
        """Lower the residual in `vector` along one more direction. None if that brings nothing."""
        self.steps += 1
        self.factor.solve(self.vector)
        self.spare.fill(0.0)
        self.matrix.subtract_products(self.vector, self.spare)
        kept, slot = min(step, PAIRS), step % PAIRS
        pairs = range(DIRECTIONS, DIRECTIONS + 2 * kept)
        sums = self._sweep(partial(kernels.project, kept), [DIAGONAL, RESIDUAL, *pairs[1::2]])
        *shares, fit, square = np.sum(sums, axis=0).tolist()
        left = square - sum(share * share for share in shares)
        if not (1e-14 * square < left < math.inf and math.isfinite(fit)):
            return None
        norm, state = math.sqrt(left), [SOLUTION, RESIDUAL]
        advance = partial(kernels.advance, np.array(shares, np.float64), norm, fit / norm, slot)
        new = DIRECTIONS + 2 * slot
        return _largest(self._sweep(advance, [*state, *pairs], [*state, new, new + 1]))

    def _sweep(
        self, kernel: Kernel, reads: Iterable[int], writes: Iterable[int] = ()
    ) -> list[tuple[float, ...]]:
        return self.vectors.sweep(kernel, reads, writes, self._threads, self._tick)


def _copy(wholes: dict[int, Array], block: Array, first: int) -> None:
    for field, whole in wholes.items():
        block[field] = whole[first : first + block.shape[1]]


def _copy_back(field: int, whole: Array, block: Array, first: int) -> None:
    whole[first : first + block.shape[1]] = block[field]


def _largest(parts: list[tuple[float, ...]]) -> tuple[float, float]:
    primal, dual = parts[0] if len(parts) == 1 else np.max(parts, axis=0).tolist()
    return primal, dual


def _in_units(errors: tuple[float, float], tolerances: tuple[float, float]) -> float:
    units = errors[0] / tolerances[0], errors[1] / tolerances[1]
    return math.inf if math.isnan(sum(units)) else max(units)
