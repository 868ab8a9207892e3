"""A reduced model in work files, and the way from its solutions back to the model as given."""

import weakref

import numpy as np

from disklp.transforms.presolve.passes.sizing import postsolving_bytes
from disklp.transforms.presolve.passes.solution import PURPOSE, StreamedSolution
from disklp.transforms.presolve.presolved import point_of, remainder_of
from disklp.transforms.presolve.schedule import unwind
from disklp.transforms.presolve.undo import STEP, Point, stack_of
from ooc.io.batches import Batches
from ooc.io.spool import Spool
from ooc.lp.solution import Solution, Status
from ooc.lp.source import ColumnSource
from ooc.lp.spooled_source import SpooledSource
from ooc.system.memory import trim_heap
from ooc.workspace import Workspace

KEPT_SHARE = 256  # a stream that outlives presolve stays in core within this part of the budget


class StreamedPresolved:
    """A `reduced` model with its undo stack. `statistics` says how often each rule applied.

    The stack is the stream of `steps`, and `origin` has the first number of each variable that is
    left. Each of these streams, and a solution's columns, stays in core only within `core` bytes.
    `name` is that of the presolve which fills it, for the log.
    """

    def __init__(self, given: ColumnSource, name: str, core: int, workspace: Workspace) -> None:
        self.name = name
        self.reduced = SpooledSource(given, "reduced", core, workspace)
        self.steps = Batches(workspace, "undo_stack", "model", core, (STEP, "i4", "f8"))
        self.origin = Spool(workspace, "reduced_numbers", "model", core)
        self.statistics: dict[str, int] = {}
        self._given, self._core, self._workspace = given, core, workspace
        self._solutions: list[tuple[weakref.ref[StreamedSolution], Spool]] = []

    @property
    def summary(self) -> str:
        return f"{self.name} leaves {remainder_of(self._given.shape, self.reduced.shape)}"

    @property
    def spools(self) -> tuple[Spool, ...]:
        return *self.reduced.spools, self.steps.spool, self.origin

    def finish(self) -> None:
        """After presolve: give back the buffers of the streams that have spilled."""
        for spool in self.spools:
            if not spool.is_in_core:
                spool.spill()
        trim_heap()

    def postsolve(self, solution: Solution) -> Solution:
        """The solution of the model as given that stands for this one of `reduced`.

        It has the same status, has a basis if that has one, and does not refer to `solution`.
        A point and its certificate are carried back in turn, so that only one is ever in core.
        It does not poll, since the point at a limit must come back after that limit has passed.
        """
        given, budget = self._given, self._workspace.budget
        self._discard_dead_solutions()
        spare = budget.available - postsolving_bytes(given.shape) - given.pass_bytes()
        core = min(self._core, max(spare, 0))
        restored = StreamedSolution(solution, given.shape, core, self._workspace)
        self._solutions.append((weakref.ref(restored), restored.vectors))
        if solution.status == Status.UNBOUNDED:
            restored.keep_ray(np.asarray(self._carry_back(solution, ray=True).value))
        point = self._carry_back(solution)
        if not solution.has_basis:
            point.find_pressed(0, *given.row_bounds())
            for block in given.blocks():
                point.find_pressed(given.shape.rows + block.first, block.lower, block.upper)
        restored.keep_point(np.asarray(point.value), np.asarray(point.status))
        sense = -1.0 if given.objective.maximize else 1.0
        if solution.status == Status.INFEASIBLE:
            del point
            point, sense = self._carry_back(solution, farkas=True), 1.0
        restored.keep_duals(np.asarray(point.dual), sense)
        del point
        trim_heap()
        return restored

    def release_core(self) -> None:
        """Move all that it holds to the disk, and the model as given too."""
        self._given.release_core()
        for spool in self.spools:
            spool.spill()

    def close(self) -> None:
        """Free its core and its disk space. The solutions that it has given stay valid."""
        self._discard_dead_solutions()
        for spool in self.spools:
            spool.discard()

    def _carry_back(self, solution: Solution, farkas: bool = False, ray: bool = False) -> Point:
        budget = self._workspace.budget
        origin = budget.take(self.origin.size // 4, np.int32, PURPOSE)
        self.origin.read_into(0, origin)
        point = point_of(solution, self.reduced, self._given.shape, origin, budget, farkas, ray)
        for batch in self.steps.read(backward=True):
            unwind(stack_of(*batch), point)
        return point

    def _discard_dead_solutions(self) -> None:
        """Free the work files of the solutions that nothing refers to any longer."""
        solutions, self._solutions = self._solutions, []
        for solution, vectors in solutions:
            if solution() is None:
                vectors.discard()
            else:
                self._solutions.append((solution, vectors))
