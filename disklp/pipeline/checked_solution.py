"""The last pass of a solve: it checks a solution, and keeps what a result needs of it."""

from collections.abc import Callable

from disklp.check import Doubt, start_check
from disklp.common.progress import Progress
from disklp.io.basis import BasisRecorder
from disklp.pipeline.policy import Finding
from disklp.results.result import Nonzeros
from ooc.budget import Array
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import VERDICTS, Solution, Status, row_ray
from ooc.lp.tolerances import Tolerances
from ooc.workspace import Workspace

NOTICEABLE = 1e-3  # of the primal tolerance: a vertex that is further outside a bound is unusual


class CheckedSolution:
    """A solution with the `report` of its check on the model as given.

    Its vectors outlive the model: in up to `spare_bytes`, and on disk beyond. If it `lacks_point`,
    only its ray is judged.
    """

    def __init__(
        self,
        model: Model,
        solution: Solution,
        tolerances: Tolerances,
        spare_bytes: int,
        workspace: Workspace,
        progress: Progress,
        lacks_point: bool = False,
    ) -> None:
        source, by_rows, share = stored(model), isinstance(model, RowSource), spare_bytes // 3
        count, kind = source.shape.columns, "row" if by_rows else "column"
        self.model, self.solution, self.lacks_point = model, solution, lacks_point
        self._tolerances = tolerances
        values, ray = (Nonzeros(count, share, workspace) for _ in range(2))
        self.statuses = BasisRecorder(model, solution, share, workspace)
        whole, whole_ray = solution.row_duals, row_ray(solution)
        check = start_check(model, workspace.budget, solution.status, whole, whole_ray, tolerances)
        for block in source.blocks():
            progress.update("checking", f"{kind} {block.first:,} of {count:,}")
            part = solution.columns(block)
            check.add(block, part)
            if solution.has_basis:
                self.statuses.add(block, part)
            values.add(block.first, part.value)
            if solution.status == Status.UNBOUNDED:
                ray.add(block.first, part.ray)
        self.report = check.finish()
        self._ray_holds = lacks_point and check.checker.ray_holds()
        self.point, self.ray = values, ray
        self.row_duals: Array | Callable[[], Array] = whole
        self.reduced_costs: Array | None = None  # only a model by rows has room for them
        if whole_ray is not None:
            self.point, self.ray = (_nonzeros(each, workspace) for each in (whole, whole_ray))
            self.row_duals, self.reduced_costs = values.dense, check.reduced.value

    @property
    def failed(self) -> bool:
        """Whether it claims a verdict that the check does not bear out."""
        return self.solution.status in VERDICTS and not (self.report.holds or self._ray_holds)

    def finding(self, is_widened: bool) -> Finding:
        """What the check makes of it. It `is_widened` if the rows have given way for it."""
        report, status, tolerances = self.report, self.solution.status, self._tolerances
        if status == Status.NUMERICAL_TROUBLE:
            return Finding.TROUBLE
        if status not in VERDICTS:
            return Finding.ACCEPTED
        if self.failed or self.lacks_point:
            return Finding.FAILED if self.failed else Finding.RAY_ONLY
        if report.miss < tolerances.widening:
            return Finding.BORDERLINE
        if status == Status.OPTIMAL and Doubt.WRONG_SIGN in report.doubt:
            return Finding.IMPROVABLE
        is_outside = self.solution.has_basis and report.primal > NOTICEABLE * tolerances.primal
        if report.doubt or is_widened or is_outside:
            return Finding.DOUBTFUL
        return Finding.FRAGILE if report.fragile else Finding.ACCEPTED


def _nonzeros(vector: Array, workspace: Workspace) -> Nonzeros:
    nonzeros = Nonzeros(len(vector), 16 * len(vector) + 1, workspace)
    nonzeros.add(0, vector)
    return nonzeros
