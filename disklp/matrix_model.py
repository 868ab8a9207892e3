"""A model that its caller holds in memory, as `linprog` and the plug-ins do."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from disklp.user_input import (
    check_coefficients,
    checked_columns,
    checked_objective,
    checked_row_bounds,
    column_pieces,
)
from ooc.store.writer import StoreWriter


@dataclass(frozen=True)
class MatrixModel:
    """`row_lower ≤ matrix x ≤ row_upper`. The arrays lie outside the budget."""

    cost: ArrayLike
    matrix: Any
    row_lower: ArrayLike
    row_upper: ArrayLike
    lower: ArrayLike
    upper: ArrayLike
    maximize: bool = False
    offset: float = 0.0

    def fill(self, writer: StoreWriter) -> None:
        writer.objective = checked_objective(self.maximize, self.offset)
        writer.add_rows(*checked_row_bounds(self.row_lower, self.row_upper))
        matrix, vectors = checked_columns(
            writer.rows, self.cost, self.matrix, self.lower, self.upper
        )
        check_coefficients(matrix)
        for first, (start, row, value) in column_pieces(matrix):
            costs, lowers, uppers = (v[first : first + len(start) - 1] for v in vectors)
            writer.add_columns(costs, lowers, uppers, start, row, value)
