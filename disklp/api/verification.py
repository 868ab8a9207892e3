"""`disklp verify`: the check of a solution file, and a solve where the check cannot decide."""

from dataclasses import replace

from disklp.check import CheckReport
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.solution import verify_solution
from disklp.methods.simplex.choices import factor_candidates
from disklp.pipeline.checked_solution import NOTICEABLE
from disklp.pipeline.fitting import in_fitting_form
from disklp.pipeline.memory_plan import core_with_simplex
from disklp.pipeline.run import solve_opened
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model
from ooc.lp.solution import VERDICTS, Status
from ooc.lp.tolerances import Tolerances
from ooc.sizes import format_size
from ooc.system.memory import trim_heap
from ooc.workspace import Workspace


class _Confirming(Progress):
    """Passes on how far a solve has come, and none of its notices."""

    def __init__(self, listener: Progress) -> None:
        self._listener = listener

    def update(self, stage: str, detail: str) -> None:
        self._listener.update("verifying", f"{stage}, {detail}")


def verify_file(
    model: Model, path: PathLike, options: Options, workspace: Workspace, progress: Progress
) -> CheckReport:
    """Duals that are doubles cannot prove every optimum, and can be forged to hide in rounding.

    So a claim that the check leaves in doubt, or finds only plausible, is compared with a solve.
    In a budget that cannot hold the simplex, that is by the interior point alone. If it gives no
    verdict, the check's word stands.
    """
    claim = verify_solution(model, path, workspace, progress, options.tolerances)
    if not (claim.plausible or (claim.holds and claim.doubt)):
        return claim
    progress.notice("the file's own figures do not settle it: solving the model to compare")
    trim_heap()
    factor = factor_candidates(options)[0]
    simplex_core = workspace.fixed_core + core_with_simplex(model, options, factor)
    solved = in_fitting_form(model, options, factor, workspace, progress)
    status, own = solve_opened(solved, options, workspace, _Confirming(progress))
    if claim.holds and status not in VERDICTS and simplex_core > workspace.budget.limit:
        remedy = f"the simplex could settle in --core {format_size(simplex_core)}"
        return replace(claim, reason=f"{claim.reason}; some doubt is left, which {remedy}")
    claimed = (
        claim.status if claim.status in (Status.INFEASIBLE, Status.UNBOUNDED) else Status.OPTIMAL
    )
    if status != claimed:
        reason = f"its figures prove nothing, and a solve of the model ends as {status.value}"
    elif status == Status.OPTIMAL and _differs(
        claim, own, model.objective.maximize, options.tolerances
    ):
        reason = f"the objective is {claim.objective:.10g}, but the optimum is {own.objective:.10g}"
    else:
        reason = claim.reason if claim.holds else "the point is feasible"
        return replace(claim, holds=True, reason=f"{reason}; a solve agrees", offender=None)
    return replace(claim, holds=False, reason=reason, offender=None)


def _differs(claim: CheckReport, own: CheckReport, maximize: bool, asked: Tolerances) -> bool:
    """A model that is met only within the tolerance has no best objective, but has a worst.

    The optimum may be below the solve's objective by its gap, which an interior point leaves open.
    """
    loss = (claim.objective - own.objective) * (-1.0 if maximize else 1.0)
    is_borderline = own.primal > NOTICEABLE * asked.primal
    error = loss if is_borderline and claim.holds and not claim.excused else abs(loss)
    return error > (asked.gap + min(own.gap, asked.gap)) * max(1.0, abs(own.objective))
