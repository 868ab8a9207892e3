"""The undo stack, and the point that postsolve carries back through it.

The contract of an undo: given a basic solution of the model after its step, it leaves one of the
model before it, optimal if the first was. A variable that is not basic and has equal bounds
stands at the side that its dual points at, so that it is rightly placed when they part again.

Without a basis, an undo reads no status. It treats each variable as basic but keeps its dual, whose
sign says which bound the dual belongs to. No value is moved to a bound if a row would suffer, so
the residuals and the gap stay those of the point that came in.

Certificates need no code of their own. A Farkas certificate is a dual solution of the model with
all costs zero, and a ray is a primal solution of the model with all finite bounds zero. Each
rule's argument holds for those two models as well.
"""

import sys
from collections.abc import Callable
from typing import Any

import cython
import numpy as np
from cython import double
from cython.cimports.disklp.transforms.presolve.undo import Steps, as_cost, side_of, stand
from cython.cimports.libc.math import fabs, isinf
from cython.cimports.ooc.arrays import Bytes, Doubles, Ints, Long, Longs
from cython.cimports.simplex.working_set import BASIC, LOWER, UPPER

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, octets, vectors
from ooc.lp.solution import ColumnValues, Solution
from ooc.lp.source import ColumnBlock, Shape

STEP = np.dtype("i2, i2, i4, i4, i4, f8, f8")
_NOTES_FOR_A_STEP = 4  # in a buffer


class NoRoom(Exception):
    """A step, or the reduced model, has outgrown the room that a lean presolve has for it."""


