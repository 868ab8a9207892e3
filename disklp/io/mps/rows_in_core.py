"""The steps from a scanned file to a writer when the rows are in core."""

import math
from typing import Any

import numpy as np

from disklp.io import sizing
from disklp.io.mps import rows
from disklp.io.mps.columns import DROPPED, OBJECTIVE, Columns
from disklp.io.text.messages import Report
from ooc.budget import Array
from ooc.lp.row_source import is_tall
from ooc.lp.source import ColumnSource
from ooc.store.schema import FRAME_NAME_BYTES
from ooc.store.writer import StoreWriter, scratch_store
from ooc.workspace import Workspace


class RowsInCore:
    """The rows of a scanner, once the last is declared. It gives the scanner its `columns`."""

    line_bytes = 0  # what the longest line adds to the least budget, once `resolve` has found it

    def __init__(self, scanner: Any, workspace: Workspace) -> None:
        self._workspace = workspace
        self._names = scanner.rows
        self._kinds = kinds = np.asarray(scanner.kinds)[: self._names.count]
        self._rhs, self._ranges = scanner.make_sides()
        self._share = sizing.sort_bytes(workspace.budget, len(kinds))
        self.columns = Columns(workspace, self._names, self._share)
        scanner.send_to(self.columns, None)
        self.declared = self.constraints = len(kinds)
        self.first_free: bytes | None = None  # the name of the first row of type N
        for span in rows.spans(len(kinds)):
            if len(free := np.flatnonzero(kinds[span] == rows.N)):
                self.first_free = self.first_free or self._names.name(int(span.start + free[0]))
                self.constraints -= len(free)

    def is_free(self, name: bytes) -> bool:
        """Whether a row of type N has this name."""
        row = self._names.number(name)
        return bool(row >= 0 and self._kinds[row] == rows.N)

    def resolve(self, objective: bytes | None, report: Report) -> float:
        """Sort the mentions of the columns. Returns the right-hand side of the objective."""
        self._count = self.columns.sort(report)
        self._objective = -1 if objective is None else self._names.number(objective)
        if self._objective < 0 or math.isnan(self._rhs[self._objective]):
            return 0.0
        return float(self._rhs[self._objective])

    def deliver(self, writer: StoreWriter, report: Report) -> ColumnSource | None:
        """Fill the writer. A tall model is returned instead, by columns, to be transposed."""
        tall = is_tall(self.constraints, self._count)
        if tall:
            given, writer = writer, scratch_store(self._workspace, self._share)
            writer.name, writer.objective = given.name, given.objective
        self._deliver_rows(writer)
        self.columns.deliver(writer, self._numbers(), report)
        return writer.finish() if tall else None

    def _numbers(self) -> Array:
        """Each declared row's number among the constraints; or OBJECTIVE, or DROPPED."""
        (numbers,) = rows.numbers_layout(self.declared).allocate(self._workspace.budget)
        count = 0
        for span in rows.spans(self.declared):
            kept = self._kinds[span] != rows.N
            numbers[span] = np.where(kept, np.cumsum(kept) + (count - 1), DROPPED)
            count += int(np.count_nonzero(kept))
        if self._objective >= 0:
            numbers[self._objective] = OBJECTIVE
        return numbers

    def _deliver_rows(self, writer: StoreWriter) -> None:
        """Give the writer the bounds and the name of every row but those of type N."""
        kinds = self._kinds
        for span in rows.spans(len(kinds)):
            kept = kinds[span] != rows.N
            stated = (vector[span][kept] for vector in (kinds, self._rhs, self._ranges))
            writer.add_rows(*rows.bounds(*stated))
        text, start = np.asarray(self._names.text), np.asarray(self._names.start)[: len(kinds) + 1]
        first = 0
        while first < len(kinds):
            last = int(np.searchsorted(start, start[first] + FRAME_NAME_BYTES, side="right")) - 1
            kept = np.repeat(kinds[first:last] != rows.N, np.diff(start[first : last + 1]))
            writer.add_row_names(text[start[first] : start[last]][kept].tobytes())
            first = last
