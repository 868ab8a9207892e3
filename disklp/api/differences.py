"""The edits that turn one `MatrixModel` into another."""

import dataclasses

import numpy as np
from scipy import sparse

from disklp.api.model import Model
from disklp.common.user_input import (
    check_coefficients,
    checked_matrix,
    checked_vector,
    checked_vectors,
)
from disklp.generated.matrix_model import MatrixModel
from ooc.budget import Array


def snapshot(model: MatrixModel) -> MatrixModel:
    """A checked copy, with whole vectors and a CSC matrix, that its giver cannot change."""
    rows, columns = model.matrix.shape
    cost, lower, upper = checked_vectors(columns, model.cost, model.lower, model.upper)
    row_lower = checked_vector(model.row_lower, "row_lower", rows)
    row_upper = checked_vector(model.row_upper, "row_upper", rows)
    matrix = checked_matrix(model.matrix, rows, what="matrix")
    check_coefficients(matrix, what="matrix")
    return dataclasses.replace(
        model,
        cost=cost.copy(),
        matrix=sparse.csc_array(matrix, dtype=np.float64, copy=True),
        row_lower=row_lower.copy(),
        row_upper=row_upper.copy(),
        lower=lower.copy(),
        upper=upper.copy(),
    )


def is_reachable(old: MatrixModel, new: MatrixModel) -> bool:
    """Whether edits lead from one to the other. Rows and columns are matched by position."""
    has_all = all(np.greater_equal(new.matrix.shape, old.matrix.shape))
    return has_all and (old.maximize, old.offset) == (new.maximize, new.offset)


def apply_difference(model: Model, old: MatrixModel, new: MatrixModel) -> None:
    """Edit a model that is as the snapshot `old` until it is as the snapshot `new`.

    Only what differs is edited, since each kind of edit costs the next solve something.
    """
    rows, columns = old.matrix.shape
    cost, lower, upper, row_lower, row_upper = _vectors(new)
    differs = [
        now[: len(was)] != was for now, was in zip(_vectors(new), _vectors(old), strict=True)
    ]
    if len(at := np.flatnonzero(differs[0])):
        model.set_costs(at, cost[at])
    if len(at := np.flatnonzero(differs[1] | differs[2])):
        model.set_bounds(at, lower[at], upper[at])
    if len(at := np.flatnonzero(differs[3] | differs[4])):
        model.set_row_bounds(at, row_lower[at], row_upper[at])
    shared = new.matrix if new.matrix.shape == (rows, columns) else new.matrix[:rows, :columns]
    row, column = (shared != old.matrix).nonzero()
    if len(row):
        model.set_coefficients(row, column, np.ravel(shared[row, column]))
    if len(cost) > columns:
        added = slice(columns, None)
        model.add_columns(cost[added], new.matrix[:rows, added], lower[added], upper[added])
    if len(row_lower) > rows:
        model.add_rows(new.matrix[rows:, :], row_lower[rows:], row_upper[rows:])


def _vectors(model: MatrixModel) -> list[Array]:
    vectors = model.cost, model.lower, model.upper, model.row_lower, model.row_upper
    return [np.asarray(vector) for vector in vectors]
