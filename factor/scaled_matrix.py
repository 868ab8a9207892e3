"""A caller's square matrix, kept as a basis factor wants it: scaled, and open to change."""

from typing import Any

import numpy as np

from factor.sparse import SparseColumns
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.layout import Layout, doubles, ints

_GEOMETRIC_PASSES = 20
_WORK_BYTES = 48  # NumPy's temporaries for each element, while the scales are found


def sparse_columns(matrix: Any, what: str) -> Any:
    """A copy of a real, finite matrix as SciPy's CSC, in order and without zeros."""
    from scipy import sparse

    try:
        given = matrix if sparse.issparse(matrix) else np.asarray(matrix)
        if given.ndim == 1:
            given = given.reshape((-1, 1))
        if given.ndim != 2 or given.dtype.kind not in "biuf":
            raise TypeError
        columns = sparse.csc_array(given, dtype=np.float64, copy=True)
        columns.check_format()
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array or a sparse matrix of real numbers") from None
    columns.sum_duplicates()
    columns.eliminate_zeros()
    if not np.isfinite(columns.data).all():
        raise InputError(f"{what} holds a NaN or an infinity: its entries must be finite")
    return columns


class ScaledMatrix:
    """A scaled copy of a square matrix. Scales are powers of two, so nothing is rounded.

    Column `basic[k]` of `columns` is the matrix's column k times `column_scale[k]`, with row i
    times `row_scale[i]`.
    """

    def __init__(self, given: Any, budget: CoreBudget) -> None:
        size = self.size = given.shape[0]
        self._budget = budget
        self.columns = SparseColumns(size, 2 * size + 1, self._room(size, given.nnz), budget)
        self.basic, self.row_scale, self.column_scale = self.layout(size, given.nnz).allocate(
            budget
        )
        self.row_scale[:] = self.column_scale[:] = 1.0
        self._fill(given.indptr, given.indices, given.data)

    @classmethod
    def layout(cls, size: int, elements: int) -> Layout:
        columns = SparseColumns.layout(2 * size + 1, cls._room(size, elements))
        return Layout("the matrix", ints(size), doubles(size, 2), columns)

    @staticmethod
    def scaling_bytes(size: int, elements: int) -> int:
        return _WORK_BYTES * (elements + size)

    def column(self, position: int) -> tuple[Array, Array]:
        """The rows and the unscaled values of a column."""
        span = slice(*np.asarray(self.columns.start)[self.basic[position] :][:2])
        row = self._rows()[span].copy()
        return row, self._values()[span] / self.row_scale[row] / self.column_scale[position]

    def append(self, row: Array, value: Array) -> tuple[int, float]:
        """Keep one more column, not yet in the matrix. Returns its number and its scale."""
        if not self.columns.has_room(len(row)):
            self._fill(*self._gathered())
            elements = self.columns.start[self.columns.count]
            room = self._room(self.size, elements)
            if room > 1.25 * len(self.columns.row) or not self.columns.has_room(len(row)):
                self.columns.grow(room, self._budget)
        value = value * self.row_scale[row]
        scale = float(_power_of_two(-np.log2(abs(value).max()))) if len(row) else 1.0
        self.columns.append(row.astype(np.int32), value * scale, 0, len(row))
        return self.columns.count - 1, scale

    def rescale(self) -> None:
        """Geometric passes, and then the largest element of each row and column near 1."""
        size = self.size
        start, row, value = self._gathered()
        with self._budget.hold(self.scaling_bytes(size, len(row)), "scaling the matrix"):
            column = np.repeat(np.arange(size, dtype=np.int32), np.diff(start))
            logarithm = np.log2(abs(value))
            down, across = np.zeros(size), np.zeros(size)
            in_row, in_column = (np.bincount(of, minlength=size).clip(1) for of in (row, column))
            for _ in range(_GEOMETRIC_PASSES):
                down = -np.bincount(row, logarithm + across[column], size) / in_row
                across = -np.bincount(column, logarithm + down[row], size) / in_column
            down = -_largest(row, logarithm + across[column], size).round()
            across = -_largest(column, logarithm + down[row], size)
            down, across = _power_of_two(down), _power_of_two(across)
            self.row_scale *= down
            self.column_scale *= across
            self._fill(start, row, value * down[row] * across[column])

    def _gathered(self) -> tuple[Array, Array, Array]:
        """Copies of the matrix's own columns, in order."""
        old = np.asarray(self.columns.start)
        length = old[self.basic + 1] - old[self.basic]
        start = np.concatenate(([0], np.cumsum(length)))
        source = np.repeat(old[self.basic] - start[:-1], length) + np.arange(start[-1])
        return start, self._rows()[source], self._values()[source]

    def _fill(self, start: Array, row: Array, value: Array) -> None:
        np.asarray(self.columns.start)[: len(start)] = start
        self._rows()[: len(row)] = row
        self._values()[: len(row)] = value
        self.columns.count = self.size
        self.basic[:] = np.arange(self.size)

    def _rows(self) -> Array:
        return np.asarray(self.columns.row)

    def _values(self) -> Array:
        return np.asarray(self.columns.value)

    @staticmethod
    def _room(size: int, elements: int) -> int:
        return elements + elements // 2 + 2 * size


def _largest(group: Array, values: Array, size: int) -> Array:
    largest = np.full(size, -np.inf)
    np.maximum.at(largest, group, values)
    return np.where(np.isfinite(largest), largest, 0.0)


def _power_of_two(logarithm: Any) -> Array:
    return np.exp2(np.clip(np.round(logarithm), -500, 500))
