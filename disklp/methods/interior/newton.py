"""The Newton system, and the work on a direction, one block of the iterate at a time.

The model is min c·x with A·x = 0 and l ≤ x ≤ u, where x includes a slack for each row. Each finite
bound has a distance s and a multiplier z. With products taken entry by entry, and the primal
regularization ρ, the Newton system is

    A·Δx                    = -A·x                   `ROW_RESIDUAL`
    Aᵀ·Δy + Δzₗ - Δzᵤ - ρ·Δx = c - Aᵀ·y - zₗ + zᵤ      `COST_RESIDUAL`
    Δsₗ - Δx                = x - l - sₗ
    Δsᵤ + Δx                = u - x - sᵤ
    zₗ·Δsₗ + sₗ·Δzₗ           = `lower`
    zᵤ·Δsᵤ + sᵤ·Δzᵤ           = `upper`

Directions differ only in the last two right sides. Eliminating Δs and Δz leaves

    Aᵀ·Δy - Δx/Θ = r,  with 1/Θ = zₗ/sₗ + zᵤ/sᵤ + ρ,

where r is `COST_RESIDUAL` - Δzₗ + Δzᵤ at Δx = 0. A slack's equation gives its Δx = Θ·(Δy - r). That
leaves the KKT system in the rows' Δy and the columns' Δx, with A now the columns alone:

    Θ·Δy  + A·Δx  = `ROW_RESIDUAL` + Θ·r
    Aᵀ·Δy - Δx/Θ  = r

The search for a certificate adds `penalty`·y to A·x, or `pull`·x to the columns' c.

x may stray outside its bounds: the distances are positive, and only come to equal x - l and u - x.
Where there is no such bound, or the variable is fixed, s is infinite and z is zero.
"""

import cython
from cython import address, bint, double
from cython.cimports.disklp.methods.interior.field_numbers import (
    COST_RESIDUAL,
    LOWER,
    ROW_RESIDUAL,
    S_LOWER,
    S_UPPER,
    THETA,
    UPPER,
    Z_LOWER,
    Z_UPPER,
    Change,
    Entry,
    X,
    Y,
)
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles, Long

FAR = 1e7  # a bound this far away says nothing of the model's scale
_FAR = cython.declare(double, FAR)
STIFF = 1e40  # 1/Θ of a fixed column, which may still have its elements in the factor
_STIFF = cython.declare(double, STIFF)
# A free variable is held as if by a bound this many times its own size away.
FREE_REACH = cython.declare(double, 10.0)
# Gondzio's centrality correctors pull the products into this range around their target.
LOW = cython.declare(double, 0.1)
HIGH = cython.declare(double, 10.0)


