"""The columns that have been added to a model: the latest in core, and the others on disk."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ooc.budget import Array
from ooc.lp.source import ColumnBlock, ColumnSource, split_block
from ooc.lp.spooled_source import SpooledSource
from ooc.workspace import Workspace


def _no_columns() -> tuple[Array, ...]:
    nothing = np.empty(0)
    return nothing, nothing, nothing, np.zeros(1, np.int64), np.empty(0, np.int32), nothing


@dataclass(frozen=True, eq=False)
class AddedColumns:
    """Columns in `runs` on disk, and then `count` more in `vectors`, those of a `ColumnBlock`.

    The vectors have room to grow. A later state writes only beyond the part that this one uses.
    """

    runs: tuple[SpooledSource, ...] = ()
    vectors: tuple[Array, ...] = dataclasses.field(default_factory=_no_columns)
    count: int = 0

    @property
    def held_bytes(self) -> int:
        return 32 * len(self.vectors[0]) + 12 * len(self.vectors[4])

    def pass_bytes(self) -> int:
        return max(run.pass_bytes() for run in self.runs) if self.runs else 0

    def with_block(self, block: ColumnBlock) -> "AddedColumns":
        count, elements = self.count, int(self.vectors[3][self.count])
        parts = block.cost, block.lower, block.upper, block.start[1:] + elements
        ends = count, count, count, count + 1, elements, elements
        vectors = map(_extended, self.vectors, ends, (*parts, block.row, block.value))
        return AddedColumns(self.runs, tuple(vectors), count + len(block))

    def spilled(self, parent: ColumnSource, workspace: Workspace) -> "AddedColumns":
        """With nothing in core. Short runs are joined, so that there are only a few files."""
        kept, count = list(self.runs), self.count
        while kept and kept[-1].shape.columns <= 2 * count:
            count += kept.pop().shape.columns
        run = SpooledSource(parent, "added", 0, workspace.part())
        for block in dataclasses.replace(self, runs=self.runs[len(kept) :]).blocks(0):
            run.add_columns(*block.vectors())
        run.finish()
        return AddedColumns((*kept, run))

    def blocks(self, first: int) -> Iterator[ColumnBlock]:
        """One pass, with the columns numbered from `first` on."""
        for run in self.runs:
            for block in run.blocks():
                yield ColumnBlock(first + block.first, *block.vectors())
            first += run.shape.columns
        cost, lower, upper, start, row, value = self.vectors
        count, size = self.count, start[self.count]
        dense = cost[:count], lower[:count], upper[:count]
        whole = ColumnBlock(first, *dense, start[: count + 1], row[:size], value[:size])
        yield from split_block(whole)


def _extended(vector: Array, end: int, part: Array) -> Array:
    if end + len(part) > len(vector):
        longer = np.empty(end + max(len(part), end // 2), vector.dtype)
        longer[:end] = vector[:end]
        vector = longer
    vector[end : end + len(part)] = part
    return vector
