"""A store's columns, chunk by chunk, as they lie on the disk."""

import numpy as np

from ooc.budget import CoreBudget
from ooc.io.direct import PAGE, take_pages
from ooc.io.extents import Extents
from ooc.lp.source import Shape
from ooc.store import schema
from ooc.store.chunks import MOST_ITEMS, Chunk, ChunkReader, Mark
from ooc.store.frames import Run, frame_bytes

_PURPOSE = "a block of the model"


class ChunkFeed:
    """A `Feed` of the columns between two marks, in reads of about `size` bytes or a block."""

    def __init__(
        self, run: Run, shape: Shape, span: tuple[Mark, Mark], size: int, budget: CoreBudget
    ) -> None:
        largest = schema.block_payload(shape.block_columns, shape.block_elements)
        self._size = max(size, frame_bytes(largest) + 2 * PAGE)
        self._paged = run.size > self._size  # then direct I/O needs no copy
        self._size = min(self._size, run.size)
        self._reader = ChunkReader(run, span, largest, shape.block_columns, PAGE)
        self._limits = run.name, shape.rows, shape.longest_column, shape.block_elements
        self._budget = budget
        self._direct = isinstance(run, Extents) and run.file.direct
        self.most_lanes = -(-(span[1].address - span[0].address) // max(self._size, 1)) or 1
        self.most_columns = min(MOST_ITEMS, shape.columns)
        self.batch_bytes = self._size + PAGE * self._paged

    def new_batch(self) -> Chunk:
        if self._paged:
            return Chunk(
                take_pages(self._budget, self._size, _PURPOSE, self._direct), *self._limits
            )
        return Chunk(self._budget.take(self._size, np.uint8, _PURPOSE), *self._limits)

    def fill(self, batch: Chunk) -> bool:
        return bool(self._reader.fill(batch))
