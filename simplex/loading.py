"""Scaling a model, and making its first working set."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ooc.lp.source import ColumnBlock, ColumnSource
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.scaling import Scaling
from simplex.sifting.inactive import InactiveColumns
from simplex.start import Start
from simplex.working_set import WorkingSet


@dataclass(frozen=True)
class Loaded:
    scaling: Scaling
    inactive: InactiveColumns
    crossed: bool  # some bounds leave no value, and no column has been loaded
    passes: int


def load(
    source: ColumnSource,
    working: WorkingSet,
    limits: Limits,
    workspace: Workspace,
    whole: bool = True,
    start: Start | None = None,
) -> Loaded:
    """Unless `whole`, only the columns that `start` makes basic come in."""
    passes = 0

    def blocks() -> Iterator[ColumnBlock]:
        nonlocal passes
        for block in source.blocks():
            limits.check_time()
            yield block
        passes += 1

    lower, upper = source.row_bounds()
    scaling = Scaling(blocks, (lower, upper), source.objective.maximize, workspace.budget)
    working.set_rows(lower, upper, scaling.row)
    crossed = ((lower > upper) | (lower == math.inf) | (upper == -math.inf)).any()
    del lower, upper
    inactive = InactiveColumns(working, scaling, source.shape, workspace)
    if crossed or scaling.crossed:
        return Loaded(scaling, inactive, True, passes)
    if whole or start is not None or not scaling.at_zero:
        for block in blocks():
            inactive.load(block, None if start is None else start.column_places(block), whole)
        inactive.publish()
    if start is not None:
        working.set_basis(start.row_places)
    return Loaded(scaling, inactive, False, passes)


def load_whole(
    source: ColumnSource, limits: Limits, workspace: Workspace
) -> tuple[WorkingSet, Loaded]:
    """In a new working set, with room for just the slacks and every column."""
    shape, rows = source.shape, source.shape.rows
    working = WorkingSet(rows, rows + shape.columns, rows + shape.nonzeros, workspace.budget)
    return working, load(source, working, limits, workspace)
