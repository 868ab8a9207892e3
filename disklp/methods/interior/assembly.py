"""Putting the interior point together: its matrix, factor and vectors, within the budget."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from disklp.methods.base import SolveContext, Task
from disklp.methods.interior import sizing
from disklp.methods.interior.iterate import Iterate
from disklp.methods.interior.kkt.analysis import KKTAnalysis, analyse_kkt, copied_matrix
from disklp.methods.interior.kkt.solver import KKTSolver, regularizations
from disklp.methods.interior.matrix import PURPOSE, KKTPattern, ScaledMatrix
from disklp.methods.interior.method import InteriorPoint
from factor.symmetric.factor import SymmetricFactor, figures_of
from factor.symmetric.sizing import Planner
from factor.symmetric.supernodes import find_supernodes
from ooc.system.processors import default_threads
from ooc.vectors import Vectors


class Assembly:
    """The `method` with all that it works on, and the `figures` of its factor.

    While it iterates it may use the whole budget. What it holds in between, when its solution is
    checked, stays within the task's bytes, and leaves `solution_bytes` for that solution's columns.
    What it opens is closed by `closing`.
    """

    def __init__(
        self, task: Task, context: SolveContext, closing: ExitStack, stage: Callable[[str], None]
    ) -> None:
        self._task, self._workspace = task, context.workspace
        workspace, budget, shape = (
            context.workspace,
            context.workspace.budget,
            task.model.source.shape,
        )
        self._threads = context.options.threads or default_threads()
        self._reserved = budget.available + task.model.bytes - task.available_bytes
        with workspace.phase("scaling"):
            matrix = copied_matrix(task.model, workspace)
        closing.callback(matrix.discard)
        stage("ordering")
        with workspace.phase("ordering"), context.resume.saved_if_stopped():
            kkt = analyse_kkt(matrix, workspace)
            self.figures = _figures(kkt, matrix)
            block = sizing.block_length(matrix.size, budget.available)
            factor, vector_bytes = self._factor(kkt, matrix, block, context.options.factor_core)
            closing.callback(factor.close)
            factor.load(KKTPattern(matrix))
        both = []
        for name, count in zip(("iterate", "refinement"), sizing.VECTOR_COUNTS, strict=True):
            before = budget.used
            both.append(Vectors(name, count, matrix.size, block, vector_bytes, workspace))
            closing.callback(both[-1].close)
            vector_bytes -= budget.used - before
        left = budget.available - self._reserved - 9 * shape.rows - 26 * shape.block_columns
        self.solution_bytes = max(left // 2, 0)
        self.figures |= factor.statistics() | {"vectors_on_disk": sum(v.disk_bytes for v in both)}
        solver = KKTSolver(matrix, factor, both[1], self._threads, task.limits.check_time)
        point = Iterate(task.model, both[0], solver, self._threads, task.limits.check_time)
        ways = regularizations(kkt.dense_columns, shape.columns)
        self.method = InteriorPoint(point, kkt.cost, ways, task.needs_basis)

    def _factor(
        self, kkt: KKTAnalysis, matrix: ScaledMatrix, block: int, most: int | None
    ) -> tuple[SymmetricFactor, int]:
        """The factor, of at most `most` bytes if it can be, and the bytes left for vectors in core.

        Vectors that are small beside the budget come first, since a large factor needs its window.
        """
        budget, shape, pattern = self._workspace.budget, matrix.shape, KKTPattern(matrix)
        tree = find_supernodes(kkt.analysis, budget)
        signs = budget.take(matrix.size, np.int8, PURPOSE)
        signs[: shape.rows], signs[shape.rows :] = 1, -1
        free = budget.available + tree.bytes + signs.nbytes
        building = free - signs.nbytes - pattern.pass_bytes()
        sweeping = sizing.sweeping_bytes(shape, block) + self._task.model.source.pass_bytes()
        core = free - sweeping
        kept = free - self._reserved - 9 * shape.rows - 26 * shape.block_columns
        vectors = sizing.all_vectors_bytes(matrix.size, block)[0]
        vectors *= 2 * vectors <= min(core, kept)
        planner = Planner(tree, pattern.edges + matrix.size, self._workspace.page, budget)
        limit = min(core - vectors, most or core)
        plan = planner.plan(limit, building, self._threads, kept - vectors)
        if plan.bytes > core - vectors or plan.building_bytes(tree) > building:
            vectors, lacking = 0, max(plan.bytes - core, plan.building_bytes(tree) - building)
            if lacking > 0:
                purpose = (
                    f"the {self.figures['elements']:,} elements of the interior point's factor"
                )
                raise budget.refusal(budget.limit + 2 * lacking, purpose)
        factor = SymmetricFactor(pattern, tree, signs, plan, self._workspace, self._threads)
        return factor, max(vectors, min(core - plan.bytes, kept - plan.kept_bytes))


def _figures(kkt: KKTAnalysis, matrix: ScaledMatrix) -> dict[str, Any]:
    figures = figures_of(kkt.analysis) | {"system": kkt.system, "dense_columns": kkt.dense_columns}
    return figures | {
        "elements": kkt.analysis.elements - matrix.elements
    }  # the fill, as for A·Θ·Aᵀ
