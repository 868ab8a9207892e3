"""From a scanned file to a writer, when the rows are on disk: names are resolved by a sort-join.

The columns come out of their sorts in order, and so get their numbers. Their entries then join the
right-hand sides and ranges in a sort by the key of the row's name, and meet the declarations. A
last sort puts the entries in the order of their rows if the model is tall, else of their columns.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from disklp.formats.mps import rows, sizing
from disklp.formats.mps.columns import Columns
from disklp.formats.mps.join import LARGEST_REFERENCE, RANGE, RHS, Join
from disklp.formats.mps.row_file import FREE
from ooc.budget import Array
from ooc.gathering import Gatherer
from ooc.row_source import is_tall
from ooc.sorting import Sorter
from ooc.spool import Spool
from ooc.store.schema import FRAME_NAME_BYTES, FRAME_ROWS
from ooc.store.writer import StoreWriter
from ooc.workspace import Workspace

_COLUMN = np.dtype([("cost", np.float64), ("lower", np.float64), ("upper", np.float64)])


class FiledRows:
    """As `HeldRows`, for a scanner that has filed its rows."""

    def __init__(self, scanner: Any, workspace: Workspace) -> None:
        self._file = scanner.filed
        self._file.close()
        self._workspace = workspace
        self._idle_ranges = scanner.idle_ranges
        self._core = sizing.filed_sort_core(workspace.budget)
        self._references = Sorter(workspace, "references", "model", self._core, LARGEST_REFERENCE)
        self.columns = Columns(workspace, None, self._core)
        scanner.send_to(self.columns, self._references)
        self.declared: int = self._file.count
        self.constraints: int = self._file.constraints
        self.first_free: bytes | None = self._file.first_free
        self.line_core = 0

    def is_free(self, name: bytes) -> bool:
        return bool(self._file.number(name) == FREE)

    def resolve(self, objective: bytes | None, report: Callable[[str, float], None]) -> float:
        count = self.columns.sort(lambda done: report("sorting the columns", done))
        self._by_rows = is_tall(self.constraints, count)
        self._spooled = spooled = _SpooledColumns(self._workspace)
        longest = self.columns.refer(
            spooled, self._references, objective or b"", lambda done: report("numbering", done)
        )
        self._entries = Gatherer(self._workspace, self._core)
        self._sides = Gatherer(self._workspace, self._core)
        join = Join(self._file, self._entries, self._sides, self._by_rows, self._idle_ranges)
        join.run(
            self._references,
            objective or b"",
            spooled.name,
            lambda done: report("finding the rows", done),
        )
        self._count = count
        self._longest = join.longest_row if self._by_rows else longest
        self.line_core = sizing.line_core(self._longest) + (8 * count if self._by_rows else 0)
        return join.objective_rhs

    def deliver(self, writer: StoreWriter, report: Callable[[str, float], None]) -> None:
        self._entries.begin(self._longest)
        self._sides.begin(2)
        row_names, column_names = _name_batches(self._file.names), self._spooled.names()
        if self._by_rows:
            self._deliver_by_rows(writer, report)
            row_names, column_names = column_names, row_names
        else:
            self._deliver_by_columns(writer, report)
        for names in row_names:
            writer.add_row_names(names)
        for names in column_names:
            writer.add_column_names(names)
        self._file.discard()
        self._spooled.discard()

    def _deliver_by_rows(self, writer: StoreWriter, report: Callable[[str, float], None]) -> None:
        cost = writer.cost = self._workspace.budget.take(self._count, np.float64, "the costs")
        for piece in self._spooled.pieces():
            cost[writer.rows : writer.rows + len(piece)] = piece["cost"]
            writer.add_rows(piece["lower"], piece["upper"])
        for lower, upper in self._row_bounds():
            self._entries.write(writer, np.zeros(len(lower)), lower, upper)
            report("storing the rows", writer.columns / self.constraints)

    def _deliver_by_columns(
        self, writer: StoreWriter, report: Callable[[str, float], None]
    ) -> None:
        for lower, upper in self._row_bounds():
            writer.add_rows(lower, upper)
        for piece in self._spooled.pieces():
            self._entries.write(writer, piece["cost"], piece["lower"], piece["upper"])
            report("storing the columns", writer.columns / self._count)

    def _row_bounds(self) -> Iterator[tuple[Array, Array]]:
        for kinds in self._file.kinds.pieces(np.uint8, FRAME_ROWS):
            while len(kinds):
                start, side, value = self._sides.take(len(kinds))
                count = len(start) - 1
                sides = np.full((2, count), np.nan)
                sides[side, np.repeat(np.arange(count), np.diff(start))] = value
                yield rows.bounds(kinds[:count], sides[RHS], sides[RANGE])
                kinds = kinds[count:]


class _SpooledColumns:
    """Takes the place of a writer, and keeps all of the columns but their entries."""

    def __init__(self, workspace: Workspace) -> None:
        self._vectors = Spool(workspace, "columns", "model", 0)
        self._names = Spool(workspace, "columns", "model", 0)

    def add_columns(self, cost: Array, lower: Array, upper: Array, *entries: Array) -> None:
        self._vectors.append(np.column_stack([cost, lower, upper]).ravel())

    def add_column_names(self, names: bytes) -> None:
        self._names.append(names)

    def pieces(self) -> Iterator[Array]:
        return self._vectors.pieces(_COLUMN, FRAME_ROWS)

    def names(self) -> Iterator[bytes]:
        return _name_batches(self._names)

    def name(self, column: int) -> bytes:
        names = itertools.chain.from_iterable(batch[:-1].split(b"\n") for batch in self.names())
        return next(itertools.islice(names, column, None))

    def discard(self) -> None:
        self._vectors.discard()
        self._names.discard()


def _name_batches(spool: Spool) -> Iterator[bytes]:
    rest = b""
    for piece in spool.pieces(np.uint8, FRAME_NAME_BYTES // 2):
        names, _, rest = (rest + piece.tobytes()).rpartition(b"\n")
        if names:
            yield names + b"\n"