@cython.final
@cython.cclass
class Newton:
    """The kernels of a step. Each takes a block of the iterate, and the number of its first entry.

    `vector` and `spare` are the KKT solver's. A direction is named by its first field.
    """

    vector: Doubles
    spare: Doubles
    rows: Long
    penalty: double
    pull: double

    def __init__(
        self, vector: Doubles, spare: Doubles, rows: Long, penalty: double, pull: double
    ) -> None:
        self.vector, self.spare, self.rows = vector, spare, rows
        self.penalty, self.pull = penalty, pull

    def predictor(
        self, mu: double, rho: double, out: Long, block: double[:, :], first: Long
    ) -> None:
        """Set Θ and the KKT diagonal, and the right side that aims each product s·z at zero."""
        with cython.nogil:
            for j in range(block.shape[1]):
                e = self._entry(block, j, first)
                inverse = e.lower.z / e.lower.s + e.upper.z / e.upper.s + rho
                if min(e.lower.s, e.upper.s) > _FAR:
                    reach = FREE_REACH * (1.0 + fabs(block[X, j]))
                    inverse += mu / (reach * reach)
                inverse += 0.0 if e.is_row else self.pull
                is_free: bint = block[LOWER, j] < block[UPPER, j]
                block[THETA, j] = 1.0 / inverse if is_free else 0.0
                if e.is_row:
                    self.spare[first + j] = block[THETA, j] + self.penalty
                else:
                    self.spare[first + j] = -inverse if is_free else -_STIFF
                block[out + 1, j] = -e.lower.s * e.lower.z if e.lower.s < INFINITY else 0.0
                block[out + 2, j] = -e.upper.s * e.upper.z if e.upper.s < INFINITY else 0.0
                self.vector[first + j] = _right_side(address(e), out)

    def corrector(
        self,
        target: double,
        trust: double,
        predictor: Long,
        out: Long,
        block: double[:, :],
        first: Long,
    ) -> None:
        """Set Mehrotra's right side, with the share `trust` of the second-order term."""
        with cython.nogil:
            for j in range(block.shape[1]):
                e = self._entry(block, j, first)
                d = _change(address(e), predictor)
                lower = block[predictor + 1, j] + target - trust * d.s_lower * d.z_lower
                upper = block[predictor + 2, j] + target - trust * d.s_upper * d.z_upper
                block[out + 1, j] = lower if e.lower.s < INFINITY else 0.0
                block[out + 2, j] = upper if e.upper.s < INFINITY else 0.0
                self.vector[first + j] = _right_side(address(e), out)

    def centrality(
        self,
        target: double,
        primal: double,
        dual: double,
        other: Long,
        out: Long,
        block: double[:, :],
        first: Long,
    ) -> None:
        """Set Gondzio's right side: another's, corrected for the outliers that steps leave."""
        with cython.nogil:
            for j in range(block.shape[1]):
                e = self._entry(block, j, first)
                d = _change(address(e), other)
                block[out + 1, j], block[out + 2, j] = block[other + 1, j], block[other + 2, j]
                if e.lower.s < INFINITY:
                    product = (e.lower.s + primal * d.s_lower) * (e.lower.z + dual * d.z_lower)
                    block[out + 1, j] += _centrality_change(product, target)
                if e.upper.s < INFINITY:
                    product = (e.upper.s + primal * d.s_upper) * (e.upper.z + dual * d.z_upper)
                    block[out + 2, j] += _centrality_change(product, target)
                self.vector[first + j] = _right_side(address(e), out)

    def recall(self, direction: Long, block: double[:, :], first: Long) -> None:
        """Give the solver a direction's solution and right side again, to refine it."""
        with cython.nogil:
            for j in range(block.shape[1]):
                e = self._entry(block, j, first)
                self.vector[first + j] = block[direction, j]
                self.spare[first + j] = _right_side(address(e), direction)

    def measure(self, direction: Long, block: double[:, :], first: Long) -> tuple[float, ...]:
        """Keep the solver's solution as this direction.

        Returns the reciprocals of the longest primal and dual steps, and the sums of Δs·z, of s·Δz
        and of Δs·Δz.
        """
        primal: double = 0.0
        dual: double = 0.0
        by_primal: double = 0.0
        by_dual: double = 0.0
        by_both: double = 0.0
        with cython.nogil:
            for j in range(block.shape[1]):
                block[direction, j] = self.vector[first + j]
                e = self._entry(block, j, first)
                d = _change(address(e), direction)
                if e.lower.s < INFINITY:
                    primal = max(primal, -d.s_lower / e.lower.s)
                    dual = max(dual, -d.z_lower / e.lower.z)
                    by_primal += d.s_lower * e.lower.z
                    by_dual += e.lower.s * d.z_lower
                if e.upper.s < INFINITY:
                    primal = max(primal, -d.s_upper / e.upper.s)
                    dual = max(dual, -d.z_upper / e.upper.z)
                    by_primal += d.s_upper * e.upper.z
                    by_dual += e.upper.s * d.z_upper
                by_both += d.s_lower * d.z_lower + d.s_upper * d.z_upper + 0.0 * d.x
        return primal, dual, by_primal, by_dual, by_both

    def step(
        self, primal: double, dual: double, direction: Long, block: double[:, :], first: Long
    ) -> None:
        """Move along a direction, and leave the new (y, x) in `vector`."""
        with cython.nogil:
            for j in range(block.shape[1]):
                e = self._entry(block, j, first)
                d = _change(address(e), direction)
                block[X, j] += primal * d.x
                block[S_LOWER, j] += primal * d.s_lower
                block[S_UPPER, j] += primal * d.s_upper
                block[Z_LOWER, j] += dual * d.z_lower
                block[Z_UPPER, j] += dual * d.z_upper
                block[Y, j] += dual * block[direction, j] if e.is_row else 0.0
                self.vector[first + j] = block[Y, j] if e.is_row else block[X, j]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _entry(self, block: double[:, :], j: Long, first: Long) -> Entry:
        e = cython.declare(Entry)
        e.at, e.stride, e.is_row = (
            address(block[0, j]),
            block.strides[0] // 8,
            first + j < self.rows,
        )
        e.lower.s, e.lower.z = block[S_LOWER, j], block[Z_LOWER, j]
        e.upper.s, e.upper.z = block[S_UPPER, j], block[Z_UPPER, j]
        e.lower.gap = _shortfall(block[X, j], block[LOWER, j], e.lower.s)
        e.upper.gap = _shortfall(-block[X, j], -block[UPPER, j], e.upper.s)
        return e


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _shortfall(x: double, bound: double, distance: double) -> double:
    """By how much a distance falls short of the true one. Rounding is not worth a step."""
    error = x - bound - distance
    return error if distance < INFINITY and error * error > 1e-30 * bound * bound else 0.0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _missing(e: cython.pointer[Entry], direction: Long) -> double:
    """The r of a direction."""
    lower, upper = e.at[(direction + 1) * e.stride], e.at[(direction + 2) * e.stride]
    missing = e.at[COST_RESIDUAL * e.stride]
    if e.lower.s < INFINITY:
        missing -= (lower - e.lower.z * e.lower.gap) / e.lower.s
    if e.upper.s < INFINITY:
        missing += (upper - e.upper.z * e.upper.gap) / e.upper.s
    return missing


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _right_side(e: cython.pointer[Entry], direction: Long) -> double:
    if e.is_row:
        return e.at[ROW_RESIDUAL * e.stride] + e.at[THETA * e.stride] * _missing(e, direction)
    return _missing(e, direction)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _change(e: cython.pointer[Entry], direction: Long) -> Change:
    d = Change(e.at[direction * e.stride], 0.0, 0.0, 0.0, 0.0)
    if e.is_row:
        d.x = e.at[THETA * e.stride] * (d.x - _missing(e, direction))
    elif e.at[THETA * e.stride] == 0.0:
        d.x = 0.0
    if e.lower.s < INFINITY:
        d.s_lower = d.x + e.lower.gap
        d.z_lower = (e.at[(direction + 1) * e.stride] - e.lower.z * d.s_lower) / e.lower.s
    if e.upper.s < INFINITY:
        d.s_upper = e.upper.gap - d.x
        d.z_upper = (e.at[(direction + 2) * e.stride] - e.upper.z * d.s_upper) / e.upper.s
    return d


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _centrality_change(product: double, target: double) -> double:
    return max(min(max(product, LOW * target), HIGH * target) - product, -HIGH * target)
