"""A column source with edits laid over it."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any, Self

import numpy as np

from disklp.transforms.edits.added import AddedColumns
from disklp.transforms.edits.axis import Axis, NameBook
from disklp.transforms.edits.patch import Patch
from disklp.transforms.edits.rebuilding import ROW_BITS, Rebuilder
from ooc.budget import Array, CoreBudget
from ooc.lp.array_source import ArraySource
from ooc.lp.source import (
    BLOCK_COLUMNS,
    ColumnBlock,
    ColumnSource,
    Shape,
    with_infinities,
)
from ooc.store.packing import count_lengths

_OF_THE_STRUCTURE = {"rows", "columns", "coefficients"}
_PURPOSE = "the edits"


class EditedSource:
    """A `ColumnSource`: the `base`, with `added` columns and three patches.

    `column_patch` has costs and bounds, `row_patch` has bounds, those of added rows too, and
    `coefficients` has elements of the matrix, where a zero removes one. It never changes: `but`
    gives the next state.
    """

    def __init__(
        self, base: ColumnSource, by_rows: bool, budget: CoreBudget, name_bytes: int
    ) -> None:
        self.base, self.name, self.objective = base, base.name, base.objective
        shape, prefixes = base.shape, (b"C", b"R") if by_rows else (b"R", b"C")
        self.rows = Axis(NameBook(base.row_names, shape.rows, prefixes[0], name_bytes), shape.rows)
        book = NameBook(base.column_names, shape.columns, prefixes[1], name_bytes)
        self.columns = Axis(book, shape.columns)
        self.added = AddedColumns()
        self.column_patch, self.row_patch, self.coefficients = map(Patch.empty, (3, 2, 1))
        self.shape_by_slots = shape  # of the base and the added columns
        self._shape: Shape | None = None
        self._budget, self._row_bytes = budget, 0

    def but(self, **parts: Any) -> Self:
        """The same, but for these attributes."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **parts)
        if parts.keys() & _OF_THE_STRUCTURE:
            changed._shape = None
        return changed

    def unpacked(self) -> Self:
        """Before any edit: the same, with all its columns as added ones. Passes then cost least."""
        added, base = self.added, self.base
        for block in base.blocks():
            added = added.with_block(block)
        sides = tuple(side.copy() for side in base.row_bounds())
        nothing = ColumnBlock(0, *AddedColumns().vectors)
        rows_alone = ArraySource(nothing, (sides[0], sides[1]), self.objective, self._budget)
        return self.but(base=rows_alone, added=added, _row_bytes=16 * base.shape.rows)

    @property
    def held_bytes(self) -> int:
        axes = self.rows.held_bytes + self.columns.held_bytes + self._row_bytes
        patches = self.column_patch.held_bytes + self.row_patch.held_bytes
        return axes + patches + self.coefficients.held_bytes + self.added.held_bytes

    @property
    def keeps_structure(self) -> bool:
        """Whether each column has its slot for an index, and the elements that it came with."""
        return not (len(self.coefficients) or len(self.rows.deleted) or len(self.columns.deleted))

    @property
    def shape(self) -> Shape:
        """After an edit of the structure, it takes a pass."""
        if self.keeps_structure and self.rows.slots == self.shape_by_slots.rows:
            return self.shape_by_slots
        if self._shape is None:
            lengths: Counter[int] = Counter()
            for block in self.blocks():
                count_lengths(np.diff(block.start).astype(np.int32), lengths)
            self._shape = Shape.of(len(self.rows), lengths)
        return self._shape

    def pass_bytes(self) -> int:
        reading = self.base.pass_bytes() + self.added.pass_bytes() + self._patching_bytes()
        if not self.keeps_structure:
            reading += Rebuilder.layout(self._largest_shape()).bytes
        if self.rows.slots == len(self.rows) == self.base.shape.rows:
            return reading
        return max(reading, self.base.pass_bytes() + 8 * (self.base.shape.rows + self.rows.slots))

    def row_bounds(self) -> tuple[Array, Array]:
        sides, rows = list(self.base.row_bounds()), self.rows
        if rows.slots > self.base.shape.rows:
            for k in range(2):
                sides[k] = self._budget.grown(sides[k], rows.slots, "the row bounds")
        if len(self.row_patch):
            self.row_patch.apply(0, sides)
            for side in sides:
                side[self.row_patch.keys] = with_infinities(side[self.row_patch.keys])
        if len(rows.deleted):
            for side in sides:
                side[: len(rows)] = np.delete(side, rows.deleted)
        return sides[0][: len(rows)], sides[1][: len(rows)]

    def blocks(self) -> Iterator[ColumnBlock]:
        by_slots = self.added_blocks()
        if self.base.shape.columns:
            by_slots = chain(self.base.blocks(), by_slots)
        if len(self.column_patch):
            by_slots = self._all_patched(by_slots)
        return by_slots if self.keeps_structure else self._rebuilt(by_slots)

    def added_blocks(self) -> Iterator[ColumnBlock]:
        """The added columns by their slots, and without the patches."""
        return self.added.blocks(self.base.shape.columns)

    def column_edits(self) -> tuple[Array, ...]:
        """The `column_patch`, as a `PricingRequest` takes it."""
        cost, lower, upper = self.column_patch.fields
        return self.column_patch.keys, cost, with_infinities(lower), with_infinities(upper)

    def row_names(self) -> Iterator[bytes]:
        return self.rows.names()

    def column_names(self) -> Iterator[bytes]:
        return self.columns.names()

    def release_core(self) -> None:
        self.base.release_core()

    def _patching_bytes(self) -> int:
        return 40 * min(self.columns.slots, BLOCK_COLUMNS) if len(self.column_patch) else 0

    def _largest_shape(self) -> Shape:
        """By slots, and as if every changed coefficient were a further one."""
        columns, shape = self.coefficients.keys >> ROW_BITS, self.shape_by_slots
        changes = np.diff(np.flatnonzero(np.diff(columns, prepend=-1, append=-1))).max(initial=0)
        longest = min(shape.longest_column + int(changes), self.rows.slots)
        return Shape(self.rows.slots, shape.columns, shape.nonzeros + len(columns), longest, 0)

    def _rebuilt(self, by_slots: Iterator[ColumnBlock]) -> Iterator[ColumnBlock]:
        deleted = self.rows.deleted, self.columns.deleted
        rebuilder = Rebuilder(self._largest_shape(), self.coefficients, *deleted, self._budget)
        for block in by_slots:
            done = 0
            while done < len(block):
                piece, done = rebuilder.take(block, done)
                if len(piece):
                    yield piece

    def _all_patched(self, blocks: Iterator[ColumnBlock]) -> Iterator[ColumnBlock]:
        with self._budget.hold(self._patching_bytes(), _PURPOSE):
            yield from map(self._patched, blocks)

    def _patched(self, block: ColumnBlock) -> ColumnBlock:
        if not len(patch := self.column_patch.between(block.first, block.first + len(block))):
            return block
        cost, lower, upper = dense = [each.copy() for each in block.vectors()[:3]]
        patch.apply(block.first, dense)
        lower, upper = with_infinities(lower), with_infinities(upper)
        return ColumnBlock(block.first, cost, lower, upper, block.start, block.row, block.value)
