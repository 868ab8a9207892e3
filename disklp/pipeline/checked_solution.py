"""The last pass of a solve: it checks a solution, and keeps what a result needs of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from disklp.check import Doubt, start_check
from disklp.common.progress import Progress
from disklp.io.basis import BasisRecorder
from disklp.pipeline.policy import Finding
from disklp.ranging import Optimum
from disklp.results.names import Names
from disklp.results.result import Nonzeros, Result
from disklp.results.sums import MOST_KEPT, ComputedVector, DenseVector, KeptVector, cleaned
from ooc.budget import Array
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import VERDICTS, Solution, Status, row_ray
from ooc.lp.tolerances import Tolerances
from ooc.workspace import Workspace

NOTICEABLE = 1e-3  # of the primal tolerance: a vertex that is further outside a bound is unusual


@dataclass(frozen=True)
class Keeping:
    """What a result keeps: `sums` are its reduced costs and row activities.

    With a `workspace`, its vectors lie in that one's budget, and nothing of it in the solve's.
    """

    sums: bool = False
    workspace: Workspace | None = None


class _Released(NamedTuple):
    status: Status
    has_basis: bool


class CheckedSolution:
    """A solution with the `report` of its check on the model as given.

    Its vectors outlive the model: in up to `spare_bytes`, and on disk beyond. If it `lacks_point`,
    only its ray is judged.

    `values` are x, and `whole` is y. For a model by rows they change places, and so do the two
    `sums`: the reduced costs and the row activities.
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
        keeping: Keeping | None = None,
    ) -> None:
        keeping = keeping or Keeping()
        source, by_rows, status = stored(model), isinstance(model, RowSource), solution.status
        count, kind = source.shape.columns, "row" if by_rows else "column"
        self.model, self.solution, self.lacks_point = model, solution, lacks_point
        self._tolerances = tolerances
        self._home = home = keeping.workspace or workspace
        share = (spare_bytes if home is workspace else home.budget.available) // 4
        self.values, self._ray = (Nonzeros(count, share, home) for _ in range(2))
        self.statuses = BasisRecorder(model, solution, share, home)
        self.whole, self._whole_ray = whole, ray = solution.row_duals, row_ray(solution)
        has_sums = keeping.sums and status != Status.INFEASIBLE
        long_sums = KeptVector(count, share // 2, home) if has_sums and count <= MOST_KEPT else None
        check = start_check(model, workspace.budget, status, whole, ray, tolerances)
        for block in source.blocks():
            progress.update("checking", f"{kind} {block.first:,} of {count:,}")
            part = solution.columns(block)
            check.add(block, part)
            if solution.has_basis:
                self.statuses.add(block, part)
            self.values.add(block.first, part.value)
            if status == Status.UNBOUNDED:
                self._ray.add(block.first, part.ray)
            if long_sums and by_rows:
                long_sums.add(check.activity.value)
            elif long_sums:
                long_sums.add(self._cleaned(check.reduced.value, part.status))
        self.report = check.finish()
        self._ray_holds = lacks_point and check.checker.ray_holds()
        # A solution file has the columns first, which only a model by rows has room for.
        self.reduced_costs: Array | None = check.reduced.value if by_rows else None
        self._is_kept_apart = home is not workspace
        if self._is_kept_apart:
            self.whole, self.statuses.whole = whole.copy(), solution.row_statuses.copy()
        self.sums: tuple[DenseVector, DenseVector] | None = None
        if has_sums:
            short_sums = KeptVector(len(whole), share // 2, home)
            if by_rows:
                short_sums.add(self._cleaned(check.reduced.value, solution.row_statuses))
            else:
                short_sums.add(check.activity.value)
            self.sums = long_sums or self._computed_sums(workspace), short_sums

    def result(self, stats: dict[str, Any], names: tuple[Names, Names] | None) -> Result:
        point, ray, is_unbounded = self.values, self._ray, stats["status"] == Status.UNBOUNDED
        row_duals: Array | Callable[[], Array] = self.whole
        kinds = ["reduced costs", "row activities"]
        if self._whole_ray is not None:
            point, ray = self._nonzeros(self.whole), self._nonzeros(self._whole_ray)
            row_duals, kinds = self.values.dense, kinds[::-1]
        elif self._is_kept_apart:
            row_duals = self.whole.copy()  # its holder may change it, and ranging needs it
        sums = dict(zip(kinds, self.sums or (), strict=False))
        if stats["objective"] is None:
            sums.pop("reduced costs", None)
        basis = self.statuses.basis if self.solution.has_basis else None
        return Result(stats, row_duals, point, ray if is_unbounded else None, basis, names, sums)

    @property
    def status(self) -> Status:
        return self.solution.status

    @property
    def has_basis(self) -> bool:
        return self.solution.has_basis

    def optimum(self) -> Optimum | None:
        """What ranging needs, if this is an optimal basis with its sums."""
        if self.status != Status.OPTIMAL or not self.has_basis or self.sums is None:
            return None
        vectors = self.whole, self.values, self.sums[1], self.statuses
        return Optimum(self.model, self.report.objective, *vectors)

    def nonzero_duals(self) -> tuple[Array, Array]:
        """The indices and the values of y's nonzeros."""
        if self._whole_ray is not None:
            return self.values.sparse()
        return (rows := self.whole.nonzero()[0]), self.whole[rows]

    def release_solution(self) -> None:
        """Give back the method's memory. Only its status and `has_basis` can then be read."""
        self.solution = cast(Solution, _Released(self.status, self.has_basis))
        self.reduced_costs = None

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

    def _cleaned(self, reduced_costs: Array, statuses: Array) -> Array:
        return cleaned(reduced_costs, statuses) if self.solution.has_basis else reduced_costs

    def _computed_sums(self, workspace: Workspace) -> ComputedVector:
        workspace.leave_inputs_open()
        basis = self.statuses if self.solution.has_basis else None
        return ComputedVector(self.model, self.whole, basis)

    def _nonzeros(self, vector: Array) -> Nonzeros:
        core = 16 * len(vector) + 1
        nonzeros = Nonzeros(len(vector), core, self._home.part(core))
        nonzeros.add(0, vector)
        return nonzeros
