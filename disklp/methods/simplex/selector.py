"""Whether a simplex that is under way should give way to the interior point."""

import math

from disklp.methods.interior.analysis import USUAL_ITERATIONS, analyse_kkt
from ooc.errors import BudgetError
from ooc.workspace import Workspace
from simplex.loading import ScaledModel, load_whole
from simplex.solver import Solver
from simplex.working_set import WorkingSet

# The first look comes after this much counted work, and so much for each nonzero: then the
# estimate costs little beside it.
_FIRST_LOOK, _FOR_A_NONZERO = 3e8, 2000
_LOOK_AGAIN = 1.3  # times the work at the last look
_SIMPLEX_ITERATIONS, _CROSSOVER_ITERATIONS = 1.25, 0.5  # for each row, as a rule
_ROOM_FOR_DENSE = 4  # one part in so many of the budget


class MethodSelector:
    """Compares the work of the two methods. `reason` is empty until the simplex should stop.

    The interior point's work can be estimated from the pattern, but the simplex's only from how it
    has begun.
    """

    def __init__(self, model: ScaledModel, workspace: Workspace) -> None:
        self.reason = ""
        self.is_watching = True
        self.passes = 0
        self._model, self._workspace = model, workspace
        self._next = _FIRST_LOOK + _FOR_A_NONZERO * model.source.shape.nonzeros
        self._last = 0.0, 0
        self._interior: float | None = None

    def estimate_before_sifting(self) -> None:
        """Estimate the interior point's work now: the simplex will not hold all columns."""
        self._interior = math.inf
        if self._model.source.shape.rows and not self._model.crossed:
            with self._workspace.phase("scaling"):
                working, self.passes = load_whole(self._model, self._workspace), 1
            with self._workspace.phase("ordering"):
                self._interior = self._estimate_work(working)

    def watch(self, solver: Solver) -> None:
        """Compare again, if the simplex has done enough work since the last time."""
        work, iterations, rows = solver.work, solver.iterations, solver.working.rows
        if work < self._next or not self.is_watching:
            return
        each = (work - self._last[0]) / max(iterations - self._last[1], 1)
        self._next, self._last = _LOOK_AGAIN * work, (work, iterations)
        if self._interior is None:
            self._interior = self._estimate_work(solver.working)
        simplex = max(work, each * (_SIMPLEX_ITERATIONS * rows - iterations))
        interior = self._interior + each * _CROSSOVER_ITERATIONS * rows
        if simplex > interior:
            self.reason = f"the simplex would take {simplex / interior:.1f} times its work"

    def _estimate_work(self, working: WorkingSet) -> float:
        budget = self._workspace.budget
        try:
            kkt = analyse_kkt(working, budget.limit // _ROOM_FOR_DENSE, "minimum-degree", budget)
        except BudgetError:
            return math.inf
        return USUAL_ITERATIONS * kkt.iteration_work
