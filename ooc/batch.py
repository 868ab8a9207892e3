"""Batches: consecutive blocks of columns, which a kernel can go through without the interpreter."""

from collections.abc import Iterator

import cython
from cython import bint, p_uchar
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, ConstLongs
from cython.cimports.ooc.packed import PLAIN, Block, PackedBlock, PackedVector

from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock


class Batch:
    """A run of the model's columns: `count` of them from `first` on."""

    def next_block(self, block: Block) -> cython.int:
        """Point `block` at the next one. Zero if there is none."""
        return 0


@cython.final
@cython.cclass
class PlainBatch(Batch):
    """A batch of one `ColumnBlock`, which is not copied."""

    held: object
    block: PackedBlock
    unread: bint

    def hold(self, block: ColumnBlock) -> None:
        start: ConstLongs = block.start
        row: ConstInts = block.row
        self.held = block
        self.first = self.block.first = block.first
        self.count = self.block.count = len(block)
        self.block.elements = len(row)
        _point(cython.address(self.block.cost), block.cost)
        _point(cython.address(self.block.lower), block.lower)
        _point(cython.address(self.block.upper), block.upper)
        _point(cython.address(self.block.value), block.value)
        self.block.length.width, self.block.row.width = PLAIN, 4
        self.block.length.codes = cython.cast(p_uchar, cython.address(start[0]))
        if len(row):
            self.block.row.codes = cython.cast(p_uchar, cython.address(row[0]))
        self.unread = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def next_block(self, block: Block) -> cython.int:
        unread, self.unread = self.unread, False
        block[0] = self.block
        return unread


@cython.cfunc
def _point(vector: PackedVector, values: ConstDoubles) -> cython.void:
    vector.width = PLAIN
    if len(values):
        vector.table = cython.address(values[0])


class BlockFeed:
    """A `Feed` of any source's blocks. Each is valid only until the next, so it has one lane."""

    most_lanes = 1
    most_columns = BLOCK_COLUMNS
    batch_bytes = 0

    def __init__(self, blocks: Iterator[ColumnBlock]) -> None:
        self._blocks = blocks

    def new_batch(self) -> PlainBatch:
        return PlainBatch()

    def fill(self, batch: PlainBatch) -> bool:
        batch.held = None
        block = next(self._blocks, None)
        if block is not None:
            batch.hold(block)
        return block is not None
