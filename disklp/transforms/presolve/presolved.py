"""A reduced model, and the way from its answers back to the model as given."""

import dataclasses
import sys
from collections.abc import Callable

import numpy as np

from disklp.transforms.presolve.matrix import Matrix
from disklp.transforms.presolve.model import Model, Rule
from disklp.transforms.presolve.schedule import Schedule, unwind
from disklp.transforms.presolve.undo import Point, Stack
from ooc.budget import Array, CoreBudget
from ooc.lp.array_source import ArraySource
from ooc.lp.solution import ColumnValues, Solution, Status
from ooc.lp.source import ColumnBlock, ColumnSource, Shape

_MOST_ENTRIES = 2**31 - 1  # they are numbered in 32 bits
_RULE_NAMES = [str(rule.name).lower() for rule in Rule]


def presolve_bytes(shape: Shape) -> int:
    """The most that presolve, the reduced model and postsolve take from the budget at any time.

    It allows for one earlier restored answer that is still held, and not for `pass_bytes`.
    """
    if Matrix.capacity(shape) > _MOST_ENTRIES:
        return sys.maxsize
    variables = shape.rows + shape.columns
    reduced = 28 * variables + 8 * (shape.columns + 1) + 12 * (shape.nonzeros + Stack.fill(shape))
    work = Model.core(shape) + max(Schedule.core(variables), reduced)
    return Stack.core(shape) + max(work, reduced + max(Stack.core(shape), postsolve_bytes(shape)))


def postsolve_bytes(shape: Shape) -> int:
    """The part of that which `postsolve` takes."""
    points = 4 * Point.core(shape.rows + shape.columns)
    return points + 16 * shape.rows + 24 * (shape.block_columns + 1)


@dataclasses.dataclass
class _PostsolvedSolution:
    """A `Solution` that holds every column. `ray` is a block of zeros unless it is unbounded."""

    status: Status
    row_duals: Array
    row_places: Array
    value: Array
    place: Array
    ray: Array
    has_basis: bool = True

    def columns(self, block: ColumnBlock) -> ColumnValues:
        span = slice(block.first, block.first + len(block))
        ray = self.ray[span] if len(self.ray) == len(self.value) else self.ray[: len(block)]
        return ColumnValues(self.value[span], self.place[span], ray)


@dataclasses.dataclass(frozen=True)
class Presolved:
    """`statistics` says how often each rule was applied."""

    reduced: ColumnSource
    statistics: dict[str, int]
    _given: Shape
    _stack: Stack
    _origin: Array
    _budget: CoreBudget

    @property
    def summary(self) -> str:
        before, after = self._given, self.reduced.shape
        return (
            f"presolve leaves {after.rows:,} of {before.rows:,} rows, "
            f"{after.columns:,} of {before.columns:,} columns "
            f"and {after.nonzeros:,} of {before.nonzeros:,} nonzeros"
        )

    def postsolve(self, answer: Solution) -> Solution:
        """The answer on the model as given that stands for this one on `reduced`.

        It has the same status, and does not refer to `answer`.
        """
        rows = self._given.rows
        point = self._carry_back(answer)
        duals = np.asarray(point.dual)[:rows]
        if answer.status == Status.INFEASIBLE:
            duals[:] = self._carry_back(answer, farkas=True).dual[:rows]
        elif self.reduced.objective.maximize:
            duals *= -1.0
        if answer.status == Status.UNBOUNDED:
            ray = np.asarray(self._carry_back(answer, ray=True).value)[rows:]
        else:
            ray = self._budget.take(self._given.block_columns, np.float64, "postsolve")
        value, place = np.asarray(point.value)[rows:], np.asarray(point.place)
        for vector in (duals, value, ray):
            vector += 0.0  # never minus zero
        return _PostsolvedSolution(answer.status, duals, place[:rows], value, place[rows:], ray)

    def _carry_back(self, answer: Solution, farkas: bool = False, ray: bool = False) -> Point:
        variables = self._given.rows + self._given.columns
        sense = -1.0 if self.reduced.objective.maximize else 1.0
        point = Point(variables, self._origin, sense, self._budget, farkas, ray)
        point.take_rows(answer, *self.reduced.row_bounds())
        for block in self.reduced.blocks():
            point.take_columns(block, answer.columns(block))
        unwind(self._stack, point)
        return point


def presolve(
    source: ColumnSource, budget: CoreBudget, tick: Callable[[], None], long_columns: bool = True
) -> Presolved:
    """Reduce a model. `tick` is called every millisecond or two, and may raise.

    There is no verdict here: what is infeasible or unbounded stays so in the reduced model.
    Without `long_columns`, no column is substituted out: that makes other columns longer.
    """
    model = Model(source, budget, tick)
    if model.is_sound():
        Schedule(model, Stack.fill(source.shape), long_columns, budget).run()
        if not model.is_sound():  # some number has grown beyond what a source may hold
            del model
            model = Model(source, budget, tick)
    columns, row_bounds, origin = model.export(budget)
    offset = -model.offset if source.objective.maximize else model.offset
    objective = dataclasses.replace(source.objective, offset=offset + 0.0)
    statistics = dict(zip(_RULE_NAMES, map(int, model.applied), strict=True))
    stack = model.stack
    del model
    stack.trim(budget)
    reduced = ArraySource(columns, row_bounds, objective, budget, source.name)
    return Presolved(reduced, statistics, source.shape, stack, origin, budget)
