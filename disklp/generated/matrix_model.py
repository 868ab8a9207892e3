"""A model that its caller holds in memory, as `linprog` and the plug-ins do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from disklp.common.user_input import (
    check_coefficients,
    checked_matrix,
    checked_objective,
    checked_vector,
    checked_vectors,
    column_batches,
    encoded_names,
)
from ooc.lp.row_source import is_tall
from ooc.store.writer import StoreWriter


@dataclass(frozen=True)
class MatrixModel:
    """The model `row_lower ≤ matrix x ≤ row_upper`. The arrays lie outside the budget.

    The matrix is a dense array or a sparse one. A scalar stands for a vector of equal values.
    """

    cost: ArrayLike
    matrix: Any
    row_lower: ArrayLike
    row_upper: ArrayLike
    lower: ArrayLike
    upper: ArrayLike
    maximize: bool = False
    offset: float = 0.0
    row_names: Sequence[str] | None = None
    column_names: Sequence[str] | None = None

    def fill(self, writer: StoreWriter) -> None:
        """Write the model to a store: by rows if it is tall, so that it needs no sort."""
        rows, columns = self.matrix.shape
        writer.objective = checked_objective(self.maximize, self.offset)
        vectors = checked_vectors(columns, self.cost, self.lower, self.upper)
        row_lower = checked_vector(self.row_lower, "row_lower", rows)
        row_upper = checked_vector(self.row_upper, "row_upper", rows)
        if by_rows := is_tall(rows, columns):
            writer.cost = vectors[0].copy()
            writer.add_rows(*vectors[1:])
            vectors = np.broadcast_to(0.0, rows), row_lower, row_upper
        else:
            writer.add_rows(row_lower, row_upper)
        matrix = checked_matrix(self.matrix, writer.rows, by_rows, "matrix")
        check_coefficients(matrix, by_rows, "matrix")
        for batch in column_batches(matrix, vectors):
            writer.add_columns(*batch)
        adders = writer.add_row_names, writer.add_column_names
        sides = (self.row_names, "row_names", rows), (self.column_names, "column_names", columns)
        for add, (names, what, count) in zip(adders[:: -1 if by_rows else 1], sides, strict=True):
            if names is not None and count:
                add(b"\n".join(encoded_names(names, what, count)) + b"\n")
