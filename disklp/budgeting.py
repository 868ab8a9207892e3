"""What a solve needs of the core budget, and the refusal that names it."""

import dataclasses
import os

from disklp.basis import basis_core
from disklp.check import check_core
from disklp.checkpoint.bases import checkpoint_core
from disklp.formats.sizing import reading_core
from disklp.generated import GeneratedSource
from disklp.interior.sizing import interior_core
from disklp.models import Given, is_path, make_room, open_model
from disklp.options import Options
from disklp.presolve import presolve_core
from disklp.progress import Progress
from disklp.resources import new_workspace
from disklp.solution import solution_core
from disklp.tall.sizing import least_tall_core
from factor.settings import FactorSettings
from ooc.errors import BudgetError
from ooc.hdf5 import is_hdf5
from ooc.opening import PathLike
from ooc.row_source import Model, RowSource, stored
from ooc.sizes import MIB, format_size
from ooc.source import ColumnSource, Shape
from ooc.store.opening import open_store
from ooc.transposing import is_misfit, transposing_core
from ooc.workspace import Workspace
from simplex.plan import Plan, least_plan
from simplex.relaxed import RelaxedSource

# To name a budget, a refused text file is read again with up to this much beyond the one given.
# That stays inside what the memory promise allows for Python and its libraries.
_LEEWAY = 40 * MIB


def beside_the_solver(source: ColumnSource, options: Options) -> int:
    """What a pass, the check, and the files of a solution, of bases and of a checkpoint take."""
    needed = source.pass_core() + max(check_core(source.shape), solution_core(source.shape))
    needed += RelaxedSource.core(source.shape)
    if options.read_basis is not None or options.write_basis is not None:
        needed += basis_core(source, options.write_basis)
    return needed + (0 if options.checkpoint is None else checkpoint_core(source.shape))


def least_solver_core(shape: Shape, options: Options, factor: FactorSettings) -> int:
    needed = least_plan(shape, (factor,)).core()
    return max(needed, interior_core(shape)) if options.method == "interior" else needed


def least_core(source: Model, options: Options, factor: FactorSettings) -> int:
    if isinstance(source, RowSource):
        return least_tall_core(source, options, factor)
    needed = least_solver_core(source.shape, options, factor)
    if isinstance(source, GeneratedSource):
        needed += source.kept_core()
    return needed + beside_the_solver(source, options)


def presolving_core(source: ColumnSource, options: Options, factor: FactorSettings) -> int:
    """Presolve must leave room for every column, lest it cost more than it saves."""
    shape = source.shape
    whole = Plan(shape, shape.columns, shape.nonzeros, (factor,))
    return presolve_core(shape) + whole.core() + beside_the_solver(source, options)


def open_within_budget(
    model: Given,
    options: Options,
    factor: FactorSettings,
    workspace: Workspace,
    progress: Progress,
) -> Model:
    """Open a model. A budget that cannot both read and solve it is refused, with one that can."""
    budget = workspace.budget
    try:
        source = open_model(model, options, workspace, progress)
    except BudgetError as refusal:
        if not refusal.needed or (is_path(model) and not os.path.isfile(model)):
            raise
        failure = refusal.with_traceback(None)
    else:
        needed = workspace.fixed_core + least_core(source, options, factor)
        if needed > budget.limit:
            raise budget.refusal(needed, _purpose(source))
        if needed > budget.available:
            stored(source).release_core()
        make_room(source, workspace)
        return source
    try:
        trial = dataclasses.replace(options, core=budget.limit + _LEEWAY, keep_scratch=False)
        with new_workspace(trial, Progress()) as larger:
            source = open_model(model, options, larger, Progress())
            reading = _opening_core(model, source, larger) if is_path(model) else 0
    except BudgetError:
        raise failure from None
    solving = least_core(source, options, factor)
    needed = max(failure.needed, workspace.fixed_core + max(reading, solving))
    raise budget.refusal(needed, _purpose(source))


def _opening_core(path: PathLike, model: Model, workspace: Workspace) -> int:
    if not is_hdf5(path):
        return reading_core(path, model, workspace)
    written = open_store(path, workspace)
    costs = written.cost.nbytes if isinstance(written, RowSource) else 0
    return costs + transposing_core(written) if is_misfit(written) else 0


def _purpose(source: Model) -> str:
    if isinstance(source, RowSource):
        return f"a tall model of {source.columns:,} columns"
    rows = f"{source.shape.rows:,} rows"
    if isinstance(source, GeneratedSource):
        return f"{rows} and blocks of up to {format_size(source.portable().piece_core)}"
    return rows
