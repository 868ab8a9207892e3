"""The last pass of a solve."""

from disklp.check import Check
from disklp.common.progress import Progress
from disklp.io.basis import PlaceRecorder
from disklp.results.result import Nonzeros
from ooc.lp.solution import Solution, Status
from ooc.lp.source import ColumnSource
from ooc.workspace import Workspace

VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class CheckedSolution:
    """One pass that checks an answer, and keeps it in up to `core` bytes and on disk beyond, for
    when the model is gone.
    """

    def __init__(
        self,
        source: ColumnSource,
        answer: Solution,
        core: int,
        workspace: Workspace,
        progress: Progress,
    ) -> None:
        columns = source.shape.columns
        self.source = source
        self.answer = answer
        self.row_duals = answer.row_duals
        self.point = Nonzeros(columns, core // 3, workspace)
        self.ray = Nonzeros(columns, core // 3, workspace)
        self.places = PlaceRecorder(source, answer, core // 3, workspace)
        check = Check(source, workspace.budget, answer.status, answer.row_duals)
        for block in source.blocks():
            progress.update("checking", f"column {block.first:,} of {columns:,}")
            values = answer.columns(block)
            check.add(block, values)
            self.places.add(block, values)
            self.point.add(block.first, values.value)
            if answer.status == Status.UNBOUNDED:
                self.ray.add(block.first, values.ray)
        self.verdict = check.finish()

    @property
    def refuted(self) -> bool:
        return self.answer.status in VERDICTS and not self.verdict.holds
