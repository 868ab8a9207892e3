"""From a chunk's packed blocks to plain ones, with as little copying as can be."""

from collections import Counter
from typing import Any

import cython
import numpy as np
from cython import bint, double
from cython.cimports.libc.string import memcmp
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs
from cython.cimports.ooc.batch import Batch
from cython.cimports.ooc.packed import (
    PLAIN,
    PackedBlock,
    PackedVector,
    unpack_doubles,
    unpack_integers,
    unpack_starts,
)

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, longs
from ooc.lp.source import BLOCK_ELEMENTS, ColumnBlock, Shape, StoredColumn
from ooc.store.packing import check_bounds, check_columns, count_lengths


@cython.final
@cython.cclass
class _Unpacked:
    """Room for a vector of doubles. Its first `alike` entries are known to be the same."""

    owner: Any
    values: Doubles
    alike: Long

    def __init__(self, room: Array) -> None:
        self.owner = self.values = room

    @cython.cfunc
    def of(self, vector: PackedVector, count: Long, chunk: Any) -> Any:
        if vector.width == PLAIN and count:
            return chunk.view(cython.cast(cython.size_t, vector.table), 8 * count).view(np.float64)
        if count and (
            vector.width
            or self.alike < count
            or memcmp(vector.table, cython.address(self.values[0]), cython.sizeof(double))
        ):
            unpack_doubles(vector, 0, count, cython.address(self.values[0]))
            self.alike = 0 if vector.width else count
        return self.owner[:count]


@cython.final
@cython.cclass
class Unpacker:
    """Gives the blocks of a store of this shape, whose columns are the `run`.

    A vector that is stored plain stays in its chunk. One of equal entries is written once for all
    the blocks that share it.
    """

    run: Any
    cost: _Unpacked
    lower: _Unpacked
    upper: _Unpacked
    value: _Unpacked
    starts: Any
    rows: Any
    start: Longs
    row: Ints
    length: Long  # of all the columns that `start` is for, if they are `even` so many
    even: Long
    block: PackedBlock

    def __init__(self, run: Any, shape: Shape, budget: CoreBudget) -> None:
        *vectors, self.starts, self.rows = self.layout(shape).allocate(budget)
        self.cost, self.lower, self.upper, self.value = map(_Unpacked, vectors)
        self.run, self.start, self.row = run, self.starts, self.rows

    @staticmethod
    def layout(shape: Shape) -> Layout:
        columns, elements = shape.block_columns, shape.block_elements
        sparse = doubles(elements), longs(columns + 1), ints(elements)
        return Layout("a block of the model", doubles(columns, 3), *sparse)

    def next_block(self, chunk: Any) -> ColumnBlock | None:
        block = cython.address(self.block)
        if not cython.cast(Batch, chunk).next_block(block):
            return None
        count, elements = block.count, block.elements
        if block.length.width or self.even < count or self.length != block.length.base:
            unpack_starts(cython.address(block.length), 0, count, 0, cython.address(self.start[0]))
            self.length, self.even = block.length.base, 0 if block.length.width else count
        codes = cython.cast(cython.size_t, block.row.codes)
        row = self.rows[:elements]
        if block.row.width == 4 and block.row.base == 0 and elements:
            row = chunk.view(codes, 4 * elements).view(np.int32)
        elif elements:
            unpack_integers(cython.address(block.row), 0, elements, cython.address(self.row[0]))
        stored = None
        is_plain: bint = block.row.width == 4 and block.value.width == PLAIN
        if count == 1 and is_plain and elements > BLOCK_ELEMENTS:
            values = chunk.in_run(cython.cast(cython.size_t, block.value.table))
            stored = StoredColumn(self.run, chunk.in_run(codes), block.row.base, values)
        return ColumnBlock(
            block.first,
            self.cost.of(cython.address(block.cost), count, chunk),
            self.lower.of(cython.address(block.lower), count, chunk),
            self.upper.of(cython.address(block.upper), count, chunk),
            self.starts[: count + 1],
            row,
            self.value.of(cython.address(block.value), elements, chunk),
            stored=stored,
        )

    def check(self, block: ColumnBlock, lengths: Counter[int]) -> None:
        """Refuse the last block if a writer could not have made it, and count its lengths."""
        packed = cython.address(self.block)
        lower = block.lower if packed.lower.width else block.lower[:1]
        check_bounds(lower, block.upper if packed.upper.width else block.upper[:1])
        value = block.value if packed.value.width else block.value[:1]
        check_columns(block.cost, block.start, block.row, value)
        if not packed.length.width:
            lengths[packed.length.base] += len(block)
            return
        length = np.empty(len(block), np.int32)
        np.subtract(block.start[1:], block.start[: len(block)], out=length, casting="unsafe")
        count_lengths(length, lengths)
