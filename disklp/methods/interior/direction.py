"""A Newton direction: its right side, how far it can go, and the step along it."""

from __future__ import annotations

import cython
import numpy as np
from cython import double
from cython.cimports.disklp.methods.interior.iterate import Change, Iterate
from cython.cimports.libc.math import INFINITY
from cython.cimports.ooc.arrays import Doubles, Long

from disklp.methods.interior.iterate import PURPOSE
from ooc.budget import CoreBudget

# Gondzio's centrality correctors pull the products into this range around their target.
LOW = cython.declare(double, 0.1)
HIGH = cython.declare(double, 10.0)


@cython.final
@cython.cclass
class Direction:
    """`x` and `y` are the changes. To first order, it changes each product of a distance and its
    multiplier by `lower` or `upper`. The changes of those follow, and are not stored.
    """

    point: Iterate
    x = cython.declare(Doubles, visibility="readonly")
    y = cython.declare(Doubles, visibility="readonly")
    lower: Doubles
    upper: Doubles
    primal = cython.declare(double, visibility="readonly")  # the longest steps
    dual = cython.declare(double, visibility="readonly")

    def __init__(self, point: Iterate, budget: CoreBudget) -> None:
        self.point = point
        vectors = budget.take(3 * point.count, np.float64, PURPOSE).reshape(3, point.count)
        self.x, self.lower, self.upper = vectors
        self.y = budget.take(point.model.rows, np.float64, PURPOSE)

    @staticmethod
    def core(rows: int, count: int) -> int:
        return 24 * count + 8 * rows

    def aim_at_zero(self) -> None:
        """The predictor. After each aim, `x` lacks only Θ·Aᵀ·y."""
        point = self.point
        for j in range(point.count):
            self.lower[j] = -point.above[j] * point.z_lower[j] if point.above[j] < INFINITY else 0.0
            self.upper[j] = -point.below[j] * point.z_upper[j] if point.below[j] < INFINITY else 0.0
            self._begin(j)

    def aim_at(self, target: double, predictor: Direction, trust: double) -> None:
        """Mehrotra's corrector, with this share of the predictor's second-order term."""
        point = self.point
        for j in range(point.count):
            if point.above[j] < INFINITY:
                change = predictor._at_lower(j)
                self.lower[j] = predictor.lower[j] + target - trust * change.distance * change.z
            if point.below[j] < INFINITY:
                change = predictor._at_upper(j)
                self.upper[j] = predictor.upper[j] + target - trust * change.distance * change.z
            self._begin(j)

    def aim_at_centre(self, target: double, other: Direction, primal: double, dual: double) -> None:
        """As another direction, but mending the products that its steps would leave outlying."""
        point = self.point
        for j in range(point.count):
            if point.above[j] < INFINITY:
                product = _after(point.above[j], point.z_lower[j], other._at_lower(j), primal, dual)
                self.lower[j] = other.lower[j] + _pull(product, target)
            if point.below[j] < INFINITY:
                product = _after(point.below[j], point.z_upper[j], other._at_upper(j), primal, dual)
                self.upper[j] = other.upper[j] + _pull(product, target)
            self._begin(j)

    def find_steps(self) -> None:
        """Up to 2, which stands for any more."""
        point = self.point
        primal: double = 0.5  # their reciprocals
        dual: double = 0.5
        for j in range(point.count):
            if point.above[j] < INFINITY:
                change = self._at_lower(j)
                primal = max(primal, -change.distance / point.above[j])
                dual = max(dual, -change.z / point.z_lower[j])
            if point.below[j] < INFINITY:
                change = self._at_upper(j)
                primal = max(primal, -change.distance / point.below[j])
                dual = max(dual, -change.z / point.z_upper[j])
        self.primal, self.dual = 1.0 / primal, 1.0 / dual

    def mu_after(self, primal: double, dual: double) -> float:
        point = self.point
        total: double = 0.0
        for j in range(point.count):
            if point.above[j] < INFINITY:
                total += _after(point.above[j], point.z_lower[j], self._at_lower(j), primal, dual)
            if point.below[j] < INFINITY:
                total += _after(point.below[j], point.z_upper[j], self._at_upper(j), primal, dual)
        return total / max(point.pairs, 1.0)

    def take(self, primal: double, dual: double) -> None:
        point = self.point
        for j in range(point.count):
            if point.above[j] < INFINITY:
                change = self._at_lower(j)
                point.above[j] += primal * change.distance
                point.z_lower[j] += dual * change.z
            if point.below[j] < INFINITY:
                change = self._at_upper(j)
                point.below[j] += primal * change.distance
                point.z_upper[j] += dual * change.z
            point.x[j] += primal * self.x[j]
        for i in range(point.model.rows):
            point.y[i] += dual * self.y[i]
        point.measure()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _begin(self, j: Long) -> cython.void:
        point = self.point
        self.x[j] = 0.0
        missing = point.cost_residual[j]
        if point.above[j] < INFINITY:
            missing -= self._at_lower(j).z
        if point.below[j] < INFINITY:
            missing += self._at_upper(j).z
        self.x[j] = -point.theta[j] * missing

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _at_lower(self, j: Long) -> Change:
        point = self.point
        distance = self.x[j] + _astray(point.x[j], point.model.lower[j], point.above[j])
        return Change(distance, (self.lower[j] - point.z_lower[j] * distance) / point.above[j])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _at_upper(self, j: Long) -> Change:
        point = self.point
        distance = _astray(-point.x[j], -point.model.upper[j], point.below[j]) - self.x[j]
        return Change(distance, (self.upper[j] - point.z_upper[j] * distance) / point.below[j])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _astray(x: double, bound: double, distance: double) -> double:
    """By how much a distance falls short of the true one. Rounding is not worth a step."""
    error = x - bound - distance
    return error if error * error > 1e-30 * bound * bound else 0.0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _after(distance: double, z: double, change: Change, primal: double, dual: double) -> double:
    return (distance + primal * change.distance) * (z + dual * change.z)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _pull(product: double, target: double) -> double:
    return max(min(max(product, LOW * target), HIGH * target) - product, -HIGH * target)
