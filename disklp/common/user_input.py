"""Checking what a user gives in Python as part of a model, and cutting a matrix into pieces."""

import copy
import math
import numbers
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ooc.budget import Array
from ooc.errors import InputError
from ooc.lp.source import BLOCK_COLUMNS, BLOCK_ELEMENTS, LONGEST_NAME, Objective, block_starts

_FEW = 64
_Piece = tuple[Array, Array, Array]  # the start, row and value of consecutive columns


def checked_row_bounds(row_lower: ArrayLike, row_upper: ArrayLike) -> tuple[Array, Array]:
    """The row bounds as two vectors of one length. One may have been given as a scalar."""
    lower, upper = checked_reals(row_lower, "row_lower"), checked_reals(row_upper, "row_upper")
    if lower.ndim == upper.ndim == 0:
        raise InputError("row_lower and row_upper are both scalars: give one for each row")
    rows = len(lower if lower.ndim else upper)
    return checked_vector(lower, "row_lower", rows), checked_vector(upper, "row_upper", rows)


def checked_objective(maximize: bool, offset: float) -> Objective:
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize is {maximize!r}: give True or False")
    if not (isinstance(offset, numbers.Real) and math.isfinite(offset)):
        raise InputError(f"offset is {offset!r}: give a finite number")
    return Objective(maximize=bool(maximize), offset=float(offset))


def checked_columns(
    rows: int, cost: ArrayLike, block: Any, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf
) -> tuple[Any, tuple[Array, Array, Array]]:
    """A block as a matrix, with its cost and bounds. `check_coefficients` has yet to see it."""
    matrix = checked_matrix(block, rows)
    return matrix, checked_vectors(matrix.shape[1], cost, lower, upper)


def checked_vectors(
    count: int, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike
) -> tuple[Array, Array, Array]:
    """The cost and bounds of `count` columns."""
    return (
        checked_vector(cost, "cost", count, finite=True),
        checked_vector(lower, "lower", count),
        checked_vector(upper, "upper", count),
    )


def checked_variables(
    cost: ArrayLike, lower: ArrayLike, upper: ArrayLike
) -> tuple[Array, Array, Array]:
    """The cost and bounds as vectors of one length. Two may have been given as scalars."""
    given = list(map(checked_reals, (cost, lower, upper), ("cost", "lower", "upper")))
    count = next((len(vector) for vector in given if vector.ndim), None)
    if count is None:
        raise InputError("cost, lower and upper are all scalars: give a cost for each column")
    return checked_vectors(count, *given)


def checked_rows(
    columns: int, block: Any, lower: ArrayLike, upper: ArrayLike
) -> tuple[Any, tuple[Array, Array, Array]]:
    """A block of rows as the columns of its transpose, with their bounds and a cost of zero."""
    matrix = checked_matrix(block, columns, transposed=True)
    count = matrix.shape[1]
    bounds = checked_vector(lower, "lower", count), checked_vector(upper, "upper", count)
    return matrix, (np.broadcast_to(0.0, count), *bounds)


def checked_reals(given: Any, what: str) -> Array:
    """An array of real numbers, in the caller's own memory if they lie in one."""
    if np.ma.is_masked(given):
        raise InputError(f"{what} has masked entries: fill them in")
    try:
        array = np.asarray(given)
        if array.dtype == object:
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} is not an array of real numbers: {error}") from None
    _check_real(array.dtype, what)
    return array


def _check_real(dtype: np.dtype[Any], what: str) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"{what} has type {dtype}: give real numbers")


def checked_vector(given: ArrayLike, what: str, length: int, finite: bool = False) -> Array:
    if type(given) is float and length <= _FEW:  # much quicker than what follows
        if math.isfinite(given) or not (finite or math.isnan(given)):
            return np.full(length, given)
    array = checked_reals(given, what).astype(np.float64, copy=False)
    if array.shape not in ((), (length,)):
        raise InputError(f"{what} has shape {array.shape}: give a scalar or {length:,} numbers")
    wrong = ~np.isfinite(array) if finite else np.isnan(array)
    if wrong.any():
        at = int(np.argmax(wrong))
        where = f"{what}[{at}]" if array.ndim else what
        remedy = "a finite number" if finite else "a number or an infinity"
        raise InputError(f"{where} is {array.flat[at]}: give {remedy}")
    return np.broadcast_to(array, length)


