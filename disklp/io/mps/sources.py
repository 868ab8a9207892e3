"""The two forms of a model, as the MPS writer takes them: by columns, and by rows."""

from collections.abc import Callable, Iterator

import numpy as np

from disklp.io.mps import rows
from disklp.io.mps.emitter import BUFFER, Emitter, NameSurvey
from disklp.io.named_entries import LARGEST_ENTRY, sort_entries
from disklp.io.repeats import Repeats
from disklp.io.sizing import LEAST_SORT, naming_bytes
from disklp.io.text.tokens import NameCursor, NameTable, table_bytes
from ooc.budget import Array
from ooc.io.sorting import Sorter
from ooc.io.spool import Spool
from ooc.lp.row_source import RowSource
from ooc.lp.source import ColumnSource
from ooc.store.frames import frame_bytes
from ooc.store.schema import FRAME_NAME_BYTES, FRAME_ROWS
from ooc.workspace import Workspace

_NAMES = frame_bytes(FRAME_NAME_BYTES)  # one batch of the model's
_STATED = np.dtype([("kind", np.uint8), ("rhs", np.float64), ("range", np.float64)])

Stated = tuple[Array, Array, Array]  # the types, right-hand sides and ranges of some rows


class CrossedRowError(Exception):
    """The row of this number has its lower bound above its upper."""


class ByColumns:
    """The rows and their names are in core, and the entries come in the order of the file."""

    def __init__(self, source: ColumnSource, workspace: Workspace) -> None:
        self._source = source
        self._workspace = workspace
        self.row_names, self.column_names = source.row_names, source.column_names
        self.rows, self.columns = source.shape.rows, source.shape.columns
        self.reserved = source.pass_bytes()  # what a compressor must leave free

    @staticmethod
    def core(rows: int, name_bytes: int, pass_bytes: int, compressor: int) -> int:
        records = 17 * rows + BUFFER + pass_bytes + compressor
        return table_bytes(rows, name_bytes) + _NAMES + max(records, LEAST_SORT)

    def least_core(self, compressor: int) -> int:
        name_bytes = sum(map(len, self.row_names()))
        return self.core(self.rows, name_bytes, self._source.pass_bytes(), compressor)

    def survey(self) -> NameSurvey:
        self._names, survey = NameTable(self._workspace.budget, "the row names"), NameSurvey()
        survey.take_into(self.row_names(), self._names)
        survey.take_sorted(
            self.column_names(), Repeats(self._workspace, naming_bytes(self._workspace.budget))
        )
        return survey

    def is_row(self, name: bytes) -> bool:
        return self._names.number(name) >= 0

    def state_rows(self) -> int:
        """Prepare `stated`. Returns the number of ranges that are not exact."""
        rhs, ranges = self._source.row_bounds()
        kinds = self._workspace.budget.take(self.rows, np.uint8, "the rows")
        self._stated = kinds, rhs, ranges
        return _state(0, rhs, ranges, kinds)

    def stated(self) -> Iterator[Stated]:
        yield self._stated

    def write_entries(self, emitter: Emitter, report: Callable[[str], None]) -> bool:
        """Returns whether any column needs a record in BOUNDS."""
        names, bounded = NameCursor(self.column_names()), False
        for block in self._source.blocks():
            report(f"column {block.first:,} of {self.columns:,}")
            emitter.entries(block, names, self._names)
            bounded = bounded or _is_bounded(block.lower, block.upper)
        return bounded

    def column_bounds(self) -> Iterator[tuple[Array, Array]]:
        return ((block.lower, block.upper) for block in self._source.blocks())


class ByRows:
    """As `ByColumns`, with no row in core. Each entry takes its row's name through a sort."""

    def __init__(self, model: RowSource, workspace: Workspace) -> None:
        self._source = source = model.transposed
        self._cost = model.cost
        self._workspace = workspace
        self.row_names, self.column_names = source.column_names, source.row_names
        self.rows, self.columns = model.rows, model.columns
        self.reserved = self.core(self.columns, source.pass_bytes(), 0)
        self._stated = Spool(workspace, "rows", "model", 0)

    @staticmethod
    def core(columns: int, pass_bytes: int, compressor: int) -> int:
        stated = _STATED.itemsize * FRAME_ROWS
        return 16 * columns + BUFFER + pass_bytes + compressor + _NAMES + stated + LEAST_SORT

    def least_core(self, compressor: int) -> int:
        return self.reserved + compressor

    def survey(self) -> NameSurvey:
        survey = NameSurvey()
        for names in (self.row_names(), self.column_names()):
            survey.watched.clear()  # it is for the columns
            survey.take_sorted(
                names, Repeats(self._workspace, naming_bytes(self._workspace.budget))
            )
        return survey

    def is_row(self, name: bytes) -> bool:
        """It takes a pass over the names."""
        line = b"\n" + name + b"\n"
        return any(line in b"\n" + names for names in self.row_names())

    def state_rows(self) -> int:
        inexact = 0
        for block in self._source.blocks():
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

    def write_entries(self, emitter: Emitter, report: Callable[[str], None]) -> bool:
        core = self._workspace.budget.available - self._source.pass_bytes() - _NAMES
        sorter = Sorter(self._workspace, "entries", "model", core, LARGEST_ENTRY)
        self._sort_entries(sorter, report)
        emitter.sorted_entries(
            sorter,
            self._cost,
            NameCursor(self.column_names()),
            lambda column: report(f"column {column:,} of {self.columns:,}"),
        )
        return _is_bounded(*self._source.row_bounds())

    def column_bounds(self) -> Iterator[tuple[Array, Array]]:
        yield self._source.row_bounds()

    def _sort_entries(self, sorter: Sorter, report: Callable[[str], None]) -> None:
        names = NameCursor(self.row_names())
        for block in self._source.blocks():
            report(f"sorting row {block.first:,} of {self.rows:,}")
            sort_entries(block, names, sorter)


def _state(first: int, lower: Array, upper: Array, kinds: Array) -> int:
    for span in rows.spans(len(lower)):
        if len(crossed := np.flatnonzero(lower[span] > upper[span])):
            raise CrossedRowError(first + span.start + int(crossed[0]))
    return rows.state_rows(lower, upper, kinds)


def _is_bounded(lower: Array, upper: Array) -> bool:
    return bool(lower.any() or (upper != np.inf).any())
