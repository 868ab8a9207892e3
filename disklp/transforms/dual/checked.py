"""The check of a tall model's answer, and what a result keeps of it."""

from collections.abc import Iterator

import numpy as np

from disklp.check import RowCheck, Sums, row_check_bytes
from disklp.common.progress import Progress
from disklp.pipeline.checked_solution import VERDICTS
from disklp.results.result import Nonzeros
from disklp.transforms.dual.answer import RowAnswer
from ooc.budget import Array, CoreBudget
from ooc.lp.row_source import RowSource
from ooc.lp.source import ColumnBlock
from ooc.workspace import Workspace


class RowPass:
    """One pass of an answer over its model. When `rows` has ended, `check` can be finished."""

    def __init__(self, model: RowSource, answer: RowAnswer, budget: CoreBudget) -> None:
        x, ray = answer.columns.value, answer.columns.ray
        self.check = RowCheck(model, budget, answer.status, x, ray)
        self._model = model
        self._answer = answer
        self._duals = budget.take(model.transposed.shape.block_columns, np.float64, "the answer")

    @staticmethod
    def core(model: RowSource) -> int:
        return row_check_bytes(model) + 8 * model.transposed.shape.block_columns

    def rows(
        self, progress: Progress, stage: str
    ) -> Iterator[tuple[ColumnBlock, Array, Sums, Sums | None]]:
        """Each block, with its duals, its activities, and its rates along a ray or None."""
        for block in self._model.transposed.blocks():
            progress.update(stage, f"row {block.first:,} of {self._model.rows:,}")
            duals = self._answer.spread("dual", block.first, self._duals[: len(block)])
            yield block, duals, *self.check.add(block, duals)


class CheckedRows:
    """As a `CheckedSolution`. `reduced` has the reduced costs, for the solution's file."""

    def __init__(
        self, model: RowSource, answer: RowAnswer, workspace: Workspace, progress: Progress
    ) -> None:
        self.model = model
        self.answer = self.places = answer
        self.row_duals = answer.row_duals
        whole = RowPass(model, answer, workspace.budget)
        for _ in whole.rows(progress, "checking"):
            pass
        self.verdict = whole.check.finish()
        self.ray_holds = whole.check.judge.ray_holds()
        self.reduced = whole.check.reduced.value
        self.point, self.ray = (
            Nonzeros(model.columns, 16 * model.columns + 1, workspace) for _ in range(2)
        )
        self.point.add(0, answer.columns.value)
        self.ray.add(0, answer.columns.ray)

    @staticmethod
    def core(model: RowSource) -> int:
        """What it keeps, beside the answer."""
        return 56 * model.columns + 2

    @property
    def refuted(self) -> bool:
        return self.answer.status in VERDICTS and not self.verdict.holds
