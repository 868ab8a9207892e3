"""The interior point as a `Method`: from a scaled model to a point or a certificate, or to none."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np

from disklp.methods.base import Method, Outcome, Residuals, SolveContext, Task
from disklp.methods.interior import sizing
from factor.settings import FactorSettings
from ooc.errors import BudgetError
from ooc.lp.solution import Status
from ooc.lp.source import Shape
from ooc.sizes import format_size
from ooc.system.blas import prepare_blas, serial_blas
from simplex.limits import LimitReached
from simplex.start import Start

if TYPE_CHECKING:
    from disklp.methods.interior.assembly import Assembly
    from disklp.methods.interior.search import Search

_SEARCHES = {"FEASIBILITY": "looking for a feasible point", "RAY": "looking for a ray"}


class InteriorMethod(Method):
    """It orders and factors the KKT system, iterates, and saves its point in checkpoints.

    Its modules are imported when it runs, since the simplex does without them.
    """

    def __init__(self, task: Task, context: SolveContext) -> None:
        super().__init__(task, context)
        self._iterations = self._passes = 0
        self._figures: dict[str, Any] = {}
        self._stage, self._state = "scaling", "loading"
        self._objective: float | None = None
        self._residuals: Residuals | None = None
        self._closing = ExitStack()
        self._parts: Assembly | None = None
        self._search: Search | None = None

    @staticmethod
    def least_bytes(shape: Shape, factor: FactorSettings) -> int:
        return sizing.kept_bytes(shape)

    def run(self) -> Outcome:
        from disklp.methods.interior.search import Search
        from disklp.methods.interior.solution import CrossedBounds

        model, context = self.task.model, self.context
        if model.crossed and not self.task.needs_basis:
            self.solution = CrossedBounds(model.source.shape, context.workspace.budget)
            return Outcome.SOLUTION
        if model.crossed or not model.source.shape.rows:
            return Outcome.NO_OPTIMUM
        try:
            self._parts = parts = self._assembled()
        except BudgetError as refusal:
            self.refusal = refusal.with_traceback(None)  # which would keep its arrays
            return Outcome.NO_MEMORY
        self._search = Search(parts.method, context.options.tolerances, self._between_iterations)
        return self._iterate(is_first=True)

    def can_iterate_on(self) -> bool:
        return self._search is not None and self._search.can_go_on

    def resume(self) -> Outcome:
        return self._iterate(is_first=False)

    def crossover_start(self) -> Start | None:
        from disklp.methods.interior.iterate import Goal
        from disklp.methods.interior.method import NEARLY_OPTIMAL
        from disklp.methods.interior.solution import crossover_start

        method = self._parts.method if self._parts else None
        if (
            method is None
            or method.point.goal != Goal.OPTIMUM
            or not method.error <= NEARLY_OPTIMAL
        ):
            return None
        with np.errstate(all="ignore"), method.point.without_limits():
            return crossover_start(method.point, self.context.workspace)

    def close(self) -> None:
        self._parts = self._search = None
        self._closing.close()

    @property
    def name(self) -> str:
        return "interior"

    @property
    def runs(self) -> list[tuple[str, int]]:
        return [(self.name, self._iterations)] if self._figures else []

    @property
    def passes(self) -> int:
        return self._passes

    def stage(self) -> str:
        return self._stage

    def state(self) -> str:
        return self._state

    def objective(self) -> float | None:
        return self._objective

    def residuals(self) -> Residuals | None:
        return self._residuals

    def statistics(self) -> dict[str, Any]:
        steps = self._parts.method.point.kkt.steps if self._parts else 0
        counts = {"iterations": self._iterations, "refinements": steps}
        return {"interior": self._figures and counts | self._figures}

    def factor_now(self) -> dict[str, Any]:
        elements = self._figures.get("elements", 0)
        is_on_disk = self._figures.get("peak_elements_on_disk")
        return {"elements": elements, "elements_on_disk": elements if is_on_disk else 0}

    def _assembled(self) -> "Assembly":
        """Copy the model, analyse its KKT system, and load the iterate's fixed vectors."""
        from disklp.methods.interior.assembly import Assembly

        def stage(name: str) -> None:
            self._stage = self._state = name

        model, workspace = self.task.model, self.context.workspace
        needed = sizing.peak_bytes(model.source.shape) + model.source.pass_bytes() - model.bytes
        if needed > workspace.budget.available:
            model.source.release_core()
        workspace.budget.require(needed, f"the interior point on {model.source.shape.rows:,} rows")
        prepare_blas()
        parts = Assembly(self.task, self.context, self._closing, stage)
        with workspace.phase("scaling"):
            parts.method.point.load()
        self._figures, self._passes = parts.figures, 2
        self.context.progress.notice(_described(self._figures))
        self._stage, self._state = "solving", "interior point, starting"
        return parts

    def _iterate(self, is_first: bool) -> Outcome:
        from disklp.methods.interior.saving import resume_from
        from disklp.methods.interior.solution import InteriorSolution

        assert self._parts is not None and self._search is not None
        context, method, search = self.context, self._parts.method, self._search
        point, workspace = method.point, context.workspace
        # A point that diverges is dropped, so overflow is no error.
        with np.errstate(all="ignore"), serial_blas(), workspace.phase("interior"):
            if not is_first:
                point.kkt.take()
            elif not resume_from(context.resume, method):
                method.start()
            try:
                if not self.task.needs_basis:
                    status = search.verdict()
                else:
                    status = Status.OPTIMAL if search.near_optimum() else Status.NUMERICAL_TROUBLE
                is_stopped = False
            except LimitReached as limit:
                status, is_stopped = limit.status, True
            if (checkpointer := context.resume.checkpointer) is not None:  # crossover may be long
                self._save(force=is_stopped or checkpointer.exists)
            point.kkt.release()
            if is_stopped or not self.task.needs_basis:
                search.keep_any_point()
                self.solution = InteriorSolution(
                    status, point, self._parts.solution_bytes, workspace
                )
            point.vectors.release()
        if status == Status.NUMERICAL_TROUBLE:
            return Outcome.NO_OPTIMUM
        return Outcome.NEAR_OPTIMUM if status == Status.OPTIMAL else Outcome.SOLUTION

    def _between_iterations(self) -> None:
        assert self._parts is not None and self._search is not None
        point, limits = self._parts.method.point, self.task.limits
        self._save(force=False)
        primal, dual, gap = self._residuals = Residuals(*self._search.residuals())
        self._state = f"interior point, iteration {self._iterations}, "
        if point.goal.name in _SEARCHES:
            self._objective = self._residuals = None
            self._state += _SEARCHES[point.goal.name]
        else:
            self._objective = self.task.model.unscale_objective(point.measures.objective)
            self._state += f"objective {self._objective:.8g}, "
            self._state += f"primal {primal:.1e}, dual {dual:.1e}, gap {gap:.1e}"
        limits.check_time()
        if self._iterations >= limits.iterations:
            raise LimitReached(Status.ITERATION_LIMIT)
        self._iterations += 1

    def _save(self, force: bool) -> None:
        """A search for a certificate is not saved: a run that goes on makes it again."""
        from disklp.methods.interior.saving import saved_vectors

        assert self._parts is not None
        method = self._parts.method
        if method.point.goal.name not in _SEARCHES:
            state, scaling = lambda: saved_vectors(method), method.point.fingerprint
            self.context.resume.save_interior(state, scaling, force)


def _described(figures: dict[str, Any]) -> str:
    disk, vectors = 8 * figures["peak_elements_on_disk"], figures["vectors_on_disk"]
    system = "the normal equations"
    if figures["dense_columns"]:
        system = f"the augmented system, for {figures['dense_columns']:,} columns"
    return (
        f"interior point, by {system}: L has {figures['elements']:,} elements by "
        f"{figures['ordering']}, "
        + (f"in {format_size(disk)} on disk" if disk else "in core")
        + (f"; the vectors take {format_size(vectors)} on disk" if vectors else "")
    )
