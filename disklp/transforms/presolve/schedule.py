"""The order in which the rules are applied, and their undoing in reverse."""

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.presolve.columns import (
    examine_column,
    fix_dominated,
    undo_fixed,
    undo_loosening,
    undo_tight,
)
from cython.cimports.disklp.transforms.presolve.dependent import EquationSets
from cython.cimports.disklp.transforms.presolve.matrix import length
from cython.cimports.disklp.transforms.presolve.model import Implied, Model, is_fixed
from cython.cimports.disklp.transforms.presolve.parallel import LineTable, absorb_slack, undo_merger
from cython.cimports.disklp.transforms.presolve.peeling import Peeling
from cython.cimports.disklp.transforms.presolve.rows import (
    drop_dominated,
    examine_row,
    undo_bounding,
    undo_forcing,
    undo_redundant,
)
from cython.cimports.disklp.transforms.presolve.substitution import Substitution, undo_elimination
from cython.cimports.disklp.transforms.presolve.undo import (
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
from cython.cimports.libc.math import INFINITY

from ooc.budget import CoreBudget

MOST_ROUNDS = cython.declare(cython.int, 12)
# A sweep is repeated when this share of the rows, or of the columns, has gone since it last began.
AFTER_SUCCESS = cython.declare(double, 0.01)
AFTER_FAILURE = cython.declare(double, 0.1)
# The elements that one substitution may add. The first round takes only those that add none.
GROWTH = cython.declare(cython.int, 10)
# Peeling takes several passes, and is tried only if this share of the rows may be dependent.
OPEN_SHARE = cython.declare(double, 0.25)


@cython.final
@cython.cclass
class Due:
    """When to repeat a sweep: once fewer `rows`, or fewer `columns`, than these are left."""

    model: Model
    rows: double
    columns: double
    steps: cython.int  # on the stack when the sweep began

    def __init__(self, model: Model) -> None:
        self.model = model
        self.rows = self.columns = INFINITY

    @cython.cfunc
    def begin(self) -> bint:
        """Whether the sweep is due. If so, `end` must follow it."""
        model = self.model
        if model.rows_left >= self.rows and model.columns_left >= self.columns:
            return False
        self.rows, self.columns = model.rows_left, model.columns_left
        self.steps = model.stack.pushed
        return True

    @cython.cfunc
    def end(self) -> cython.void:
        share = AFTER_SUCCESS if self.model.stack.pushed > self.steps else AFTER_FAILURE
        self.rows *= 1.0 - share
        self.columns *= 1.0 - share


@cython.final
@cython.cclass
class Schedule:
    """The loop of presolve. Rules for one line follow the queue; the others sweep, in rounds."""

    model: Model
    substitution: Substitution
    budget: object
    long_columns: bint

    def __init__(self, model: Model, fill: int, long_columns: bint, budget: CoreBudget) -> None:
        self.model = model
        self.long_columns = long_columns
        self.substitution = Substitution(model, fill, budget)
        self.budget = budget

    @staticmethod
    def most_bytes(rows: int, variables: int) -> int:
        """The two searches for dependent equations and the sweeps take turns in the budget."""
        rounds = max(Implied.layout(variables).bytes, LineTable.layout(variables).bytes)
        searches = [holder.layout(rows, variables).bytes for holder in (EquationSets, Peeling)]
        return Substitution.layout(variables).bytes + max(rounds, max(searches))

    def run(self, first_rules: bint = False) -> None:
        """Reduce the model. Slacks go late: an equation without its slack can define no column."""
        model = self.model
        model.changes[:] = 1
        self._settle()
        if not first_rules:
            self._drop_dependent()
        free, rows, columns = Due(model), Due(model), Due(model)
        parallel, slacks = Due(model), Due(model)
        for number in range(MOST_ROUNDS):
            steps = model.stack.pushed
            if self.long_columns and (free.begin() or (number == 1 and self.substitution.refused)):
                self._substitute(GROWTH if number else 0)
                self._end(free)
            if rows.begin():
                drop_dominated(model, Implied(model, self.budget))
                self._end(rows)
            if columns.begin():
                fix_dominated(model, Implied(model, self.budget))
                self._end(columns)
            if parallel.begin():
                LineTable(model, self.budget).sweep()
                self._end(parallel)
            if (number > 0 and model.stack.pushed == steps) or number == MOST_ROUNDS - 1:
                if not slacks.begin():
                    break
                self._remove_slacks()
                self._end(slacks)

    @cython.cfunc
    def _drop_dependent(self) -> cython.int:
        """It comes before the rounds, which can then use the column singletons that it leaves."""
        model = self.model
        sets = EquationSets(model, self.budget)
        sets.sweep()
        is_open: bint = sets.open_rows > OPEN_SHARE * model.rows_left
        del sets
        if is_open:
            Peeling(model, self.budget).sweep()
        return self._settle()

    @cython.cfunc
    def _end(self, due: Due) -> cython.int:
        due.end()
        return self._settle()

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
            matrix.compact_if_due()
            model.spread(v)
            if v < model.rows:
                examine_row(model, v)
                if self.long_columns and length(matrix, v) == 2 and is_fixed(model, v):
                    self.substitution.try_doubleton(v)
            else:
                examine_column(model, v)
                if length(matrix, v) == 1 and model.cost[v].value == 0.0:
                    if not is_fixed(model, matrix.other[matrix.start[v]]):
                        absorb_slack(model, v)
        return 0

    @cython.cfunc
    def _substitute(self, growth: cython.int) -> cython.int:
        """Sweep for free columns, singletons first: they cost no fill, and a pivot may end that."""
        model = self.model
        column: cython.int
        longer: bint
        for longer in (False, True):
            for column in range(model.rows, model.variables):
                count = length(model.matrix, column)
                if count > 1 if longer else count == 1:
                    model.spend(count)
                    model.matrix.compact_if_due()
                    self.substitution.try_column(column, growth)
                    self._drain()
        return 0

    @cython.cfunc
    def _remove_slacks(self) -> cython.int:
        model = self.model
        for row in range(model.rows):
            if not model.gone[row] and is_fixed(model, row):
                model.spend(length(model.matrix, row))
                self.substitution.try_slack(row)
        return 0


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
