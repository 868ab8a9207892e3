"""The two forms of a model, as the MPS writer takes them: by columns, and by rows."""

from collections.abc import Iterator

import numpy as np

from disklp.io.mps import rows
from disklp.io.mps.emitter import BUFFER, Emitter, NameSurvey
from disklp.io.passes import NAME_BATCH_BYTES, ModelPasses, Report
from disklp.io.sizing import LEAST_SORT
from disklp.io.text.tokens import NameCursor, NameTable, table_bytes
from ooc.budget import Array
from ooc.io.spool import Spool
from ooc.lp.row_source import RowSource
from ooc.store.schema import FRAME_ROWS
from ooc.workspace import Workspace

_STATED = np.dtype([("kind", np.uint8), ("rhs", np.float64), ("range", np.float64)])

Stated = tuple[Array, Array, Array]  # the types, right-hand sides and ranges of some rows


class CrossedRowError(Exception):
    """The row of this number has its lower bound above its upper."""


class ByColumns(ModelPasses):
    """A model by columns, whose entries come in the file's order. Its rows are held in core."""

    @staticmethod
    def bytes_for(rows: int, name_bytes: int, pass_bytes: int, compressor: int) -> int:
        records = 17 * rows + BUFFER + pass_bytes + compressor
        return table_bytes(rows, name_bytes) + NAME_BATCH_BYTES + max(records, LEAST_SORT)

    def reserved_bytes(self) -> int:
        """The bytes that a compressor must leave free."""
        return self.source.pass_bytes()

    def least_bytes(self, compressor: int) -> int:
        name_bytes = sum(map(len, self.row_names()))
        return self.bytes_for(self.rows, name_bytes, self.source.pass_bytes(), compressor)

    def survey(self) -> NameSurvey:
        self._names, survey = NameTable(self.workspace.budget, "the row names"), NameSurvey()
        survey.take_into(self.row_names(), self._names)
        survey.take_sorted(self.column_names(), self.repeats())
        return survey

    def is_row(self, name: bytes) -> bool:
        return self._names.number(name) >= 0

    def state_rows(self) -> int:
        """Prepare `stated`. Returns the number of ranges that are not exact."""
        rhs, ranges = self.source.row_bounds()
        kinds = self.workspace.budget.take(self.rows, np.uint8, "the rows")
        self._stated = kinds, rhs, ranges
        return _state(0, rhs, ranges, kinds)

    def stated(self) -> Iterator[Stated]:
        yield self._stated

    def write_entries(self, emitter: Emitter, report: Report) -> bool:
        """Write COLUMNS. Returns whether any column needs a record in BOUNDS."""
        names, bounded = NameCursor(self.column_names()), False
        for block in self.source.blocks():
            report(f"column {block.first:,} of {self.columns:,}")
            emitter.entries(block, names, self._names)
            bounded = bounded or _is_bounded(block.lower, block.upper)
        return bounded


class ByRows(ModelPasses):
    """A model by rows, with none in core. Each entry takes its row's name through a sort."""

    def __init__(self, model: RowSource, workspace: Workspace) -> None:
        super().__init__(model, workspace)
        self._cost = model.cost
        self._stated = Spool(workspace, "rows", "model", 0)

    @staticmethod
    def bytes_for(columns: int, pass_bytes: int, compressor: int) -> int:
        buffers = BUFFER + NAME_BATCH_BYTES + _STATED.itemsize * FRAME_ROWS + LEAST_SORT
        return 16 * columns + buffers + pass_bytes + compressor

    def reserved_bytes(self) -> int:
        return self.least_bytes(0)

    def least_bytes(self, compressor: int) -> int:
        return self.bytes_for(self.columns, self.source.pass_bytes(), compressor)

    def survey(self) -> NameSurvey:
        survey = NameSurvey()
        for names in (self.row_names(), self.column_names()):
            survey.watched.clear()  # it is for the columns
            survey.take_sorted(names, self.repeats())
        return survey

    def is_row(self, name: bytes) -> bool:
        """Whether a row has this name. It takes a pass over the names."""
        line = b"\n" + name + b"\n"
        return any(line in b"\n" + names for names in self.row_names())

    def state_rows(self) -> int:
        inexact = 0
        for block in self.source.blocks():
            for span in rows.spans(len(block)):
                piece = np.empty(span.stop - span.start, _STATED)
                piece["rhs"], piece["range"] = block.lower[span], block.upper[span]
                first = block.first + span.start
                inexact += _state(first, piece["rhs"], piece["range"], piece["kind"])
                self._stated.append(piece)
        return inexact

    def stated(self) -> Iterator[Stated]:
        for piece in self._stated.pieces(_STATED, FRAME_ROWS):
            yield piece["kind"].copy(), piece["rhs"].copy(), piece["range"].copy()

    def write_entries(self, emitter: Emitter, report: Report) -> bool:
        sorter = self.sorted_entries(report)
        emitter.sorted_entries(sorter, self._cost, NameCursor(self.column_names()), report)
        return _is_bounded(*self.source.row_bounds())


def _state(first: int, lower: Array, upper: Array, kinds: Array) -> int:
    for span in rows.spans(len(lower)):
        if len(crossed := np.flatnonzero(lower[span] > upper[span])):
            raise CrossedRowError(first + span.start + int(crossed[0]))
    return rows.state_rows(lower, upper, kinds)


def _is_bounded(lower: Array, upper: Array) -> bool:
    return bool(lower.any() or (upper != np.inf).any())
