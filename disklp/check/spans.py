"""The pieces in which a model, and the sums over it, reach the judge."""

from typing import NamedTuple, Self

import numpy as np

from ooc.budget import Array, CoreBudget

PURPOSE = "checking the answer"


class Span(NamedTuple):
    """Columns or rows from `first` on. Rows have no use for `cost`."""

    first: int
    cost: Array
    lower: Array
    upper: Array


class Sums(NamedTuple):
    """A sum for each column or row of a span, and the sum of its terms' magnitudes."""

    value: Array
    terms: Array

    @classmethod
    def zeros(cls, length: int, budget: CoreBudget) -> Self:
        return cls(*(budget.take(length, np.float64, PURPOSE) for _ in range(2)))

    def cut(self, length: int) -> "Sums":
        return Sums(self.value[:length], self.terms[:length])
