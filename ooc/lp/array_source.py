"""A matrix in memory as a column source."""

from collections.abc import Iterator

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.lp.source import ColumnBlock, Objective, Shape, split_block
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
        with self._budget.hold(self.pass_bytes(), "a block of the model"):
            yield from split_block(self._columns)

    def row_names(self) -> Iterator[bytes]:
        return NumberedNames(b"R", self.shape.rows)

    def column_names(self) -> Iterator[bytes]:
        return NumberedNames(b"C", self.shape.columns)

    def release_core(self) -> None:
        """The arrays have no other home, so they stay."""
