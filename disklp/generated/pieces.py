"""Calling the user's function, and bringing what it returns into one checked form."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from disklp.common.user_input import check_coefficients, checked_matrix, checked_vectors
from disklp.generated.columns import compress, is_canonical
from ooc.budget import Array
from ooc.errors import InputError
from ooc.fingerprint import fingerprint
from ooc.lp.source import MOST_ROWS, with_infinities

_Columns = tuple[Array, Array, Array]  # start, row and value
_SPARSE_ARRAYS = ("data", "indices", "indptr", "row", "col")


@dataclass(frozen=True)
class Piece:
    """The columns from one call of `make`: a `ColumnBlock` of any size, perhaps not copied.

    A cost or bound that is alike for all columns has a stride of zero. `made` is what the
    user returned.
    """

    cost: Array
    lower: Array
    upper: Array
    start: Array
    row: Array
    value: Array
    made: Any

    def __len__(self) -> int:
        return len(self.cost)

    def fingerprint(self) -> int:
        total = 0
        for array in self._arrays():
            total = fingerprint(np.ascontiguousarray(array).view(np.uint8), total)
        return total

    def held_bytes(self) -> int:
        """The bytes of the user's arrays, and of the copies made from them."""
        inside = [getattr(self.made[1], name, None) for name in _SPARSE_ARRAYS]
        given = [part for part in (*self.made, *inside) if isinstance(part, np.ndarray)]
        copies = [a for a in self._arrays() if not any(np.may_share_memory(a, b) for b in given)]
        return sum(array.nbytes for array in given + copies)

    def _arrays(self) -> tuple[Array, ...]:
        vectors = map(_distinct, (self.cost, self.lower, self.upper))
        return (*vectors, self.start, self.row, self.value)


@dataclass(frozen=True)
class Maker:
    """The user's function, with the bounds of columns that bring none."""

    make: Callable[[int], Any]
    rows: int
    lower: float
    upper: float

    def piece(self, number: int) -> Piece:
        try:
            made = self.make(number)
        except Exception as error:
            raise block_error(number, f"make({number}) raised {error!r}") from error
        try:
            return self._checked(made)
        except InputError as error:
            raise block_error(number, str(error)) from None

    def _checked(self, made: Any) -> Piece:
        is_sequence = isinstance(made, tuple | list)
        if not is_sequence or len(made) not in (2, 4):
            what = f"a sequence of {len(made)}" if is_sequence else type(made).__name__
            raise InputError(
                f"make returned {what}: return (cost, block) or (cost, block, lower, upper)"
            )
        cost, block, *bounds = made
        columns = _without_copies(block, self.rows) or _converted(block, self.rows)
        cost, lower, upper = checked_vectors(
            len(columns[0]) - 1, cost, *(bounds or (self.lower, self.upper))
        )
        lower, upper = (
            np.broadcast_to(with_infinities(_distinct(b)), len(b)) for b in (lower, upper)
        )
        return Piece(cost, lower, upper, *columns, made)


def block_error(number: int, cause: str) -> InputError:
    return InputError(f"block {number} of the generated model: {cause}")


def _distinct(vector: Array) -> Array:
    return vector if vector.strides[0] else vector[:1]


def _without_copies(block: Any, rows: int) -> _Columns | None:
    """The arrays of a CSC matrix that needs no repair. Only those of another type are copied."""
    if getattr(block, "format", None) != "csc" or block.dtype.kind not in "biuf":
        return None
    row = block.indices
    if block.shape != (rows, len(block.indptr) - 1):
        return None
    if row.dtype != np.int32 and not 0 <= np.bitwise_or.reduce(row) <= MOST_ROWS:
        return None  # a row would wrap round
    columns = _typed(block)
    return columns if is_canonical(*columns, rows) else None


def _converted(block: Any, rows: int) -> _Columns:
    matrix = checked_matrix(block, rows)
    if isinstance(matrix, np.ndarray):
        dense = np.require(matrix, np.float64, "A")
        count = np.count_nonzero(dense)
        start = np.empty(dense.shape[1] + 1, np.int64)
        columns = start, np.empty(count, np.int32), np.empty(count)
        compress(dense, *columns)
    else:
        columns = _typed(matrix)
    if is_canonical(*columns, rows):
        return columns
    check_coefficients(matrix)
    matrix = matrix.astype(np.float64)  # a copy, which forgets any claim to be in order
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    check_coefficients(matrix)
    return _typed(matrix)


def _typed(matrix: Any) -> _Columns:
    return (
        np.require(matrix.indptr, np.int64, ("C", "A")),
        np.require(matrix.indices, np.int32, ("C", "A")),
        np.require(matrix.data, np.float64, ("C", "A")),
    )
