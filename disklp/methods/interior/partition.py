"""Which variables of a nearly optimal point are at a bound, and a first guess at the basis."""

import numpy as np
from cython.cimports.disklp.methods.interior.iterate import Iterate
from cython.cimports.factor.sparse import column_dot
from cython.cimports.libc.math import INFINITY
from cython.cimports.simplex.point import Points
from cython.cimports.simplex.working_set import BASIC, LOWER, UPPER, nearest_bound

from disklp.methods.interior.iterate import PURPOSE
from ooc.budget import Array, CoreBudget
from simplex.interior_start import POINT


def partition(point: Iterate, budget: CoreBudget) -> Array:
    """The point for crossover: of each distance and its multiplier, the smaller becomes zero.

    The variables with the largest Θ are called basic. It overwrites `point.theta`.
    """
    model, count = point.model, point.count
    records = budget.take(count, POINT, PURPOSE)
    out: Points = records
    for j in range(count):
        lower, upper = model.lower[j], model.upper[j]
        out[j].value = min(max(point.x[j], lower), upper)
        out[j].status = nearest_bound(out[j].value, lower, upper)
        pull = max(point.z_lower[j] / point.s_lower[j], point.z_upper[j] / point.s_upper[j])
        if lower == upper:
            out[j].reduced, pull = model.cost[j] - column_dot(model.matrix, j, point.y), INFINITY
        elif pull > 1.0 and pull == point.z_lower[j] / point.s_lower[j]:
            out[j].value, out[j].status = lower, LOWER
            out[j].reduced = max(point.z_lower[j] - point.z_upper[j], 0.0)
        elif pull > 1.0:
            out[j].value, out[j].status = upper, UPPER
            out[j].reduced = min(point.z_lower[j] - point.z_upper[j], 0.0)
        point.theta[j] = pull
    with budget.hold(16 * count, PURPOSE):
        records["status"][np.argsort(point.theta, kind="stable")[: model.rows]] = BASIC
    return records
