"""From `linprog`'s arrays, in every form that SciPy takes, to a model."""

from typing import Any

import numpy as np
from scipy import sparse

from disklp.common.user_input import (
    check_coefficients,
    checked_matrix,
    checked_reals,
    checked_vector,
)
from disklp.generated.matrix_model import MatrixModel
from ooc.budget import Array
from ooc.errors import InputError


class _NotNumbers(InputError, TypeError):
    """An argument that is no array of numbers. SciPy raises a TypeError for it."""


def linprog_model(
    c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any
) -> tuple[MatrixModel, int]:
    """The model, and the number of its inequalities, which are its first rows."""
    cost = _squeezed(c, "c")
    if len(cost) == 0:
        raise InputError("c is empty: give a cost for each variable")
    above, limits = _constraints(A_ub, b_ub, len(cost), "ub")
    below, targets = _constraints(A_eq, b_eq, len(cost), "eq")
    row_lower = np.concatenate([np.full(len(limits), -np.inf), targets])
    row_upper = np.concatenate([limits, targets])
    lower, upper = _bounds(bounds, len(cost))
    model = MatrixModel(cost, _stacked(above, below), row_lower, row_upper, lower, upper)
    return model, len(limits)


def refuse_integrality(integrality: Any) -> None:
    marked = _numbers(integrality, "integrality")
    if np.any(marked):
        raise InputError(
            f"integrality marks x[{np.argmax(np.ravel(marked) != 0)}] as not continuous, and "
            "disklp solves only linear programs: drop integrality to solve the relaxation"
        )


def _numbers(given: Any, what: str) -> Array:
    try:
        return checked_reals(() if given is None else given, what)
    except InputError as error:
        raise _NotNumbers(*error.args) from None


def _squeezed(given: Any, what: str) -> Array:
    """A finite vector, from an array with at most one long axis."""
    array = _numbers(given, what)
    if array.squeeze().ndim > 1:
        raise InputError(f"{what} has shape {array.shape}: give a vector")
    return checked_vector(array.reshape(-1), what, array.size, finite=True)


def _constraints(matrix: Any, sides: Any, columns: int, kind: str) -> tuple[Any, Array]:
    what, sides = f"A_{kind}", _squeezed(sides, f"b_{kind}")
    if matrix is None:
        matrix = np.empty((0, columns))
    elif not sparse.issparse(matrix):
        matrix = _numbers(matrix, what)
    if matrix.shape != (len(sides), columns):
        raise InputError(
            f"{what} has shape {matrix.shape}, but b_{kind} and c ask for {(len(sides), columns)}"
        )
    by_rows = sparse.issparse(matrix) and matrix.format == "csr"  # then it needs no copy here
    lines = checked_matrix(matrix, columns if by_rows else len(sides), by_rows, what)
    check_coefficients(lines, by_rows, what)
    return lines.T if by_rows else lines, sides


def _stacked(above: Any, below: Any) -> Any:
    if above.shape[0] == 0 or below.shape[0] == 0:
        return above if above.shape[0] else below
    if sparse.issparse(above) or sparse.issparse(below):
        parts = [
            part if sparse.issparse(part) else sparse.csc_array(part) for part in (above, below)
        ]
        return sparse.vstack(parts, dtype=np.float64)
    return np.vstack([above, below])


def _bounds(given: Any, columns: int) -> tuple[Array, Array]:
    """The bounds, from one pair or a pair for each variable. None, read as NaN, is no bound."""
    pairs = np.atleast_2d(_numbers(given, "bounds"))
    if pairs.size == 0:
        pairs = np.array([[0.0, np.inf]])
    if pairs.shape not in ((columns, 2), (1, 2), (2, 1)):
        raise InputError(
            f"bounds has shape {pairs.shape}: give one (lower, upper) pair, or {columns:,} of them"
        )
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2).astype(np.float64), (columns, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
