"""The last pass of a solve."""

from disklp.basis import PlaceRecorder
from disklp.check import Check
from disklp.progress import Progress
from disklp.result import Nonzeros
from ooc.source import ColumnSource
from ooc.workspace import Workspace
from simplex.answer import Answer, Status

VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class CheckedAnswer:
    """One pass that checks an answer, and keeps it in up to `core` bytes and on disk beyond, for
    when the model is gone.
    """

    def __init__(
        self,
        source: ColumnSource,
        answer: Answer,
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
