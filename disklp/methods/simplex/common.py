"""What the simplex on a factor and the network simplex have in common, as methods."""

import dataclasses
from typing import Any

from disklp.common.options import Options
from disklp.methods.base import Method, Outcome, SolveContext
from disklp.transforms.edits import changed_costs
from ooc.lp.solution import VERDICTS, Solution, Status
from ooc.lp.source import ColumnSource, Shape
from simplex.base_solver import BaseSolver
from simplex.limits import Limits
from simplex.plan import Plan


class PivotingMethod(Method):
    """A subclass makes its `_plan` and its `_solver`, whose basis is saved in checkpoints."""

    _plan: Plan
    _solver: BaseSolver

    def can_go_on(self, shape: Shape, options: Options) -> bool:
        """Whether `take_up_edits` can take a model of this shape, under these options."""
        raise NotImplementedError

    def take_up_edits(
        self, source: ColumnSource, by_dual: bool, limits: Limits, context: SolveContext
    ) -> bool:
        """Prepare to `resume` on an edited model, as `BaseSolver.take_up_edits` does.

        If any bounds have changed, `by_dual` must say so.
        """
        self.context = context
        costs = None if by_dual else changed_costs(self.task.model.source, source)
        self.task.model.change_source(source, limits)
        pricer = context.pricers.for_source(source, self._plan)
        return self._solver.take_up_edits(limits, pricer, by_dual, costs)

    def resume(self) -> Outcome:
        self.solution = None  # its memory is the next one's
        return self._ended_with(self._solver.resume())

    def close(self) -> None:
        self._solver.close()
        del self._solver  # its limits refer back to this method

    def tighten(self, claimed: Status) -> bool:
        return self._solver.tighten(claimed)

    def tighten_dual_tolerance(self) -> bool:
        return self._solver.tighten_dual_tolerance()

    def reload_row_bounds(self) -> bool:
        self._solver.reload_row_bounds()
        return True

    @property
    def passes(self) -> int:
        return self._solver.passes

    def state(self) -> str:
        return self._solver.describe()

    def objective(self) -> float | None:
        return self._solver.objective()

    def statistics(self) -> dict[str, Any]:
        return {"pricing": self._solver.pricing}

    def _saving_limits(self) -> Limits:
        """The task's limits, which also save a checkpoint between runs when one is due."""
        return dataclasses.replace(self.task.limits, between_runs=self._save_if_due)

    def _ended_with(self, solution: Solution) -> Outcome:
        """Checkpoint the final basis, so that a resumed run only confirms it."""
        self.context.resume.save_basis(self._solver, solution, solution.status not in VERDICTS)
        self.solution = solution
        return Outcome.SOLUTION

    def _save_if_due(self) -> None:
        self.context.resume.save_basis(self._solver)
