"""The scaled matrix A as the interior point streams it: for its products, and for its factor.

Rows and columns share one numbering: row i is i, and column j is the number of rows plus j.
"""

from collections.abc import Iterator
from typing import NamedTuple

import cython
import numpy as np
from cython import bint, double
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Bytes, Doubles, Ints, Long, Longs
from cython.cimports.simplex.scaling import column_scale

from factor.triplets import Triplets
from ooc.budget import Array
from ooc.io.spool import Spool
from ooc.layout import Layout, ints, octets
from ooc.lp import residue
from ooc.lp.source import ColumnBlock, Shape
from ooc.workspace import Workspace
from simplex.loading import ScaledModel

PURPOSE = "the interior point"
_RESIDUE = cython.declare(double, residue.RESIDUE)
_SUBSTANTIAL = cython.declare(double, residue.SUBSTANTIAL)


class Columns(NamedTuple):
    """A block of scaled columns, of which the first has the number `first`."""

    first: int
    value: Array
    row: Array
    start: Array
    is_free: Array  # to move: its bounds differ


def matrix_bytes(shape: Shape) -> int:
    """About what the matrix takes, in core or on disk."""
    return _block_bytes(shape.columns, shape.nonzeros) + shape.columns // 64 + shape.nonzeros // 256


def matrix_pass_bytes(shape: Shape) -> int:
    """The most that a pass takes, with the blocks of `KKTPattern`."""
    block = _block_bytes(shape.block_columns, shape.block_elements)
    return Layout(PURPOSE, octets(block), ints(shape.block_elements, 2)).bytes


class ScaledMatrix:
    """A copy of A, scaled as the simplex scales it, in core if it takes no more than `core`.

    It has `free_columns` that are not fixed, with so many `elements`.
    """

    def __init__(self, model: ScaledModel, core: int, workspace: Workspace) -> None:
        self.shape = shape = model.source.shape
        self.budget = workspace.budget
        self.size = shape.rows + shape.columns
        self.elements = self.free_columns = 0
        self._spool = Spool(workspace, "matrix", "vectors", core, matrix_bytes(shape))
        self._blocks: list[tuple[int, int]] = []
        buffer = self._buffer(True)
        for block in model.blocks():
            columns = _columns(0, len(block), len(block.row), buffer)
            _scale(block, model.scaling.row, columns)
            self._spool.append(buffer[: _block_bytes(len(block), len(block.row))])
            self._blocks.append((len(block), len(block.row)))
            self.elements += int(lengths_of(columns).sum())
            self.free_columns += int(np.count_nonzero(columns.is_free))

    @property
    def is_in_core(self) -> bool:
        return self._spool.is_in_core

    def blocks(self) -> Iterator[Columns]:
        first, address, buffer = self.shape.rows, 0, self._buffer(not self.is_in_core)
        for count, elements in self._blocks:
            size = _block_bytes(count, elements)
            yield _columns(first, count, elements, self._spool.view(address, size, buffer))
            first, address = first + count, address + size

    def subtract_products(self, vector: Array, out: Array, rounding: float | None = None) -> None:
        """Take A·x from the rows of `out`, and Aᵀ·y from its columns, where `vector` is (y, x).

        That is as in the KKT system. With `rounding`, it is as in the model: the fixed columns
        count too, and an entry of Aᵀ·y that is only this share of its terms is zero.
        """
        for columns in self.blocks():
            _subtract_products(columns, vector, out, rounding is not None, rounding or 0.0)

    def discard(self) -> None:
        self._spool.discard()

    def _buffer(self, is_needed: bool) -> Array:
        size = _block_bytes(self.shape.block_columns, self.shape.block_elements)
        return self.budget.take(size * is_needed, np.uint8, PURPOSE)


