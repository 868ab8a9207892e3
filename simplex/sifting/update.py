"""One pass, and the change of the working set that follows it."""

import time
from dataclasses import replace

import numpy as np

from ooc.budget import Array
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.plan import Plan
from simplex.scaling import Scaling
from simplex.sifting.aging import Aging
from simplex.sifting.candidates import Entries
from simplex.sifting.inactive import InactiveColumns
from simplex.sifting.pricing import Pricer, PricingResult
from simplex.sifting.request import PricingRequest
from simplex.sifting.scan import fill_with_lots
from simplex.subproblem import Subproblem

# A pass sums a reduced cost otherwise than the simplex does. With this margin on the tolerance,
# the simplex agrees with the pass that a candidate gains.
_MARGIN = 2.0
# After the first pass, scores are lowered by lot by up to this share. Otherwise, while the duals
# are far from right, every row would choose columns through the same few other rows.
_CHANCE, _CHANCE_OF_AN_ARC = 0.1, 0.5
_IN_A_STALL = 4  # then so many times fewer columns come in, and push others out


class WorkingSetUpdate:
    """Prices A and brings the candidates in. It has made `passes`, in so many `seconds`."""

    def __init__(
        self,
        driver: Subproblem,
        inactive: InactiveColumns,
        scaling: Scaling,
        plan: Plan,
        pricer: Pricer,
        limits: Limits,
        workspace: Workspace,
    ) -> None:
        self.passes = 0
        self.seconds = 0.0
        self.driver = driver
        self.inactive = inactive
        self.plan = plan
        self.budget = workspace.budget
        self._phase = workspace.phase
        self.aging = Aging(driver.working, plan.is_network)
        self._scaling = scaling
        self._pricer = pricer
        self._candidates = 0  # that the last pass could list
        self._limits = limits

    def price(
        self, multipliers: Array, phase: int, jitter: float | None = None, draws: bool = False
    ) -> PricingResult:
        """Price all of A. With a `jitter`, move the boxed columns in bulk.

        If it `draws`, it lists a sample of a network's arcs instead.
        """
        working, started = self.driver.working, time.monotonic()
        layout = PricingRequest.layout(working.rows, working.matrix.count - working.rows)
        duals, inside = layout.allocate(self.budget)
        if draws:
            fill_with_lots(duals)
        else:
            np.multiply(multipliers, self._scaling.row, out=duals[:-1])
        inside[:] = working.number[working.rows : working.matrix.count]
        inside.sort()
        many = self.passes == 0 or jitter is not None  # else few: each slows every iteration
        self._candidates = self.plan.candidates // (1 if many else 2)
        request = PricingRequest(
            self.plan.shape,
            duals,
            np.asarray(self._scaling.row),
            self._scaling.cost,
            phase == 1,
            _MARGIN * self.driver.tolerances.dual,
            inside,
            self._candidates,
            self.passes + 1,
            jitter is not None,
            jitter or 0.0,
            chance=0.0 if self.passes == 0 else _CHANCE,
        )
        if self.plan.is_network:
            least_cost = self._scaling.least_cost if draws else None
            nearness = self._nearness() if phase == 2 and jitter is None and not draws else 0.0
            request = replace(
                request, chance=_CHANCE_OF_AN_ARC, nearness=nearness, least_cost=least_cost
            )
        flags, activity = self.inactive.flags, self.inactive.activity
        try:
            with self._phase("passes"):
                priced = self._pricer.price(request, flags, activity, self._limits.check_time)
        finally:
            self.inactive.publish()
        self.passes += 1
        self.seconds += time.monotonic() - started
        return priced

    def admit(self, entries: Entries) -> Array:
        """Make room for the best candidates, and append them. Returns their slots, in order."""
        working, matrix, slots = self.driver.working, self.driver.working.matrix, entries.slots
        with self.budget.hold(self.plan.scratch_bytes(), "the passes"):
            order = np.flatnonzero(slots["score"] > -np.inf)
            if not len(order):
                return order
            order = order[np.lexsort((slots["number"][order], -slots["score"][order]))]
            elements = np.cumsum(slots["length"][order], dtype=np.int64)
            least = self._candidates // _IN_A_STALL + 1 if self.aging.stalled else len(order)
            least = min(least, len(order))
            wanted = least, int(elements[least - 1])
            self.inactive.drop(self.aging.choose(self.driver.reduced_costs(), *wanted))
            room = len(matrix.row) - matrix.start[matrix.count]
            order = order[: min(working.capacity - matrix.count, (elements <= room).sum())]
            order = order[np.argsort(slots["number"][order])]
            self.inactive.admit(entries, order)
        return order

    def _nearness(self) -> float:
        """A loss that is small beside the reduced costs in the working set.

        Arcs that lose less are likely to gain after the next subproblem, and would cost a pass.
        """
        working = self.driver.working
        with self.budget.hold(self.plan.scratch_bytes(), "the passes"):
            losses = abs(self.driver.reduced_costs()[working.nonbasic_columns()])
            losses.sort()
            return float(losses[len(losses) // 2]) if len(losses) else 0.0
