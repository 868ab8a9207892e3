"""Presolve rules that substitute out a column that an equation defines.

Elimination: the equation a·xⱼ + s' = b gives xⱼ = (b - s')/a, which replaces xⱼ in the other rows
and in the objective. The row stays as s' alone, with the bounds b - a·[l, u] of xⱼ. Afterwards xⱼ
takes the place of s', with dⱼ = -a·y', and the equation is not basic, with the y that gives that
dⱼ. No other dual changes, and the two bases differ by row operations. Three rules use this step.

Doubleton equation: the row that stays is a singleton, and passes its bounds on.

Free column: the rows, with the other columns' bounds, imply both bounds of xⱼ. So the row that
stays is redundant, and xⱼ comes back basic. An inequality serves too if it can be made tight; see
`columns`. For that, a bound which is implied is as good as none, and is dropped.

Slack: a column singleton changes no other row, and its equation stays as a range.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.transforms.presolve.columns import make_tight, sole_block
from cython.cimports.disklp.transforms.presolve.decisions import (
    is_cost_spared,
    push_elimination,
    without_end,
)
from cython.cimports.disklp.transforms.presolve.matrix import length
from cython.cimports.disklp.transforms.presolve.model import (
    Model,
    Rule,
    bound,
    bounds_of,
    has_bound,
    is_fixed,
    resting_side,
    tally,
    touch,
)
from cython.cimports.disklp.transforms.presolve.parallel import absorb_slack
from cython.cimports.disklp.transforms.presolve.rows import move_bounds
from cython.cimports.disklp.transforms.presolve.sums import (
    exact,
    exceeds,
    negligible,
    plus,
    without,
)
from cython.cimports.disklp.transforms.presolve.undo import (
    Point,
    Stack,
    Step,
    as_bound,
    as_cost,
    opposite,
    side_of,
    stand,
    times,
)
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.ooc.arrays import Long
from cython.cimports.simplex.working_set import BASIC, FREE, LOWER, UPPER, value_at

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles

# A pivot is at least this share of the largest in its row or in its column, after scaling.
PIVOT_THRESHOLD = cython.declare(double, 0.01)
# Good pivots can still compound, as in marching across a grid. No line may come to hold more than
# this multiple of another, after scaling: errors come back magnified by as much.
MOST_WEIGHT = cython.declare(double, 1e3)
CANDIDATES = cython.declare(cython.int, 4)  # rows tried for one column
SCALING_PASSES = cython.declare(cython.int, 4)
# An element that cancels to less than this share, but not to zero, could be all rounding.
DOUBTFUL = cython.declare(double, 1e-6)
# A longer row that has changed is not measured for one column's sake; it waits for the next round.
MEASURED_AT_ONCE = cython.declare(cython.int, 64)
# A pivot is not tried if it would change this many times more elements than it removes.
MOST_UPDATES = cython.declare(Long, 4)
# The search for elements may visit each nonzero and line this often, which keeps the time linear.
SEARCH_EFFORT = cython.declare(Long, 200)


class Substitution:
    """The choice of stable, sparse pivots for those rules, and their elimination.

    Pivots are named by their entry in the column. `fill_left` elements can still be made.
    A line's `weight` is the largest scaled multiple of a line as given that has gone into it.
    `refused` says that some free column has been passed over.
    """

    def __init__(self, model: Model, fill: int, budget: CoreBudget) -> None:
        self.model = model
        self.matrix = model.matrix
        self.scale, self.weight = Substitution.layout(model.variables).allocate(budget)
        self.scaled = self.refused = False
        self.fill_left = fill
        self.most_search = SEARCH_EFFORT * (model.matrix.nonzeros + model.variables)

    @staticmethod
    def layout(variables: int) -> Layout:
        return Layout("presolve", doubles(variables, 2))

    def try_doubleton(self, row: cython.int) -> cython.int:
        """Eliminate the shorter column of a doubleton equation, or failing that the other."""
        matrix = self.matrix
        first = matrix.start[row]
        swap: bint = length(matrix, matrix.other[first + 1]) < length(matrix, matrix.other[first])
        for k in range(2):
            entry = matrix.twin[first + (k ^ swap)]
            if self._is_stable(entry) and self._prepare(entry, 0, False):
                tally(self.model, Rule.DOUBLETON_EQUATIONS)
                self._eliminate(entry, False)
                break
        return 0

    def try_column(self, column: cython.int, growth: cython.int) -> cython.int:
        """Eliminate a free column if that adds at most `growth` elements, or make a row tight."""
        model, matrix = self.model, self.matrix
        count = length(matrix, column)
        down, up = self._tight_entry(column, LOWER), self._tight_entry(column, UPPER)
        model.spread(column)
        no_lower = self._is_implied(column, LOWER)
        if not no_lower and up < 0:
            return 0
        no_upper = self._is_implied(column, UPPER)
        if no_lower and no_upper:
            best = self._choose_pivot(column, down, up, growth)
            if best < 0 or not self._prepare(best, growth, True):
                self.refused = True
            else:
                if not is_fixed(model, matrix.other[best]):
                    side = LOWER if best == down else UPPER
                    make_tight(model, matrix.other[best], times(matrix.value[best], side))
                tally(model, Rule.FREE_SINGLETONS if count == 1 else Rule.FREE_COLUMNS)
                self._eliminate(best, True)
        elif no_lower and down >= 0:
            self._tighten(down, LOWER)
        elif no_upper and up >= 0:
            self._tighten(up, UPPER)
        return 0

    def try_slack(self, row: cython.int) -> cython.void:
        """Remove one column singleton of an equation: by choice, one without a cost."""
        matrix = self.matrix
        best: cython.int = -1
        least: double = INFINITY
        for k in range(matrix.start[row], matrix.end[row]):
            if length(matrix, matrix.other[k]) == 1:
                price = fabs(self.model.cost[matrix.other[k]].value / matrix.value[k])
                if price < least:
                    best, least = k, price
        if least == 0.0:
            absorb_slack(self.model, matrix.other[best])
        elif best >= 0 and self._spares_costs(matrix.twin[best]):
            tally(self.model, Rule.SLACK_COLUMNS)
            self._eliminate(matrix.twin[best], False)

    def _choose_pivot(
        self, column: cython.int, down: cython.int, up: cython.int, growth: Long
    ) -> cython.int:
        """The shortest of the equations and the rows at `down` and `up` that is stable, or -1.

        A row that is too long for the others of the column is turned down without being read.
        """
        matrix = self.matrix
        first, end = matrix.start[column], matrix.end[column]
        longest = _longest_row(end - first, growth)
        tried: Long = -1
        for _ in range(CANDIDATES):
            best: Long = (longest + 1) << 32  # a row's length, then its entry
            for k in range(first, end):
                if is_fixed(self.model, matrix.other[k]) or k == down or k == up:
                    rank = cython.cast(Long, length(matrix, matrix.other[k])) << 32 | k
                    best = rank if tried < rank < best else best
            count = best >> 32
            least_fill: Long = 0
            for k in range(first, end):
                least_fill += max(count - length(matrix, matrix.other[k]), 0)
            if count > longest or least_fill >= growth + count + end - first:
                break
            if self._is_stable(best & INT_MAX):
                return best & INT_MAX
            tried = best
        return -1

    def _is_implied(self, column: cython.int, side: cython.int) -> bint:
        """Whether the column lacks this bound, or one of its rows keeps it from passing it."""
        model, matrix = self.model, self.matrix
        if not has_bound(model, column, side):
            return True
        near, far = bound(model, column, side).value, bound(model, column, opposite(side)).value
        for k in range(matrix.start[column], matrix.end[column]):
            row, element = matrix.other[k], matrix.value[k]
            row_side = times(element, side)
            if not has_bound(model, row, row_side):
                continue
            if not model.measured[row]:
                if length(matrix, row) > MEASURED_AT_ONCE:
                    continue
                model.measure(row)
            # With the column at its bound, the others can at best just satisfy the row.
            if row_side == LOWER:
                best = plus(without(model.most[row], element * far), element * near)
                if not exceeds(best, model.lower[row]):
                    return True
            else:
                best = plus(without(model.least[row], element * far), element * near)
                if not exceeds(model.upper[row], best):
                    return True
        return False

    def _tight_entry(self, column: cython.int, side: cython.int) -> cython.int:
        """The entry of an inequality that is tight if the column has no bound at `side`, or -1."""
        cost = self.model.cost[column].value
        if cost != 0.0 and side_of(cost) != side:
            return -1
        entry = sole_block(self.model, column, side)
        return entry if entry >= 0 and not is_fixed(self.model, self.matrix.other[entry]) else -1

    def _tighten(self, entry: cython.int, side: cython.int) -> cython.void:
        """Drop a column's implied bound at `side`, and make the entry's row an equation.

        Without a cost to force it, only a doubleton is worth the sign that its dual loses.
        """
        model, matrix = self.model, self.matrix
        row, column = matrix.other[entry], matrix.other[matrix.twin[entry]]
        if model.cost[column].value == 0.0 and length(matrix, row) > 2:
            return
        model.set_bounds(column, without_end(bounds_of(model, column), side))
        model.spread(column)  # at once: the rows' measures are now too narrow
        make_tight(model, row, times(matrix.value[entry], side))

    def _spares_costs(self, entry: cython.int) -> bint:
        """Whether a slack's cost can pass to the other columns of its row."""
        model, matrix = self.model, self.matrix
        row, own = matrix.other[entry], matrix.twin[entry]
        price = model.cost[matrix.other[own]].value / matrix.value[entry]
        for k in range(matrix.start[row], matrix.end[row]):
            column, change = matrix.other[k], -price * matrix.value[k]
            if not is_cost_spared(bounds_of(model, column), model.cost[column], change):
                return False
        return True

    def _find_scales(self) -> cython.int:
        """Find a geometric scaling, which serves only to judge pivots."""
        matrix = self.matrix
        self.scale[:] = 1.0
        self.weight[:] = 1.0
        for _ in range(SCALING_PASSES):
            for line in range(matrix.lines):
                if length(matrix, line) == 0:
                    continue
                small: double = INFINITY
                large: double = 0.0
                for k in range(matrix.start[line], matrix.end[line]):
                    size = fabs(matrix.value[k]) * self.scale[matrix.other[k]]
                    small, large = min(small, size), max(large, size)
                self.scale[line] = 1.0 / sqrt(small * large)
                self.model.spend(length(matrix, line))
        self.scaled = True
        return 0

    def _is_stable(self, entry: cython.int) -> bint:
        matrix = self.matrix
        if length(matrix, matrix.other[matrix.twin[entry]]) == 1:
            return True
        if matrix.searched > self.most_search:
            return False
        if not self.scaled:
            self._find_scales()
        own = matrix.twin[entry]
        down, across = self._largest_multiplier(entry), self._largest_multiplier(own)
        weight = max(
            down * self.weight[matrix.other[entry]], across * self.weight[matrix.other[own]]
        )
        return min(down, across) * PIVOT_THRESHOLD <= 1.0 and weight <= MOST_WEIGHT

    def _largest_multiplier(self, entry: cython.int) -> double:
        """The largest of the other entries of a line, over this one, after scaling."""
        matrix = self.matrix
        line = matrix.other[matrix.twin[entry]]
        matrix.searched += length(matrix, line)
        largest: double = 0.0
        for k in range(matrix.start[line], matrix.end[line]):
            if k != entry:
                largest = max(largest, self._size(k))
        return largest / self._size(entry)

    def _pass_weight(self, entry: cython.int) -> cython.void:
        """Raise the weights of the lines that will take in a multiple of a pivot's line."""
        matrix = self.matrix
        line = matrix.other[matrix.twin[entry]]
        unit = self.weight[matrix.other[entry]] / self._size(entry)
        for k in range(matrix.start[line], matrix.end[line]):
            self.weight[matrix.other[k]] = max(self.weight[matrix.other[k]], unit * self._size(k))

    def _size(self, entry: cython.int) -> double:
        """An entry's scaled magnitude, but for the scale of its own line."""
        return fabs(self.matrix.value[entry]) * self.scale[self.matrix.other[entry]]

    def _prepare(self, entry: cython.int, growth: Long, free: bint) -> bint:
        """Whether a pivot's fill and cancellation are acceptable. If so, make room for the fill."""
        matrix = self.matrix
        own = matrix.twin[entry]
        row, column = matrix.other[entry], matrix.other[own]
        across, down = length(matrix, row) - 1, length(matrix, column) - 1
        allowed: Long = growth + across + down + 1
        fill: Long = 0
        for k in range(matrix.start[column], matrix.end[column]):
            if k == entry:
                continue
            factor = matrix.value[k] / matrix.value[entry]
            for p in range(matrix.start[row], matrix.end[row]):
                if p == own:
                    continue
                before = matrix.searched
                found = matrix.find(matrix.other[k], matrix.other[p])
                self.model.spend(matrix.searched - before)
                fill += found < 0
                if fill > allowed or fill > self.fill_left or matrix.searched > self.most_search:
                    return False
                if found >= 0:
                    old = fabs(matrix.value[found])
                    new = fabs(matrix.value[found] - factor * matrix.value[p])
                    if new < DOUBTFUL * old and not negligible(new, old):
                        return False
        for k in range(matrix.start[column], matrix.end[column]):
            if k != entry and not matrix.reserve(matrix.other[k], min(across, fill) - 1):
                return False
        for p in range(matrix.start[row], matrix.end[row]):
            if p != own and not matrix.reserve(matrix.other[p], min(down, fill) - free):
                return False
        return True

    def _eliminate(self, entry: cython.int, free: bint) -> cython.void:
        """Pivot on an entry."""
        model, matrix, stack = self.model, self.matrix, self.model.stack
        row, column = matrix.other[entry], matrix.other[matrix.twin[entry]]
        pivot, right, cost = matrix.value[entry], model.lower[row], model.cost[column].value
        if length(matrix, column) > 1:
            self._pass_weight(entry)
            self._pass_weight(matrix.twin[entry])
        rest = push_elimination(stack, row, right, column, bounds_of(model, column), cost, pivot)
        model.note_line(column)
        top, bottom = matrix.start[column], matrix.end[column]
        model.remove(column)
        first, end = matrix.start[row], matrix.end[row]
        model.set_bounds(row, rest)
        if free or resting_side(model, row) == FREE:
            model.drop_row(row)
        elif end - first == 1:
            move_bounds(model, row, matrix.other[first], matrix.value[first])
        if cost != 0.0:
            model.offset += cost / pivot * right.value
            for p in range(first, end):
                other = matrix.other[p]
                model.cost[other] = plus(model.cost[other], -cost / pivot * matrix.value[p])
                touch(model, other)
        for k in range(top, bottom):
            if k != entry:
                factor = matrix.value[k] / pivot
                model.shift(matrix.other[k], -factor * right.value)
                for p in range(first, end):
                    self._add(matrix.other[k], matrix.other[p], -factor * matrix.value[p])

    def _add(self, row: cython.int, column: cython.int, amount: double) -> cython.void:
        matrix = self.matrix
        entry = matrix.find(row, column)
        if entry < 0:
            matrix.insert(row, column, amount)
            self.fill_left -= 1
        elif negligible(matrix.value[entry] + amount, fabs(matrix.value[entry])):
            matrix.delete(entry)
        else:
            matrix.value[entry] += amount
            matrix.value[matrix.twin[entry]] = matrix.value[entry]
        touch(self.model, row)
        touch(self.model, column)


