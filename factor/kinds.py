"""The kinds of basis factor. A new kind is a subpackage, and one line in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

from factor.basis import BasisFactor
from factor.cholesky.factor import CholeskyFactor
from factor.cholesky.row_order import ORDERINGS as CHOLESKY_ORDERINGS
from factor.lu.factor import LUFactor
from factor.lu.updates.kinds import UPDATES, make_lu
from factor.settings import FactorSettings
from factor.spikes import implicit, product_form
from factor.spikes.factor import SpikeFactor
from ooc.columns import least_share
from ooc.errors import BudgetError, OptionError
from ooc.records import DEFAULT_RECORD_SIZE
from ooc.sizes import format_size

LARGEST_RECORD = 1 << 20


@dataclass(frozen=True)
class Kind:
    make: Callable[..., BasisFactor]  # (matrix, basic, settings, workspace)
    # (settings, rows, the most elements in a basis, columns and elements of the matrix)
    vector_core: Callable[..., int]
    # What the user may choose, the default first.
    orderings: tuple[str, ...]
    updates: tuple[str, ...]
    least_share: Callable[[int], int]  # for a record size
    # (settings, matrix, basic, budget): the counted work of an iteration, where it can be foretold
    iteration_work: Callable[..., float] | None = None
    suits_dual: bool = True  # which takes more solves, and meets worse pivots
    bears_long_columns: bool = True  # in BBᵀ, a column costs the square of its length


KINDS = {
    "cholesky": Kind(
        CholeskyFactor,
        CholeskyFactor.vector_core,
        CHOLESKY_ORDERINGS,
        ("rotations",),
        least_share,
        CholeskyFactor.iteration_work,
        suits_dual=False,
        bears_long_columns=False,
    ),
    "lu": Kind(make_lu, LUFactor.vector_core, ("markowitz",), tuple(UPDATES), LUFactor.least_share),
    "product-form": Kind(
        product_form.ProductForm,
        SpikeFactor.vector_core,
        product_form.ORDERINGS,
        ("product-form",),
        SpikeFactor.least_share,
    ),
    "implicit-lu": Kind(
        implicit.ImplicitLU,
        SpikeFactor.vector_core,
        implicit.ORDERINGS,
        ("product-form",),
        SpikeFactor.least_share,
    ),
}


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
