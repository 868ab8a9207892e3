"""The kinds of basis factor. A new kind is a subpackage, and one line in `_REGISTERED`."""

from numbers import Integral
from pkgutil import resolve_name

from factor.kind import Kind
from factor.settings import FactorSettings
from ooc.errors import BudgetError, OptionError
from ooc.sizes import DEFAULT_RECORD_SIZE, format_size

_REGISTERED = (
    "factor.cholesky.kind:KIND",
    "factor.lu.kind:KIND",
    "factor.spikes.kind:PRODUCT_FORM",
    "factor.spikes.kind:IMPLICIT_LU",
)
KINDS: dict[str, Kind] = {kind.name: kind for kind in map(resolve_name, _REGISTERED)}
LARGEST_RECORD = 1 << 20


def checked_settings(
    kind: str,
    ordering: str | None = None,
    update: str | None = None,
    record_size: int = DEFAULT_RECORD_SIZE,
    core: int | None = None,
) -> FactorSettings:
    """Settings that a factor accepts. Without `core` they have the least that it can work in."""
    if kind not in KINDS:
        raise OptionError(f"{kind!r} is not a kind of factor: choose from {', '.join(KINDS)}")
    ordering = _chosen(ordering, KINDS[kind].orderings, f"an ordering of the {kind} factor")
    update = _chosen(update, KINDS[kind].updates, f"an update of the {kind} factor")
    if not isinstance(record_size, Integral) or not 1 <= record_size <= LARGEST_RECORD:
        raise OptionError(
            f"--record-size must be a whole number from 1 to {LARGEST_RECORD}, not {record_size!r}"
        )
    least = KINDS[kind].least_share(record_size)
    if core is not None and core < least:
        raise BudgetError(
            f"--factor-core {format_size(core)} is too small for records of {record_size} "
            f"elements: at least {format_size(least)} is needed"
        )
    return FactorSettings(kind, ordering, update, int(record_size), core or least)


def _chosen(choice: str | None, choices: tuple[str, ...], what: str) -> str:
    if choice is not None and choice not in choices:
        raise OptionError(f"{choice!r} is not {what}: choose from {', '.join(choices)}")
    return choice or choices[0]
