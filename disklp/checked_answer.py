"""The last pass of a solve."""

from disklp.budgeting import beside_the_solver
from disklp.check import Check
from disklp.progress import Progress
from disklp.result import Nonzeros
from ooc.source import ColumnSource
from ooc.workspace import Workspace
from simplex.answer import Answer, Status


class CheckedAnswer:
    """One pass that checks an answer, and keeps its nonzeros for when the model is gone."""

    def __init__(
        self, source: ColumnSource, answer: Answer, workspace: Workspace, progress: Progress
    ) -> None:
        columns = source.shape.columns
        core = max(workspace.budget.available - beside_the_solver(source), 0) // 2
        self.row_duals = answer.row_duals
        self.point = Nonzeros(columns, core, workspace)
        self.ray = Nonzeros(columns, core, workspace)
        check = Check(source, workspace.budget, answer.status, answer.row_duals)
        for block in source.blocks():
            progress.update("checking", f"column {block.first:,} of {columns:,}")
            values = answer.columns(block)
            check.add(block, values)
            self.point.add(block.first, values.value)
            if answer.status == Status.UNBOUNDED:
                self.ray.add(block.first, values.ray)
        self.verdict = check.finish()
