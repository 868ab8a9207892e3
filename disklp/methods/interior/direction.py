"""A Newton direction: its right side, how far it can go, and the step along it.

The model is min c·x with A·x = 0 and l ≤ x ≤ u. Each finite bound has a distance s and a multiplier
z. With products taken entry by entry, and the primal regularization ρ, the Newton system is

    A·Δx                    = -A·x                   `row_residual`
    Aᵀ·Δy + Δzₗ - Δzᵤ - ρ·Δx = c - Aᵀ·y - zₗ + zᵤ      `cost_residual`
    Δsₗ - Δx                = x - l - sₗ
    Δsᵤ + Δx                = u - x - sᵤ
    zₗ·Δsₗ + sₗ·Δzₗ           = `lower`
    zᵤ·Δsᵤ + sᵤ·Δzᵤ           = `upper`

Directions differ only in the last two right sides. Eliminating Δs and Δz leaves

    Δx = Θ·Aᵀ·Δy - Θ·r,  with 1/Θ = zₗ/sₗ + zᵤ/sᵤ + ρ,

where r is `cost_residual` - Δzₗ + Δzᵤ at Δx = 0. Each `*_rhs` method sets `x` to -Θ·r.
`NormalEquations.solve` then adds the first term, for the Δy of A·Θ·Aᵀ·Δy = `row_residual` + A·Θ·r.
"""

from __future__ import annotations

import cython
from cython import double
from cython.cimports.disklp.methods.interior.iterate import Iterate, Pair
from cython.cimports.libc.math import INFINITY
from cython.cimports.ooc.arrays import Doubles, Long

from disklp.methods.interior.iterate import PURPOSE
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles

# Gondzio's centrality correctors pull the products into this range around their target.
LOW = cython.declare(double, 0.1)
HIGH = cython.declare(double, 10.0)


@cython.final
@cython.cclass
class Direction:
    """A solution of the Newton system: `x` is Δx and `y` is Δy. Δs and Δz follow from those."""

    point: Iterate
    x = cython.declare(Doubles, visibility="readonly")
    y = cython.declare(Doubles, visibility="readonly")
    lower: Doubles
    upper: Doubles
    primal = cython.declare(double, visibility="readonly")  # the longest steps
    dual = cython.declare(double, visibility="readonly")

    def __init__(self, point: Iterate, budget: CoreBudget) -> None:
        self.point = point
        layout = Direction.layout(point.model.rows, point.count)
        self.x, self.lower, self.upper, self.y = layout.allocate(budget)

    @staticmethod
    def layout(rows: int, count: int) -> Layout:
        return Layout(PURPOSE, doubles(count, 3), doubles(rows))

    def affine_rhs(self) -> None:
        """Set the predictor's right side, which aims each product s·z at zero."""
        point = self.point
        for j in range(point.count):
            s_lower, s_upper = point.s_lower[j], point.s_upper[j]
            self.lower[j] = -s_lower * point.z_lower[j] if s_lower < INFINITY else 0.0
            self.upper[j] = -s_upper * point.z_upper[j] if s_upper < INFINITY else 0.0
            self._start_x(j)

    def corrector_rhs(self, target: double, predictor: Direction, trust: double) -> None:
        """Set Mehrotra's right side, with the share `trust` of the second-order term."""
        point = self.point
        for j in range(point.count):
            if point.s_lower[j] < INFINITY:
                pair = predictor._at_lower(j)
                self.lower[j] = predictor.lower[j] + target - trust * pair.ds * pair.dz
            if point.s_upper[j] < INFINITY:
                pair = predictor._at_upper(j)
                self.upper[j] = predictor.upper[j] + target - trust * pair.ds * pair.dz
            self._start_x(j)

    def centrality_rhs(
        self, target: double, other: Direction, primal: double, dual: double
    ) -> None:
        """Set Gondzio's right side: another's, corrected for the outliers that its steps leave."""
        point = self.point
        for j in range(point.count):
            if point.s_lower[j] < INFINITY:
                product = _product_after(other._at_lower(j), primal, dual)
                self.lower[j] = other.lower[j] + _centrality_change(product, target)
            if point.s_upper[j] < INFINITY:
                product = _product_after(other._at_upper(j), primal, dual)
                self.upper[j] = other.upper[j] + _centrality_change(product, target)
            self._start_x(j)

    def find_steps(self) -> None:
        """Find the longest steps that keep s and z positive, up to 2, which stands for any more."""
        point = self.point
        primal: double = 0.5  # their reciprocals
        dual: double = 0.5
        for j in range(point.count):
            if point.s_lower[j] < INFINITY:
                pair = self._at_lower(j)
                primal, dual = max(primal, -pair.ds / pair.s), max(dual, -pair.dz / pair.z)
            if point.s_upper[j] < INFINITY:
                pair = self._at_upper(j)
                primal, dual = max(primal, -pair.ds / pair.s), max(dual, -pair.dz / pair.z)
        self.primal, self.dual = 1.0 / primal, 1.0 / dual

    def mu_after(self, primal: double, dual: double) -> float:
        point = self.point
        total: double = 0.0
        for j in range(point.count):
            if point.s_lower[j] < INFINITY:
                total += _product_after(self._at_lower(j), primal, dual)
            if point.s_upper[j] < INFINITY:
                total += _product_after(self._at_upper(j), primal, dual)
        return total / max(point.pairs, 1.0)

    def take(self, primal: double, dual: double) -> None:
        point = self.point
        for j in range(point.count):
            if point.s_lower[j] < INFINITY:
                pair = self._at_lower(j)
                point.s_lower[j] += primal * pair.ds
                point.z_lower[j] += dual * pair.dz
            if point.s_upper[j] < INFINITY:
                pair = self._at_upper(j)
                point.s_upper[j] += primal * pair.ds
                point.z_upper[j] += dual * pair.dz
            point.x[j] += primal * self.x[j]
        for i in range(point.model.rows):
            point.y[i] += dual * self.y[i]
        point.update_residuals()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _start_x(self, j: Long) -> cython.void:
        point = self.point
        self.x[j] = 0.0
        missing = point.cost_residual[j]
        if point.s_lower[j] < INFINITY:
            missing -= self._at_lower(j).dz
        if point.s_upper[j] < INFINITY:
            missing += self._at_upper(j).dz
        self.x[j] = -point.theta[j] * missing

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _at_lower(self, j: Long) -> Pair:
        s, z = self.point.s_lower[j], self.point.z_lower[j]
        ds = self.x[j] + _bound_residual(self.point.x[j], self.point.model.lower[j], s)
        return Pair(s, z, ds, (self.lower[j] - z * ds) / s)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _at_upper(self, j: Long) -> Pair:
        s, z = self.point.s_upper[j], self.point.z_upper[j]
        ds = _bound_residual(-self.point.x[j], -self.point.model.upper[j], s) - self.x[j]
        return Pair(s, z, ds, (self.upper[j] - z * ds) / s)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _product_after(pair: Pair, primal: double, dual: double) -> double:
    return (pair.s + primal * pair.ds) * (pair.z + dual * pair.dz)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _bound_residual(x: double, bound: double, distance: double) -> double:
    """By how much a distance falls short of the true one. Rounding is not worth a step."""
    error = x - bound - distance
    return error if error * error > 1e-30 * bound * bound else 0.0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _centrality_change(product: double, target: double) -> double:
    return max(min(max(product, LOW * target), HIGH * target) - product, -HIGH * target)
