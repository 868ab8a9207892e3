"""The passes over a model that the MPS and the LP writer share."""

from collections.abc import Callable, Iterator

from disklp.io.named_entries import LARGEST_ENTRY, sort_entries
from disklp.io.repeats import Repeats
from disklp.io.sizing import LEAST_SORT
from disklp.io.text.tokens import NameCursor
from ooc.budget import Array
from ooc.io.opening import PathLike
from ooc.io.sorting import Sorter
from ooc.lp.row_source import Model, size_of, stored
from ooc.store.frames import frame_bytes
from ooc.store.schema import FRAME_NAME_BYTES
from ooc.workspace import Workspace

NAME_BATCH_BYTES = frame_bytes(FRAME_NAME_BYTES)

Report = Callable[[str], None]


class ModelPasses:
    """A model's names, bounds and entries. Its `source` holds A, or Aᵀ if it is `by_rows`."""

    def __init__(self, model: Model, workspace: Workspace) -> None:
        self.model, self.source, self.workspace = model, stored(model), workspace
        self.by_rows = self.source is not model
        self.rows, self.columns = size_of(model)["rows"], size_of(model)["columns"]
        names = self.source.row_names, self.source.column_names
        self.row_names, self.column_names = reversed(names) if self.by_rows else names

    def require(self, needed: int, path: PathLike) -> None:
        """Refuse unless so many bytes are free, if need be with the model moved to disk."""
        if needed > self.workspace.budget.available:
            self.source.release_core()
        self.workspace.budget.require(needed, f"writing the {self.rows:,} rows of {path}")

    def repeats(self) -> Repeats:
        """A search for a repeated name, in half of the free budget."""
        return Repeats(self.workspace, max(self.workspace.budget.available // 2, LEAST_SORT))

    def bounds(self, of_rows: bool) -> Iterator[tuple[Array, Array]]:
        """The lower and upper bounds of the rows or of the columns, in pieces."""
        if of_rows == self.by_rows:
            yield from ((block.lower, block.upper) for block in self.source.blocks())
        else:
            yield self.source.row_bounds()

    def sorted_entries(self, report: Report) -> Sorter:
        """The entries across the stored order, each with the name of its stored row or column."""
        size = self.workspace.budget.available - self.source.pass_bytes() - NAME_BATCH_BYTES
        sorter = Sorter(self.workspace, "entries", "model", size, LARGEST_ENTRY)
        kind, names = ("row", self.row_names) if self.by_rows else ("column", self.column_names)
        cursor = NameCursor(names())
        for block in self.source.blocks():
            report(f"sorting {kind} {block.first:,} of {self.source.shape.columns:,}")
            sort_entries(block, cursor, sorter)
        return sorter
