"""The last step of reading: a spooled model goes to a store, by rows if it is tall."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from disklp.io import sizing
from disklp.io.text.messages import Report
from ooc.budget import Array
from ooc.io.gathering import Gatherer
from ooc.io.spool import Spool
from ooc.lp.row_source import is_tall
from ooc.store.schema import FRAME_NAME_BYTES, FRAME_ROWS
from ooc.store.writer import StoreWriter
from ooc.workspace import Workspace

RowBounds = Iterable[tuple[Array, Array]]

_COLUMN = np.dtype([("cost", np.float64), ("lower", np.float64), ("upper", np.float64)])


class Delivery:
    """Collects columns as a `StoreWriter` would, and entries in `entries`; then writes them all.

    A line is a row if `by_rows`, else a column. Set `longest` to the most entries in one.
    """

    def __init__(
        self, workspace: Workspace, rows: int, columns: int, sort_bytes: int, spool_bytes: int
    ) -> None:
        self.by_rows = is_tall(rows, columns)
        self.entries = Gatherer(workspace, sort_bytes)
        self.longest = 0
        self._budget = workspace.budget
        self._rows, self._columns = rows, columns
        self._vectors = Spool(workspace, "columns", "model", spool_bytes)
        self._names = Spool(workspace, "columns", "model", spool_bytes)

    def add_columns(self, cost: Array, lower: Array, upper: Array, *entries: Array) -> None:
        self._vectors.append(np.column_stack([cost, lower, upper]).ravel())

    def add_column_names(self, names: bytes) -> None:
        self._names.append(names)

    def column_name(self, column: int) -> bytes:
        batches = (batch[:-1].split(b"\n") for batch in name_batches(self._names))
        return next(itertools.islice(itertools.chain.from_iterable(batches), column, None))

    def line_bytes(self) -> int:
        """The bytes that the longest line, and a tall model's costs, add to the least budget."""
        return sizing.line_bytes(self.longest) + (8 * self._columns if self.by_rows else 0)

    def write(
        self, writer: StoreWriter, bounds: RowBounds, row_names: Iterable[bytes], report: Report
    ) -> None:
        self.entries.begin(self.longest)
        column_names: Iterable[bytes] = name_batches(self._names)
        if self.by_rows:
            self._write_by_rows(writer, bounds, report)
            row_names, column_names = column_names, row_names
        else:
            self._write_by_columns(writer, bounds, report)
        for names in row_names:
            writer.add_row_names(names)
        for names in column_names:
            writer.add_column_names(names)
        self._vectors.discard()
        self._names.discard()

    def _write_by_rows(self, writer: StoreWriter, bounds: RowBounds, report: Report) -> None:
        cost = writer.cost = self._budget.take(self._columns, np.float64, "the costs")
        for piece in self._vectors.pieces(_COLUMN, FRAME_ROWS):
            cost[writer.rows : writer.rows + len(piece)] = piece["cost"]
            writer.add_rows(piece["lower"], piece["upper"])
        for lower, upper in bounds:
            self.entries.write(writer, np.zeros(len(lower)), lower, upper)
            report("storing the rows", writer.columns / self._rows)

    def _write_by_columns(self, writer: StoreWriter, bounds: RowBounds, report: Report) -> None:
        for lower, upper in bounds:
            writer.add_rows(lower, upper)
        for piece in self._vectors.pieces(_COLUMN, FRAME_ROWS):
            self.entries.write(writer, piece["cost"], piece["lower"], piece["upper"])
            report("storing the columns", writer.columns / self._columns)


def name_batches(spool: Spool) -> Iterator[bytes]:
    """A spool of names, each ended by a line feed, in batches of whole names."""
    rest = b""
    for piece in spool.pieces(np.uint8, FRAME_NAME_BYTES // 2):
        names, end, rest = (rest + piece.tobytes()).rpartition(b"\n")
        if end:
            yield names + end
