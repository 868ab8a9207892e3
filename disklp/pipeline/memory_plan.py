"""What a solve needs of the core budget, and the refusal that names it."""

import dataclasses
import os

from disklp.common.options import Options, flag
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.generated import GeneratedSource
from disklp.io.basis import basis_bytes
from disklp.io.checkpoint.bases import checkpoint_bytes
from disklp.io.models import Given, is_path, open_model, spill_if_large
from disklp.io.sizing import reading_bytes
from disklp.io.solution import solution_bytes
from disklp.methods.interior.run import InteriorMethod
from disklp.methods.interior.sizing import kept_bytes, peak_bytes
from disklp.methods.registry import method_named
from disklp.methods.simplex.choices import leaves_method_open
from disklp.methods.simplex.run import SimplexMethod
from disklp.transforms.dual import Dualized, largest_shape
from disklp.transforms.presolve import passes, presolve_bytes
from disklp.transforms.relaxed import RelaxedSource
from factor.settings import FactorSettings
from ooc.budget import CoreBudget
from ooc.errors import BudgetError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.source import ColumnSource, Shape
from ooc.lp.spooled_source import spooled_pass_bytes
from ooc.sizes import MIB, format_size
from ooc.store.opening import open_store
from ooc.store.reader import planned_store
from ooc.transposing import by_columns, is_misfit, shape_by_columns, transposing_bytes
from ooc.workspace import Workspace
from simplex.plan import Plan, least_plan

# To name a budget, a refused text file is read again with up to this much beyond the one given.
# That stays inside what the memory promise allows for Python and its libraries.
_LEEWAY = 40 * MIB
# A budget that lacks no more than this for the simplex is refused, with the one that would do. It
# is little beside Python's own memory, and buys a basis and the simplex's remedies.
WORTH_A_BASIS = 4 * MIB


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


def least_method_bytes(
    shape: Shape, options: Options, factor: FactorSettings, is_alone: bool
) -> int:
    """What the methods hold beside `reserved_bytes`: the interior point's only if it `is_alone`."""
    if is_alone and shape.rows > 0:
        return InteriorMethod.least_bytes(shape, factor)
    chosen, least = method_named(options.method), SimplexMethod.least_bytes(shape, factor)
    return least if chosen is SimplexMethod else max(least, chosen.least_bytes(shape, factor))


def core_with_simplex(model: Model, options: Options, factor: FactorSettings) -> int:
    """The least budget for a solve that can end in a basis, beyond the workspace's fixed part."""
    if isinstance(model, RowSource):  # the dual's true shape is not known yet
        method_named(options.method)
        needed = model.cost.nbytes + SimplexMethod.least_bytes(solved_shape(model), factor)
        return needed + reserved_bytes(model, options)
    needed = least_method_bytes(model.shape, options, factor, False) + _made_bytes(model)
    needed += reserved_bytes(model, options)
    if options.method == "interior":
        return max(needed, core_for_interior(model, options))
    return needed


def core_for_interior(source: ColumnSource, options: Options) -> int:
    """The same for the interior point alone. Its iterations and the check take turns."""
    shape = source.shape
    checking = kept_bytes(shape) + reserved_bytes(source, options)
    iterating = peak_bytes(shape) + source.pass_bytes() + 2 * RelaxedSource.most_bytes(shape)
    return max(checking, iterating) + _made_bytes(source)


def _made_bytes(source: ColumnSource) -> int:
    """What a model that is made by code holds between passes."""
    return source.kept_bytes() if isinstance(source, GeneratedSource) else 0


def least_core(model: Model, options: Options, factor: FactorSettings) -> int:
    """The least budget for the whole solve, beyond the workspace's fixed part."""
    with_simplex = core_with_simplex(model, options, factor)
    if isinstance(model, RowSource) or not model.shape.rows:
        return with_simplex
    if options.no_crossover:
        return core_for_interior(model, options)
    if leaves_method_open(options) and options.basis_user is None and with_simplex > WORTH_A_BASIS:
        if (alone := core_for_interior(model, options)) + WORTH_A_BASIS < with_simplex:
            return alone
    return with_simplex


def bytes_with_presolve(
    source: ColumnSource,
    options: Options,
    factor: FactorSettings,
    is_alone: bool = False,
    by_passes: bool = False,
) -> int:
    """Presolve must leave the method room for every column, lest it cost more than it saves.

    Presolve by passes takes turns with the method. What the interior point alone keeps during
    postsolve depends on the rows that are left, so that is tested once they are known.
    """
    shape, reserved = source.shape, reserved_bytes(source, options)
    if is_alone:
        method = max(peak_bytes(shape), kept_bytes(shape))
    else:
        factors = least_plan(shape, (factor,)).factors if by_passes else (factor,)
        method = Plan(shape, shape.columns, shape.nonzeros, factors).most_bytes
    if not by_passes:
        return presolve_bytes(shape) + method + reserved
    presolving = passes.presolving_bytes(shape) + _pass_bytes(source)
    postsolving = reserved + bytes_for_streamed_postsolve(source, options)
    return max(presolving, postsolving + (0 if is_alone else method))


