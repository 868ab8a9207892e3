"""Scaling a model, and loading its first working set."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.lp.source import ColumnBlock, ColumnSource, Shape, bounds_cross
from ooc.workspace import Workspace
from simplex.interior_start import InteriorStart
from simplex.limits import Limits
from simplex.scaling import Scaling
from simplex.sifting.inactive import InactiveColumns
from simplex.start import Start
from simplex.working_set import WorkingSet


class ScaledModel:
    """A source with its scaling, which takes `passes` to find and `bytes` to hold.

    Columns are scaled as they enter a working set. `crossed` says that some bounds leave no value.
    The scales of a network follow the `multipliers` of its rows. Those then become `gain`: what is
    left for the network simplex to multiply each scaled row by, which is from a half to one.
    Otherwise they follow the `row_scales`, if any are given, and take no geometric passes.
    """

    def __init__(
        self,
        source: ColumnSource,
        limits: Limits,
        budget: CoreBudget,
        multipliers: Array | None = None,
        row_scales: Array | None = None,
    ) -> None:
        self.source = source
        self.passes = 0
        self._limits = limits
        lower, upper = source.row_bounds()
        maximize = source.objective.maximize
        known = row_scales if multipliers is None else multipliers
        self.scaling = Scaling(self._counted, (lower, upper), maximize, budget, known)
        self.gain = multipliers
        if self.gain is not None:
            self.gain /= np.asarray(self.scaling.row)
            self.gain /= max(self.gain.max(initial=0.0), -self.gain.min(initial=0.0)) or 1.0
        self.bytes = 8 * source.shape.rows * (1 if multipliers is None else 2)
        self.crossed = bounds_cross(lower, upper) or bool(self.scaling.crossed)

    def change_source(self, source: ColumnSource, limits: Limits) -> None:
        """Keep the scaling for an edited model, which has the same rows."""
        self.source, self._limits = source, limits

    def unscale_objective(self, objective: float) -> float:
        return float(objective / self.scaling.cost + self.source.objective.offset)

    def unscale_duals(self, duals: Array, is_certificate: bool) -> Array:
        """A Farkas certificate knows nothing of the costs, and keeps a minimization's signs."""
        duals = duals if is_certificate else duals / self.scaling.cost
        return duals * self.scaling.row + 0.0  # never minus zero

    def blocks(self) -> Iterator[ColumnBlock]:
        """One pass over the source, which a limit can end."""
        for block in self.source.blocks():
            self._limits.check_time()
            yield block

    def _counted(self) -> Iterator[ColumnBlock]:
        yield from self.blocks()
        self.passes += 1


@dataclass(frozen=True)
class Loaded:
    """The columns that a working set has left outside, and the passes that loading it has taken."""

    inactive: InactiveColumns
    passes: int


def load(
    model: ScaledModel,
    working: WorkingSet,
    workspace: Workspace,
    whole: bool = True,
    start: Start | None = None,
    largest: Shape | None = None,
) -> Loaded:
    """Fill a working set: with all columns if `whole`, else with those that `start` makes basic.

    If the model's bounds cross, it gets none. The model may later grow to the `largest` shape.
    """
    source, scaling = model.source, model.scaling
    working.set_rows(*source.row_bounds(), scaling.row)
    inactive = InactiveColumns(working, scaling, largest or source.shape, workspace)
    if model.crossed or (not whole and start is None and scaling.at_zero):
        return Loaded(inactive, 0)
    # A limit must not end the pass for an interior point, which would be lost with it.
    for block in source.blocks() if isinstance(start, InteriorStart) else model.blocks():
        inactive.load(block, None if start is None else start.column_statuses(block), whole)
    inactive.publish()
    if start is not None:
        working.set_basis(start.row_statuses)
    return Loaded(inactive, 1)


def reload(model: ScaledModel, working: WorkingSet, inactive: InactiveColumns, whole: bool) -> bool:
    """Take up the costs and bounds of a model's columns anew, and its added ones, in one pass.

    False if some bounds leave no value. The working set is then of no further use.
    """
    numbers = np.asarray(working.number)[: working.matrix.count]
    variables = numbers.argsort(kind="stable")
    numbers = numbers[variables]
    inactive.activity.clear()
    for block in model.blocks():
        first, end = numbers.searchsorted((block.first, block.first + len(block)))
        if not inactive.reload(block, variables[first:end], whole):
            return False
    inactive.publish()
    return True


def set_costs(model: ScaledModel, working: WorkingSet, columns: Array, costs: Array) -> None:
    """Give new costs to those of these columns, which increase, that are in the working set."""
    numbers = np.asarray(working.number)[working.rows : working.matrix.count]
    places = columns.searchsorted(numbers)
    found = np.flatnonzero(places < columns.searchsorted(numbers, "right"))
    variables, scaled = working.rows + found, model.scaling.cost * costs[places[found]]
    np.asarray(working.cost)[variables] = scaled * working.scales(variables)
