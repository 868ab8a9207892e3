"""What `auto` chooses, from the model's shape and the budget, and the reasons that it logs."""

from dataclasses import dataclass

from disklp.common.options import Options
from disklp.methods.interior.sizing import interior_bytes
from factor.kinds import KINDS, checked_settings
from factor.settings import FactorSettings
from ooc.lp.source import Shape
from ooc.sizes import format_size
from simplex.plan import Plan, is_wide, least_plan, plan_for

_PREFERENCE = ("lu", "cholesky")  # by measured speed: see docs/benchmarks.md
_ROOMY = 2  # times its least core, before room is kept for a second factor


def factor_candidates(options: Options) -> tuple[FactorSettings, ...]:
    """The factors that the options allow, the preferred first, each with its least core."""
    kinds = [options.factor]
    if options.factor == "auto":
        kinds = [kind for kind in _PREFERENCE if _suits(kind, options)] or [_owner(options)]
    chosen = options.ordering, options.update, options.record_size
    checked_settings(kinds[0], *chosen, options.factor_core)
    return tuple(checked_settings(kind, *chosen) for kind in kinds)


def _suits(name: str, options: Options) -> bool:
    kind = KINDS[name]
    return (
        options.ordering in (None, *kind.orderings)
        and options.update in (None, *kind.updates)
        and kind.least_share(options.record_size) <= (options.factor_core or 2**62)
    )


def _owner(options: Options) -> str:
    """When no factor suits: the one whose refusal says most."""
    if options.ordering is None and options.update is None:
        return min(KINDS, key=lambda kind: KINDS[kind].least_share(options.record_size))
    return next((name for name, kind in KINDS.items() if options.ordering in kind.orderings), "lu")


def sifts(shape: Shape, options: Options) -> bool:
    """Whether passes are taken by choice. The dual and the interior point want all columns."""
    return is_wide(shape) and options.method not in ("dual", "interior")


def may_race(options: Options) -> bool:
    """Whether the simplex may give way to the interior point: not if its factor was chosen."""
    unset = options.ordering is None and options.update is None and options.factor_core is None
    return options.method == options.factor == "auto" and unset


def suits_a_race(plan: Plan, available: int, options: Options) -> bool:
    """Not if the passes are there by choice, or for a cluster to share."""
    wanted = sifts(plan.shape, options) or options.scheduler is not None
    return (plan.whole or not wanted) and interior_bytes(plan.shape) < available


@dataclass(frozen=True)
class Choice:
    plan: Plan
    notices: tuple[str, ...]


def choose(
    shape: Shape,
    factors: tuple[FactorSettings, ...],
    available: int,
    options: Options,
    subject: str,
    crosses: bool,
) -> Choice:
    """The plan for `available` bytes, which are enough for the first factor's least plan.

    One that `crosses` over from an interior point gives all it can to hold every column.
    """
    least = least_plan(shape, factors)
    if _ROOMY * least.core() > available:
        least = least_plan(shape, factors[:1])
    sift = sifts(shape, options) and not crosses
    plan = plan_for(least, available, options.factor_core, sift, crosses)
    factor = plan.factors[0]
    if options.factor != "auto":
        why = "as asked"
    elif len(factors) == 1:
        why = "the only one that the options allow"
    else:
        why = "the sparser and faster, in core and out"
    if plan.whole:
        held = "all columns are in core"
    elif sift:
        held = f"{subject} is wide: passes keep {plan.columns:,} columns in core"
    else:
        held = f"the budget is short: passes keep {plan.columns:,} columns in core"
    return Choice(plan, (held, f"factor: {factor.kind} in up to {format_size(factor.core)}, {why}"))