def checked_matrix(block: Any, rows: int, transposed: bool = False, what: str = "block") -> Any:
    """The block as a dense array, or in CSC without duplicates. SciPy is the caller's import."""
    is_sparse = hasattr(block, "tocsc")
    # SciPy's checks and flags rebind a matrix's attributes, so they get a shallow copy.
    matrix: Any = copy.copy(block) if is_sparse else checked_reals(block, what)
    if len(matrix.shape) != 2 or matrix.shape[transposed] != rows:
        wanted = f"(k, {rows}), for k rows" if transposed else f"({rows}, k), for k columns"
        raise InputError(f"{what} has shape {matrix.shape}: give one of {wanted} of the model")
    if not is_sparse:
        return matrix.T if transposed else matrix
    _check_real(matrix.dtype, what)
    try:
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        matrix = matrix.tocsr().T if transposed else matrix.tocsc()
    except ValueError as error:
        raise InputError(f"{what} is not a valid sparse matrix: {error}") from None
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix


def _column_pieces(matrix: Any) -> Iterator[tuple[int, _Piece]]:
    """A matrix's columns, in pieces no larger than a block, each with its first column."""
    rows, columns = matrix.shape
    width = min(max(BLOCK_ELEMENTS // max(rows, 1), 1), BLOCK_COLUMNS)
    first = 0
    while first < columns:
        if isinstance(matrix, np.ndarray):
            slab = matrix[:, first : first + width].T
            column, row = slab.nonzero()
            start, value = column.searchsorted(np.arange(len(slab) + 1)), slab[column, row]
        else:
            start = block_starts(matrix.indptr[first:][: BLOCK_COLUMNS + 1].astype(np.int64), 0)
            row, value = (part[start[0] : start[-1]] for part in (matrix.indices, matrix.data))
            start = start - start[0]
        yield first, (start, row, value.astype(np.float64, copy=False))
        first += len(start) - 1


def column_batches(matrix: Any, vectors: Iterable[Array]) -> Iterator[tuple[Array, ...]]:
    """The arguments for each `StoreWriter.add_columns`. `vectors` are the cost and the bounds."""
    for first, (start, row, value) in _column_pieces(matrix):
        yield *(vector[first : first + len(start) - 1] for vector in vectors), start, row, value


def check_coefficients(matrix: Any, transposed: bool = False, what: str = "block") -> int:
    """Refuse a coefficient that is not finite. Returns the length of the longest column."""
    longest = 0
    for first, (start, row, value) in _column_pieces(matrix):
        if not (finite := np.isfinite(value)).all():
            at = int(np.argmin(finite))
            column = first + np.searchsorted(start, at, side="right") - 1
            place = f"{column}, {row[at]}" if transposed else f"{row[at]}, {column}"
            raise InputError(f"{what}[{place}] is {value[at]}: give a finite number")
        longest = max(longest, int((start[1:] - start[:-1]).max()))
    return longest


def check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path is {path!r:.60}: give the name of the file to write")


def encoded_name(name: object, what: str) -> bytes:
    if not isinstance(name, str):
        raise InputError(f"{what} is {name!r:.60}: give a string")
    if not name.strip():
        raise InputError(f"{what} is empty or blank: give a name")
    if "\n" in name or "\r" in name or "\0" in name:
        raise InputError(f"{what} is {name!r:.60}: a name may hold no line break or NUL")
    try:
        encoded = name.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} is {name!r:.60}: a name must be valid Unicode") from None
    if len(encoded) > LONGEST_NAME:
        raise InputError(f"{what} is too long: a name may have at most {LONGEST_NAME:,} bytes")
    return encoded


def encoded_names(names: Any, what: str, count: int) -> list[bytes]:
    """So many names, no two alike. One name may come without a sequence around it."""
    listed = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    if len(listed) != count:
        raise InputError(f"{what} has {len(listed):,} entries: give {count:,}")
    places: dict[bytes, int] = {}
    for at, name in enumerate(listed):
        if (first := places.setdefault(encoded_name(name, f"{what}[{at}]"), at)) != at:
            raise InputError(f"{what}[{first}] and {what}[{at}] are both {name!r:.200}")
    return list(places)
