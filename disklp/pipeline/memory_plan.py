"""What a solve needs of the core budget, and the refusal that names it."""

import dataclasses
import os

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.generated import GeneratedSource
from disklp.io.basis import basis_bytes
from disklp.io.checkpoint.bases import checkpoint_bytes
from disklp.io.models import Given, is_path, open_model, spill_if_large
from disklp.io.sizing import reading_bytes
from disklp.io.solution import solution_bytes
from disklp.methods.interior.run import InteriorMethod
from disklp.methods.registry import method_named
from disklp.methods.simplex.run import SimplexMethod
from disklp.transforms.dual import Dualized, largest_shape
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
from simplex.plan import Plan

# To name a budget, a refused text file is read again with up to this much beyond the one given.
# That stays inside what the memory promise allows for Python and its libraries.
_LEEWAY = 40 * MIB


def solved_shape(model: Model) -> Shape:
    """The shape that a method is given, at the most: of a tall model, its dual's."""
    return largest_shape(model) if isinstance(model, RowSource) else model.shape


def reserved_bytes(model: Model, options: Options) -> int:
    """What a method must leave for the transforms, a pass, the check and the output files."""
    source = stored(model)
    needed = solution_bytes(model) + RelaxedSource.most_bytes(source.shape)
    if isinstance(model, RowSource):  # its solution's x, ray and reduced costs are kept in core
        needed += Dualized.most_bytes(model) + 56 * model.columns + 2
    else:
        needed += source.pass_bytes()
    if options.read_basis is not None or options.write_basis is not None:
        needed += basis_bytes(source, options.write_basis)
    return needed + (0 if options.checkpoint is None else checkpoint_bytes(solved_shape(model)))


def least_method_bytes(shape: Shape, options: Options, factor: FactorSettings) -> int:
    """For the chosen method, and for the simplex unless the interior point can do without it."""
    is_alone = options.no_crossover and shape.rows > 0
    kinds = method_named(options.method), InteriorMethod if is_alone else SimplexMethod
    return max(kind.least_bytes(shape, factor) for kind in set(kinds))


def least_core(model: Model, options: Options, factor: FactorSettings) -> int:
    """The least budget for the whole solve, beyond the workspace's fixed part."""
    if isinstance(model, RowSource):  # the dual's true shape is not known yet
        method_named(options.method)
        needed = model.cost.nbytes + SimplexMethod.least_bytes(solved_shape(model), factor)
    else:
        needed = least_method_bytes(model.shape, options, factor)
    if isinstance(model, GeneratedSource):
        needed += model.kept_bytes()
    return needed + reserved_bytes(model, options)


def bytes_with_presolve(source: ColumnSource, options: Options, factor: FactorSettings) -> int:
    """Presolve must leave the method room for every column, lest it cost more than it saves."""
    shape = source.shape
    if options.no_crossover:
        method = least_method_bytes(shape, options, factor)
    else:
        method = Plan(shape, shape.columns, shape.nonzeros, (factor,)).most_bytes
    return presolve_bytes(shape) + method + reserved_bytes(source, options)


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
        spill_if_large(source, workspace)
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
