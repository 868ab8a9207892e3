"""Factorizations and their orderings, usable without the simplex.

The public names are those of `__all__`. Every submodule is private.
"""

from factor.standalone import Factorization, SingularError, factorize
from ooc.errors import Error

__all__ = ["Error", "Factorization", "SingularError", "factorize"]
