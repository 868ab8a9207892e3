"""What a pass can show of a model, which lets it be solved in less than its shape suggests."""

import weakref
from contextlib import suppress
from typing import NamedTuple

from disklp.common.options import Options
from disklp.io.checkpoint.bases import checkpoint_bytes
from disklp.methods.network import (
    NetworkMethod,
    may_be_network,
    network_multipliers,
    network_refusal,
)
from disklp.methods.simplex.run import SimplexMethod
from disklp.pipeline.memory_plan import least_core, lent_bytes, made_bytes, reserved_bytes
from disklp.transforms.dual import (
    DualizedWithSlacks,
    SlackForm,
    SlackSurvey,
    may_have_slack_form,
    slack_form,
)
from disklp.transforms.dual.slack_solution import SlackSolution
from disklp.transforms.relaxed import RelaxedSource
from factor.settings import FactorSettings
from ooc.budget import CoreBudget
from ooc.errors import BudgetError
from ooc.lp.row_source import Model, RowSource
from ooc.lp.source import ColumnSource, Shape
from ooc.system.interrupts import poll
from ooc.workspace import Workspace
from simplex.network.detection import NoNetwork


class Structure(NamedTuple):
    """Whether a model `is_network`, and its `slack_form` if its dual pays."""

    is_network: bool = False
    slack_form: SlackForm | None = None


_KNOWN: weakref.WeakKeyDictionary[ColumnSource, dict[tuple[bool, ...], Structure]]
_KNOWN = weakref.WeakKeyDictionary()


def may_dualize(shape: Shape, options: Options) -> bool:
    """Whether a model by columns is worth a pass, to see if its dual pays."""
    is_allowed = options.method in ("auto", "primal", "dual") and not options.no_presolve
    return is_allowed and may_have_slack_form(shape)


def structure_of(model: Model, options: Options, budget: CoreBudget) -> Structure:
    """What these options would let a solve make use of. Nothing, if there is no room for a pass."""
    if isinstance(model, RowSource):
        return Structure()
    asked = may_be_network(model.shape, options), may_dualize(model.shape, options)
    known, key = _KNOWN.setdefault(model, {}), (*asked, model.objective.maximize)
    if key not in known and any(asked):
        if SlackSurvey.most_bytes(model) > budget.available:
            model.release_core()
        with suppress(BudgetError):
            form = slack_form(model, budget, poll) if asked[1] else None
            known[key] = Structure(asked[0] and _is_network(model, options, budget), form)
    return known.get(key, Structure())


def needed_core(
    model: Model, options: Options, factor: FactorSettings, workspace: Workspace
) -> int:
    """As `least_core`. Only if the budget lacks that is a pass made, to find less."""
    needed, budget = least_core(model, options, factor), workspace.budget
    if workspace.fixed_core + needed <= budget.limit:
        return needed
    return least_core_by_structure(model, options, factor, budget)


def least_core_by_structure(
    model: Model, options: Options, factor: FactorSettings, budget: CoreBudget
) -> int:
    """The least budget for the whole solve, beyond the workspace's fixed part."""
    needs, found = [least_core(model, options, factor)], structure_of(model, options, budget)
    if not isinstance(model, RowSource) and options.ranging is None:  # which takes a factor
        if found.is_network:
            needs.append(core_for_network(model, options, factor))
        if found.slack_form is not None:
            needs.append(core_for_dual(model, found.slack_form, options, factor, budget))
    return min(needs)


def core_for_network(source: ColumnSource, options: Options, factor: FactorSettings) -> int:
    """The same for the network simplex."""
    needed = NetworkMethod.least_bytes(source.shape, factor) - lent_bytes(source, source.shape)
    return needed + reserved_bytes(source, options) + made_bytes(source)


def core_for_dual(
    source: ColumnSource,
    form: SlackForm,
    options: Options,
    factor: FactorSettings,
    budget: CoreBudget,
) -> int:
    """The same for the dual of a model with slack-like columns. Its stages take turns."""
    shape, relaxing = source.shape, RelaxedSource.most_bytes(source.shape)
    making = max(SlackSurvey.most_bytes(source), form.writing_bytes() + source.pass_bytes() // 2)
    solving = SimplexMethod.least_bytes(form.dual, factor) + bytes_beside_dual(
        form, options, budget
    )
    starting = DualizedWithSlacks.beside_method(form) + form.pass_bytes(budget)
    completing = SlackSolution.completing_bytes(shape) + source.pass_bytes() + relaxing
    checking = SlackSolution.layout(shape).bytes + reserved_bytes(source, options, is_plain=True)
    checking += starting if options.read_basis is not None else 0
    stages = making + 2 * relaxing, solving + relaxing, completing, checking
    return max(stages) + form.held_bytes() + made_bytes(source)


def bytes_beside_dual(form: SlackForm, options: Options, budget: CoreBudget) -> int:
    """What the method that solves such a dual must leave."""
    saving = 0 if options.checkpoint is None else checkpoint_bytes(form.dual)
    return DualizedWithSlacks.beside_method(form) + form.pass_bytes(budget) + saving


def _is_network(source: ColumnSource, options: Options, budget: CoreBudget) -> bool:
    try:
        network_multipliers(source, budget, poll)
    except NoNetwork as flaw:
        if options.method == "network":
            raise network_refusal(source, flaw) from None
        return False
    return True
