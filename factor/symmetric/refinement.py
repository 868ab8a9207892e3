"""Iterative refinement of the solves with a factor whose pivots were not all stable."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ooc.budget import Array
from ooc.io.spool import Spool
from ooc.workspace import Workspace

ACCURATE = 1e-14  # a backward error as small as a stable factor's, on rows that may be long
_MOST_STEPS = 12  # of plain refinement, each of which must halve the error
_MOST_DIRECTIONS = 40
_MOST_CYCLES = 8
_PURPOSE = "a solve"


def minimizing_bytes(size: int) -> int:
    """What a solve needs beside its residual, if plain refinement does not converge."""
    return 24 * size


class System(Protocol):
    """A matrix K, and a factor of one near it."""

    def solve(self, x: Array) -> None: ...

    def subtract_product(self, x: Array, out: Array) -> None: ...

    def make_room(self, size: int) -> None: ...


class Measure:
    """How the caller's right sides enter a system whose matrix has this `norm`, and its errors."""

    def __init__(self, norm: float) -> None:
        self.norm = norm

    def put(self, b: Array, out: Array) -> None:
        out[:] = b

    def errors(self, b: Array, x: Array, residual: Array) -> Array:
        """The backward error ‖b - K·x‖ / (‖K‖·‖x‖ + ‖b‖) of each column, in maximum norms."""
        return norms(residual) / np.maximum(self.norm * norms(x) + norms(b), np.finfo(float).tiny)


class Refinement:
    """Solves K·x = b to a small backward error.

    `steps` counts the solves beyond each first. It takes one vector from the budget for each right
    side, in groups as large as fit. If a replaced pivot keeps that from converging, the factor
    preconditions the generalized conjugate residual method (Eisenstat, Elman and Schultz 1983).
    """

    def __init__(self, system: System, workspace: Workspace) -> None:
        self.steps = 0
        self._system, self._workspace, self._budget = system, workspace, workspace.budget

    def solve(self, b: Array, x: Array, measure: Measure) -> float:
        """Set x, where both have columns. Returns the worst backward error."""
        measure.put(b, x)
        self._system.solve(x)
        size, sides = x.shape
        group = min(max(self._budget.available // (16 * size), 1), sides)
        errors = np.empty(sides)
        with np.errstate(all="ignore"):
            for first in range(0, sides, group):
                part = slice(first, first + group)
                errors[part] = self._refine(b[:, part], x[:, part], measure)
            for side in np.flatnonzero(~(errors <= 10 * ACCURATE)).tolist():
                part = slice(side, side + 1)
                errors[side] = self._minimize(b[:, part], x[:, part], measure)
        return float(np.nan_to_num(errors, nan=np.inf).max())

    def _refine(self, b: Array, x: Array, measure: Measure) -> Array:
        residual = self._budget.take(x.size, np.float64, _PURPOSE).reshape(x.shape)
        before = np.full(x.shape[1], np.inf)
        for step in range(_MOST_STEPS + 1):
            errors = self._errors(b, x, measure, residual)
            gains = (errors > ACCURATE) & (errors <= before / 2)
            if step == _MOST_STEPS or not gains.any():
                break
            residual[:, ~gains], before = 0.0, np.where(gains, errors, 0.0)
            self._system.solve(residual)
            x += residual
            self.steps += int(gains.sum())
        return errors

    def _minimize(self, b: Array, x: Array, measure: Measure) -> float:
        """Minimize one side's residual over the directions that the factor makes of it."""
        size, budget = len(x), self._budget
        self._system.make_room(8 * size + minimizing_bytes(size) - budget.available)
        residual = budget.take(size, np.float64, _PURPOSE).reshape(size, 1)
        if not np.isfinite(error := self._errors(b, x, measure, residual)[0]):
            x[:] = 0.0
            error = self._errors(b, x, measure, residual)[0]
        for _ in range(_MOST_CYCLES if budget.available >= minimizing_bytes(size) else 0):
            self._cycle(x, residual, lambda: measure.errors(b, x, residual)[0] <= ACCURATE / 10)
            before, error = error, self._errors(b, x, measure, residual)[0]
            if not ACCURATE < error <= before / 2:
                break
        return float(error)

    def _cycle(self, x: Array, residual: Array, is_done: Callable[[], bool]) -> None:
        """Step along new directions. Those before, each with minus its image, may go to disk."""
        size, budget = len(x), self._budget
        vectors = budget.take(3 * size, np.float64, _PURPOSE).reshape(3, size, 1)
        direction, image, term = vectors
        earlier = Spool(self._workspace, "directions", "panels", budget.available // 2)
        try:
            while earlier.size < 16 * size * _MOST_DIRECTIONS and not is_done():
                direction[:], image[:] = residual, 0.0
                self._system.solve(direction)
                self._system.subtract_product(direction, image)
                self.steps += 1
                for address in range(0, earlier.size, 16 * size):
                    earlier.read_into(address + 8 * size, term)
                    image -= np.multiply(term, share := _dot(image, term), out=term)
                    earlier.read_into(address, term)
                    direction -= np.multiply(term, share, out=term)
                if not 0.0 < (length := np.sqrt(_dot(image, image))) < np.inf:
                    break
                vectors[:2] /= length
                earlier.append(vectors[:2])
                x -= np.multiply(direction, share := _dot(residual, image), out=term)
                residual -= np.multiply(image, share, out=term)
        finally:
            earlier.discard()

    def _errors(self, b: Array, x: Array, measure: Measure, residual: Array) -> Array:
        measure.put(b, residual)
        self._system.subtract_product(x, residual)
        return measure.errors(b, x, residual)


def norms(columns: Array) -> Array:
    return np.maximum(columns.max(axis=0), -1.0 * columns.min(axis=0))


def _dot(one: Array, other: Array) -> float:
    """The inner product. Unlike BLAS's, its rounding does not depend on the threads."""
    return float(np.einsum("ij,ij->", one, other))
