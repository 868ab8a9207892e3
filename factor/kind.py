"""What the rest of disklp needs to know of a kind of basis factor."""

from collections.abc import Callable
from dataclasses import dataclass

from factor.basis import BasisFactor


@dataclass(frozen=True)
class Kind:
    """A registered kind of basis factor: how to make one, its memory, and its options."""

    name: str
    make: Callable[..., BasisFactor]  # (matrix, basic, settings, workspace)
    # (settings, rows, the most elements in a basis, columns and elements of the matrix)
    vector_bytes: Callable[..., int]
    # What the user may choose, the default first.
    orderings: tuple[str, ...]
    updates: tuple[str, ...]
    least_share: Callable[[int], int]  # for a record size
    # (settings, matrix, basic, budget): the counted work of an iteration, where it can be foretold
    iteration_work: Callable[..., float] | None = None
    suits_dual: bool = True  # which takes more solves, and meets worse pivots
    tolerates_dense_columns: bool = True  # in BBᵀ, a column costs the square of its length
    # (settings, rows, basis elements): the part of `vector_bytes` that only a reinversion takes
    reinversion_bytes: Callable[..., int] = lambda *sizes: 0
