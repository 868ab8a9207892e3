"""Dual steepest edge (Forrest and Goldfarb 1992), over a short list of the best rows."""

import cython
from cython import bint, double
from cython.cimports.factor.sparse import SparseVector
from cython.cimports.libc.math import ilogb, ldexp
from cython.cimports.ooc.arrays import Long, kept_above
from cython.cimports.simplex.method import LISTED, REJECTED, UNLISTED
from cython.cimports.simplex.state import SimplexState

from ooc.budget import CoreBudget
from ooc.layout import Layout, octets

LEAST_WEIGHT = cython.declare(double, 1e-4)  # rounding can make an updated weight negative
WEIGHT_ERROR = cython.declare(double, 4.0)  # a row whose true weight is this much larger waits
# Only rounding, in an ill-conditioned basis, makes a weight that much too large. The error stays,
# and hides its row from the choice. So when this many have come to light, all weights are reset.
MOST_OVERESTIMATES = cython.declare(cython.int, 3)
SHORT_LIST = cython.declare(cython.int, 400)


class SteepestEdge:
    """The choice of the leaving row, by its merit: `squared` infeasibility over `weight`.

    A weight is the squared length of that row of B⁻¹. `candidate[:count]` holds every row whose
    merit was above `cutoff` when it last changed.
    """

    def __init__(self, state: SimplexState, budget: CoreBudget) -> None:
        self.state = state
        (self.list_status,) = self.layout(rows := state.rows).allocate(budget)
        self.candidate = state.listed
        self.weight = state.working.weight[:rows]  # the primal sets them anew after the dual
        self.squared = state.working.weight[rows : 2 * rows]
        self.count = self.rejected = self.overestimates = 0
        self.tolerance = self.cutoff = 0.0

    @staticmethod
    def layout(rows: int) -> Layout:
        return Layout("the simplex", octets(rows))

    def reset_weights(self) -> cython.void:
        """Set all weights to 1, as for the slacks. Each is corrected when its row is chosen."""
        self.weight[:] = 1.0
        self.overestimates = 0

    def list_infeasibilities(self) -> cython.void:
        """List the infeasible rows anew. Rejected rows get another chance."""
        self.list_status[:] = UNLISTED
        self.count = self.rejected = 0
        self._list_all()

    def update_infeasibilities(self, change: SparseVector) -> cython.void:
        count: Long = self.count
        for k in range(change.count):
            count += _note_infeasibility(self, change.index[k], count)
        self.count = count

    def reject(self, position: cython.int) -> cython.void:
        """Leave a listed row out of the choice until the list is made anew."""
        self.list_status[position] = REJECTED
        self.rejected += 1

    def choose(self) -> cython.int:
        """The row of greatest merit, or -1 if none is infeasible."""
        if self.count > self.list_limit:
            self._shorten_list()
        best: cython.int = -1
        best_squared: double = 0.0
        best_weight: double = 1.0
        kept: cython.int = 0
        for k in range(self.count):
            i = self.candidate[k]
            if self.squared[i] <= self.cutoff * self.weight[i] or self.list_status[i] != LISTED:
                self.list_status[i] &= REJECTED
                continue
            self.candidate[kept] = i
            kept += 1
            if self.squared[i] * best_weight > best_squared * self.weight[i]:
                best, best_squared, best_weight = i, self.squared[i], self.weight[i]
        self.count = kept
        if best < 0 and self.cutoff > 0.0:
            self._list_all()
            return self.choose()
        return best

    def confirm_weight(self, position: cython.int) -> bint:
        """Take the weight from ρ itself. False if the row was chosen on far too small a one."""
        rho = self.state.rho
        exact: double = 0.0
        for k in range(rho.count):
            exact += rho.value[rho.index[k]] * rho.value[rho.index[k]]
        self.overestimates += self.weight[position] > WEIGHT_ERROR * max(exact, 1.0)
        if self.overestimates >= MOST_OVERESTIMATES:
            self.reset_weights()
            self._list_all()
        accurate: bint = WEIGHT_ERROR * self.weight[position] >= exact
        self.weight[position] = max(exact, LEAST_WEIGHT)
        return accurate or exact != exact

    def update_weights(self, position: cython.int, tau: SparseVector) -> cython.void:
        """Update the weights with τ = B⁻¹ρ. Call it before the basis changes."""
        column = self.state.column
        pivot = column.value[position]
        new = self.weight[position] / (pivot * pivot)
        twice = 2.0 / pivot
        for k in range(column.count):
            i = column.index[k]
            change = column.value[i] * (column.value[i] * new - twice * tau.value[i])
            self.weight[i] = max(self.weight[i] + change, LEAST_WEIGHT)
        self.weight[position] = max(new, LEAST_WEIGHT)

    def _list_all(self) -> cython.void:
        self.cutoff = 0.0
        self.list_limit = 2 * SHORT_LIST
        count: Long = self.count
        for position in range(self.state.rows):
            count += _note_infeasibility(self, position, count)
        self.count = count

    def _shorten_list(self) -> cython.void:
        """Raise the cutoff to a power of two that leaves at least the short list's length."""
        histogram = cython.declare(cython.int[256])
        for power in range(256):
            histogram[power] = 0
        for k in range(self.count):
            i = self.candidate[k]
            if self.squared[i] > 0.0:
                histogram[max(0, min(ilogb(self.squared[i] / self.weight[i]), 127) + 128)] += 1
        above: cython.int = 0
        for power in range(255, 0, -1):
            above += histogram[power]
            if above >= SHORT_LIST:
                self.cutoff = max(self.cutoff, 0.999 * ldexp(1.0, power - 128))
                break
        self.list_limit = 2 * max(above, SHORT_LIST)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _note_infeasibility(pricing: SteepestEdge, position: Long, count: Long) -> cython.int:
    """Note a row's infeasibility. Returns 1 if that adds it to the list, at `count`."""
    x = pricing.state.x[position]
    excess = max(pricing.state.x_lower[position] - x, x - pricing.state.x_upper[position])
    excess = kept_above(max(excess, 0.0), pricing.tolerance)
    pricing.squared[position] = excess * excess
    joins: cython.int = excess * excess > pricing.cutoff * pricing.weight[position]
    joins &= pricing.list_status[position] == UNLISTED
    pricing.candidate[count] = position
    pricing.list_status[position] += joins
    return joins
