"""Whether a simplex that is under way should give way to the interior point."""

import math

from disklp.methods.interior.analysis import USUAL_ITERATIONS, analyse_kkt
from ooc.budget import CoreBudget
from ooc.errors import BudgetError
from ooc.lp.source import ColumnSource
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.loading import load_whole
from simplex.solver import Solver
from simplex.working_set import WorkingSet

# The first look comes after this much counted work, and so much for each nonzero: then the
# forecast costs little beside it.
_FIRST_LOOK, _FOR_A_NONZERO = 3e8, 2000
_LOOK_AGAIN = 1.3  # times the work at the last look
_SIMPLEX_ITERATIONS, _CROSSOVER_ITERATIONS = 1.25, 0.5  # for each row, as a rule
_ROOM_FOR_DENSE = 4  # one part in so many of the budget


class GiveWay(Exception):
    """The argument is the reason."""


class MethodSelector:
    """The interior point's work can be foretold, but the simplex's only from how it has begun."""

    def __init__(self, nonzeros: int, budget: CoreBudget) -> None:
        self._budget = budget
        self._next = _FIRST_LOOK + _FOR_A_NONZERO * nonzeros
        self._last = 0.0, 0
        self._interior: float | None = None

    def estimate_work(self, source: ColumnSource, limits: Limits, workspace: Workspace) -> int:
        """Before a simplex that will not hold all columns. Returns the passes that it has made."""
        with workspace.phase("scaling"):
            model, loaded = load_whole(source, limits, workspace)
        with workspace.phase("ordering"):
            self._interior = math.inf if loaded.crossed or not model.rows else self._foretold(model)
        return loaded.passes

    def look(self, solver: Solver) -> None:
        work, iterations, rows = solver.work, solver.iterations, solver.working.rows
        if work < self._next:
            return
        each = (work - self._last[0]) / max(iterations - self._last[1], 1)
        self._next, self._last = _LOOK_AGAIN * work, (work, iterations)
        if self._interior is None:
            self._interior = self._foretold(solver.working)
        simplex = max(work, each * (_SIMPLEX_ITERATIONS * rows - iterations))
        interior = self._interior + each * _CROSSOVER_ITERATIONS * rows
        if simplex > interior:
            raise GiveWay(f"the simplex would take {simplex / interior:.1f} times its work")

    def _foretold(self, model: WorkingSet) -> float:
        room = self._budget.limit // _ROOM_FOR_DENSE
        try:
            plan = analyse_kkt(model, room, "minimum-degree", self._budget)
        except BudgetError:
            return math.inf
        return USUAL_ITERATIONS * plan.iteration_work
