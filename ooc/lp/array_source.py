"""A matrix in memory as a column source."""

from collections.abc import Iterator

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.lp.source import ColumnBlock, Objective, Shape, block_starts
from ooc.names import NumberedNames


class ArraySource:
    """A `ColumnSource` whose blocks are slices of `columns`, one block of any size.

    The arrays are not copied, and their owner answers for their core.
    """

    def __init__(
        self,
        columns: ColumnBlock,
        row_bounds: tuple[Array, Array],
        objective: Objective,
        budget: CoreBudget,
        name: str = "",
    ) -> None:
        self.name = name
        self.objective = objective
        self._columns = columns
        self._row_bounds = row_bounds
        self._budget = budget
        rows = len(row_bounds[0])
        lengths = budget.take(len(columns), np.int64, "the model's shape")
        np.subtract(columns.start[1:], columns.start[:-1], out=lengths)
        lengths.sort()
        longest = int(lengths[-1]) if len(columns) else 0
        in_basis = int(lengths[max(len(columns) - rows, 0) :].sum())
        self.shape = Shape(rows, len(columns), len(columns.row), longest, in_basis)

    def pass_bytes(self) -> int:
        return 8 * (self.shape.block_columns + 1)

    def row_bounds(self) -> tuple[Array, Array]:
        lower, upper = (
            self._budget.grown(side, self.shape.rows, "the row bounds") for side in self._row_bounds
        )
        return lower, upper

    def blocks(self) -> Iterator[ColumnBlock]:
        whole, first = self._columns, 0
        starts = self._budget.take(self.shape.block_columns + 1, np.int64, "a block of the model")
        while first < len(whole):
            ahead = block_starts(whole.start, first)
            count = len(ahead) - 1
            span, elements = slice(first, first + count), slice(ahead[0], ahead[count])
            start = np.subtract(ahead, ahead[0], out=starts[: count + 1])
            vectors = (whole.cost[span], whole.lower[span], whole.upper[span])
            yield ColumnBlock(first, *vectors, start, whole.row[elements], whole.value[elements])
            first += count

    def row_names(self) -> Iterator[bytes]:
        return NumberedNames(b"R", self.shape.rows)

    def column_names(self) -> Iterator[bytes]:
        return NumberedNames(b"C", self.shape.columns)

    def release_core(self) -> None:
        """The arrays have no other home, so they stay."""
