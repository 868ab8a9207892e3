"""What a solve needs of the core budget, and the refusal that names it."""

import dataclasses
import os

from disklp.check import check_bytes
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.generated import GeneratedSource
from disklp.io.basis import basis_bytes
from disklp.io.checkpoint.bases import checkpoint_bytes
from disklp.io.models import Given, is_path, make_room, open_model
from disklp.io.sizing import reading_bytes
from disklp.io.solution import solution_bytes
from disklp.methods.interior.sizing import interior_bytes
from disklp.transforms.dual.sizing import least_tall_bytes
from disklp.transforms.presolve import presolve_bytes
from disklp.transforms.relaxed import RelaxedSource
from factor.settings import FactorSettings
from ooc.errors import BudgetError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.source import ColumnSource, Shape
from ooc.sizes import MIB, format_size
from ooc.store.opening import open_store
from ooc.transposing import is_misfit, transposing_bytes
from ooc.workspace import Workspace
from simplex.plan import Plan, least_plan

# To name a budget, a refused text file is read again with up to this much beyond the one given.
# That stays inside what the memory promise allows for Python and its libraries.
_LEEWAY = 40 * MIB


def reserved_bytes(source: ColumnSource, options: Options) -> int:
    """What a pass, the check, and the files of a solution, of bases and of a checkpoint take."""
    needed = source.pass_bytes() + max(check_bytes(source.shape), solution_bytes(source.shape))
    needed += RelaxedSource.core(source.shape)
    if options.read_basis is not None or options.write_basis is not None:
        needed += basis_bytes(source, options.write_basis)
    return needed + (0 if options.checkpoint is None else checkpoint_bytes(source.shape))


def least_solver_bytes(shape: Shape, options: Options, factor: FactorSettings) -> int:
    needed = least_plan(shape, (factor,)).core()
    return max(needed, interior_bytes(shape)) if options.method == "interior" else needed


def least_core(source: Model, options: Options, factor: FactorSettings) -> int:
    if isinstance(source, RowSource):
        return least_tall_bytes(source, options, factor)
    needed = least_solver_bytes(source.shape, options, factor)
    if isinstance(source, GeneratedSource):
        needed += source.kept_bytes()
    return needed + reserved_bytes(source, options)


def bytes_with_presolve(source: ColumnSource, options: Options, factor: FactorSettings) -> int:
    """Presolve must leave room for every column, lest it cost more than it saves."""
    shape = source.shape
    whole = Plan(shape, shape.columns, shape.nonzeros, (factor,))
    return presolve_bytes(shape) + whole.core() + reserved_bytes(source, options)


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
            reading = _opening_bytes(model, source, larger) if is_path(model) else 0
    except BudgetError:
        raise failure from None
    solving = least_core(source, options, factor)
    needed = max(failure.needed, workspace.fixed_core + max(reading, solving))
    raise budget.refusal(needed, _purpose(source))


def _opening_bytes(path: PathLike, model: Model, workspace: Workspace) -> int:
    if not is_hdf5(path):
        return reading_bytes(path, model, workspace)
    written = open_store(path, workspace)
    costs = written.cost.nbytes if isinstance(written, RowSource) else 0
    return costs + transposing_bytes(written) if is_misfit(written) else 0


def _purpose(source: Model) -> str:
    if isinstance(source, RowSource):
        return f"a tall model of {source.columns:,} columns"
    rows = f"{source.shape.rows:,} rows"
    if isinstance(source, GeneratedSource):
        return f"{rows} and blocks of up to {format_size(source.portable().piece_bytes)}"
    return rows
