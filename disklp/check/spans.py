"""The pieces in which a model, and the sums over it, reach the checker."""

from typing import NamedTuple, Self

import numpy as np

from ooc.budget import Array, CoreBudget

PURPOSE = "checking the solution"


class Span(NamedTuple):
    """Columns or rows from `first` on. Rows have no use for `cost`."""

    first: int
    cost: Array
    lower: Array
    upper: Array


class Sums(NamedTuple):
    """A sum for each column or row of a span, and the sum of its terms' magnitudes.

    `lost` is what the rounding of `value` has lost, where that is known.
    """

    value: Array
    terms: Array
    lost: Array

    @classmethod
    def zeros(cls, length: int, budget: CoreBudget) -> Self:
        return cls(*budget.take(3 * length, np.float64, PURPOSE).reshape(3, length))

    @classmethod
    def of(cls, vectors: list[Array]) -> list[Self]:
        """One for each three vectors."""
        return [cls(*vectors[k : k + 3]) for k in range(0, len(vectors), 3)]

    def cut(self, length: int) -> "Sums":
        return Sums(self.value[:length], self.terms[:length], self.lost[:length])