class Stack:
    """The reductions so far, as steps. Each has its notes: pairs of an `index` and a `value`.

    It cannot overflow. A step removes a variable, or makes a row an equation, which can happen
    again only after a column has gone. An element is noted at most once, as it leaves the matrix,
    and a variable's removal adds at most four other notes for a column and one for a row.

    It holds `count` of the steps that have been `pushed`.
    """

    def __init__(
        self,
        shape: Shape,
        budget: CoreBudget,
        most: int = sys.maxsize,
        drain: Callable[[Array, Array, Array], None] | None = None,
    ) -> None:
        """With room for only the `most` notes, it is a buffer.

        Its owner empties it in time, or it gives its whole steps to `drain` when it is full.
        """
        self.steps, self.index, self.value = Stack.layout(shape, most).allocate(budget)
        self.count = self.notes = self.pushed = 0
        self.drain: Any = drain
        self.failure: Any = None

    @staticmethod
    def fill(shape: Shape) -> int:
        """How many elements the substitutions may create, all told."""
        return shape.nonzeros + 256

    @staticmethod
    def layout(shape: Shape, most: int = sys.maxsize) -> Layout:
        steps = min(2 * (shape.rows + shape.columns), most // _NOTES_FOR_A_STEP + 1)
        notes = min(shape.nonzeros + Stack.fill(shape) + shape.rows + 4 * shape.columns, most)
        return Layout("the undo stack", vectors(STEP, steps), ints(notes), doubles(notes))

    def taken(self) -> tuple[Array, Array, Array]:
        """Empty it. Returns the steps and their notes, which are valid until the next step."""
        count, notes, self.count, self.notes = self.count, self.notes, 0, 0
        steps = np.asarray(self.steps)[:count]
        return steps, np.asarray(self.index)[:notes], np.asarray(self.value)[:notes]

    def trim(self, budget: CoreBudget) -> None:
        """Give back the room that was not used."""
        steps = budget.take(self.count, STEP, "the undo stack")
        kept: Steps = steps
        kept[:] = self.steps[: self.count]
        self.steps = kept
        self.index = budget.grown(self.index[: self.notes], self.notes, "the undo stack")
        self.value = budget.grown(self.value[: self.notes], self.notes, "the undo stack")

    def push(
        self,
        kind: cython.int,
        variable: cython.int,
        side: cython.int,
        partner: cython.int,
        factor: double,
        amount: double,
    ) -> cython.void:
        if self.count == len(self.steps):
            self._overflow(self.count)
        step = cython.address(self.steps[self.count])
        step.kind, step.variable, step.side, step.partner = kind, variable, side, partner
        step.factor, step.amount, step.first = factor, amount, self.notes
        self.count += 1
        self.pushed += 1

    def note(self, index: cython.int, value: double) -> cython.void:
        """Add a note to the last step."""
        if self.notes == len(self.index):
            self._overflow(self.count - 1)
        self.index[self.notes], self.value[self.notes] = index, value
        self.notes += 1

    def raise_failure(self) -> cython.int:
        """Raise what went wrong in an overflow, after which the steps are of no use."""
        if self.failure is not None:
            try:
                raise self.failure
            finally:
                self.failure = None  # or its traceback would keep the model alive
        return 0

    def _overflow(self, whole: cython.int) -> cython.void:
        """Drain the `whole` steps, and keep the one that is being made. Rules cannot raise."""
        noted = self.notes if whole == self.count else self.steps[whole].first
        if whole == 0:
            self.failure, noted = self.failure or NoRoom(), self.notes
        elif self.failure is None:
            try:
                steps = np.asarray(self.steps)[:whole]
                self.drain(steps, np.asarray(self.index)[:noted], np.asarray(self.value)[:noted])
            except BaseException as error:
                self.failure = error
        self.count -= whole
        self.notes -= noted
        if self.count:
            self.steps[0] = self.steps[whole]
            self.steps[0].first = 0
        for k in range(self.notes):
            self.index[k], self.value[k] = self.index[noted + k], self.value[noted + k]
        if self.notes == len(self.index):  # the steps before it had no notes
            self._overflow(0)


def stack_of(steps: Array, index: Array, value: Array) -> Stack:
    """The stack that these were taken from."""
    stack: Stack = Stack.__new__(Stack)
    stack.steps, stack.index, stack.value = steps, index, value
    stack.count, stack.notes = len(steps), len(index)
    return stack


class Point:
    """A value, a dual and a status for each variable of the model as given.

    It starts as a solution of the reduced model, whose variable k is `origin[k]`. With `farkas` or
    `ray`, it is that solution's certificate, and only the duals or only the values have a meaning.
    """

    def __init__(
        self,
        variables: int,
        origin: Array,
        sense: float,
        budget: CoreBudget,
        farkas: bool = False,
        ray: bool = False,
    ) -> None:
        self.value, self.dual, self.status = Point.layout(variables).allocate(budget)
        self.origin = origin
        self.sense = 1.0 if farkas else sense
        self.farkas, self.ray = farkas, ray

    @staticmethod
    def layout(variables: int) -> Layout:
        return Layout("postsolve", doubles(variables, 2), octets(variables))

    def take_rows(self, solution: Solution, lower: Doubles, upper: Doubles) -> None:
        dual: Doubles = solution.row_duals
        status: Bytes = solution.row_statuses
        self.rows = len(lower)
        self.has_basis = solution.has_basis or self.farkas or self.ray  # those get a basis here
        for i in range(self.rows):
            self._take(self.origin[i], status[i], self.sense * dual[i], lower[i], upper[i])

    def take_columns(self, block: ColumnBlock, values: ColumnValues) -> None:
        """Take a block of columns, after the rows, and find reduced costs and row activities."""
        first: Long = self.rows + block.first
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        start: Longs = block.start
        row: Ints = block.row
        element: Doubles = block.value
        x: Doubles = values.ray if self.ray else values.value
        status: Bytes = values.status
        for j in range(len(cost)):
            reduced = as_cost(self, self.sense * cost[j])
            for k in range(start[j], start[j + 1]):
                reduced -= element[k] * self.dual[self.origin[row[k]]]
                self.value[self.origin[row[k]]] += element[k] * x[j]
            self.value[self.origin[first + j]] = x[j]
            self._take(self.origin[first + j], status[j], reduced, lower[j], upper[j])

    def find_pressed(self, first: Long, lower: Doubles, upper: Doubles) -> None:
        """Place the variables from `first` on, which have these bounds, without a basis.

        A value presses on a bound that it has reached, or that is nearer than its dual is large.
        """
        for k in range(len(lower)):
            value, dual = self.value[first + k], self.dual[first + k]
            status: cython.int = BASIC
            distance = upper[k] - value if dual < 0.0 else value - lower[k]
            if lower[k] == upper[k] or distance < fabs(dual):
                status = side_of(dual)
            elif not lower[k] < value < upper[k]:
                status = LOWER if value <= lower[k] else UPPER
            self.status[first + k] = status

    def _take(
        self, variable: cython.int, status: cython.int, dual: double, lower: double, upper: double
    ) -> cython.void:
        if self.farkas:
            status = BASIC if isinf(upper if dual < 0.0 else lower) else side_of(dual)
        elif self.ray:
            status = BASIC
        elif status != BASIC and lower == upper:
            status = side_of(dual)
        stand(self, variable, status, dual)
