"""The order in which the rules are applied, and their undoing in reverse."""

import cython
from cython import double
from cython.cimports.disklp.presolve.columns import (
    examine_column,
    fix_dominated,
    undo_fixed,
    undo_loosening,
    undo_tight,
)
from cython.cimports.disklp.presolve.matrix import length
from cython.cimports.disklp.presolve.model import Model, is_fixed
from cython.cimports.disklp.presolve.parallel import absorb_slack, remove_parallel, undo_merger
from cython.cimports.disklp.presolve.rows import (
    examine_row,
    undo_bounding,
    undo_forcing,
    undo_redundant,
)
from cython.cimports.disklp.presolve.substitution import Substitution, undo_elimination
from cython.cimports.disklp.presolve.undo import (
    BOUNDING_STEP,
    ELIMINATION_STEP,
    FIXED_STEP,
    FORCING_STEP,
    LOOSENING_STEP,
    REDUNDANT_STEP,
    TIGHT_STEP,
    Point,
    Stack,
)

from ooc.budget import CoreBudget

MOST_ROUNDS = cython.declare(cython.int, 12)
# A round that removes less than this share of the rows, and of the columns, is the last of its kind.
WORTHWHILE = cython.declare(double, 0.01)
# The elements that one substitution may add. The first round takes only those that add none.
GROWTH = cython.declare(cython.int, 10)


@cython.final
@cython.cclass
class Schedule:
    """The rules that look at one line follow the queue. The others sweep the model, in rounds."""

    model: Model
    substitution: Substitution
    budget: object

    def __init__(self, model: Model, fill: int, budget: CoreBudget) -> None:
        self.model = model
        self.substitution = Substitution(model, fill, budget)
        self.budget = budget

    def run(self) -> None:
        """Slacks go late, since an equation that has lost its slack can define no other column."""
        model = self.model
        model.changes[:] = 1
        self._settle()
        late: cython.bint = False
        for number in range(MOST_ROUNDS):
            rows, columns = model.rows_left, model.columns_left
            self._substitute(GROWTH if number else 0)
            fix_dominated(model, self.budget)
            self._settle()
            remove_parallel(model, self.budget)
            self._settle()
            if late or number == MOST_ROUNDS - 1 or (number and not self._gained(rows, columns)):
                late = True
                self._remove_slacks()
                if not self._gained(rows, columns):
                    break

    @cython.cfunc
    def _gained(self, rows: cython.int, columns: cython.int) -> cython.bint:
        share = 1.0 - WORTHWHILE
        return self.model.rows_left < share * rows or self.model.columns_left < share * columns

    @cython.cfunc
    def _settle(self) -> cython.int:
        """Look at every line that has changed, the long ones too."""
        model = self.model
        for variable in range(model.variables):
            if model.changes[variable] and not (model.queued[variable] or model.gone[variable]):
                model.enqueue(variable)
        return self._drain()

    @cython.cfunc
    def _drain(self) -> cython.int:
        model, matrix = self.model, self.model.matrix
        while model.waiting:
            v = model.dequeue()
            if model.gone[v]:
                continue
            model.spend(length(matrix, v))
            model.spread(v)
            if v < model.rows:
                examine_row(model, v)
                if length(matrix, v) == 2 and is_fixed(model, v):
                    self.substitution.try_doubleton(v)
            else:
                examine_column(model, v)
                if length(matrix, v) == 1 and model.cost[v].value == 0.0:
                    if not is_fixed(model, matrix.other[matrix.start[v]]):
                        absorb_slack(model, v)
        return 0

    @cython.cfunc
    def _substitute(self, growth: cython.int) -> cython.int:
        """Column singletons first: they cost no fill, and another pivot could spoil them."""
        model = self.model
        column: cython.int
        for longer in range(2):
            for column in range(model.rows, model.variables):
                count = length(model.matrix, column)
                if count > 1 if longer else count == 1:
                    model.spend(count)
                    self.substitution.try_column(column, growth)
                    self._drain()
        return self._settle()

    @cython.cfunc
    def _remove_slacks(self) -> cython.int:
        model = self.model
        for row in range(model.rows):
            if not model.gone[row] and is_fixed(model, row):
                model.spend(length(model.matrix, row))
                self.substitution.try_slack(row)
        return self._settle()


def unwind(stack: Stack, point: Point) -> None:
    """Carry a point of the reduced model back to the model as given."""
    end = stack.notes
    for number in range(stack.count - 1, -1, -1):
        step = stack.steps[number]
        if step.kind == REDUNDANT_STEP:
            undo_redundant(point, step, stack, end)
        elif step.kind == BOUNDING_STEP:
            undo_bounding(point, step)
        elif step.kind == FORCING_STEP:
            undo_forcing(point, step, stack, end)
        elif step.kind == FIXED_STEP:
            undo_fixed(point, step, stack, end)
        elif step.kind == LOOSENING_STEP:
            undo_loosening(point, step, stack, end)
        elif step.kind == TIGHT_STEP:
            undo_tight(point, step)
        elif step.kind == ELIMINATION_STEP:
            undo_elimination(point, step, stack, end)
        else:
            undo_merger(point, step, stack)
        end = step.first
