"""Factorizations and their orderings, usable without the simplex.

The public names are those of `__all__`. Every submodule is private.
"""

from typing import TYPE_CHECKING, Any

from ooc.errors import Error
from ooc.system.blas import load_numpy, prepare_blas

load_numpy()  # with no more threads than the system allows

from factor.standalone import Factorization, SingularError, factorize  # noqa: E402

if TYPE_CHECKING:
    from factor.symmetric.standalone import SymmetricFactorization, ldl

__all__ = ["Error", "Factorization", "SingularError", "SymmetricFactorization", "factorize", "ldl"]


def __getattr__(name: str) -> Any:
    """The symmetric factor loads SciPy's BLAS, which the simplex does without."""
    if name not in __all__:
        raise AttributeError(f"module 'factor' has no attribute {name!r}")
    prepare_blas()
    from factor.symmetric import standalone

    return getattr(standalone, name)
