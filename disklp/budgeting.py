"""What a solve needs of the core budget, and the refusal that names it."""

import os

from disklp.check import check_core
from disklp.models import make_room, open_model
from disklp.options import Options
from disklp.progress import Progress
from disklp.solution import solution_core
from factor.settings import FactorSettings
from ooc.errors import BudgetError
from ooc.opening import PathLike
from ooc.sizes import MIB
from ooc.source import ColumnSource
from ooc.workspace import Workspace
from simplex.plan import Plan, least_plan, plan_for

# To name a budget, a refused text file is read again with up to this much beyond the one given.
# That stays inside what the memory promise allows for Python and its libraries.
_LEEWAY = 40 * MIB


def beside_the_solver(source: ColumnSource) -> int:
    """What a pass, the check and the writing of a solution take."""
    return source.pass_core() + max(check_core(source.shape), solution_core(source.shape))


def least_core(source: ColumnSource, factor: FactorSettings) -> int:
    return least_plan(source.shape, factor).core() + beside_the_solver(source)


def open_within_budget(
    model: PathLike,
    options: Options,
    factor: FactorSettings,
    workspace: Workspace,
    progress: Progress,
) -> ColumnSource:
    """Open a model. If the budget is too small to read it, name one that also solves it."""
    try:
        return open_model(model, options, workspace, progress)
    except BudgetError as refusal:
        if not (refusal.needed and os.path.isfile(model)):
            raise
        needed, failure = refusal.needed, refusal.with_traceback(None)
    try:
        with Workspace(min(needed, workspace.budget.limit + _LEEWAY), options.scratch) as larger:
            source = open_model(model, options, larger, Progress())
    except BudgetError:
        raise failure from None
    raise workspace.budget.refusal(max(needed, least_core(source, factor)), _purpose(source))


def make_plan(
    source: ColumnSource, options: Options, factor: FactorSettings, workspace: Workspace
) -> Plan:
    budget, needed = workspace.budget, least_core(source, factor)
    if needed > budget.limit:
        raise budget.refusal(needed, _purpose(source))
    if needed > budget.available:
        source.release_core()
    make_room(source, workspace)
    available = budget.available - beside_the_solver(source)
    return plan_for(source.shape, available, factor, options.factor_core)


def _purpose(source: ColumnSource) -> str:
    return f"{source.shape.rows:,} rows"
