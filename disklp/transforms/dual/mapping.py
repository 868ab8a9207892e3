"""From the dual's solution to the model's, and from the model's basis to the dual's.

A row or column of the model is nonbasic exactly when a variable of the dual that stands for one
of its bounds is basic.
"""

from collections.abc import Callable

import numpy as np

from disklp.transforms.dual.solution import TransposedSolution, listed_within
from disklp.transforms.dual.source import Dual, DualSource, Part
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, longs, octets
from ooc.lp.solution import BasisStatus, ColumnValues, Solution, Status
from ooc.lp.source import ColumnBlock, Shape

_PURPOSE = "the solution"
_OPPOSITE = {Status.UNBOUNDED: Status.INFEASIBLE, Status.INFEASIBLE: Status.UNBOUNDED}


def mapping_bytes(shape: Shape) -> int:
    """NumPy's temporaries, in either direction. `shape` is the dual's."""
    return 48 * shape.rows + 4 * shape.block_columns


def model_status(of_dual: Status) -> Status:
    return _OPPOSITE.get(of_dual, of_dual)


def map_columns(
    dual: Dual,
    solution: Solution,
    statuses: Array,
    take_rows: Callable[[Part, ColumnValues], None],
    tick: Callable[[], None],
) -> None:
    """Find the statuses of the model's columns in one pass, and hand on the parts of its rows."""
    statuses[:] = np.where(dual.upper == 0.0, BasisStatus.UPPER, BasisStatus.FREE)
    statuses[dual.lower == 0.0] = BasisStatus.LOWER
    statuses[solution.row_statuses != BasisStatus.BASIC] = BasisStatus.BASIC
    for part in dual.parts():
        tick()
        values = solution.columns(part.block)
        if not part.of_bounds:
            take_rows(part, values)
            continue
        at, _, status = _standing_rows(part, values, solution.status, dual.maximize)
        statuses[part.rows.row[at[status > 0]]] = status[status > 0]


def mapped_back(
    dual: DualSource, solution: Solution, budget: CoreBudget, tick: Callable[[], None]
) -> TransposedSolution:
    """One pass. An infeasible dual gives `unbounded` with a ray, but with no feasible point.

    Without a basis, every row may have a dual, and there is no room for them: they are left zero.
    """
    mapped = TransposedSolution(model_status(solution.status), dual.model, budget)
    x, statuses, count = mapped.row_duals, mapped.row_statuses, 0
    if not solution.has_basis:
        x[:], statuses[:] = solution.row_duals, BasisStatus.BASIC
        mapped.has_basis, mapped.listed = False, mapped.listed[:0]
        return mapped

    def list_rows(part: Part, values: ColumnValues) -> None:
        nonlocal count
        at, y, status = _standing_rows(part, values, solution.status, dual.maximize)
        new = mapped.listed[count : count + len(at)]
        new["index"], new["dual"], new["status"] = part.rows.first + at, y + 0.0, status
        count += len(at)

    with budget.hold(mapping_bytes(dual.shape), _PURPOSE):
        map_columns(dual, solution, statuses, list_rows, tick)
        mapped.listed = _merged(mapped.listed[:count])
        if mapped.status == Status.UNBOUNDED:
            mapped.row_ray[:] = solution.row_duals if dual.maximize else 0.0 - solution.row_duals
        else:
            x[:] = solution.row_duals
            dual.put_at_bounds(x, statuses)
    return mapped


def _standing_rows(
    part: Part, values: ColumnValues, of_dual: Status, maximize: bool
) -> tuple[Array, Array, Array]:
    """The part's rows that have a dual or are not basic: their places, duals and statuses."""
    sense, is_ray = -1.0 if maximize else 1.0, of_dual == Status.UNBOUNDED
    y = sense * values.ray if is_ray else values.value
    basic = values.status == BasisStatus.BASIC.value
    if not len(chosen := (basic | (y != 0.0)).nonzero()[0]):
        return chosen, y[:0], chosen
    at, y = chosen if part.ranged is None else part.ranged[chosen], y[chosen]
    return at, y, _statuses(part, at, y if is_ray else sense * y) * basic[chosen]


