"""The kinds of basis factor. A new kind is a subpackage, and one line in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

from factor.basis import BasisFactor
from factor.cholesky.factor import CholeskyFactor
from factor.cholesky.row_order import ORDERINGS as CHOLESKY_ORDERINGS
from factor.settings import FactorSettings
from ooc.columns import least_share
from ooc.errors import BudgetError, OptionError
from ooc.sizes import format_size

LARGEST_RECORD = 1 << 20


@dataclass(frozen=True)
class Kind:
    make: Callable[..., BasisFactor]  # (matrix, basic, settings, workspace)
    # (settings, rows, the most elements in a basis, columns and elements of the matrix)
    vector_core: Callable[..., int]
    orderings: tuple[str, ...]  # the default first


KINDS = {"cholesky": Kind(CholeskyFactor, CholeskyFactor.vector_core, CHOLESKY_ORDERINGS)}


def checked_settings(
    kind: str, ordering: str | None, record_size: int, core: int | None
) -> FactorSettings:
    """Settings that a factor accepts. Without `core` they have the least that it can work in."""
    if kind not in KINDS:
        raise OptionError(f"{kind!r} is not a kind of factor: choose from {', '.join(KINDS)}")
    orderings = KINDS[kind].orderings
    if ordering is not None and ordering not in orderings:
        raise OptionError(
            f"{ordering!r} is not an ordering of the {kind} factor: "
            f"choose from {', '.join(orderings)}"
        )
    if not isinstance(record_size, Integral) or not 1 <= record_size <= LARGEST_RECORD:
        raise OptionError(
            f"--record-size must be a whole number from 1 to {LARGEST_RECORD}, not {record_size!r}"
        )
    least = least_share(record_size)
    if core is not None and core < least:
        raise BudgetError(
            f"--factor-core {format_size(core)} is too small for records of {record_size} "
            f"elements: at least {format_size(least)} is needed"
        )
    return FactorSettings(kind, ordering or orderings[0], int(record_size), core or least)
