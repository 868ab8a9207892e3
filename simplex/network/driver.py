"""Solving a working set that is a network: runs of iterations, and what happens between them."""

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles
from ooc.lp.solution import Status
from ooc.lp.tolerances import Tolerances
from simplex.limits import LimitReached, Limits
from simplex.method import Event
from simplex.network.basis import TreeBasis
from simplex.network.method import NetworkSimplex
from simplex.stalling import StallWatch, is_gain
from simplex.tolerances import WorkingTolerances
from simplex.working_set import WorkingSet

_WORK_BETWEEN_PAUSES = 10_000_000  # some tens of milliseconds
# For each variable: the work between two loads, which undo rounding and bring subtrees together.
_WORK_BETWEEN_LOADS = 500
_MOST_IDLE_TURNS = 50  # loads in a row with hardly an iteration
_MOST_IN_VAIN = 5  # runs without a gain. After that their pivots may follow nothing but rounding


class NetworkDriver:
    """A `Subproblem` by the network simplex. `gain` makes each scaled row the balance of a node.

    An infeasible basis is mended by a big M, which heeds the costs. Phase 1 follows only to prove
    that there is no feasible point.
    """

    def __init__(
        self,
        working: WorkingSet,
        gain: Array,
        limits: Limits,
        budget: CoreBudget,
        tolerances: Tolerances,
    ) -> None:
        self.working = working
        self.tolerances = WorkingTolerances(tolerances)
        self.limits = limits
        self._basis = TreeBasis(working, gain, budget)
        self._method = NetworkSimplex(self._basis, budget)
        self._heeds_costs = True  # not once they have led round a cycle that nothing blocks

    @staticmethod
    def layout(rows: int, capacity: int) -> Layout:
        parts = TreeBasis.layout(rows), NetworkSimplex.layout(capacity)
        return Layout("the tree", doubles(rows), *parts)

    @property
    def iterations(self) -> int:
        return int(self._method.iterations)

    @property
    def phase(self) -> int:
        return 1 if self._basis.violations else 2

    @property
    def multipliers(self) -> Array:
        return np.asarray(self._basis.multipliers)

    @property
    def basic_values(self) -> Array:
        return np.asarray(self._basis.x)

    def reduced_costs(self) -> Array:
        return self._method.reduced_costs()

    def fill_ray(self, ray: Array) -> None:
        self._method.fill_ray(ray)

    def forget_factor(self) -> None:
        """There is none to forget: each load makes the tree anew."""

    def merit(self) -> tuple[int, float]:
        basis = self._basis
        return (1, basis.infeasibility) if basis.violations else (2, self._method.objective())

    def start(self, heeds_costs: bool = False) -> None:
        """Take up the working set as it is now, and compute its flows and potentials."""
        self._basis.load(self.tolerances.polished, heeds_costs)
        self._method.load(self.tolerances.dual)

    def optimize(self, confirm: bool, by_dual: bool = False) -> Status:
        """Solve the working set from its basis. Each verdict is on flows computed anew."""
        heeds_costs, idle, in_vain = self._heeds_costs, 0, 0
        self.start(heeds_costs)
        if self._method.crash():
            self.start(heeds_costs)
        watch = StallWatch(self.working.matrix.count, self.iterations)
        while idle < _MOST_IDLE_TURNS:
            before, merit = self.iterations, self.merit()
            self.limits.between_runs()
            event = self._run()
            if self.iterations == before and self.phase == 2:
                return Status.UNBOUNDED if event == Event.UNBLOCKED else Status.OPTIMAL
            if self.iterations == before and not heeds_costs:
                return (
                    Status.INFEASIBLE if event == Event.NO_CANDIDATE else Status.NUMERICAL_TROUBLE
                )
            if self.iterations == before:
                heeds_costs, self._heeds_costs = False, event == Event.NO_CANDIDATE
            self.start(heeds_costs)
            in_vain += not is_gain(self.merit(), merit)
            if in_vain >= _MOST_IN_VAIN:
                self._method.ignore_rounding()
            idle = idle + 1 if event != Event.PAUSE and not self.merit() != merit else 0
            if watch.is_cycling(self.merit(), self.iterations, False):
                break
        return Status.NUMERICAL_TROUBLE

    def _run(self) -> Event:
        """Iterate to an event, or until a load is due. The working set has the basis then."""
        method, tree, limits = self._method, self._basis.tree, self.limits
        due = tree.work + _WORK_BETWEEN_LOADS * (self.working.matrix.count + 100)
        event = Event.PAUSE
        try:
            while event == Event.PAUSE and tree.work < due:
                limits.check_time()
                event = method.iterate(
                    limits.iterations, min(_WORK_BETWEEN_PAUSES, due - tree.work)
                )
                if event == Event.PAUSE and self.iterations >= limits.iterations:
                    if method.has_candidate():
                        raise LimitReached(Status.ITERATION_LIMIT)
                    event = Event.NO_CANDIDATE
        finally:
            method.store()
        return event
