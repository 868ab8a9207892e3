"""From a column source to a point near an optimum, or to none."""

from collections.abc import Callable
from typing import Any

import numpy as np

from disklp.common.options import Options
from disklp.io.checkpoint.identity import scaling_fingerprint
from disklp.methods.interior.analysis import analyse_kkt
from disklp.methods.interior.method import NEARLY_OPTIMAL, OPTIMAL, InteriorPoint
from disklp.methods.interior.partition import partition
from disklp.methods.interior.sizing import interior_bytes, leaving_bytes, vector_bytes
from disklp.methods.interior.solution import InteriorSolution
from disklp.methods.resume import ResumeState
from ooc.lp.solution import Status
from ooc.lp.source import ColumnSource
from ooc.sizes import format_size
from ooc.system.blas import blas_threads, prepare_blas
from ooc.system.memory import trim_heap
from ooc.workspace import Workspace
from simplex.interior_start import InteriorStart
from simplex.limits import LimitReached, Limits
from simplex.loading import load_whole

_WITHOUT_CROSSOVER = 1e-10  # then it tries for errors this small
_DENSE_SHARE = 3  # dense columns may take one part in so many of what the vectors leave


class InteriorRun:
    """After `solve`, `start` is the point for crossover, if there is one worth it."""

    def __init__(
        self,
        options: Options,
        limits: Limits,
        states: ResumeState,
        workspace: Workspace,
        notice: Callable[[str], None],
    ) -> None:
        self.start: InteriorStart | None = None
        self.passes = self.iterations = 0
        self.figures: dict[str, Any] = {}
        self._options = options
        self._limits = limits
        self._states = states
        self._scales = ""  # their fingerprint
        self._workspace = workspace
        self._notice = notice
        self._state = "scaling"
        self._objective: float | None = None

    def objective(self) -> float | None:
        return self._objective

    def state(self) -> str:
        return self._state

    def solve(
        self, source: ColumnSource, available: int, crossover: bool
    ) -> InteriorSolution | None:
        """It takes up to `available` bytes. The answer is for a limit, or for no crossover."""
        budget, shape = self._workspace.budget, source.shape
        beside = budget.available - available
        budget.require(beside + interior_bytes(shape), f"the interior point on {shape.rows:,} rows")
        prepare_blas()
        rows = shape.rows
        with self._workspace.phase("scaling"):
            model, loaded = load_whole(source, self._limits, self._workspace)
        self.passes = loaded.passes
        if loaded.crossed or not rows:
            return None
        self._state = "ordering"
        room = (available - vector_bytes(shape)) // _DENSE_SHARE
        with self._workspace.phase("ordering"), self._states.saved_if_stopped():
            plan = analyse_kkt(model, room, "auto", budget)
        trim_heap()
        limits = beside + leaving_bytes(shape), self._options.factor_core
        method = InteriorPoint(model, plan, limits, self._workspace)
        self.figures = method.normal.factor.statistics() | {"dense_columns": len(plan.dense)}
        self._notice(_described(self.figures))
        objective = loaded.scaling.cost, source.objective.offset
        self._scales = scaling_fingerprint(loaded.scaling.row, model.scale, np.array(objective))
        try:
            with blas_threads(self._options.threads), self._workspace.phase("interior"):
                status = self._iterate(
                    method, OPTIMAL if crossover else _WITHOUT_CROSSOVER, objective
                )
        finally:
            method.normal.factor.close()
            counts = {"iterations": self.iterations, "refinements": method.normal.steps}
            self.figures = counts | self.figures
        checkpointer = self._states.checkpointer
        if checkpointer is not None:  # crossover saves nothing, and may be long
            self._states.save_interior(
                method, self._scales, status != Status.OPTIMAL or checkpointer.exists
            )
        point, error = method.point, method.error
        del method, plan
        if status == Status.OPTIMAL and not error <= NEARLY_OPTIMAL:
            self._notice("the interior point finds no optimum: the simplex takes over")
            return None
        points = partition(point, budget)
        self.start = InteriorStart(rows, points)
        if status == Status.OPTIMAL and crossover:
            return None
        return InteriorSolution(status, point, points["value"], loaded.scaling, shape, budget)

    def _iterate(self, method: InteriorPoint, enough: float, units: tuple[float, float]) -> Status:
        tick = self._limits.check_time
        with np.errstate(all="ignore"):  # a point that diverges is dropped
            if not method.resume(lambda state: self._states.read_interior(state, self._scales)):
                method.start(tick)
            try:
                while method.error > enough and not method.has_stalled():
                    self._objective = objective = method.point.objective / units[0] + units[1]
                    self._state = (
                        f"interior point, iteration {self.iterations}, objective {objective:.8g}, "
                        f"error {method.error:.1e}"
                    )
                    tick()
                    if self.iterations >= self._limits.iterations:
                        return Status.ITERATION_LIMIT
                    method.iterate(tick)
                    self.iterations += 1
                    self._states.save_interior(method, self._scales, False)
            except LimitReached as limit:
                return limit.status
        return Status.OPTIMAL


def _described(figures: dict[str, Any]) -> str:
    disk, dense = 8 * figures["peak_elements_on_disk"], figures["dense_columns"]
    return (
        f"interior point: L has {figures['elements']:,} elements by {figures['ordering']}, "
        + (f"in {format_size(disk)} on disk" if disk else "in core")
        + (f", without {dense} dense columns" if dense else "")
    )
