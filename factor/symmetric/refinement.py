"""Iterative refinement of the solves with a symmetric factor whose pivots were not all stable."""

import numpy as np

from factor.symmetric.factor import SymmetricFactor
from ooc.budget import Array, CoreBudget

ACCURATE = 1e-14  # a backward error as small as a stable factor's, on rows that may be long
_MOST_STEPS = 12  # of plain refinement, each of which must halve the error
_MOST_DIRECTIONS = 30
_MOST_CYCLES = 8
_PURPOSE = "a solve"


class Refinement:
    """Solves K·x = b to a small backward error ‖b - K·x‖ / (‖K‖·‖x‖ + ‖b‖), in maximum norms.

    `steps` counts the solves beyond each first. It takes one vector from the budget for each right
    side, in groups as large as fit. If a replaced pivot keeps that from converging, the factor
    preconditions the generalized conjugate residual method (Eisenstat, Elman and Schultz 1983),
    with as many directions as there is room for.
    """

    def __init__(self, factor: SymmetricFactor, budget: CoreBudget) -> None:
        self.steps = 0
        self._factor, self._budget = factor, budget

    def solve(self, b: Array, x: Array, norm: float) -> float:
        """Set x, where both have columns and `norm` is ‖K‖. Returns the worst backward error."""
        x[:] = b
        self._factor.solve(x)
        size, sides = x.shape
        group = min(max(self._budget.available // (8 * size), 1), sides)
        errors = np.empty(sides)
        with np.errstate(all="ignore"):
            for first in range(0, sides, group):
                part = slice(first, first + group)
                errors[part] = self._refine(b[:, part], x[:, part], norm)
            for side in np.flatnonzero(~(errors <= 10 * ACCURATE)):
                part = slice(side, side + 1)
                errors[side] = self._minimize(b[:, part], x[:, part], norm)
        return float(np.nan_to_num(errors, nan=np.inf).max())

    def _refine(self, b: Array, x: Array, norm: float) -> Array:
        residual = self._budget.take(x.size, np.float64, _PURPOSE).reshape(x.shape)
        before = np.full(x.shape[1], np.inf)
        for step in range(_MOST_STEPS + 1):
            errors = self._errors(b, x, norm, residual)
            gains = (errors > ACCURATE) & (errors <= before / 2)
            if step == _MOST_STEPS or not gains.any():
                break
            residual[:, ~gains], before = 0.0, np.where(gains, errors, 0.0)
            self._factor.solve(residual)
            x += residual
            self.steps += int(gains.sum())
        return errors

    def _minimize(self, b: Array, x: Array, norm: float) -> float:
        """Minimize one side's residual over the directions that the factor makes of it."""
        size, budget = len(x), self._budget
        self._factor.make_room(16 * size * (_MOST_DIRECTIONS + 1) - budget.available)
        residual = budget.take(size, np.float64, _PURPOSE).reshape(size, 1)
        if not np.isfinite(error := self._errors(b, x, norm, residual)[0]):
            x[:] = 0.0
            error = self._errors(b, x, norm, residual)[0]
        for _ in range(_MOST_CYCLES):
            pairs: list[tuple[Array, Array]] = []  # a direction, and minus its image
            while len(pairs) < _MOST_DIRECTIONS and budget.available >= 24 * size:
                direction, image, term = (
                    budget.take(size, np.float64, _PURPOSE).reshape(size, 1) for _ in range(3)
                )
                direction[:] = residual
                self._factor.solve(direction)
                self._factor.subtract_product(direction, image)
                self.steps += 1
                for old_direction, old_image in pairs:
                    share = _dot(image, old_image)
                    direction -= np.multiply(old_direction, share, out=term)
                    image -= np.multiply(old_image, share, out=term)
                if not 0.0 < (length := np.sqrt(_dot(image, image))) < np.inf:
                    break
                direction /= length
                image /= length
                pairs.append((direction, image))
                share = _dot(residual, image)
                x -= np.multiply(direction, share, out=term)
                residual -= np.multiply(image, share, out=term)
                del term
                if _norms(residual)[0] <= ACCURATE * (norm * _norms(x)[0] + _norms(b)[0]):
                    break
            before, error = error, self._errors(b, x, norm, residual)[0]
            if not ACCURATE < error <= before / 2:
                break
        return float(error)

    def _errors(self, b: Array, x: Array, norm: float, residual: Array) -> Array:
        residual[:] = b
        self._factor.subtract_product(x, residual)
        return _norms(residual) / np.maximum(norm * _norms(x) + _norms(b), np.finfo(float).tiny)


def _norms(columns: Array) -> Array:
    return np.maximum(columns.max(axis=0), -1.0 * columns.min(axis=0))


def _dot(one: Array, other: Array) -> float:
    """The inner product. Unlike BLAS's, its rounding does not depend on the threads."""
    return float(np.einsum("ij,ij->", one, other))