def _statuses(part: Part, at: Array, y: Array) -> Array:
    """Where these rows stand if their columns are basic. `y` has a minimization's signs."""
    if part.ranged is not None:
        return np.full(len(at), BasisStatus.UPPER)
    lower, upper = part.rows.lower[at], part.rows.upper[at]
    on_lower = np.where(lower == upper, y >= 0.0, lower > -np.inf)
    return np.where(
        on_lower, BasisStatus.LOWER, np.where(upper < np.inf, BasisStatus.UPPER, BasisStatus.FREE)
    )


def _merged(listed: Array) -> Array:
    """In order. A ray may move both columns of a ranged row, and the two entries become one."""
    listed.sort(order="index")
    if not len(twice := np.flatnonzero(np.diff(listed["index"]) == 0)):
        return listed
    for field in ("dual", "status"):  # no more than one of them is basic
        listed[field][twice] += listed[field][twice + 1]
    listed[: -len(twice)] = np.delete(listed, twice + 1)
    return listed[: -len(twice)]


class DualStart:
    """A `Start` for the dual, made in one pass from a basis of the model.

    `listed` has the `index` and the `status` of each row that is not basic, in order. `rest` fills
    in where the boxed columns of a part stand, if they are not basic.
    """

    def __init__(
        self,
        dual: Dual,
        column_statuses: Array,
        listed: Array,
        budget: CoreBudget,
        rest: Callable[[Part, Array], None] | None = None,
    ) -> None:
        self.row_statuses, self._statuses, basic = self.layout(dual.shape).allocate(budget)
        self._resting = budget.take(dual.shape.columns if rest else 0, np.uint8, _PURPOSE)
        self._resting[:] = BasisStatus.FREE
        count = 0
        with budget.hold(mapping_bytes(dual.shape), _PURPOSE):
            has_lower, has_upper = np.isfinite(dual.lower), np.isfinite(dual.upper)
            on_upper = has_upper & ((column_statuses == BasisStatus.UPPER) | ~has_lower)
            bound = np.where(on_upper, dual.upper, np.where(has_lower, dual.lower, 0.0))
            nonbasic = column_statuses != BasisStatus.BASIC
            self.row_statuses[:] = np.where(
                nonbasic & (bound == 0.0), BasisStatus.BASIC, BasisStatus.LOWER
            )
            for part in dual.parts():
                if part.of_bounds:
                    columns = part.rows.row
                    at = np.flatnonzero(nonbasic[columns] & (bound[columns] != 0.0))
                    upper = on_upper[columns[at]]
                else:
                    inside = listed_within(listed, part.rows.first, len(part.rows))
                    at, upper = (
                        inside["index"] - part.rows.first,
                        inside["status"] == BasisStatus.UPPER,
                    )
                    if rest is not None:
                        rest(part, self._resting[part.block.first :])
                numbers = part.block.first + _standing_for(part, at, upper)
                basic[count : count + len(numbers)] = numbers
                count += len(numbers)
        self._basic = basic[:count]

    @staticmethod
    def layout(shape: Shape) -> Layout:
        return Layout(_PURPOSE, octets(shape.rows), octets(shape.block_columns), longs(shape.rows))

    def column_statuses(self, block: ColumnBlock) -> Array:
        statuses = self._statuses[: len(block)]
        resting = self._resting[block.first : block.first + len(block)]
        statuses[:] = resting if len(resting) else BasisStatus.FREE  # the bound nearest to zero
        low, high = self._basic.searchsorted((block.first, block.first + len(block)))
        statuses[self._basic[low:high] - block.first] = BasisStatus.BASIC
        return statuses


def _standing_for(part: Part, at: Array, on_upper: Array) -> Array:
    """The part's columns that stand for these rows, at their upper bounds or else their lower."""
    lower, upper = part.rows.lower[at], part.rows.upper[at]
    second = on_upper & (-np.inf < lower) & (lower < upper) & (upper < np.inf)
    return at[~second] if part.ranged is None else part.ranged.searchsorted(at[second])
