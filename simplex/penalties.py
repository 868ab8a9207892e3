"""A remedy for duals that are too large to prove anything in doubles.

A penalty column that is basic, though at its bound, gives its rows duals as large as its cost. With
a lower cost it stays at that bound, if the penalty was ample, and the smaller duals then prove the
same point optimal for the true costs.
"""

import numpy as np

from ooc.lp.solution import BasisStatus
from simplex.state import SimplexState
from simplex.tolerances import FEASIBLE

_PENALTY = 1e6  # a scaled cost above this; ordinary ones are near 1
_CUT = 1e4


def lower_idle_penalties(state: SimplexState) -> bool:
    """Cap the costs that only press a variable against the bound at which it already is.

    False if there is none to lower. The cap falls with each call.
    """
    working = state.working
    count, basic = working.matrix.count, np.asarray(working.basic)
    cost, status = np.asarray(working.cost)[:count], np.asarray(working.status)[:count]
    idle = status == np.where(cost > 0.0, BasisStatus.LOWER, BasisStatus.UPPER)
    bound = np.where(cost > 0.0, working.lower[:count], working.upper[:count])
    idle[basic] = abs(np.asarray(state.x) - bound[basic]) <= FEASIBLE
    largest = abs(cost[basic][idle[basic]]).max(initial=0.0)
    if largest <= _PENALTY:
        return False
    cost[idle] = np.clip(cost[idle], -largest / _CUT, largest / _CUT)
    return True
