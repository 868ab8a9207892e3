"""The steps from a scanned file to a writer when the rows are on disk: a sort-join of names.

The columns come out of their sorts in order, and so get their numbers. Their entries then join the
right-hand sides and ranges in a sort by the key of the row's name, and meet the declarations. A
last sort puts the entries in the order of their rows if the model is tall, else of their columns.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from disklp.io import sizing
from disklp.io.delivery import Delivery, name_batches
from disklp.io.mps import rows
from disklp.io.mps.columns import Columns
from disklp.io.mps.join import LARGEST_REFERENCE, RANGE, RHS, Join
from disklp.io.mps.row_file import FREE
from disklp.io.text.messages import Report
from ooc.budget import Array
from ooc.io.gathering import Gatherer
from ooc.io.sorting import Sorter
from ooc.store.schema import FRAME_ROWS
from ooc.store.writer import StoreWriter
from ooc.workspace import Workspace


class RowsOnDisk:
    """The rows of a scanner that has moved them to disk. Its methods are those of `RowsInCore`."""

    def __init__(self, scanner: Any, workspace: Workspace) -> None:
        self._file = scanner.row_file
        self._file.close()
        self._workspace = workspace
        self._ignored = scanner.ignored_ranges
        self._share = sizing.disk_sort_bytes(workspace.budget)
        self._references = Sorter(workspace, "entries", "model", self._share, LARGEST_REFERENCE)
        self.columns = Columns(workspace, None, self._share)
        scanner.send_to(self.columns, self._references)
        self.declared: int = self._file.count
        self.constraints: int = self._file.constraints
        self.first_free: bytes | None = self._file.first_free
        self.line_bytes = 0

    def is_free(self, name: bytes) -> bool:
        return bool(self._file.number(name) == FREE)

    def resolve(self, objective: bytes | None, report: Report) -> float:
        count = self.columns.sort(report)
        self._delivery = delivery = Delivery(
            self._workspace, self.constraints, count, self._share, spool_bytes=0
        )
        longest = self.columns.refer(delivery, self._references, objective or b"", report)
        self._sides = Gatherer(self._workspace, self._share)
        join = Join(self._file, delivery.entries, self._sides, delivery.by_rows, self._ignored)
        join.run(self._references, objective or b"", delivery.column_name, report)
        delivery.longest = join.longest_row if delivery.by_rows else longest
        self.line_bytes = delivery.line_bytes()
        return join.objective_rhs

    def deliver(self, writer: StoreWriter, report: Report) -> None:
        self._sides.begin(2)
        self._delivery.write(writer, self._row_bounds(), name_batches(self._file.names), report)
        self._file.discard()

    def _row_bounds(self) -> Iterator[tuple[Array, Array]]:
        for kinds in self._file.kinds.pieces(np.uint8, FRAME_ROWS):
            while len(kinds):
                start, side, value = self._sides.take(len(kinds))
                count = len(start) - 1
                sides = np.full((2, count), np.nan)
                sides[side, np.repeat(np.arange(count), np.diff(start))] = value
                yield rows.bounds(kinds[:count], sides[RHS], sides[RANGE])
                kinds = kinds[count:]
