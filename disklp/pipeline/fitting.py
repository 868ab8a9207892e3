"""Opening a model in a form that the budget can solve, and the refusal that names one that can."""

import dataclasses
import os

from disklp.common.options import Options, flag
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.generated import GeneratedSource
from disklp.io.models import Given, is_path, open_model, spill_if_large
from disklp.io.sizing import reading_bytes
from disklp.methods.interior.sizing import peak_bytes
from disklp.methods.simplex.choices import leaves_method_open
from disklp.pipeline.memory_plan import WORTH_A_BASIS, core_for_interior, is_ample, least_core
from disklp.pipeline.structure import least_core_by_structure, may_dualize, needed_core
from factor.settings import FactorSettings
from ooc.budget import CoreBudget
from ooc.errors import BudgetError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource, stored
from ooc.sizes import MIB, format_size
from ooc.store.opening import open_store
from ooc.store.reader import planned_store
from ooc.transposing import by_columns, is_misfit, shape_by_columns, transposing_bytes
from ooc.workspace import Workspace

# To name a budget, a refused model is read again with up to this much beyond the one given.
# That stays inside what the memory promise allows for Python and its libraries.
_LEEWAY = 40 * MIB


def open_within_budget(
    model: Given,
    options: Options,
    factor: FactorSettings,
    workspace: Workspace,
    progress: Progress,
    is_solved_next: bool = False,
) -> Model:
    """Open a model. A budget that cannot both read and solve it is refused, with one that can.

    If it `is_solved_next` and only its dual could fit, the pipeline refuses, which saves a pass.
    """
    budget = workspace.budget
    try:
        source = open_model(model, options, workspace, progress)
    except BudgetError as refusal:
        if not refusal.needed or (is_path(model) and not os.path.isfile(model)):
            raise
        failure = refusal.with_traceback(None)
    else:
        if is_ample(source, factor, budget.available):
            return source
        if is_solved_next and hopes_for_dual(source, options, factor, workspace):
            stored(source).release_core()
            return source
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
    needed = workspace.fixed_core + needed_core(model, options, factor, workspace)
    if needed > budget.limit:
        raise refusal_of(model, options, factor, workspace)
    if needed > budget.available:
        stored(model).release_core()
    spill_if_large(model, workspace)
    return model


def hopes_for_dual(
    model: Model, options: Options, factor: FactorSettings, workspace: Workspace
) -> bool:
    """Whether the budget is too small for a model by columns, unless its dual turns out to pay."""
    if isinstance(model, RowSource) or not may_dualize(model.shape, options) or options.ranging:
        return False
    return workspace.fixed_core + least_core(model, options, factor) > workspace.budget.limit


def refusal_of(
    model: Model, options: Options, factor: FactorSettings, workspace: Workspace
) -> BudgetError:
    budget = workspace.budget
    budget.limit += _LEEWAY
    try:
        needed = workspace.fixed_core + least_core_either_way(model, options, factor, budget)
    finally:
        budget.limit -= _LEEWAY
    return budget.refusal(needed, _purpose(model, options))


def least_core_either_way(
    model: Model, options: Options, factor: FactorSettings, budget: CoreBudget
) -> int:
    """The least of all. A tall model may go back to its columns: see `in_fitting_form`."""
    needed = least_core_by_structure(model, options, factor, budget)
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
