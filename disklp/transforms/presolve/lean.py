"""Lean presolve: all the rules of presolve in core, in under half of its memory.

The matrix is compacted as it goes, and the undo stack is only a buffer. What outlives presolve is
streamed as after presolve by passes, so the method has nearly the whole budget.
"""

import sys
from collections.abc import Callable

from disklp.transforms.presolve.matrix import Matrix
from disklp.transforms.presolve.model import Model
from disklp.transforms.presolve.passes.model import most_notes
from disklp.transforms.presolve.passes.presolved import KEPT_SHARE, StreamedPresolved
from disklp.transforms.presolve.presolved import (
    MOST_ENTRIES,
    ROW_BOUNDS,
    objective_of,
    statistics_of,
)
from disklp.transforms.presolve.schedule import Schedule
from disklp.transforms.presolve.undo import NoRoom, Stack
from ooc.lp.source import BLOCK_COLUMNS, ColumnSource, Shape, split_block
from ooc.lp.spooled_source import spooled_pass_bytes
from ooc.lp.tolerances import Tolerances
from ooc.workspace import Workspace


def lean_presolve_bytes(shape: Shape, pass_bytes: int) -> int:
    """The least that `lean_presolve` takes, if a pass over its source takes `pass_bytes`."""
    if Matrix.capacity(shape, True) > MOST_ENTRIES:
        return sys.maxsize
    loading = pass_bytes + ROW_BOUNDS * shape.rows
    rules = Schedule.most_bytes(shape.rows, shape.rows + shape.columns)
    export = Model.export_layout(shape.rows, shape.columns, shape.nonzeros).bytes
    held = Model.layout(shape, True).bytes + Stack.layout(shape, most_notes(shape)).bytes
    return int(held + max(loading, rules, export))


def lean_presolve(
    source: ColumnSource,
    workspace: Workspace,
    tick: Callable[[], None],
    long_columns: bool = True,
    tolerances: Tolerances = Tolerances(),  # noqa: B008 (it is frozen)
) -> StreamedPresolved | None:
    """Reduce a model, as `presolve` does. The result does not depend on the budget.

    It is None if some bounds cross, if a number would grow beyond what a source may hold, if a line
    that goes is too long for the stack's buffer, or if the reduced model outgrows the given one.
    """
    budget = workspace.budget
    spare = max(budget.available - lean_presolve_bytes(source.shape, source.pass_bytes()), 0)
    core = min(budget.limit // KEPT_SHARE, spare // 8)
    presolved = StreamedPresolved(source, "lean presolve", core, workspace)
    try:
        _reduce(source, presolved, workspace, tick, long_columns, tolerances)
    except NoRoom:
        presolved.close()
        return None
    presolved.finish()
    return presolved


def _reduce(
    source: ColumnSource,
    presolved: StreamedPresolved,
    workspace: Workspace,
    tick: Callable[[], None],
    long_columns: bool,
    tolerances: Tolerances,
) -> None:
    shape, budget = source.shape, workspace.budget
    buffer = Stack(shape, budget, most_notes(shape), presolved.steps.append)
    model = Model(source, budget, tick, tolerances, buffer)
    if not model.is_sound():
        raise NoRoom
    Schedule(model, Stack.fill(shape), long_columns, budget).run()
    buffer.raise_failure()
    export = Model.export_layout(model.rows_left, model.columns_left, model.matrix.nonzeros)
    if export.bytes > budget.available or not model.is_sound():
        raise NoRoom
    presolved.steps.append(*buffer.taken())
    reduced = presolved.reduced
    columns, (lower, upper), origin = model.export(budget)
    reduced.objective = objective_of(source, model.offset)
    presolved.statistics = statistics_of(model.applied)
    del model, buffer
    presolved.origin.append(origin)
    for first in range(0, len(lower), BLOCK_COLUMNS):
        rows = slice(first, first + BLOCK_COLUMNS)
        reduced.add_rows(lower[rows], upper[rows])
    for block in split_block(columns):
        reduced.add_columns(
            block.cost, block.lower, block.upper, block.start, block.row, block.value
        )
        tick()
    reduced.finish()
    if reduced.pass_bytes() > spooled_pass_bytes(shape):
        raise NoRoom
