"""Whether a simplex that is under way should give way to the interior point."""

import math

from disklp.methods.interior.kkt.analysis import estimate_kkt, least_work
from ooc.workspace import Workspace
from simplex.loading import ScaledModel
from simplex.solver import Solver

# The first look comes after this much counted work, and so much for each nonzero: then the
# estimate costs little beside it, and a simplex that is about to end is not given up.
_FIRST_LOOK, _FOR_A_NONZERO = 5e7, 600
_LOOK_AGAIN = 1.2  # times the work at the last look
_SIMPLEX_ITERATIONS = 1.25  # for each row, as a rule
_UNDER_WAY = 0.5  # after so many for each row, what is still infeasible tells of the rest
# A dual that is under way takes about so many times its iterations again, for a share of 1 of its
# basic variables that is infeasible.
_FOR_THE_INFEASIBLE = 8.0
_INTERIOR_START = 1.2e8  # what the interior point costs on any model: its libraries and its Python
_WITH_CROSSOVER = 1.3  # times the work of its iterations: its ordering, and a crossover in core
_CROSSOVER_ITERATIONS = 0.5  # of the simplex for each row: what a crossover by passes costs
_FOR_AN_ELEMENT = 20.0  # of the longest column, in an iteration: its solves, pricing and updates


class MethodSelector:
    """Compares the work of the two methods. `reason` is empty until the simplex should stop.

    The interior point's work can be estimated from the pattern, but the simplex's only from how it
    has begun: the work of an iteration, and how much is still infeasible.
    """

    def __init__(self, model: ScaledModel, workspace: Workspace, by_passes: bool = False) -> None:
        self.reason = ""
        self.is_watching = True
        self.passes = 0
        self._model, self._workspace, self._by_passes = model, workspace, by_passes
        self._next = _FIRST_LOOK + _FOR_A_NONZERO * model.source.shape.nonzeros
        self._last = 0.0, 0
        self._interior: float | None = None

    def estimate(self) -> float:
        """The interior point's work. Call it at the start if the simplex will take all memory."""
        if self._interior is None:
            self._interior, self.passes = _interior_work(self._model, self._workspace), 1
        return self._interior

    def watch(self, solver: Solver) -> None:
        """Compare again, if the simplex has done enough work since the last time."""
        work, iterations, rows = solver.work, solver.iterations, solver.working.rows
        if work < self._next or not self.is_watching:
            return
        each = (work - self._last[0]) / max(iterations - self._last[1], 1)
        self._next, self._last = _LOOK_AGAIN * work, (work, iterations)
        simplex, share = each * (_SIMPLEX_ITERATIONS * rows - iterations), solver.infeasible_share
        if share is None:
            simplex = max(simplex, work)
        elif iterations > _UNDER_WAY * rows:
            simplex = max(simplex, each * iterations * _FOR_THE_INFEASIBLE * share, work / 4)
        interior = _INTERIOR_START + self._by_passes * each * _CROSSOVER_ITERATIONS * rows
        if simplex <= interior + _WITH_CROSSOVER * least_work(self._model.source.shape):
            return  # without the estimate, which takes a pass
        interior += _WITH_CROSSOVER * self.estimate()
        if simplex > interior:
            self.reason = f"the simplex would take {simplex / interior:.1f} times its work"


def favours_interior(model: ScaledModel, workspace: Workspace) -> bool:
    """Whether the interior point is the faster, even if the simplex does as well as it could.

    A basis of a model with very long columns has some of them. Most iterations then touch so many
    elements, while the augmented system leaves those columns to the last.
    """
    shape = model.source.shape
    simplex = _SIMPLEX_ITERATIONS * shape.rows * _FOR_AN_ELEMENT * shape.longest_column
    simplex -= _INTERIOR_START
    is_worth_a_look = simplex > max(_FOR_A_NONZERO * shape.nonzeros, least_work(shape))
    return is_worth_a_look and _interior_work(model, workspace) < simplex


def _interior_work(model: ScaledModel, workspace: Workspace) -> float:
    if model.crossed or not model.source.shape.rows:
        return math.inf
    with workspace.phase("ordering"):
        estimate = estimate_kkt(model, workspace)
    return math.inf if estimate is None else estimate[0]
