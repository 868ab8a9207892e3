"""The interior point as a `Method`: from a scaled model to a point near an optimum, or to none."""

from typing import TYPE_CHECKING, Any

import numpy as np

from disklp.io.checkpoint.identity import scaling_fingerprint
from disklp.methods.base import Method, Outcome, SolveContext, Task
from disklp.methods.interior.analysis import analyse_kkt
from disklp.methods.interior.partition import partition
from disklp.methods.interior.sizing import interior_bytes, leaving_bytes, vector_bytes
from disklp.methods.interior.solution import InteriorSolution
from factor.settings import FactorSettings
from ooc.errors import BudgetError
from ooc.lp.solution import Status
from ooc.lp.source import Shape
from ooc.sizes import format_size
from ooc.system.blas import blas_threads, prepare_blas
from ooc.system.memory import trim_heap
from simplex.interior_start import InteriorStart
from simplex.limits import LimitReached
from simplex.loading import load_whole

if TYPE_CHECKING:
    from disklp.methods.interior.method import InteriorPoint

_DENSE_SHARE = 3  # dense columns may take one part in so many of what the vectors leave


class InteriorMethod(Method):
    """It orders and factors the normal equations, iterates, and saves its point in checkpoints."""

    def __init__(self, task: Task, context: SolveContext) -> None:
        super().__init__(task, context)
        self._iterations = self._passes = 0
        self._figures: dict[str, Any] = {}
        self._fingerprint = ""  # of the scaling, which a saved point must share
        self._state = "loading"
        self._objective: float | None = None

    @staticmethod
    def least_bytes(shape: Shape, factor: FactorSettings) -> int:
        return interior_bytes(shape)

    def run(self) -> Outcome:
        try:
            return self._solve()
        except BudgetError as refusal:
            self.refusal = refusal.with_traceback(None)  # which would keep its arrays
            return Outcome.NO_MEMORY

    @property
    def name(self) -> str:
        return "interior"

    @property
    def runs(self) -> list[tuple[str, int]]:
        return [(self.name, self._iterations)] if self._figures else []

    @property
    def passes(self) -> int:
        return self._passes

    def state(self) -> str:
        return self._state

    def objective(self) -> float | None:
        return self._objective

    def statistics(self) -> dict[str, Any]:
        return {"interior": self._figures}

    def factor_now(self) -> dict[str, Any]:
        elements = self._figures.get("elements", 0)
        is_on_disk = self._figures.get("peak_elements_on_disk")
        return {"elements": elements, "elements_on_disk": elements if is_on_disk else 0}

    def _solve(self) -> Outcome:
        from disklp.methods.interior.method import NEARLY_OPTIMAL, OPTIMAL

        model, context = self.task.model, self.context
        options, workspace, shape = context.options, context.workspace, model.source.shape
        if model.crossed or not shape.rows:
            return Outcome.NO_OPTIMUM
        method = self._prepare()
        enough = OPTIMAL if self.task.needs_basis else options.tolerances.interior
        try:
            with blas_threads(options.threads), workspace.phase("interior"):
                status = self._iterate(method, enough)
        finally:
            method.normal.factor.close()
            counts = {"iterations": self._iterations, "refinements": method.normal.steps}
            self._figures = counts | self._figures
        if (checkpointer := context.resume.checkpointer) is not None:  # crossover may be long
            force = status != Status.OPTIMAL or checkpointer.exists
            context.resume.save_interior(method.state, self._fingerprint, force)
        point, error = method.point, method.error
        del method
        if status == Status.OPTIMAL and not error <= NEARLY_OPTIMAL:
            context.progress.notice("the interior point finds no optimum: the simplex takes over")
            return Outcome.NO_OPTIMUM
        points = partition(point, workspace.budget)
        self.crossover_start = InteriorStart(shape.rows, points)
        self.solution = InteriorSolution(
            status, point, points["value"], model.scaling, shape, workspace.budget
        )
        return Outcome.NEAR_OPTIMUM if status == Status.OPTIMAL else Outcome.SOLUTION

    def _prepare(self) -> "InteriorPoint":
        """Load the model, and analyse its normal equations."""
        from disklp.methods.interior.method import InteriorPoint

        model, available, context = self.task.model, self.task.available_bytes, self.context
        workspace, budget, shape = context.workspace, context.workspace.budget, model.source.shape
        reserved = budget.available + model.bytes - available
        purpose = f"the interior point on {shape.rows:,} rows"
        budget.require(reserved + interior_bytes(shape) - model.bytes, purpose)
        prepare_blas()
        with workspace.phase("scaling"):
            working, self._passes = load_whole(model, workspace), 1
        self._state = "ordering"
        dense_bytes = (available - vector_bytes(shape)) // _DENSE_SHARE
        with workspace.phase("ordering"), context.resume.saved_if_stopped():
            kkt = analyse_kkt(working, dense_bytes, "auto", budget)
        trim_heap()
        limits = reserved + leaving_bytes(shape), context.options.factor_core
        method = InteriorPoint(working, kkt, limits, workspace, self.task.needs_basis)
        self._figures = method.normal.factor.statistics() | {"dense_columns": len(kkt.dense)}
        context.progress.notice(_described(self._figures))
        units = np.array((model.scaling.cost, model.source.objective.offset))
        self._fingerprint = scaling_fingerprint(model.scaling.row, working.scale, units)
        return method

    def _iterate(self, method: "InteriorPoint", enough: float) -> Status:
        limits, resume = self.task.limits, self.context.resume
        with np.errstate(all="ignore"):  # a point that diverges is dropped
            if not method.resume(lambda state: resume.read_interior(state, self._fingerprint)):
                method.start(limits.check_time)
            try:
                while method.error > enough and not method.has_stalled():
                    self._objective = self.task.model.unscale_objective(method.point.objective)
                    self._state = (
                        f"interior point, iteration {self._iterations}, "
                        f"objective {self._objective:.8g}, error {method.error:.1e}"
                    )
                    limits.check_time()
                    if self._iterations >= limits.iterations:
                        return Status.ITERATION_LIMIT
                    method.iterate(limits.check_time)
                    self._iterations += 1
                    resume.save_interior(method.state, self._fingerprint, False)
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