def bytes_for_streamed_postsolve(source: ColumnSource, options: Options) -> int:
    """What a method must leave, beside `reserved_bytes`, after presolve by passes.

    Postsolve works in the room of the check that follows it, and then holds only its solution.
    """
    shape = source.shape
    working = passes.postsolving_bytes(shape) + _pass_bytes(source)
    return max(
        working - reserved_bytes(source, options),
        passes.solution_bytes(shape),
        spooled_pass_bytes(shape) - source.pass_bytes(),
    )


def _pass_bytes(source: ColumnSource) -> int:
    """What a pass takes over a source with its bounds relaxed."""
    return source.pass_bytes() + RelaxedSource.most_bytes(source.shape)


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
        return made_to_fit(source, options, factor, workspace, progress)
    try:
        trial = dataclasses.replace(options, core=budget.limit + _LEEWAY, keep_scratch=False)
        with new_workspace(trial, Progress()) as larger:
            source = open_model(model, options, larger, Progress())
            reading = _opening_bytes(model, source, larger) if is_path(model) else 0
            solving = least_core_either_way(source, options, factor, larger.budget)
    except BudgetError:
        raise failure from None
    needed = max(failure.needed, workspace.fixed_core + max(reading, solving))
    raise budget.refusal(needed, _purpose(source, options))


def made_to_fit(
    model: Model, options: Options, factor: FactorSettings, workspace: Workspace, progress: Progress
) -> Model:
    """An open model, in the form that the budget can solve, and on disk if it is in the way."""
    budget = workspace.budget
    model = in_fitting_form(model, options, factor, workspace, progress)
    needed = workspace.fixed_core + least_core(model, options, factor)
    if needed > budget.limit:
        needed = workspace.fixed_core + least_core_either_way(model, options, factor, budget)
        raise budget.refusal(needed, _purpose(model, options))
    if needed > budget.available:
        stored(model).release_core()
    spill_if_large(model, workspace)
    return model


def least_core_either_way(
    model: Model, options: Options, factor: FactorSettings, budget: CoreBudget
) -> int:
    """As `least_core`, but a tall model may go back to its columns: see `in_fitting_form`."""
    needed = least_core(model, options, factor)
    is_open = leaves_method_open(options) and options.basis_user is None
    if not isinstance(model, RowSource) or not (options.no_crossover or is_open):
        return needed
    wanted = needed - (0 if options.no_crossover else WORTH_A_BASIS)
    if peak_bytes(shape_by_columns(model)) >= wanted:
        return needed
    turned = planned_store(shape_by_columns(model, budget), budget)
    alone = max(core_for_interior(turned, options), model.cost.nbytes + transposing_bytes(model))
    return alone if alone < wanted else needed


def in_fitting_form(
    model: Model, options: Options, factor: FactorSettings, workspace: Workspace, progress: Progress
) -> Model:
    """The model, but a tall one by columns if the budget holds the interior point only on those.

    A basis of the dual takes some twenty times as much for a column as that does for a row.
    """
    budget, limit = workspace.budget, workspace.budget.limit - workspace.fixed_core
    if not isinstance(model, RowSource) or least_core(model, options, factor) <= limit:
        return model
    if least_core_either_way(model, options, factor, budget) > limit:
        return model
    progress.notice("the model is tall, but the budget cannot hold its dual: solving it as it is")
    turned = by_columns(
        model, workspace, lambda done: progress.update("reading", f"transposing, {done:.0%}")
    )
    model.transposed.release_core()
    return turned


def _opening_bytes(path: PathLike, model: Model, workspace: Workspace) -> int:
    if not is_hdf5(path):
        return reading_bytes(path, model, workspace)
    written = open_store(path, workspace)
    costs = written.cost.nbytes if isinstance(written, RowSource) else 0
    return costs + transposing_bytes(written) if is_misfit(written) else 0


def _purpose(source: Model, options: Options) -> str:
    if isinstance(source, RowSource):
        return f"a tall model of {source.columns:,} columns"
    rows = f"{source.shape.rows:,} rows"
    if options.basis_user is not None:
        rows = f"a basis of {rows}, which {flag(options.basis_user)} asks for"
    if isinstance(source, GeneratedSource):
        return f"{rows} and blocks of up to {format_size(source.portable().piece_bytes)}"
    return rows
