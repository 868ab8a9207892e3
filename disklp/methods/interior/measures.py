"""The residuals of an iterate, and how far it is from an optimum or from a certificate.

Some figures are of the scaled model, and steer the method. The others are in the model's own units,
and foretell what the check will find.
"""

from typing import NamedTuple

import cython
import numpy as np
from cython import bint, double
from cython.cimports.disklp.methods.interior.field_numbers import (
    COST,
    COST_RESIDUAL,
    LOWER,
    ROW_RESIDUAL,
    S_LOWER,
    S_UPPER,
    SCALE,
    UPPER,
    Z_LOWER,
    Z_UPPER,
    X,
    Y,
)
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles, Long

from disklp.check import tolerances

_ROUNDING = cython.declare(double, tolerances.ROUNDING)
_SUMS = 11  # the first figures of `Measures` are sums, and the others are the largest of their kind


class Measures(NamedTuple):
    """d is a reduced cost, found from y alone. A slack counts as a column with d = -y."""

    pairs: float  # of a distance and its multiplier
    products: float
    objective: float
    dual_objective: float
    gap: float  # each d times its distance from the bound that it points at
    pointless: float  # each d that points at no bound, per unit of its variable as given
    margin: float  # of y as a Farkas certificate
    unproved: float  # what that certificate leans on bounds that are missing
    blocked: float  # how much x, as a ray, moves against bounds
    squares: float  # of y, and of the columns' x, times their weight in a search for a certificate
    not_finite: float  # zero or NaN
    primal_error: float
    bound_error: float
    dual_error: float
    size: float  # of x
    dual_size: float  # of y
    violation: float  # of a bound as given, relative to it
    wrong_sign: float  # a d that points at no bound, as given and relative to its cost
    extent: float  # of the values and the bounds as given
    most_unproved: float
    most_blocked: float


def combined(parts: list[tuple[float, ...]]) -> Measures:
    if len(parts) == 1:
        return Measures(*parts[0])
    table = np.array(parts)
    return Measures(*table[:, :_SUMS].sum(axis=0).tolist(), *table[:, _SUMS:].max(axis=0).tolist())


def measure(
    products: Doubles,
    rows: Long,
    cost_scale: double,
    penalty: double,
    pull: double,
    block: double[:, :],
    first: Long,
) -> tuple[float, ...]:
    """Set a block's residuals from `products`, which is -(A·x, Aᵀ·y), and return its `Measures`."""
    cython.declare(pairs=double, sums=double, objective=double, dual_objective=double, gap=double)
    cython.declare(pointless=double, margin=double, unproved=double, blocked=double, squares=double)
    cython.declare(not_finite=double, primal_error=double, bound_error=double, dual_error=double)
    cython.declare(size=double, dual_size=double, violation=double, wrong_sign=double)
    cython.declare(extent=double, most_unproved=double, most_blocked=double, residual=double)
    pairs = sums = objective = dual_objective = gap = pointless = margin = unproved = 0.0
    blocked = squares = not_finite = primal_error = bound_error = dual_error = size = 0.0
    dual_size = violation = wrong_sign = extent = most_unproved = most_blocked = 0.0
    with cython.nogil:
        for j in range(block.shape[1]):
            x, lower, upper, scale = block[X, j], block[LOWER, j], block[UPPER, j], block[SCALE, j]
            cost, value, priced = block[COST, j], x, products[first + j]
            is_row: bint = first + j < rows
            block[ROW_RESIDUAL, j] = 0.0
            if is_row:
                value, priced = products[first + j], -block[Y, j]  # the slack that x leaves
                block[ROW_RESIDUAL, j] = value - x - penalty * block[Y, j]
                primal_error = max(primal_error, fabs(block[ROW_RESIDUAL, j]))
                dual_size = max(dual_size, fabs(priced))
            squares += penalty * priced * priced if is_row else pull * x * x
            reduced = cost + priced
            objective += cost * x
            size = max(size, fabs(x))
            not_finite += 0.0 * (x + reduced + value)
            block[COST_RESIDUAL, j] = 0.0
            if lower == upper:
                dual_objective += reduced * x
            else:
                residual = reduced - block[Z_LOWER, j] + block[Z_UPPER, j]
                residual += 0.0 if is_row else pull * x
                block[COST_RESIDUAL, j] = residual
                dual_error = max(dual_error, fabs(residual))
            for side in range(2):
                s, z = (
                    block[S_UPPER if side else S_LOWER, j],
                    block[Z_UPPER if side else Z_LOWER, j],
                )
                if s < INFINITY:
                    inside = upper - x if side else x - lower
                    pairs += 1.0
                    sums += s * z
                    dual_objective += -upper * z if side else lower * z
                    bound_error = max(bound_error, fabs(inside - s) / (1.0 + s))
                    extent = max(extent, fabs(upper if side else lower) * scale)
            extent = max(extent, fabs(value) * scale)
            outside = max(lower - value, value - upper)
            if outside > 0.0:
                bound = lower if value < lower else upper
                violation = max(violation, outside * scale / (1.0 + fabs(bound) * scale))
                blocked += outside
                most_blocked = max(most_blocked, outside)
            bound = lower if reduced > 0.0 else upper
            if fabs(reduced) <= _ROUNDING * fabs(cost):
                pass
            elif fabs(bound) < INFINITY:
                gap += fabs(reduced * (value - bound))
            else:
                pointless += fabs(reduced) / scale
                wrong_sign = max(wrong_sign, fabs(reduced) / (cost_scale * scale + fabs(cost)))
            bound = lower if priced > 0.0 else upper
            if fabs(bound) < INFINITY:
                margin += priced * bound
            else:
                unproved += fabs(priced)
                most_unproved = max(most_unproved, fabs(priced))
    return (
        *(pairs, sums, objective, dual_objective, gap, pointless, margin, unproved, blocked),
        *(squares, not_finite, primal_error, bound_error, dual_error, size, dual_size, violation),
        *(wrong_sign, extent, most_unproved, most_blocked),
    )
