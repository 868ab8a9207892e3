"""Factorizations and their orderings, usable without the simplex.

The public names are those of `__all__`. Every submodule is private.
"""

from typing import TYPE_CHECKING, Any

from ooc.errors import Error
from ooc.system.blas import load_numpy, prepare_blas

load_numpy()  # with no more threads than the system allows

from factor.standalone import Factorization, SingularError, factorize  # noqa: E402

if TYPE_CHECKING:
    from factor.direct.factorizations import LUFactorization, SymmetricFactorization
    from factor.direct.functions import Analysis, analyze, ldl, load, splu

__all__ = [
    "Analysis",
    "Error",
    "Factorization",
    "LUFactorization",
    "SingularError",
    "SymmetricFactorization",
    "analyze",
    "factorize",
    "ldl",
    "load",
    "splu",
]


def __getattr__(name: str) -> Any:
    """The supernodal factor loads SciPy's BLAS, which the simplex does without."""
    if name not in __all__:
        raise AttributeError(f"module 'factor' has no attribute {name!r}")
    prepare_blas()
    from factor.direct import functions

    return getattr(functions, name)
