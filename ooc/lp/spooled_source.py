"""A column source that is written once, unpacked, to work files, for passes that only read."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ooc.budget import Array
from ooc.io.batches import Batches, batch_bytes
from ooc.io.spool import Spool
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock, ColumnSource, Shape
from ooc.names import NumberedNames
from ooc.workspace import Workspace

_ROWS = "f8", "f8"
_COLUMNS = "f8", "f8", "f8", "i8", "i4", "f8"


def spooled_pass_bytes(shape: Shape) -> int:
    """The most that `pass_bytes` is for a model of this shape, or for a part of one."""
    columns = 32 * shape.block_columns + 8 + 12 * shape.block_elements
    return batch_bytes(max(columns, 16 * min(shape.rows, BLOCK_COLUMNS)), len(_COLUMNS))


class SpooledSource:
    """A `ColumnSource` that is derived from a `parent`, and has no names of its own.

    Add its rows, at most `BLOCK_COLUMNS` at a time, and its blocks; then call `finish`. Its rows
    and its columns each spill beyond `core`. `release_core` passes on to the parent.
    """

    def __init__(self, parent: ColumnSource, name: str, core: int, workspace: Workspace) -> None:
        self.name, self.objective = parent.name, parent.objective
        self.rows = 0
        self.shape = Shape.of(0, {})
        self._parent, self._budget = parent, workspace.budget
        self._rows = Batches(workspace, f"{name}_rows", "model", core, _ROWS)
        self._columns = Batches(workspace, f"{name}_columns", "model", core, _COLUMNS)
        self._lengths: Counter[int] = Counter()

    @property
    def spools(self) -> tuple[Spool, Spool]:
        return self._rows.spool, self._columns.spool

    def add_rows(self, lower: Array, upper: Array) -> None:
        self._rows.append(lower, upper)
        self.rows += len(lower)

    def add_columns(
        self, cost: Array, lower: Array, upper: Array, start: Array, row: Array, value: Array
    ) -> None:
        """Add the vectors of a `ColumnBlock`."""
        if len(cost):
            self._columns.append(cost, lower, upper, start, row, value)
            lengths, counts = np.unique(np.diff(start), return_counts=True)
            self._lengths.update(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))

    def finish(self) -> None:
        self.shape = Shape.of(self.rows, self._lengths)
        self._lengths.clear()

    def pass_bytes(self) -> int:
        return max(self._rows.largest, self._columns.largest)

    def row_bounds(self) -> tuple[Array, Array]:
        lower, upper = (self._budget.take(self.rows, np.float64, "the row bounds") for _ in _ROWS)
        first = 0
        for lowers, uppers in self._rows.read():
            span = slice(first, first + len(lowers))
            lower[span], upper[span], first = lowers, uppers, span.stop
        return lower, upper

    def blocks(self) -> Iterator[ColumnBlock]:
        first = 0
        for vectors in self._columns.read():
            yield ColumnBlock(first, *vectors)
            first += len(vectors[0])

    def row_names(self) -> Iterator[bytes]:
        return NumberedNames(b"R", self.shape.rows)

    def column_names(self) -> Iterator[bytes]:
        return NumberedNames(b"C", self.shape.columns)

    def release_core(self) -> None:
        self._parent.release_core()
        for spool in self.spools:
            spool.spill()
