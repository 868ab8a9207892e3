"""A caller's matrix as a stream of blocks, wherever it lies.

A `Matrix` keeps the contract of a `SymmetricSource`, but gives the entries of both triangles.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from factor.triplets import SymmetricSource, Triplets
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.batches import Batches
from ooc.workspace import Workspace

Matrix = SymmetricSource
MOST_ROWS = 2**31 - 2
_LONGEST_BLOCK, _SHORTEST_BLOCK = 8192, 16
_SHARE = 16  # a spooled matrix stays in core up to one part in so many of the free budget


def block_length(size: int) -> int:
    """The most entries in a block of a matrix of this order."""
    return max(min(size // 4, _LONGEST_BLOCK), _SHORTEST_BLOCK)


def check_shape(rows: int, columns: int, what: str = "the matrix") -> None:
    if rows != columns or rows <= 0:
        raise InputError(f"{what} is {rows} by {columns}: it must be square, not empty")
    if rows > MOST_ROWS:
        raise InputError(f"{what} has {rows:,} rows: it may have at most {MOST_ROWS:,}")


def not_finite(what: str = "the matrix") -> InputError:
    return InputError(f"{what} holds a NaN or an infinity: it must be finite")


class Compressed:
    """The arrays of a matrix in CSC or CSR: the caller's own, unless `copied` bytes were needed."""

    def __init__(self, matrix: Any) -> None:
        try:
            given: Any = matrix if sparse.issparse(matrix) else np.asarray(matrix)
            if given.ndim != 2 or given.dtype.kind not in "biuf":
                raise TypeError
            if getattr(given, "format", "") not in ("csc", "csr"):
                given = sparse.csc_array(given)
            view = type(given)((given.data, given.indices, given.indptr), shape=given.shape)
            view.check_format()
        except (TypeError, ValueError):
            raise InputError(
                "the matrix must be an array or a sparse matrix of real numbers, or a file's path"
            ) from None
        check_shape(*view.shape)
        if not view.has_canonical_format:
            view = view.astype(np.float64)
            view.sum_duplicates()
        wide = np.int32 if view.indptr.dtype == np.int32 else np.int64
        types = {"indptr": wide, "indices": np.int32, "data": np.float64}
        self.arrays = [
            np.require(getattr(view, name), to, ["C", "A"]) for name, to in types.items()
        ]
        own = [getattr(matrix, name) for name in types] if given is matrix else []
        copies = (a for a in self.arrays if not any(np.may_share_memory(a, b) for b in own))
        self.copied = sum(copy.nbytes for copy in copies)
        self.size, self._by_rows = view.shape[0], view.format == "csr"
        self.edges = int(view.indptr[-1])  # at the most

    def pass_bytes(self) -> int:
        return 12 * block_length(self.size)

    def blocks(self) -> Iterator[Triplets]:
        (start, index, value), length = self.arrays, block_length(self.size)
        for first in range(0, self.edges, length):
            end = min(first + length, self.edges)
            low, high = start.searchsorted(np.array((first, end - 1), start.dtype), "right")
            counts = np.diff(start[low - 1 : high + 1].clip(first, end))
            line = np.repeat(np.arange(low - 1, high, dtype=np.int32), counts)
            row, column = (line, index[first:end]) if self._by_rows else (index[first:end], line)
            yield Triplets(row, column, value[first:end])


class Spooled:
    """Entries that are added once, and stay in core or go to a work file.

    Without values, it is a pattern of ones.
    """

    def __init__(self, size: int, workspace: Workspace, has_values: bool = True) -> None:
        self.size, self.edges, self._length = size, 0, block_length(size)
        types, core = ("i4", "i4", "f8")[: 2 + has_values], workspace.budget.available // _SHARE
        self._batches = Batches(workspace, "matrix", "matrix", core, types)
        self._has_values = has_values

    def add(self, row: Array, column: Array, value: Array) -> None:
        vectors = (row, column, value)[: 2 + self._has_values]
        for first in range(0, len(row), self._length):
            self._batches.append(*(each[first : first + self._length] for each in vectors))
        self.edges += int(np.count_nonzero(row != column))

    def pass_bytes(self) -> int:
        return self._batches.largest

    def blocks(self) -> Iterator[Triplets]:
        ones = np.ones(0 if self._has_values else self._length)
        for row, column, *value in self._batches.read():
            yield Triplets(row, column, value[0] if value else ones[: len(row)])

    @property
    def held_bytes(self) -> int:
        return self._batches.spool.held_bytes

    def spill(self) -> None:
        self._batches.spool.spill()

    def discard(self) -> None:
        self._batches.spool.discard()


class Triangle:
    """The `SymmetricSource` of a matrix's lower triangle, or of its upper."""

    def __init__(self, matrix: Matrix, is_lower: bool) -> None:
        self.size, self._matrix, self._is_lower = matrix.size, matrix, is_lower
        self.edges = sum(int(np.count_nonzero(row != column)) for row, column, _ in self.blocks())

    def pass_bytes(self) -> int:
        return self._matrix.pass_bytes() + 17 * block_length(self.size)

    def blocks(self) -> Iterator[Triplets]:
        for row, column, value in self._matrix.blocks():
            is_kept = row >= column if self._is_lower else row <= column
            if is_kept.any():
                yield Triplets(row[is_kept], column[is_kept], value[is_kept])


class Mirrored:
    """The whole `Matrix` of a `SymmetricSource`."""

    def __init__(self, source: SymmetricSource) -> None:
        self.size, self.edges, self._source = source.size, 2 * source.edges, source

    def pass_bytes(self) -> int:
        return self._source.pass_bytes() + 17 * block_length(self.size)

    def blocks(self) -> Iterator[Triplets]:
        for block in self._source.blocks():
            yield block
            if (is_off := block.row != block.column).any():
                yield Triplets(block.column[is_off], block.row[is_off], block.value[is_off])
