"""A reduced model, and the way from its solutions back to the model as given."""

import dataclasses
import sys
from collections.abc import Callable, Iterable

import numpy as np

from disklp.transforms.presolve.matrix import Matrix
from disklp.transforms.presolve.model import Model, Rule
from disklp.transforms.presolve.schedule import Schedule, unwind
from disklp.transforms.presolve.undo import Point, Stack
from ooc.budget import Array, CoreBudget
from ooc.lp.array_source import ArraySource
from ooc.lp.solution import ColumnValues, Solution, Status
from ooc.lp.source import ColumnBlock, ColumnSource, Objective, Shape
from ooc.lp.tolerances import Tolerances

MOST_ENTRIES = 2**31 - 1  # they are numbered in 32 bits
ROW_BOUNDS = 16  # the bytes for each row that a source takes to give its bounds
RULE_NAMES = [str(rule.name).lower() for rule in Rule]


def presolve_bytes(shape: Shape) -> int:
    """The most that presolve, the reduced model and postsolve take from the budget at any time.

    It allows for one earlier postsolved solution that is still held, and not for `pass_bytes`.
    """
    if Matrix.capacity(shape) > MOST_ENTRIES:
        return sys.maxsize
    reduced = Model.export_layout(shape.rows, shape.columns, shape.nonzeros + Stack.fill(shape))
    rules = Schedule.most_bytes(shape.rows, shape.rows + shape.columns)
    reducing = Model.layout(shape).bytes + ROW_BOUNDS * shape.rows + max(rules, reduced.bytes)
    stack = Stack.layout(shape).bytes  # it is copied when it is trimmed
    return int(max(reducing, stack + reduced.bytes + max(stack, postsolve_bytes(shape))))


def postsolve_bytes(shape: Shape) -> int:
    """The part of `presolve_bytes` that `postsolve` takes."""
    points = 4 * Point.layout(shape.rows + shape.columns).bytes
    return int(points + ROW_BOUNDS * shape.rows + 24 * (shape.block_columns + 1))


def remainder_of(before: Shape, after: Shape) -> str:
    """What presolve has left of a model, in words."""
    return (
        f"{after.rows:,} of {before.rows:,} rows, "
        f"{after.columns:,} of {before.columns:,} columns "
        f"and {after.nonzeros:,} of {before.nonzeros:,} nonzeros"
    )


def objective_of(source: ColumnSource, offset: float) -> Objective:
    """The reduced model's objective, for the `offset` that presolve has found for a minimum."""
    offset = -offset if source.objective.maximize else offset
    return dataclasses.replace(source.objective, offset=offset + 0.0)


def statistics_of(applied: Iterable[int]) -> dict[str, int]:
    """How often each rule has applied, by its name."""
    return dict(zip(RULE_NAMES, map(int, applied), strict=True))


def point_of(
    solution: Solution,
    reduced: ColumnSource,
    given: Shape,
    origin: Array,
    budget: CoreBudget,
    farkas: bool,
    ray: bool,
) -> Point:
    """A solution of the reduced model, or its certificate, as the point to be carried back."""
    sense = -1.0 if reduced.objective.maximize else 1.0
    point = Point(given.rows + given.columns, origin, sense, budget, farkas, ray)
    point.take_rows(solution, *reduced.row_bounds())
    for block in reduced.blocks():
        point.take_columns(block, solution.columns(block))
    return point


class _PostsolvedSolution:
    """A `Solution` that holds every column. `ray` is a block of zeros unless it is unbounded."""

    def __init__(self, reduced: Solution, point: Point, row_duals: Array, ray: Array) -> None:
        self.status, self.has_basis, self.row_duals = reduced.status, reduced.has_basis, row_duals
        self._point, self._ray, rows = point, ray, len(row_duals)
        self.row_statuses, self._status = (
            np.asarray(point.status)[:rows],
            np.asarray(point.status)[rows:],
        )
        self._value = np.asarray(point.value)[rows:]
        for vector in (row_duals, self._value, ray):
            vector += 0.0  # never minus zero

    def columns(self, block: ColumnBlock) -> ColumnValues:
        span = slice(block.first, block.first + len(block))
        if not self.has_basis:
            self._point.find_pressed(len(self.row_duals) + block.first, block.lower, block.upper)
        ray = self._ray[span] if len(self._ray) == len(self._value) else self._ray[: len(block)]
        return ColumnValues(self._value[span], self._status[span], ray)


@dataclasses.dataclass(frozen=True)
class Presolved:
    """A `reduced` model with its undo stack. `statistics` says how often each rule applied."""

    reduced: ColumnSource
    statistics: dict[str, int]
    _given: ColumnSource
    _stack: Stack
    _origin: Array
    _budget: CoreBudget

    @property
    def summary(self) -> str:
        return f"presolve leaves {remainder_of(self._given.shape, self.reduced.shape)}"

    def postsolve(self, solution: Solution) -> Solution:
        """The solution of the model as given that stands for this one of `reduced`.

        It has the same status, has a basis if that has one, and does not refer to `solution`.
        """
        shape = self._given.shape
        point = self._carry_back(solution)
        if not solution.has_basis:
            point.find_pressed(0, *self._given.row_bounds())
        duals = np.asarray(point.dual)[: shape.rows]
        if solution.status == Status.INFEASIBLE:
            duals[:] = self._carry_back(solution, farkas=True).dual[: shape.rows]
        elif self.reduced.objective.maximize:
            duals *= -1.0
        if solution.status == Status.UNBOUNDED:
            ray = np.asarray(self._carry_back(solution, ray=True).value)[shape.rows :]
        else:
            ray = self._budget.take(shape.block_columns, np.float64, "postsolve")
        return _PostsolvedSolution(solution, point, duals, ray)

    def close(self) -> None:
        """It holds only core, which goes with its last reference."""

    def _carry_back(self, solution: Solution, farkas: bool = False, ray: bool = False) -> Point:
        shape, origin = self._given.shape, self._origin
        point = point_of(solution, self.reduced, shape, origin, self._budget, farkas, ray)
        unwind(self._stack, point)
        return point


def presolve(
    source: ColumnSource,
    budget: CoreBudget,
    tick: Callable[[], None],
    long_columns: bool = True,
    tolerances: Tolerances = Tolerances(),  # noqa: B008 (it is frozen)
    first_rules: bool = False,
) -> Presolved:
    """Reduce a model. `tick` is called every millisecond or two, and may raise.

    There is no verdict here: what is infeasible or unbounded stays so in the reduced model.
    Without `long_columns`, no column is substituted out: that makes other columns longer.
    With `first_rules`, the reduced model is the one that the first release made, and that its
    checkpoints are of: dependent equations stay.
    """
    model = Model(source, budget, tick, tolerances)
    if model.is_sound():
        Schedule(model, Stack.fill(source.shape), long_columns, budget).run(first_rules)
        if not model.is_sound():  # some number has grown beyond what a source may hold
            del model
            model = Model(source, budget, tick, tolerances)
    columns, row_bounds, origin = model.export(budget)
    objective, statistics = objective_of(source, model.offset), statistics_of(model.applied)
    stack = model.stack
    del model
    stack.trim(budget)
    reduced = ArraySource(columns, row_bounds, objective, budget, source.name)
    return Presolved(reduced, statistics, source, stack, origin, budget)