class KKTPattern:
    """The off-diagonal part of [· A; Aᵀ ·], without the fixed columns, as a `SymmetricSource`.

    With `dense_from`, it is numbered for an ordering that eliminates the sparse columns first: the
    `leading` columns that are shorter than that, then the others, and then the rows.
    """

    def __init__(self, matrix: ScaledMatrix, dense_from: int | None = None) -> None:
        self._matrix, self._dense_from = matrix, dense_from
        self.size, self.edges, self.leading = matrix.size, matrix.elements, 0
        if dense_from is not None:
            counts = (np.count_nonzero(lengths_of(each) < dense_from) for each in matrix.blocks())
            self.leading = int(sum(counts))

    def pass_bytes(self) -> int:
        return matrix_pass_bytes(self._matrix.shape)

    def blocks(self) -> Iterator[Triplets]:
        shape = self._matrix.shape
        row, column = Layout(PURPOSE, ints(shape.block_elements, 2)).allocate(self._matrix.budget)
        for columns, numbers in self._numbered():
            shift = 0 if self._dense_from is None else shape.columns
            count = _triplets(columns, numbers, shift, row, column)
            value = columns.value[: columns.start[len(numbers)]]
            if count < len(value):
                value = value[np.repeat(columns.is_free.view(bool), np.diff(columns.start))]
            yield Triplets(row[:count], column[:count], value)

    def in_shared_numbering(self, vector: Array) -> Array:
        """A new vector with the entries of one that is numbered as this pattern is."""
        shape = self._matrix.shape
        out = self._matrix.budget.take(self.size, vector.dtype, PURPOSE)
        out[: shape.rows] = vector[shape.columns :]
        for columns, numbers in self._numbered():
            out[columns.first : columns.first + len(numbers)] = vector[numbers]
        return out

    def _numbered(self) -> Iterator[tuple[Columns, Array]]:
        sparse, dense = 0, self.leading
        for columns in self._matrix.blocks():
            count = len(columns.is_free)
            if self._dense_from is None:
                yield columns, np.arange(columns.first, columns.first + count, dtype=np.int32)
                continue
            is_sparse = lengths_of(columns) < self._dense_from
            before = np.cumsum(is_sparse, dtype=np.int32)
            others = np.arange(dense, dense + count, dtype=np.int32) - before
            yield columns, np.where(is_sparse, sparse - 1 + before, others)
            sparse, dense = sparse + int(before[count - 1]), dense + count - int(before[count - 1])


def lengths_of(columns: Columns) -> Array:
    """The lengths in the factor, where a fixed column has none."""
    return np.diff(columns.start) * columns.is_free


def column_scales(block: ColumnBlock, row_scale: Doubles, out: Doubles) -> None:
    start: Longs = block.start
    row: Ints = block.row
    value: Doubles = block.value
    for j in range(len(out)):
        out[j] = column_scale(row_scale, row, value, start[j], start[j + 1])


def _block_bytes(count: int, elements: int) -> int:
    return (12 * elements + 5 * count + 4 + 7) // 8 * 8


def _columns(first: int, count: int, elements: int, memory: Array) -> Columns:
    whole = memory[8 * elements : 12 * elements + 4 * count + 4].view(np.int32)
    flags = memory[12 * elements + 4 * count + 4 :][:count]
    return Columns(
        first, memory[: 8 * elements].view(np.float64), whole[:elements], whole[elements:], flags
    )


def _scale(block: ColumnBlock, row_scale: Doubles, out: Columns) -> None:
    """Scale a block, and leave out the coefficients that are only residue."""
    start: Longs = block.start
    row: Ints = block.row
    value: Doubles = block.value
    new_start: Ints = out.start
    new_row: Ints = out.row
    new_value: Doubles = out.value
    np.less(block.lower, block.upper, out=out.is_free.view(bool))
    kept: Long = 0
    new_start[0] = 0
    for j in range(len(start) - 1):
        scale = column_scale(row_scale, row, value, start[j], start[j + 1])
        least: double = 0.0
        for k in range(start[j], start[j + 1]):
            least = _RESIDUE if fabs(value[k]) > _SUBSTANTIAL else least
        for k in range(start[j], start[j + 1]):
            new_row[kept], new_value[kept] = row[k], value[k] * (row_scale[row[k]] * scale)
            kept += fabs(value[k]) >= least
        new_start[j + 1] = kept


def _subtract_products(
    columns: Columns, vector: Doubles, out: Doubles, with_fixed: bint, rounding: double
) -> None:
    first: Long = columns.first
    start: Ints = columns.start
    row: Ints = columns.row
    value: Doubles = columns.value
    is_free: Bytes = columns.is_free
    with cython.nogil:
        for j in range(len(is_free)):
            if not (with_fixed or is_free[j]):
                continue
            x = vector[first + j]
            total: double = 0.0
            terms: double = 0.0
            for k in range(start[j], start[j + 1]):
                out[row[k]] -= value[k] * x
                total += value[k] * vector[row[k]]
                terms += fabs(value[k] * vector[row[k]])
            out[first + j] -= 0.0 if fabs(total) <= rounding * terms else total


def _triplets(columns: Columns, numbers: Ints, shift: Long, out_row: Ints, out_column: Ints) -> int:
    start: Ints = columns.start
    row: Ints = columns.row
    is_free: Bytes = columns.is_free
    count: Long = 0
    for j in range(len(is_free)):
        for k in range(start[j], start[j + 1] if is_free[j] else 0):
            out_row[count], out_column[count] = row[k] + shift, numbers[j]
            count += 1
    return count