@cython.cfunc
@cython.exceptval(check=False)
def _longest_row(count: cython.int, growth: Long) -> Long:
    """The longest pivot row for a column of `count` elements that keeps within MOST_UPDATES."""
    excess = count - 1 - MOST_UPDATES
    any_row: Long = INT_MAX - 1
    return min(1 + MOST_UPDATES * (growth + count) // excess, any_row) if excess > 0 else any_row


def undo_elimination(point: Point, step: Step, stack: Stack, end: cython.int) -> cython.void:
    column, row, pivot = step.variable, step.partner, step.factor
    right = as_bound(point, step.amount)
    lower, upper = stack.value[step.first + 1], stack.value[step.first + 2]
    status: cython.int = times(-pivot, point.status[row]) if point.has_basis else BASIC
    value = plus(exact(right), -point.value[row]).value / pivot
    if status != BASIC:
        value = as_bound(point, value_at(status, lower, upper))
    elif not point.has_basis and end == step.first + 4:
        value = min(max(value, lower), upper)  # a singleton leaves its row's error in that row
    point.value[column] = value
    stand(point, column, status, -pivot * point.dual[row])
    share = plus(exact(as_cost(point, stack.value[step.first])), -point.dual[column])
    for k in range(step.first + 3, end):
        if stack.index[k] != row:
            share = plus(share, -stack.value[k] * point.dual[stack.index[k]])
            point.value[stack.index[k]] += stack.value[k] / pivot * right
    point.value[row] = right
    stand(point, row, side_of(share.value / pivot), share.value / pivot)
