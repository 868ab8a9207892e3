"""What every simplex solve has: a working set, the columns outside it, and the passes."""

import dataclasses
import math
from typing import Any

from ooc.budget import Array
from ooc.io.flags import FlagFile
from ooc.lp.solution import Status
from ooc.lp.source import bounds_cross
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.loading import ScaledModel, load, reload, set_costs
from simplex.plan import Plan
from simplex.sifting.loop import Sifting
from simplex.sifting.pricing import LocalPricer, Pricer
from simplex.sifting.update import WorkingSetUpdate
from simplex.solution import SimplexSolution
from simplex.start import Start
from simplex.subproblem import Subproblem
from simplex.working_set import WorkingSet

Costs = tuple[Array, Array]  # some columns, in increasing order, and their new costs


class BaseSolver:
    """A sequence of suboptimizations by a subclass's `_driver`, with a pass between each two.

    A model that fits is the case in which the first pass admits every column.
    """

    _driver: Subproblem

    def __init__(
        self,
        model: ScaledModel,
        plan: Plan,
        limits: Limits,
        workspace: Workspace,
        pricer: Pricer | None,
    ) -> None:
        source, budget = model.source, workspace.budget
        self.working = WorkingSet(source.shape.rows, *plan.capacity, budget)
        self._model = model
        self._plan = plan
        self._limits = limits
        self._workspace = workspace
        self._pricer = pricer or LocalPricer(source, plan.passing_bytes(), 1, budget)
        self._loading_passes = 0  # passes that do not price
        self._iterations_before = 0  # of earlier solves
        self._takes_costs_alone = model.scaling.conic  # then no cost moves an inactive column
        self._loaded = False

    @property
    def iterations(self) -> int:
        return self._driver.iterations - self._iterations_before

    @property
    def has_basis_to_save(self) -> bool:
        """Whether it has a basis that is worth going on from."""
        raise NotImplementedError

    @property
    def passes(self) -> int:
        return self._loading_passes + int(self.pricing["passes"])

    @property
    def pricing(self) -> dict[str, Any]:
        """How many of the passes have priced, and their seconds."""
        if not self._loaded:
            return {"passes": 0, "seconds": 0.0}
        return {"passes": self._update.passes, "seconds": self._update.seconds}

    @property
    def flags(self) -> FlagFile:
        """With the working set's statuses, they are the basis."""
        flags: FlagFile = self._inactive.flags
        return flags

    def current_solution(self) -> SimplexSolution | None:
        """Between runs of iterations: the point as it stands, if it is one of the model's."""
        return self._solution(Status.INTERRUPTED) if self._sifting.has_objective else None

    def describe(self) -> str:
        """A few words on how far the solve has come."""
        if not self._loaded:
            return "loading"
        where = f"iteration {self.iterations:,}"
        if not self._plan.whole:
            where += f", pass {self.passes}"
        where += f", {self._progress()}"
        bound = self._model.unscale_objective(self._sifting.bound)
        return f"{where}, bound {bound:.8g}" if math.isfinite(bound) else where

    def objective(self) -> float | None:
        """The objective as it stands. None until there is a true one."""
        raise NotImplementedError

    def resume(self) -> SimplexSolution:
        """Go on from the present basis, to a verdict or a limit."""
        raise NotImplementedError

    def take_up_edits(
        self, limits: Limits, pricer: Pricer, of_rows: bool, costs: Costs | None = None
    ) -> bool:
        """After a verdict: prepare to `resume` on the model's new source, and count anew.

        The source may have other costs and bounds, also `of_rows`, and further columns within the
        plan's shape. The working set stays. False if some bounds leave no value.
        If only `costs` have changed, their columns and values may spare it a pass.
        """
        before = self._driver.iterations
        self._limits, self._pricer, self._iterations_before = limits, pricer, before
        self._driver.limits = dataclasses.replace(limits, iterations=limits.iterations + before)
        self._begin_sifting(False)
        self._takes_costs_alone &= costs is not None
        self._loading_passes = int(not self._takes_costs_alone)
        if of_rows:
            if bounds_cross(*(sides := self._model.source.row_bounds())):
                return False
            self.working.set_row_bounds(*sides, self._model.scaling.row)
            del sides
        with self._workspace.budget.hold(self._plan.scratch_bytes() // 2, "the simplex"):
            if costs is not None and self._takes_costs_alone:
                set_costs(self._model, self.working, *costs)
                return True
            return reload(self._model, self.working, self._inactive, self._plan.whole)

    def close(self) -> None:
        """Close its work files."""

    def tighten(self, failed: Status) -> bool:
        """After a solution that failed its check: whether it is worth it to `resume`."""
        raise NotImplementedError

    def tighten_dual_tolerance(self) -> bool:
        """After an optimum that smaller reduced costs may improve: whether to `resume`."""
        return self._driver.tolerances.tighten_dual_tolerance()

    def reload_row_bounds(self) -> None:
        """The source's row bounds have changed, and none has become finite or infinite."""
        self.working.set_row_bounds(*self._model.source.row_bounds(), self._model.scaling.row)

    def _progress(self) -> str:
        """The phase or the objective, in a few words."""
        raise NotImplementedError

    def _load(self, start: Start | None) -> bool:
        """Make the first working set. False if some bounds are crossed."""
        plan, workspace, scaling = self._plan, self._workspace, self._model.scaling
        with workspace.phase("scaling"):
            loaded = load(self._model, self.working, workspace, plan.whole, start, plan.shape)
        self._inactive, self._loading_passes = loaded.inactive, loaded.passes
        if self._model.crossed:
            return False
        self._begin_sifting(scaling.nonnegative)
        self._loaded = True
        return True

    def _begin_sifting(self, nonnegative: bool) -> None:
        parts = self._driver, self._inactive, self._model.scaling, self._plan, self._pricer
        self._update = WorkingSetUpdate(*parts, self._limits, self._workspace)
        self._sifting = Sifting(self._update, nonnegative)

    def _suboptimize(self, by_dual: bool) -> Status:
        if self._plan.whole:
            return self._driver.optimize(True, by_dual)
        return self._sifting.optimize(by_dual)

    def _solution(self, status: Status) -> SimplexSolution:
        return SimplexSolution(
            status, self._driver, self._inactive, self._model, self._plan, self._workspace.budget
        )
