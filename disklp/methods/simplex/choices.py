"""What `auto` chooses, from the model's shape and the budget, and the reasons that it logs."""

import functools
from collections.abc import Callable

from disklp.common.options import Options
from disklp.methods.base import SolveContext, Task
from disklp.methods.interior.sizing import peak_bytes
from factor.kind import Kind
from factor.kinds import KINDS, checked_settings
from factor.settings import FactorSettings
from ooc.lp.source import Shape
from ooc.sizes import format_size
from simplex.plan import Plan, is_wide, least_plan, plan_for, with_room_to_grow

_PREFERENCE = ("lu", "cholesky")  # by measured speed: see docs/benchmarks.md
_ROOMY = 2  # times its least core, before room is kept for a second factor or for more columns
_SECOND_FACTOR_SHARE = 12  # its vectors may take one part in so many: the first has better use


def factor_candidates(options: Options) -> tuple[FactorSettings, ...]:
    """The factors that the options allow, the preferred first, each with its least core."""
    chosen = options.ordering, options.update, options.record_size, options.factor_core
    return _factor_candidates(options.factor, *chosen)


@functools.lru_cache(maxsize=16)
def _factor_candidates(
    factor: str, ordering: str | None, update: str | None, record_size: int, core: int | None
) -> tuple[FactorSettings, ...]:
    def suits(kind: Kind) -> bool:
        takes = ordering in (None, *kind.orderings) and update in (None, *kind.updates)
        return takes and kind.least_share(record_size) <= (core or 2**62)

    kinds = [name for name in _PREFERENCE if suits(KINDS[name])] if factor == "auto" else [factor]
    kinds = kinds or [_owner(ordering, update, record_size)]
    checked_settings(kinds[0], ordering, update, record_size, core)
    return tuple(checked_settings(kind, ordering, update, record_size) for kind in kinds)


def _owner(ordering: str | None, update: str | None, record_size: int) -> str:
    """When no factor suits: the one whose refusal says most."""
    if ordering is None and update is None:
        return min(KINDS, key=lambda kind: KINDS[kind].least_share(record_size))
    return next((name for name, kind in KINDS.items() if ordering in kind.orderings), "lu")


def sifts(shape: Shape, options: Options) -> bool:
    """Whether passes are taken by choice. The dual and the interior point want all columns."""
    return is_wide(shape) and options.method not in ("dual", "interior")


def leaves_factor_open(options: Options) -> bool:
    """Whether the options say nothing of the basis factor, so that a method may do without."""
    unset = options.ordering is None and options.update is None and options.factor_core is None
    return options.factor == "auto" and unset


def leaves_method_open(options: Options) -> bool:
    """Whether the options allow the interior point, without asking for it."""
    return options.method == "auto" and leaves_factor_open(options) and options.read_basis is None


def may_switch(plan: Plan, available_bytes: int, options: Options) -> bool:
    """Whether the simplex may give way to the interior point, if that would fit.

    Not if its factor was chosen, or its passes are there by choice or for a cluster to share.
    """
    wants_passes = sifts(plan.shape, options) or options.scheduler is not None
    fits = peak_bytes(plan.shape) < available_bytes
    return leaves_method_open(options) and (plan.whole or not wants_passes) and fits


def choose_plan(
    task: Task, available_bytes: int, context: SolveContext, crosses_over: bool
) -> Plan:
    """Share out the bytes, which are enough for the first factor's least plan, and log how.

    A crossover gives all it can to hold every column. A model that may grow gets room for that, if
    it costs nothing else.
    """
    shape, factors, options = task.model.source.shape, context.factors, context.options
    least, first = least_plan(shape, factors), least_plan(shape, factors[:1])
    second_bytes = least.most_bytes - first.most_bytes
    if max(_ROOMY * least.most_bytes, _SECOND_FACTOR_SHARE * second_bytes) > available_bytes:
        least = first
    sift = sifts(shape, options) and not crosses_over
    loan = task.lendable_bytes
    while True:
        plan = plan_for(least, available_bytes + loan, options.factor_core, sift, crosses_over)
        if loan <= (idle := max(plan.idle_bytes - task.lent_bytes, 0)):
            break
        loan = min(idle, loan - loan // 8)
    if context.may_grow:
        least = least_plan(with_room_to_grow(shape), least.factors)
        if _ROOMY * least.most_bytes <= available_bytes:
            grown = plan_for(least, available_bytes, options.factor_core, sift, crosses_over)
            plan = grown if grown.whole == plan.whole else plan
    factor, notice = plan.factors[0], context.progress.notice
    if options.factor != "auto":
        why = "as asked"
    elif len(factors) == 1:
        why = "the only one that the options allow"
    else:
        why = "the sparser and faster, in core and out"
    announce_passes(plan, sift, task.subject, notice)
    notice(f"factor: {factor.kind} in up to {format_size(factor.core)}, {why}")
    return plan


def announce_passes(plan: Plan, sift: bool, subject: str, notice: Callable[[str], None]) -> None:
    if plan.whole:
        notice("all columns are in core")
    else:
        cause = f"{subject} is wide" if sift else "the budget is short"
        notice(f"{cause}: passes keep {plan.columns:,} columns in core")
