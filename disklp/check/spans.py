"""The pieces in which a model, and the sums over it, reach the checker."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.lp.source import ColumnSource
from ooc.store.frames import frame_bytes
from ooc.store.reader import Store
from ooc.store.schema import rows_payload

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
        return self.part(slice(length))

    def part(self, which: slice) -> "Sums":
        return Sums(self.value[which], self.terms[which], self.lost[which])


def row_spans(source: ColumnSource) -> Iterator[tuple[Span, slice]]:
    """The rows' bounds, and where they belong. Only a store can give them a piece at a time."""
    first = 0
    for lower, upper in source.row_pieces() if isinstance(source, Store) else [source.row_bounds()]:
        yield Span(first, lower[:0], lower, upper), slice(first, first + len(lower))
        first += len(lower)


def spans_bytes(source: ColumnSource) -> int:
    """What `row_spans` takes from the budget, while the last block of a pass is still held."""
    if not isinstance(source, Store):
        return 16 * source.shape.rows
    return 16 * source.piece_rows + frame_bytes(rows_payload(source.shape.rows))
