"""Some of a model's rows with the columns that they hold, as a model without costs."""

from typing import NamedTuple

import numpy as np

from disklp.io.solution.schema import COLUMN, ROW
from ooc.budget import Array
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.source import ColumnBlock, ColumnSource
from ooc.names import NamePicker
from ooc.store.writer import StoreWriter, scratch_store
from ooc.transposing import by_columns
from ooc.workspace import Workspace

_SHARE = 16  # it stays in core up to one part in so many of the budget


class Subsystem(NamedTuple):
    """The `source` has these `rows` and `columns` of the model, with their names."""

    source: ColumnSource
    rows: Array
    columns: Array


def subsystem(model: Model, rows: Array, columns: Array, workspace: Workspace) -> Subsystem:
    """With these rows, and these columns beside theirs. Both are in increasing order."""
    if isinstance(model, RowSource):
        source, places = _rows_of(model, rows, workspace), np.arange(len(rows))
    else:
        source, places = model, rows
    writer, found = _writer(source, workspace), [np.empty(0, np.int64)]
    writer.add_rows(*(side[places] for side in source.row_bounds()))
    for block in source.blocks():
        place = places.searchsorted(block.row)
        is_kept = places.searchsorted(block.row, "right") > place
        start = np.append(0, np.cumsum(is_kept))[block.start]
        kept = np.union1d(np.flatnonzero(np.diff(start)), _within(columns, block))
        bounds, sparse = (
            (block.lower[kept], block.upper[kept]),
            (place[is_kept], block.value[is_kept]),
        )
        writer.add_columns(np.zeros(len(kept)), *bounds, np.append(start[kept], start[-1]), *sparse)
        found.append(block.first + kept)
    columns = np.concatenate(found)
    _copy_names(source, writer, places, columns)
    return Subsystem(writer.finish(), rows, columns)


def crossed_bounds(model: Model, give: float) -> tuple[str, int] | None:
    """The kind and the index of a row or column whose own bounds leave it no value.

    As in a solve, each bound b may `give` way by that times 1 + |b|.
    """
    source = stored(model)
    kinds = (COLUMN, ROW) if isinstance(model, RowSource) else (ROW, COLUMN)
    if len(found := _crossed(*source.row_bounds(), give)):
        return kinds[0], int(found[0])
    for block in source.blocks():
        if len(found := _crossed(block.lower, block.upper, give)):
            return kinds[1], block.first + int(found[0])
    return None


def _crossed(lower: Array, upper: Array, give: float) -> Array:
    is_crossed = (lower == np.inf) | (upper == -np.inf)
    some = np.flatnonzero((lower > upper) & ~is_crossed)
    low, high = lower[some], upper[some]
    is_crossed[some] = low - high > 2 * give * (1.0 + np.minimum(abs(low), abs(high)))
    return np.flatnonzero(is_crossed)


def _rows_of(model: RowSource, rows: Array, workspace: Workspace) -> ColumnSource:
    """These rows of a model by rows, as a model by columns."""
    source = model.transposed
    writer = _writer(source, workspace)
    writer.cost = np.zeros(model.columns)
    writer.add_rows(*source.row_bounds())
    for block in source.blocks():
        for place in _within(rows, block).tolist():
            writer.add_columns(*block.part(place, place + 1).vectors())
    _copy_names(source, writer, np.arange(model.columns), rows)
    return by_columns(RowSource(writer.finish(), writer.cost), workspace)


def _writer(source: ColumnSource, workspace: Workspace) -> StoreWriter:
    writer = scratch_store(workspace, workspace.budget.available // _SHARE)
    writer.name = source.name
    return writer


def _within(indices: Array, block: ColumnBlock) -> Array:
    span = slice(*indices.searchsorted((block.first, block.first + len(block))))
    return indices[span] - block.first


def _copy_names(source: ColumnSource, writer: StoreWriter, rows: Array, columns: Array) -> None:
    for names in NamePicker(source.row_names()).pick(rows):
        writer.add_row_names(names)
    for names in NamePicker(source.column_names()).pick(columns):
        writer.add_column_names(names)
