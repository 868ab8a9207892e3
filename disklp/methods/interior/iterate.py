"""The current point of the interior-point method: loading it, starting it, and measuring it."""

import enum
import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from disklp.check import tolerances as check
from disklp.io.checkpoint.identity import ScalingFingerprint
from disklp.methods.interior.fields import Field
from disklp.methods.interior.kkt.solver import KKTSolver, Regularization
from disklp.methods.interior.matrix import column_scales
from disklp.methods.interior.measures import Measures, combined, measure
from disklp.methods.interior.newton import FAR, STIFF
from ooc.budget import Array
from ooc.system.interrupts import poll, polling
from ooc.vectors import Kernel, Vectors
from simplex.loading import ScaledModel

GIVEN = (Field.COST, Field.SCALE, Field.LOWER, Field.UPPER)
STATE = (Field.Y, Field.X, Field.S_LOWER, Field.S_UPPER, Field.Z_LOWER, Field.Z_UPPER)
RESIDUALS = (Field.COST_RESIDUAL, Field.ROW_RESIDUAL)
_WEIGHT = 1e-4  # of the squares in a search. It only sets the scale of the certificate.
_FIRST_DUALS = 0.01  # in the search for a feasible point, of those that its violations would give


class Goal(enum.Enum):
    """The problem that is being solved. The last two always have an optimum."""

    OPTIMUM = enum.auto()
    # Least squares of the rows' violations. They are zero, or else are a Farkas certificate.
    FEASIBILITY = enum.auto()
    # The projection of -c on the directions that meet no bound. It is zero, or else is a ray.
    RAY = enum.auto()


