"""The two forms of a model, as the LP writer takes them: by columns, and by rows."""

from collections.abc import Callable, Iterator

from disklp.io.lp.emitter import BUFFER, Emitter
from disklp.io.lp.names import Names
from disklp.io.named_entries import LARGEST_ENTRY, sort_entries
from disklp.io.sizing import LEAST_SORT
from disklp.io.text.tokens import NameCursor, NameTable, table_bytes
from ooc.budget import Array
from ooc.io.sorting import Sorter
from ooc.lp.row_source import RowSource
from ooc.lp.source import ColumnSource
from ooc.store.frames import frame_bytes
from ooc.store.schema import FRAME_NAME_BYTES
from ooc.workspace import Workspace

_NAMES = frame_bytes(FRAME_NAME_BYTES)  # one batch of the model's
_FIXED = BUFFER + _NAMES + LEAST_SORT

Bounds = Iterator[tuple[Array, Array]]
Report = Callable[[str], None]


class ByColumns:
    """The rows' bounds are in core. Each entry takes its column's name through a sort by row.

    `least_core` is what writing takes beside a compressor.
    """

    def __init__(self, source: ColumnSource, workspace: Workspace) -> None:
        self._source = source
        self._workspace = workspace
        self.row_names, self.column_names = Names(source.row_names), Names(source.column_names)
        self.least_core = self.core(source.shape.rows, source.pass_bytes())

    @staticmethod
    def core(rows: int, pass_bytes: int) -> int:
        return 16 * rows + pass_bytes + _FIXED

    def costs(self) -> Iterator[Array]:
        return (block.cost for block in self._source.blocks())

    def write_rows(self, emitter: Emitter, report: Report) -> None:
        lower, upper = self._source.row_bounds()
        core = self._workspace.budget.available - self._source.pass_bytes() - _NAMES
        sorter = Sorter(self._workspace, "entries", "model", core, LARGEST_ENTRY)
        self._sort_entries(sorter, report)
        names = NameCursor(self.row_names())
        emitter.sorted_rows(
            sorter, lower, upper, names, lambda: report(f"row {emitter.rows:,} of {len(lower):,}")
        )

    def column_bounds(self) -> Bounds:
        return ((block.lower, block.upper) for block in self._source.blocks())

    def row_bounds(self) -> Bounds:
        yield self._source.row_bounds()

    def _sort_entries(self, sorter: Sorter, report: Report) -> None:
        names = NameCursor(self.column_names())
        for block in self._source.blocks():
            report(f"sorting column {block.first:,} of {self._source.shape.columns:,}")
            sort_entries(block, names, sorter)


class ByRows:
    """As `ByColumns`, with the columns in core and no row. The entries need no sort."""

    def __init__(self, model: RowSource, workspace: Workspace) -> None:
        self._model = model
        self._source = source = model.transposed
        self._budget = workspace.budget
        self.row_names, self.column_names = Names(source.column_names), Names(source.row_names)
        name_bytes = sum(map(len, self.column_names()))
        self.least_core = self.core(model.columns, name_bytes, source.pass_bytes())

    @staticmethod
    def core(columns: int, name_bytes: int, pass_bytes: int) -> int:
        return table_bytes(columns, name_bytes) + pass_bytes + _FIXED

    def costs(self) -> Iterator[Array]:
        yield self._model.cost

    def write_rows(self, emitter: Emitter, report: Report) -> None:
        columns = NameTable(self._budget, "the column names")
        columns.add_all(self.column_names())
        names = NameCursor(self.row_names())
        for block in self._source.blocks():
            report(f"row {block.first:,} of {self._model.rows:,}")
            emitter.stored_rows(block, names, columns)

    def column_bounds(self) -> Bounds:
        yield self._source.row_bounds()

    def row_bounds(self) -> Bounds:
        return ((block.lower, block.upper) for block in self._source.blocks())
