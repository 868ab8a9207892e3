"""Which variables of a nearly optimal point are at a bound, and a first guess at the basis."""

import numpy as np
from cython.cimports.disklp.interior.iterate import Iterate
from cython.cimports.factor.sparse import column_dot
from cython.cimports.libc.math import INFINITY
from cython.cimports.ooc.arrays import Bytes, Doubles
from cython.cimports.simplex.working_set import BASIC, LOWER, UPPER, nearest_place

from disklp.interior.iterate import PURPOSE
from ooc.budget import CoreBudget
from simplex.start import InteriorStart


def partition(point: Iterate, budget: CoreBudget) -> InteriorStart:
    """Of a distance and its multiplier, the smaller becomes zero. The largest Θ are basic."""
    model, count = point.model, point.count
    value: Doubles = budget.take(count, np.float64, PURPOSE)
    reduced: Doubles = budget.take(count, np.float64, PURPOSE)
    place: Bytes = budget.take(count, np.uint8, PURPOSE)
    for j in range(count):
        lower, upper = model.lower[j], model.upper[j]
        value[j] = min(max(point.x[j], lower), upper)
        place[j] = nearest_place(value[j], lower, upper)
        pull = max(point.z_lower[j] / point.above[j], point.z_upper[j] / point.below[j])
        if lower == upper:
            reduced[j], pull = model.cost[j] - column_dot(model.matrix, j, point.y), INFINITY
        elif pull > 1.0 and pull == point.z_lower[j] / point.above[j]:
            value[j], place[j] = lower, LOWER
            reduced[j] = max(point.z_lower[j] - point.z_upper[j], 0.0)
        elif pull > 1.0:
            value[j], place[j] = upper, UPPER
            reduced[j] = min(point.z_lower[j] - point.z_upper[j], 0.0)
        point.theta[j] = pull
    with budget.hold(16 * count, PURPOSE):
        np.asarray(place)[np.argsort(point.theta, kind="stable")[: model.rows]] = BASIC
    return InteriorStart(model.rows, np.asarray(place), np.asarray(value), np.asarray(reduced))