class Iterate:
    """A primal-dual point, in `vectors` whose fields are those of `Field`, with its `measures`."""

    def __init__(
        self,
        model: ScaledModel,
        vectors: Vectors,
        kkt: KKTSolver,
        threads: int,
        tick: Callable[[], None],
    ) -> None:
        self.model, self.vectors, self.kkt, self.rows = model, vectors, kkt, model.source.shape.rows
        self._threads, self._tick = threads, tick
        self.goal, self.penalty, self.pull = Goal.OPTIMUM, 0.0, 0.0
        self.measures = Measures(*[0.0] * len(Measures._fields))
        self.bound_size = self.cost_size = 1.0
        self.fingerprint = ""  # of the scaling, which a saved point must share

    @property
    def mu(self) -> float:
        return self.measures.products / max(self.measures.pairs, 1.0)

    def sweep(self, kernel: Kernel, reads: Iterable[int], writes: Iterable[int] = ()) -> list[Any]:
        return self.vectors.sweep(kernel, reads, writes, self._threads, self._tick)

    def load(self) -> None:
        """Set the costs, the scales and the bounds. It takes one pass."""
        self.kkt.release()  # the row bounds need its room
        parts, mark = self._given_parts(), ScalingFingerprint()
        pending: list[Array] = []
        for block, _ in self.vectors.in_order((), GIVEN):
            done = 0
            while done < block.shape[1]:
                pending = pending if pending and len(pending[0]) else next(parts)
                count = min(len(pending[0]), block.shape[1] - done)
                for field, part in zip(GIVEN, pending, strict=True):
                    block[field, done : done + count] = part[:count]
                pending, done = [part[count:] for part in pending], done + count
        parts.close()
        self.kkt.take()
        mark.add(0, self.model.scaling.row)
        for block, first in self.vectors.in_order([Field.SCALE]):
            scales = np.where(self.is_row(block, first), 0.0, block[Field.SCALE])
            mark.add(1, scales, first)
        mark.add(2, np.array((self.model.scaling.cost, self.model.source.objective.offset)))
        self.fingerprint = mark.text()
        self._find_sizes()

    def seek(self, goal: Goal) -> None:
        """Change to another problem, which must then be started."""
        self.goal = goal
        self.penalty, self.pull = _WEIGHT * (goal == Goal.FEASIBILITY), _WEIGHT * (goal == Goal.RAY)
        if goal != Goal.FEASIBILITY:
            self.load()
        for block, _ in self.vectors.in_order(GIVEN, GIVEN):
            if goal == Goal.FEASIBILITY:
                block[Field.COST] = 0.0
            for bounds in block[Field.LOWER : Field.UPPER + 1] if goal == Goal.RAY else ():
                bounds[np.isfinite(bounds)] = 0.0
        self._find_sizes()

    def start(self, regularization: Regularization) -> None:
        """Mehrotra's start, from the least move that meets the rows and the least-squares duals."""
        kkt, everything = self.kkt, (*GIVEN, *STATE, *RESIDUALS)
        self.sweep(self._at_zero, GIVEN, STATE)
        self.update_residuals()
        self.sweep(self._unit_weights, GIVEN)
        kkt.update(regularization)
        kkt.solve()
        self.sweep(self._take_duals, everything, STATE)
        kkt.solve()
        primal, dual = np.max(self.sweep(self._take_move, everything, STATE), axis=0).tolist()
        if self.penalty:
            dual = max(dual, _FIRST_DUALS * primal / self.penalty)
        shift = partial(_shift, 1.0 + 1.5 * primal, 1.0 + 1.5 * dual, math.inf)
        products, primal, dual = np.sum(self.sweep(shift, STATE, STATE), axis=0).tolist()
        primal, dual = 0.5 * products / (dual + 1e-300), 0.5 * products / (primal + 1e-300)
        self.sweep(partial(_shift, primal, dual, max(FAR, 20.0 * primal)), STATE, STATE)
        self.update_residuals()

    def move(self, step: Kernel, reads: Iterable[int]) -> None:
        """Take a step, which leaves (y, x) in the solver's vector. No limit cuts it short."""
        with self.without_limits():
            self.sweep(step, reads, STATE)
            self.update_residuals(is_gathered=True)

    @contextmanager
    def without_limits(self) -> Iterator[None]:
        """For work that would lose the point if it were cut short."""
        with polling(None):
            tick, self._tick = self._tick, poll
            try:
                yield
            finally:
                self._tick = tick

    def update_residuals(self, is_gathered: bool = False) -> None:
        """Find the residuals and measures. If it `is_gathered`, the solver's vector is (y, x)."""
        kkt, scale = self.kkt, abs(self.model.scaling.cost)
        self.gather_products(is_gathered)
        kernel = partial(measure, kkt.spare, self.rows, scale, self.penalty, self.pull)
        self.measures = combined(self.sweep(kernel, (*GIVEN, *STATE), RESIDUALS))

    def gather_products(self, is_gathered: bool = False) -> None:
        """Leave -(A·x, Aᵀ·y) in the solver's spare vector."""
        kkt = self.kkt
        if not is_gathered:
            self.sweep(self._gather, (Field.Y, Field.X))
        kkt.spare.fill(0.0)
        rounding = check.ROUNDING if self.goal == Goal.OPTIMUM else check.CERTAINLY_ZERO
        kkt.matrix.subtract_products(kkt.vector, kkt.spare, rounding / 4)

    def is_row(self, block: Array, first: int) -> Array:
        return np.arange(first, first + block.shape[1]) < self.rows

    def _given_parts(self) -> Generator[list[Array], None, None]:
        """The fields of `GIVEN`, in pieces. A slack is minus its row's activity."""
        scaling, step = self.model.scaling, self.model.source.shape.block_columns + 4096
        lower, upper = self.model.source.row_bounds()
        for first in range(0, self.rows, step):
            part = slice(first, first + step)
            scale = np.asarray(scaling.row)[part]
            yield [np.zeros(len(scale)), 1.0 / scale, -upper[part] * scale, -lower[part] * scale]
        del lower, upper
        for block in self.model.blocks():
            column_scales(block, scaling.row, scale := np.empty(len(block)))
            yield [
                scaling.cost * block.cost * scale,
                scale,
                block.lower / scale,
                block.upper / scale,
            ]

    def _find_sizes(self) -> None:
        def sizes(block: Array, first: int) -> tuple[float, float]:
            lower, upper = block[Field.LOWER], block[Field.UPPER]
            forced = np.abs(np.clip(0.0, lower, upper)).max()
            return forced, np.abs(block[Field.COST]).max(where=lower < upper, initial=0.0)

        self.bound_size, self.cost_size = np.max(
            [(1, 1), *self.sweep(sizes, GIVEN)], axis=0
        ).tolist()

    def _gather(self, block: Array, first: int) -> None:
        rows, out = max(self.rows - first, 0), self.kkt.vector[first : first + block.shape[1]]
        out[:rows], out[rows:] = block[Field.Y, :rows], block[Field.X, rows:]

    def _at_zero(self, block: Array, first: int) -> None:
        block[Field.X] = np.clip(0.0, block[Field.LOWER], block[Field.UPPER])
        block[Field.Y] = block[Field.Z_LOWER] = block[Field.Z_UPPER] = 0.0
        block[Field.S_LOWER] = block[Field.S_UPPER] = math.inf

    def _unit_weights(self, block: Array, first: int) -> None:
        """Give the solver Θ = 1, and the right side of the least-squares duals."""
        span, is_free = (
            slice(first, first + block.shape[1]),
            block[Field.LOWER] < block[Field.UPPER],
        )
        columns = np.where(is_free, -1.0, -STIFF)
        self.kkt.spare[span] = np.where(self.is_row(block, first), is_free + self.penalty, columns)
        self.kkt.vector[span] = block[Field.COST] * is_free

    def _take_duals(self, block: Array, first: int) -> None:
        """Take the duals, and give the solver the right side of the least move."""
        solved = self.kkt.vector[first : first + block.shape[1]]
        lower, upper = block[Field.LOWER], block[Field.UPPER]
        block[Field.Y] = solved * self.is_row(block, first)
        reduced = np.where(upper - lower < math.inf, -0.5, -1.0) * solved * (lower < upper)
        block[Field.Z_LOWER] = np.where(lower > -math.inf, reduced, 0.0)
        block[Field.Z_UPPER] = np.where(upper < math.inf, -reduced, 0.0)
        solved[:] = block[Field.ROW_RESIDUAL]

    def _take_move(self, block: Array, first: int) -> tuple[float, float]:
        """Take the move. Returns by how much the distances and the multipliers fall below zero."""
        lower, upper, x = block[Field.LOWER], block[Field.UPPER], block[Field.X]
        is_free = lower < upper
        x += self.kkt.vector[first : first + block.shape[1]] * is_free
        block[Field.S_LOWER] = np.where(is_free, x - lower, math.inf)
        block[Field.S_UPPER] = np.where(is_free, upper - x, math.inf)
        distances, multipliers = _pairs(block)
        return -distances.min(initial=0.0), -multipliers.min(initial=0.0)


def _pairs(block: Array) -> tuple[Array, Array]:
    return block[Field.S_LOWER : Field.S_UPPER + 1], block[Field.Z_LOWER : Field.Z_UPPER + 1]


def _shift(primal: float, dual: float, far: float, block: Array, first: int) -> tuple[float, ...]:
    """Move from the boundary, and lower the multipliers of bounds beyond `far`.

    Returns the sums of s·z, of s and of z, over the bounds that are not far.
    """
    s, z = _pairs(block)
    s += primal
    z += dual * (s < math.inf)
    if far < math.inf:
        z *= np.minimum(far / s, 1.0)
    s, z = s[s < FAR], z[s < FAR]
    return (s * z).sum(), s.sum(), z.sum()
