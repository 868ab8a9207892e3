"""The current point of the interior-point method, and how far it is from an optimum."""

import cython
from cython import double
from cython.cimports.factor.sparse import column_dot
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles
from cython.cimports.simplex.working_set import WorkingSet

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles

PURPOSE = "the interior point"
FAR = cython.declare(double, 1e7)  # a bound this far away says nothing of the model's scale
# A free variable is held as if by a bound this many times its own size away.
FREE_REACH = cython.declare(double, 10.0)


class Iterate:
    """A primal-dual point of the model A·x = 0, in which the rows have slacks.

    x may stray outside its bounds: the distances `s_lower` and `s_upper` are positive, and only
    come to equal x - lower and upper - x. Where there is no such bound, or the variable is fixed,
    the distance is infinite, and the bound's multiplier, `z_lower` or `z_upper`, is zero.
    """

    def __init__(self, model: WorkingSet, budget: CoreBudget) -> None:
        self.model = model
        count = self.count = model.matrix.count
        vectors = Iterate.layout(model.rows, count).allocate(budget)
        self.x, self.s_lower, self.s_upper, self.z_lower, self.z_upper = vectors[:5]
        self.cost_residual, self.theta, self.y, self.row_residual = vectors[5:]
        self.bound_size = self.cost_size = 1.0
        for j in range(count):
            lower, upper = model.lower[j], model.upper[j]
            self.x[j] = min(max(0.0, lower), upper)
            self.s_lower[j] = self.s_upper[j] = INFINITY
            self.theta[j] = lower < upper
            self.cost_size = max(self.cost_size, fabs(model.cost[j]) * (lower < upper))
            self.bound_size = max(self.bound_size, fabs(self.x[j]))
        self.update_residuals()

    @staticmethod
    def layout(rows: int, count: int) -> Layout:
        return Layout(PURPOSE, doubles(count, 7), doubles(rows, 2))

    def start(self, move: Doubles, y: Doubles) -> None:
        """Mehrotra's start, from the least move that meets the rows and the least-squares duals."""
        model = self.model
        self.y[:] = y
        primal: double = 0.0
        dual: double = 0.0
        for j in range(self.count):
            if model.lower[j] == model.upper[j]:
                continue
            self.x[j] += move[j]
            self.s_lower[j] = self.x[j] - model.lower[j]
            self.s_upper[j] = model.upper[j] - self.x[j]
            reduced = model.cost[j] - column_dot(model.matrix, j, y)
            reduced *= 0.5 if model.upper[j] - model.lower[j] < INFINITY else 1.0
            self.z_lower[j] = reduced if self.s_lower[j] < INFINITY else 0.0
            self.z_upper[j] = -reduced if self.s_upper[j] < INFINITY else 0.0
            primal = max(primal, -self.s_lower[j], -self.s_upper[j])
            dual = max(dual, -self.z_lower[j], -self.z_upper[j])
        self._shift(1.0 + 1.5 * primal, 1.0 + 1.5 * dual)
        products: double = 0.0
        primal = dual = 1e-300
        for j in range(self.count):
            if self.s_lower[j] < FAR:
                products += self.s_lower[j] * self.z_lower[j]
                primal, dual = primal + self.s_lower[j], dual + self.z_lower[j]
            if self.s_upper[j] < FAR:
                products += self.s_upper[j] * self.z_upper[j]
                primal, dual = primal + self.s_upper[j], dual + self.z_upper[j]
        self._shift(0.5 * products / dual, 0.5 * products / primal)
        far = max(FAR, 10.0 * products / dual)
        for j in range(self.count):
            self.z_lower[j] *= min(far / self.s_lower[j], 1.0)
            self.z_upper[j] *= min(far / self.s_upper[j], 1.0)
        self.update_residuals()

    def update_residuals(self) -> None:
        """Find the residuals, their largest entries, both objectives, and the mean product μ."""
        model, matrix = self.model, self.model.matrix
        self.row_residual[:] = 0.0
        self.objective = self.dual_objective = self.mu = self.pairs = 0.0
        self.primal_error = self.bound_error = self.dual_error = self.size = 0.0
        for j in range(self.count):
            x, reduced = self.x[j], model.cost[j]
            for k in range(matrix.start[j], matrix.start[j + 1]):
                self.row_residual[matrix.row[k]] -= matrix.value[k] * x
                reduced -= matrix.value[k] * self.y[matrix.row[k]]
            self.objective += model.cost[j] * x
            self.size = max(self.size, fabs(x))
            if model.lower[j] == model.upper[j]:
                self.dual_objective += reduced * x
                continue
            self.cost_residual[j] = reduced - self.z_lower[j] + self.z_upper[j]
            self.dual_error = max(self.dual_error, fabs(self.cost_residual[j]))
            self._measure_bound(x, model.lower[j], self.s_lower[j], self.z_lower[j])
            self._measure_bound(-x, -model.upper[j], self.s_upper[j], self.z_upper[j])
        for i in range(model.rows):
            self.primal_error = max(self.primal_error, fabs(self.row_residual[i]))
        self.mu /= max(self.pairs, 1.0)

    def update_theta(self, regularization: double) -> None:
        """Set Θ, to no more than one over `regularization`."""
        model = self.model
        for j in range(self.count):
            inverse = self.z_lower[j] / self.s_lower[j] + self.z_upper[j] / self.s_upper[j]
            if min(self.s_lower[j], self.s_upper[j]) > FAR:
                reach = FREE_REACH * (1.0 + fabs(self.x[j]))
                inverse += self.mu / (reach * reach)
            self.theta[j] = (model.lower[j] < model.upper[j]) / (inverse + regularization)

    def _shift(self, primal: double, dual: double) -> None:
        for j in range(self.count):
            self.s_lower[j] += primal
            self.s_upper[j] += primal
            self.z_lower[j] += dual * (self.s_lower[j] < INFINITY)
            self.z_upper[j] += dual * (self.s_upper[j] < INFINITY)

    def _measure_bound(self, x: double, bound: double, distance: double, z: double) -> cython.void:
        if distance < INFINITY:
            self.pairs += 1.0
            self.mu += distance * z
            self.dual_objective += bound * z
            self.bound_error = max(self.bound_error, fabs(x - bound - distance) / (1.0 + distance))
