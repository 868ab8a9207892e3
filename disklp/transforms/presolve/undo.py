"""The undo stack, and the point that postsolve carries back through it.

The contract of an undo: given a basic solution of the model after its step, it leaves one of the
model before it, optimal if the first was. A variable that is not basic and has equal bounds
stands at the side that its dual points at, so that it is rightly placed when they part again.

Certificates need no code of their own. A Farkas certificate is a dual solution of the model with
all costs zero, and a ray is a primal solution of the model with all finite bounds zero. Each
rule's argument holds for those two models as well.
"""

import cython
import numpy as np
from cython import double
from cython.cimports.disklp.transforms.presolve.undo import Steps, as_cost, side_of, stand
from cython.cimports.libc.math import isinf
from cython.cimports.ooc.arrays import Bytes, Doubles, Ints, Long, Longs
from cython.cimports.simplex.working_set import BASIC

from ooc.budget import Array, CoreBudget
from ooc.lp.solution import ColumnValues, Solution
from ooc.lp.source import ColumnBlock, Shape

_STEP = np.dtype("i2, i2, i4, i4, i4, f8, f8")


class Stack:
    """Steps, each with its notes: pairs of an `index` and a `value`.

    It cannot overflow. A step removes a variable, or makes a row an equation, which can happen
    again only after a column has gone. An element is noted at most once, as it leaves the matrix,
    and a variable's removal adds at most four other notes for a column and one for a row.
    """

    def __init__(self, shape: Shape, budget: CoreBudget) -> None:
        steps, notes = Stack.capacity(shape)
        self.steps = budget.take(steps, _STEP, "the undo stack")
        self.index = budget.take(notes, np.int32, "the undo stack")
        self.value = budget.take(notes, np.float64, "the undo stack")
        self.count = self.notes = 0

    @staticmethod
    def fill(shape: Shape) -> int:
        """How many elements the substitutions may create, all told."""
        return shape.nonzeros + 256

    @staticmethod
    def capacity(shape: Shape) -> tuple[int, int]:
        elements = shape.nonzeros + Stack.fill(shape)
        return 2 * (shape.rows + shape.columns), elements + shape.rows + 4 * shape.columns

    @staticmethod
    def core(shape: Shape) -> int:
        steps, notes = Stack.capacity(shape)
        return _STEP.itemsize * steps + 12 * notes

    def trim(self, budget: CoreBudget) -> None:
        """Give back the room that was not used."""
        steps = budget.take(self.count, _STEP, "the undo stack")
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
        step = cython.address(self.steps[self.count])
        step.kind, step.variable, step.side, step.partner = kind, variable, side, partner
        step.factor, step.amount, step.first = factor, amount, self.notes
        self.count += 1

    def note(self, index: cython.int, value: double) -> cython.void:
        """Add to the last step."""
        self.index[self.notes], self.value[self.notes] = index, value
        self.notes += 1


class Point:
    """A value, a dual and a place for each variable of the model as given.

    It starts as an answer on the reduced model, whose variable k is `origin[k]`. With `farkas` or
    `ray`, it is that answer's certificate, and only the duals or only the values have a meaning.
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
        numbers = budget.take(2 * variables, np.float64, "postsolve")
        self.value, self.dual = numbers.reshape(2, variables)
        self.place = budget.take(variables, np.uint8, "postsolve")
        self.origin = origin
        self.sense = 1.0 if farkas else sense
        self.farkas, self.ray = farkas, ray
        self.rows = 0

    @staticmethod
    def core(variables: int) -> int:
        return 17 * variables

    def take_rows(self, answer: Solution, lower: Doubles, upper: Doubles) -> None:
        dual: Doubles = answer.row_duals
        place: Bytes = answer.row_places
        self.rows = len(lower)
        for i in range(self.rows):
            self._take(self.origin[i], place[i], self.sense * dual[i], lower[i], upper[i])

    def take_columns(self, block: ColumnBlock, values: ColumnValues) -> None:
        """After the rows. It finds their activities, and the columns' reduced costs."""
        first: Long = self.rows + block.first
        cost: Doubles = block.cost
        lower: Doubles = block.lower
        upper: Doubles = block.upper
        start: Longs = block.start
        row: Ints = block.row
        element: Doubles = block.value
        x: Doubles = values.ray if self.ray else values.value
        place: Bytes = values.place
        for j in range(len(cost)):
            reduced = as_cost(self, self.sense * cost[j])
            for k in range(start[j], start[j + 1]):
                reduced -= element[k] * self.dual[self.origin[row[k]]]
                self.value[self.origin[row[k]]] += element[k] * x[j]
            self.value[self.origin[first + j]] = x[j]
            self._take(self.origin[first + j], place[j], reduced, lower[j], upper[j])

    def _take(
        self, variable: cython.int, place: cython.int, dual: double, lower: double, upper: double
    ) -> cython.void:
        if self.farkas:
            place = BASIC if isinf(upper if dual < 0.0 else lower) else side_of(dual)
        elif self.ray:
            place = BASIC
        elif place != BASIC and lower == upper:
            place = side_of(dual)
        stand(self, variable, place, dual)
