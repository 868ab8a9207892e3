"""From a model by columns to the same by rows, and back, inside the budget."""

from collections.abc import Callable

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.io.gathering import LEAST_GATHERING, Gatherer, delivery_bytes
from ooc.lp.row_source import Model, RowSource, is_tall, stored
from ooc.lp.source import BLOCK_COLUMNS, ColumnSource, Shape
from ooc.store.writer import StoreWriter, scratch_store
from ooc.workspace import Workspace

Report = Callable[[float], None]  # hears the part of the work that is done


def _silent(done: float) -> None:
    pass


def is_misfit(model: Model) -> bool:
    """Whether the model is by columns though tall, or by rows though not."""
    if isinstance(model, RowSource):
        return not is_tall(model.rows, model.columns)
    return is_tall(model.shape.rows, model.shape.columns)


def by_rows(source: ColumnSource, workspace: Workspace, report: Report = _silent) -> RowSource:
    writer = _transposed_in_scratch(source, workspace, report)
    model = writer.finish_model()
    assert isinstance(model, RowSource)
    return model


def by_columns(source: RowSource, workspace: Workspace, report: Report = _silent) -> ColumnSource:
    return _transposed_in_scratch(source, workspace, report).finish()


def shape_by_columns(model: RowSource, budget: CoreBudget | None = None) -> Shape:
    """The shape that `by_columns` would give. Its longest column takes a pass, and a `budget`.

    Without one, the columns are taken to be of one length. If it has no room, one is taken as full.
    """
    source, nonzeros = model.transposed, model.transposed.shape.nonzeros
    longest = nonzeros // max(model.columns, 1) if budget is None else _longest_row(source)
    if budget is not None and 8 * model.columns + source.pass_bytes() <= budget.available:
        lengths = budget.take(model.columns, np.int64, "the lengths of the columns")
        for block in source.blocks():
            np.add.at(lengths, block.row, 1)
        longest = int(lengths.max(initial=0))
    return Shape(model.rows, model.columns, nonzeros, longest, nonzeros)


def transposing_bytes(model: Model) -> int:
    """The least that `write_transposed` takes.

    A source gives each of its lines whole, and the bounds of its rows all at once. It is read
    before the writer is given any line, and no line can be longer than the source is wide.
    """
    source = stored(model)
    shape = source.shape
    costs = 0 if isinstance(model, RowSource) else 8 * shape.columns
    writing = 16 * shape.rows + delivery_bytes(_longest_row(source))
    return LEAST_GATHERING + costs + max(source.pass_bytes() + delivery_bytes(0), writing)


def write_transposed(
    model: Model,
    writer: StoreWriter,
    workspace: Workspace,
    report: Report = _silent,
    reserved: int = 0,
) -> None:
    """Fill an empty writer with the model the other way round. Its spools take `reserved` bytes."""
    budget, source = workspace.budget, stored(model)
    shape = source.shape
    spare = max(_spare_bytes(model, workspace) - reserved, 0)
    gatherer = Gatherer(workspace, LEAST_GATHERING + spare)
    writer.name, writer.objective = source.name, source.objective
    if isinstance(model, RowSource):
        cost, costs_apart = model.cost, None
    else:
        cost = np.broadcast_to(0.0, shape.rows)
        costs_apart = writer.cost = budget.take(shape.columns, np.float64, "the costs")
    _gather(source, gatherer, writer, costs_apart, report)
    lower, upper = source.row_bounds()
    gatherer.begin(_longest_row(source))
    for first in range(0, shape.rows, BLOCK_COLUMNS):
        span = slice(first, first + BLOCK_COLUMNS)
        gatherer.write(writer, cost[span], lower[span], upper[span])
        report(0.5 + 0.5 * first / shape.rows)
    del gatherer, lower, upper
    for names in source.column_names():
        writer.add_row_names(names)
    for names in source.row_names():
        writer.add_column_names(names)


def _gather(
    source: ColumnSource,
    gatherer: Gatherer,
    writer: StoreWriter,
    cost: Array | None,
    report: Report,
) -> None:
    for block in source.blocks():
        gatherer.add_transposed(block)
        writer.add_rows(block.lower, block.upper)
        if cost is not None:
            cost[block.first : block.first + len(block)] = block.cost
        report(0.5 * block.first / source.shape.columns)


def _transposed_in_scratch(model: Model, workspace: Workspace, report: Report) -> StoreWriter:
    spools = min(_spare_bytes(model, workspace) // 2, workspace.budget.limit // 4)
    writer = scratch_store(workspace, spools)
    write_transposed(model, writer, workspace, report, spools)
    return writer


def _spare_bytes(model: Model, workspace: Workspace) -> int:
    """What the budget has beyond the least. One without that much is refused."""
    budget, source, needed = workspace.budget, stored(model), transposing_bytes(model)
    if needed > budget.available // 2:
        source.release_core()
    kind = "columns" if isinstance(model, RowSource) else "rows"
    budget.require(needed, f"sorting the model into its {source.shape.rows:,} {kind}")
    return budget.available - needed


def _longest_row(source: ColumnSource) -> int:
    return min(source.shape.columns, source.shape.nonzeros)
