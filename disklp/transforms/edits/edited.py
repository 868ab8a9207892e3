"""A model with its edits, in its user's terms, whether it is stored by columns or by rows."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from disklp.transforms.edits.axis import Axis
from disklp.transforms.edits.patch import Patch
from disklp.transforms.edits.rebuilding import ROW_BITS
from disklp.transforms.edits.source import EditedSource
from ooc.budget import Array
from ooc.errors import InputError
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.source import MOST_ROWS, ColumnBlock, Shape, with_infinities
from ooc.store.writer import scratch_store
from ooc.workspace import Workspace

_SHARE = 8  # the edits stay in core up to one part in so many of the budget
_SMALL = 30_000  # columns and nonzeros: up to here, unpacking is a large part of a pass
_MOST_SLOTS = 1 << 63 - ROW_BITS


@dataclass(frozen=True, eq=False)
class EditedModel:
    """One state of a model. Each edit returns the next, and leaves this one as it is.

    Rows and columns are given by their indices, which are valid. A model by rows has its `cost`
    apart, as a `RowSource` does.

    Edits beyond their share of the budget spill. Added columns go to files of their own. If that is
    not enough, the whole model is written to a new store in the scratch folder, with no edits left.
    """

    source: EditedSource
    cost: Array | None
    workspace: Workspace
    is_edited: bool = False  # since its store was written

    @classmethod
    def of(cls, model: Model, workspace: Workspace) -> "EditedModel":
        cost, budget = model.cost if isinstance(model, RowSource) else None, workspace.budget
        source = EditedSource(stored(model), cost is not None, budget, budget.limit // _SHARE)
        return cls(source, cost, workspace)

    @cached_property
    def model(self) -> Model:
        source = self.source if self.is_edited else self.source.base
        return source if self.cost is None else RowSource(source, self.cost)

    @property
    def by_rows(self) -> bool:
        return self.cost is not None

    @property
    def rows(self) -> Axis:
        return self.source.columns if self.by_rows else self.source.rows

    @property
    def columns(self) -> Axis:
        return self.source.rows if self.by_rows else self.source.columns

    @cached_property
    def held_bytes(self) -> int:
        if not self.is_edited:
            return 0
        return self.source.held_bytes + (0 if self.cost is None else self.cost.nbytes)

    @property
    def is_too_large(self) -> bool:
        return self.held_bytes - (0 if self.cost is None else self.cost.nbytes) > self._share

    def editable(self) -> "EditedModel":
        """The state to make a first edit on. A small store is unpacked, once and for all."""
        shape = self.source.base.shape
        size = 32 * shape.columns + 12 * shape.nonzeros + 16 * shape.rows
        if self.is_edited or _SHARE * size > min(self._share, self.workspace.budget.available):
            return self
        if shape.nonzeros > _SMALL or shape.columns > _SMALL:
            return self
        return EditedModel(self.source.unpacked(), self.cost, self.workspace, True)

    def with_sense(self, maximize: bool) -> "EditedModel":
        return self._but(objective=dataclasses.replace(self.source.objective, maximize=maximize))

    def with_costs(self, columns: Array, values: Array) -> "EditedModel":
        if self.cost is None:
            return self._patched("column_patch", self.columns.slots_of(columns), values, None, None)
        cost = self.cost.copy()
        cost[columns] = values
        return self._with_cost(cost)

    def with_bounds(
        self, of_rows: bool, indices: Array, lower: Array | None, upper: Array | None
    ) -> "EditedModel":
        slots = (self.rows if of_rows else self.columns).slots_of(indices)
        if of_rows == self.by_rows:
            return self._patched("column_patch", slots, None, lower, upper)
        return self._patched("row_patch", slots, lower, upper)

    def with_coefficients(self, rows: Array, columns: Array, values: Array) -> "EditedModel":
        short, long = self.rows.slots_of(rows), self.columns.slots_of(columns)
        if self.by_rows:
            short, long = long, short
        if self.source.columns.slots > _MOST_SLOTS:
            raise InputError(f"coefficients can be edited only among {_MOST_SLOTS:,} columns")
        return self._patched("coefficients", long << ROW_BITS | short, values)

    def with_lines(
        self, of_rows: bool, lines: ColumnBlock, names: Sequence[bytes] | None
    ) -> "EditedModel":
        """Add columns, or rows as the columns of their transpose. There may be any number."""
        source, count = self.source, len(lines)
        if of_rows == self.by_rows:
            row = source.rows.slots_of(lines.row)
            bounds = with_infinities(lines.lower), with_infinities(lines.upper)
            block = ColumnBlock(0, lines.cost, *bounds, lines.start, row, lines.value)
            return self._but(
                added=source.added.with_block(block),
                columns=source.columns.with_added(count, names),
                shape_by_slots=_longer(source.shape_by_slots, lines),
            )
        if source.rows.slots + count > MOST_ROWS:
            raise InputError(f"a model may have at most {MOST_ROWS:,} rows")
        new = len(source.rows) + np.arange(count)
        state = self._but(rows=source.rows.with_added(count, names))
        if self.cost is not None:
            state = state._with_cost(np.concatenate([self.cost, lines.cost]))
        entries = np.repeat(new, np.diff(lines.start)), lines.row.astype(np.int64)
        rows, columns = entries if of_rows else reversed(entries)
        state = state.with_bounds(of_rows, new, lines.lower, lines.upper)
        return state.with_coefficients(rows, columns, lines.value)

    def without(self, of_rows: bool, indices: Array) -> "EditedModel":
        if of_rows == self.by_rows:
            return self._but(columns=self.source.columns.without(indices))
        state = self._but(rows=self.source.rows.without(indices))
        return state if self.cost is None else state._with_cost(np.delete(self.cost, indices))

    def spilled(self, wholly: bool = False) -> "EditedModel":
        """The same model with its edits within their share, or `wholly` on disk."""
        source, workspace = self.source, self.workspace
        if not wholly and 2 * (source.held_bytes - source.added.held_bytes) <= self._share:
            return self._but(added=source.added.spilled(source.base, workspace))
        writer = scratch_store(workspace.part(), 0 if wholly else self._share // 2)
        writer.copy(self.model)
        return EditedModel.of(writer.finish_model(), workspace)

    def take_back(self) -> None:
        """Forget the names that a failed edit of this state has given."""
        for axis in (self.rows, self.columns):
            axis.book.forget_from(axis.slots)

    @property
    def _share(self) -> int:
        return int(self.workspace.budget.limit // _SHARE)

    def _patched(self, name: str, keys: Array, *fields: Array | None) -> "EditedModel":
        """A patch that is sure to spill at once may go on referring to its caller's arrays."""
        earlier, later = getattr(self.source, name), Patch.of(keys, fields)
        is_passing = later.held_bytes > self._share and not len(earlier)
        return self._but(**{name: later if is_passing else earlier.updated(later)})

    def _but(self, **parts: Any) -> "EditedModel":
        return EditedModel(self.source.but(**parts), self.cost, self.workspace, True)

    def _with_cost(self, cost: Array) -> "EditedModel":
        return EditedModel(self.source, cost, self.workspace, True)


def _longer(shape: Shape, added: ColumnBlock) -> Shape:
    """The shape with more columns. Its `basis_elements` may be more than any basis takes."""
    lengths = added.start[1:] - added.start[:-1]
    longest, elements = max(shape.longest_column, int(lengths.max(initial=0))), len(added.row)
    in_basis = min(shape.basis_elements + elements, shape.rows * longest)
    columns, nonzeros = shape.columns + len(added), shape.nonzeros + elements
    return Shape(shape.rows, columns, nonzeros, longest, in_basis)
