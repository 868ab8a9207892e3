"""A model whose rows its caller hands over in slices, so that no copy of the matrix is made."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from disklp.common.progress import Progress
from ooc.budget import Array
from ooc.io.gathering import LEAST_GATHERING, Gatherer, taking_bytes
from ooc.lp.row_source import Model, is_tall
from ooc.lp.source import BLOCK_COLUMNS, BLOCK_ELEMENTS, ColumnBlock, Objective
from ooc.store.writer import StoreWriter, scratch_store, writing_bytes
from ooc.workspace import Workspace

_FOR_A_TERM = 64  # bytes: a slice, and the temporaries that making it takes
_NAMES = 1024  # written at a time


class Rows(NamedTuple):
    """Consecutive rows: a CSR matrix of finite values without duplicates, bounds and labels."""

    matrix: Any
    lower: Array
    upper: Array
    labels: Array


class Columns(NamedTuple):
    """All the columns, as checked vectors."""

    cost: Array
    lower: Array
    upper: Array
    labels: Array


class SlicedModel:
    """The model whose rows `slices` gives, the same at each call. It is called once to count them.

    A column's name is `x` and its label, and a row's `c` and its label. The `columns` and the
    `row_labels` lie outside the budget, and a slice inside it.
    """

    def __init__(
        self, columns: Columns, slices: Callable[[], Iterator[Rows]], maximize: bool
    ) -> None:
        self.columns, self._slices, self._maximize = columns, slices, maximize
        lengths, labels = np.zeros(len(columns.cost), np.int32), [np.empty(0, np.int32)]
        self._largest_slice = self._longest_row = 0
        for rows in slices():
            np.add.at(lengths, rows.matrix.indices, np.int32(1))
            labels.append(rows.labels)
            self._largest_slice = max(self._largest_slice, rows.matrix.nnz + len(rows.labels))
            self._longest_row = int(np.diff(rows.matrix.indptr).max(initial=self._longest_row))
        self.row_labels: Array = np.concatenate(labels)
        self._nonzeros, self._longest_column = int(lengths.sum()), int(lengths.max(initial=0))

    def stored(self, workspace: Workspace, progress: Progress) -> Model:
        """The model in a scratch store: by rows if it is tall, and else sorted into columns."""
        budget, rows, columns = workspace.budget, len(self.row_labels), len(self.columns.cost)
        by_rows, slicing = is_tall(rows, columns), _FOR_A_TERM * self._largest_slice
        lines, longest = (rows, self._longest_row) if by_rows else (columns, self._longest_column)
        # The writer's vectors double, so they may be twice as long as the whole model.
        elements = max(min(2 * self._nonzeros, BLOCK_ELEMENTS), longest)
        needed = slicing + writing_bytes(min(2 * lines, BLOCK_COLUMNS), elements)
        needed += 0 if by_rows else LEAST_GATHERING + taking_bytes(longest)
        budget.require(needed, f"taking over a model of {rows:,} rows")
        spare = budget.available - needed
        spools = min(spare // 2, budget.limit // 4)
        writer = scratch_store(workspace, spools)
        writer.objective = Objective(maximize=self._maximize)
        with budget.hold(slicing, "a slice of the model"):
            if by_rows:
                self._write_rows(writer, progress)
            else:
                gatherer = Gatherer(workspace, LEAST_GATHERING + spare - spools)
                self._write_columns(writer, gatherer, progress)
                del gatherer
        adders = (writer.add_row_names, writer.add_column_names)[:: -1 if by_rows else 1]
        names = _names(b"c%d\n", self.row_labels), _names(b"x%d\n", self.columns.labels)
        for add, batches in zip(adders, names, strict=True):
            for batch in batches:
                add(batch)
        return writer.finish_model()

    def _write_rows(self, writer: StoreWriter, progress: Progress) -> None:
        writer.cost = self.columns.cost.copy()
        writer.add_rows(self.columns.lower, self.columns.upper)
        for block in self._transposed_blocks(progress):
            writer.add_columns(*block.vectors())

    def _write_columns(self, writer: StoreWriter, gatherer: Gatherer, progress: Progress) -> None:
        for block in self._transposed_blocks(progress):
            gatherer.add_transposed(block)
            writer.add_rows(block.lower, block.upper)
        gatherer.begin(self._longest_column)
        cost, lower, upper, _ = self.columns
        for first in range(0, len(cost), BLOCK_COLUMNS):
            progress.update("reading", f"column {first:,} of {len(cost):,}")
            span = slice(first, first + BLOCK_COLUMNS)
            gatherer.write(writer, cost[span], lower[span], upper[span])

    def _transposed_blocks(self, progress: Progress) -> Iterator[ColumnBlock]:
        first = 0
        for matrix, lower, upper, _ in self._slices():
            progress.update("reading", f"row {first:,} of {len(self.row_labels):,}")
            start, index = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
            yield ColumnBlock(first, np.zeros(len(lower)), lower, upper, start, index, matrix.data)
            first += len(lower)


def _names(form: bytes, labels: Array) -> Iterator[bytes]:
    for first in range(0, len(labels), _NAMES):
        batch = tuple(labels[first : first + _NAMES].tolist())
        yield form * len(batch) % batch
