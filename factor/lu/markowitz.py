"""Elimination of the bump by Markowitz's rule, with threshold pivoting (Suhl and Suhl 1990).

If the active submatrix outgrows its share of core, its values are dropped. The elimination goes on
with the pattern, and only plans an order, which the left-looking elimination then follows. Two
bytes beside each index estimate its value. By the pattern alone, up to half of the planned pivots
prove too small, and their substitutes multiply the fill.
"""

import cython
from cython import bint, double
from cython.cimports.factor.lu.estimates import estimate_of, estimated
from cython.cimports.factor.lu.pool import Pool
from cython.cimports.factor.lu.triangles import Triangles
from cython.cimports.factor.ordering.buckets import Buckets
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Ints, Long, kept_above

from ooc.budget import DROPPED, CoreBudget
from ooc.layout import Layout, doubles, ints
from ooc.system.interrupts import poll

ZERO = cython.declare(double, 1e-14)
LEAST_PIVOT = cython.declare(double, 1e-11)  # a column with nothing larger is dependent
CANCELLED = cython.declare(double, 0.004)  # what is left of an estimate may be all rounding error
DENSE = cython.declare(double, 0.3)  # of the active rows, in even the shortest column
CANDIDATES = cython.declare(cython.int, 4)  # rows and columns searched, once a pivot is in hand
SPARE = cython.declare(cython.int, 4)  # places for fill in each list, at the start
PATTERN_ROOM = cython.declare(Long, 4)  # for an ordering, in multiples of the bump's own pattern
PATTERN_BYTES = 10  # an index in each pool, and an estimate
# A lean factor's pattern may take so many bytes for each row, but at least the second number.
_LEAN_PATTERN, _SMALL_PATTERN = 24, 2_000_000


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _value(columns: Pool, at: Long) -> double:
    return columns.value[at] if columns.has_values else estimated(columns.estimate[at])


class Markowitz:
    """The active submatrix, and its elimination. Columns are known by their positions in B.

    A column's list holds its `active[j]` entries in the active rows, and after them those in rows
    already eliminated, which will go to U. After `run`, `waiting[:planned]` are the columns left
    for the left-looking elimination, in order, and `rank[i]` is the turn at which row i should be a
    pivot.
    """

    def __init__(
        self, triangles: Triangles, matrix: SparseColumns, basic: Ints, budget: CoreBudget
    ) -> None:
        self.triangles = triangles
        self.matrix = matrix
        self.basic = basic
        self.share = 0  # the owner sets it before each run
        self.most_pattern = 2**62  # indices in each pool
        self.budget = budget
        self.peak = 0
        self.work = 0.0

    @staticmethod
    def layout(size: int) -> Layout:
        pool, buckets = Pool.layout(size), Buckets.layout(size, size)
        return Layout(
            "a reinversion", ints(size, 2), ints(size, 2), doubles(size, 2), *(pool, buckets) * 2
        )

    @staticmethod
    def pattern_room(size: int, basis_elements: int, is_lean: bool) -> int:
        """The most indices that each of the two pools takes beside the share."""
        usual = PATTERN_ROOM * basis_elements + SPARE * size
        lean = max(_LEAN_PATTERN * size, _SMALL_PATTERN) // PATTERN_BYTES
        return min(usual, lean) if is_lean else usual

    def take_vectors(self) -> None:
        size, budget = self.matrix.rows, self.budget
        self.columns, self.rows = Pool(size, budget), Pool(size, budget)
        self.by_column_count = Buckets(size, size, budget)
        self.by_row_count = Buckets(size, size, budget)
        arrays = self.layout(size).allocate(budget)
        self.rank, self.waiting, self.active, self.seen = arrays[:4]
        self.largest, self.multiplier = arrays[4:]

    def drop_vectors(self, keeps_plan: bool) -> None:
        self.columns = self.rows = self.by_column_count = self.by_row_count = None
        self.active = self.seen = self.largest = self.multiplier = DROPPED
        self.below = DROPPED
        if not keeps_plan:
            self.rank = self.waiting = DROPPED

    def held_bytes(self) -> Long:
        """The bytes of the factor's share that the pools hold."""
        return 0 if self.columns is None else 16 * len(self.columns.value)

    def release(self) -> cython.void:
        if self.columns is not None:
            self.columns.release()
            self.rows.release()

    def run(
        self, row_count: Ints, column_count: Ints, scratch: Ints, threshold: double
    ) -> cython.void:
        """Eliminate the rows and columns that have no slot yet, which have these counts."""
        self.threshold, self.below = threshold, scratch
        self.planned = 0
        has_room = self._load(row_count, column_count)
        while has_room and self.left > 0 and self._search():
            if self._make_room():
                self._eliminate()
            elif self.columns.has_values:
                self.columns.keep_estimates()
                self.largest[:] = -1.0
                self.columns.length[:] = self.active
            else:
                break
            if self.left % 8 == 0:
                poll()
                if not self.columns.has_values and self._is_dense():
                    break
        self._plan_remainder()
        self.columns.drop_estimates()

    def _load(self, row_count: Ints, column_count: Ints) -> bint:
        """False if there is no room even for the pattern. Only the counts are loaded then."""
        triangles, matrix, columns, rows = self.triangles, self.matrix, self.columns, self.rows
        size = matrix.rows
        self.first_slot = triangles.slots
        self.left = size - triangles.slots
        elements: Long = 0
        for j in range(size):
            elements += column_count[j] * (triangles.slot_of_position[j] < 0)
        spare: Long = SPARE if elements + SPARE * self.left <= self.most_pattern else 0
        least = elements + spare * self.left
        capacity = least + (PATTERN_ROOM - 1) * elements
        capacity = min(capacity, max(self.most_pattern, self.share // 24))
        has_room: bint = least <= capacity
        values = min(capacity, self.share // 16)
        columns.clear(capacity, values if values >= least else 0)
        if not columns.has_values:
            columns.keep_estimates()
        rows.clear(capacity, 0)
        self.by_column_count.clear()
        self.by_row_count.clear()
        self.active[:] = 0
        self.seen[:] = 0
        self.multiplier[:] = 0.0
        self.stamp = 0
        i: cython.int
        position: cython.int
        for i in range(size):
            if triangles.slot_of_row[i] < 0:
                rows.open(i, row_count[i] + spare)
                self.by_row_count.insert(i, row_count[i])
        for position in range(size):
            if triangles.slot_of_position[position] >= 0:
                continue
            self.by_column_count.insert(position, column_count[position])
            if not has_room:
                continue
            at = columns.top
            columns.open(position, column_count[position] + spare)
            columns.length[position] = self.active[position] = column_count[position]
            self.largest[position] = -1.0
            column = self.basic[position]
            for k in range(matrix.start[column], matrix.start[column + 1]):
                i = matrix.row[k]
                if triangles.slot_of_row[i] < 0:
                    columns.index[at] = i
                    if columns.has_values:
                        columns.value[at] = matrix.value[k]
                    else:
                        columns.estimate[at] = estimate_of(matrix.value[k])
                    at += 1
                    rows.index[rows.start[i] + rows.length[i]] = position
                    rows.length[i] += 1
        self.work += 10 * elements
        return has_room

    def _search(self) -> bint:
        """Choose a pivot among the shortest rows and columns. False if none is fit."""
        columns, rows = self.columns, self.rows
        by_column, by_row = self.by_column_count, self.by_row_count
        best: double = INFINITY
        searched: cython.int = 0
        by_column.smallest()
        by_row.smallest()
        count: cython.int
        for count in range(max(min(by_column.least, by_row.least), 1), self.left + 1):
            j = by_column.head[count]
            while j >= 0:
                least = max(self.threshold * self._largest(j), LEAST_PIVOT)
                for at in range(columns.start[j], columns.start[j] + count):
                    merit: double = (count - 1.0) * (rows.length[columns.index[at]] - 1)
                    if merit < best and fabs(_value(columns, at)) >= least:
                        best, self.pivot_row, self.pivot_column = merit, columns.index[at], j
                searched += 1
                enough: bint = searched >= CANDIDATES and best < INFINITY
                if enough or best <= (count - 1.0) * (count - 1):
                    return True
                j = by_column.next[j]
            i = by_row.head[count]
            while i >= 0:
                for place in range(rows.start[i], rows.start[i] + count):
                    j = rows.index[place]
                    merit = (count - 1.0) * (self.active[j] - 1)
                    if merit >= best:
                        continue
                    at = columns.start[j]
                    while columns.index[at] != i:
                        at += 1
                    least = max(self.threshold * self._largest(j), LEAST_PIVOT)
                    if fabs(_value(columns, at)) < least:
                        continue
                    best, self.pivot_row, self.pivot_column = merit, i, j
                searched += 1
                if best <= (count - 1.0) * count or (searched >= CANDIDATES and best < INFINITY):
                    return True
                i = by_row.next[i]
        return best < INFINITY

    def _is_dense(self) -> bint:
        """Whether the rest will fill in, in any order, and so needs no plan."""
        if self.left == 0:
            return False
        return self.active[self.by_column_count.smallest()] > DENSE * self.left

    def _largest(self, column: cython.int) -> double:
        if self.largest[column] < 0.0:
            largest: double = 0.0
            start = self.columns.start[column]
            for at in range(start, start + self.active[column]):
                largest = max(largest, fabs(_value(self.columns, at)))
            self.largest[column] = largest
        return self.largest[column]

    def _make_room(self) -> bint:
        """Whether the pools can take the worst that this pivot could do."""
        columns, rows = self.columns, self.rows
        down, across = self.active[self.pivot_column], rows.length[self.pivot_row]
        for_columns: Long = 0
        for_rows: Long = 0
        for at in range(rows.start[self.pivot_row], rows.start[self.pivot_row] + across):
            for_columns += columns.length[rows.index[at]] + down
        for at in range(columns.start[self.pivot_column], columns.start[self.pivot_column] + down):
            for_rows += rows.length[columns.index[at]] + across
        self.work += 100 + 2 * for_columns + for_rows
        if down == 1 or across == 1:
            return True
        return self._fits(columns, for_columns * 3 // 2) and self._fits(rows, for_rows * 3 // 2)

    def _fits(self, pool: Pool, needed: Long) -> bint:
        if pool.top + needed <= pool.capacity:
            return True
        self.peak = max(self.peak, self.columns.top * self.columns.has_values)
        self.work += 2 * pool.top
        pool.compact()
        wanted = 2 * (pool.top + needed)
        # While a pool grows, its old arrays are in core beside the new.
        if pool.capacity < wanted and 24 * 2 * wanted <= self.share and self.columns.has_values:
            self.columns.grow(max(2 * wanted, self.columns.capacity))
            self.rows.grow(max(2 * wanted, self.rows.capacity))
        return pool.top + needed + pool.top // 8 <= pool.capacity

    def _eliminate(self) -> cython.void:
        rows, row = self.rows, self.pivot_row
        self.by_column_count.remove(self.pivot_column)
        self.by_row_count.remove(row)
        self.left -= 1
        below = self._take_pivot_column()
        for k in range(below):
            rows.extend(self.below[k], rows.length[row])
        for at in range(rows.start[row], rows.start[row] + rows.length[row]):
            self._update_column(rows.index[at], below)
        rows.length[row] = 0
        for k in range(below):
            i = self.below[k]
            self.multiplier[i] = 0.0
            if self.by_row_count.key[i] != rows.length[i]:
                self.by_row_count.remove(i)
                self.by_row_count.insert(i, rows.length[i])

    def _take_pivot_column(self) -> cython.int:
        """Make the pivot column an eta and a column of U. Returns the count of `below`."""
        triangles, columns, matrix = self.triangles, self.columns, self.matrix
        position, start = self.pivot_column, self.columns.start[self.pivot_column]
        below: cython.int = 0
        pivot: double = 1.0
        for at in range(start, start + self.active[position]):
            i = columns.index[at]
            self._leave_row(i, position)
            value = _value(columns, at)
            if i == self.pivot_row:
                pivot = value
            else:
                self.below[below] = i
                self.multiplier[i] = value
                below += 1
        for k in range(below):
            self.multiplier[self.below[k]] /= pivot
            triangles.eta[k].row = self.below[k]
            triangles.eta[k].value = self.multiplier[self.below[k]]
        if columns.has_values:
            above: cython.int = 0
            column = self.basic[position]
            for at in range(matrix.start[column], matrix.start[column + 1]):
                slot = triangles.slot_of_row[matrix.row[at]]
                if 0 <= slot < self.first_slot:  # a row that was never active
                    triangles.column[above].row = slot
                    triangles.column[above].value = matrix.value[at]
                    above += 1
            for at in range(start + self.active[position], start + columns.length[position]):
                triangles.column[above].row = triangles.slot_of_row[columns.index[at]]
                triangles.column[above].value = columns.value[at]
                above += 1
            triangles.add_pivot(self.pivot_row, position, pivot, below, above)
        else:
            self.rank[self.pivot_row] = self.planned
            self.waiting[self.planned] = position
            self.planned += 1
        columns.length[position] = self.active[position] = 0
        return below

    def _update_column(self, column: cython.int, below: cython.int) -> cython.void:
        """Take the pivot row out of a column's active part, and subtract a multiple of the eta."""
        columns, rows, numeric = self.columns, self.rows, self.columns.has_values
        start = columns.start[column]
        end = start + self.active[column] - 1
        at = start
        while columns.index[at] != self.pivot_row:
            at += 1
        columns.index[at], columns.index[end] = columns.index[end], self.pivot_row
        multiple: double = 0.0
        if numeric:
            multiple = columns.value[at]
            columns.value[at], columns.value[end] = columns.value[end], multiple
        else:
            multiple = estimated(columns.estimate[at])
            columns.estimate[at] = columns.estimate[end]
            columns.length[column] -= 1
        self.stamp += 1
        stamp = self.stamp
        fill: cython.int = below
        smallest: double = 1.0
        if numeric and below:
            for at in range(start, end):
                i = columns.index[at]
                self.seen[i] = stamp
                fill -= self.multiplier[i] != 0.0
                columns.value[at] -= multiple * self.multiplier[i]
                smallest = min(smallest, fabs(columns.value[at]))
        elif below:
            fill -= self._subtract_estimates(start, end, multiple, cython.address(smallest))
        if fill > 0:
            columns.extend(column, fill)
            end += columns.start[column] - start
            start = columns.start[column]
            for k in range(below):
                i = self.below[k]
                if self.seen[i] == stamp:
                    continue
                last = start + columns.length[column]
                columns.index[last] = columns.index[end]
                columns.index[end] = i
                if numeric:
                    columns.value[last] = columns.value[end]
                    columns.value[end] = -multiple * self.multiplier[i]
                    smallest = min(smallest, fabs(columns.value[end]))
                else:
                    columns.estimate[end] = estimate_of(-multiple * self.multiplier[i])
                end += 1
                columns.length[column] += 1
                rows.index[rows.start[i] + rows.length[i]] = column
                rows.length[i] += 1
        at = start if smallest <= ZERO else end
        while at < end:  # drop what has cancelled
            kept: bint = fabs(columns.value[at]) > ZERO if numeric else columns.estimate[at] != 0
            if kept or self.multiplier[columns.index[at]] == 0.0:
                at += 1
                continue
            self._leave_row(columns.index[at], column)
            end -= 1
            columns.length[column] -= 1
            last = start + columns.length[column]
            columns.index[at] = columns.index[end]
            columns.index[end] = columns.index[last]
            if numeric:
                columns.value[at] = columns.value[end]
                columns.value[end] = columns.value[last]
            else:
                columns.estimate[at] = columns.estimate[end]
        self.active[column] = end - start
        self.largest[column] = -1.0
        if self.by_column_count.key[column] != end - start:
            self.by_column_count.remove(column)
            self.by_column_count.insert(column, end - start)

    def _subtract_estimates(
        self, start: Long, end: Long, multiple: double, smallest: cython.p_double
    ) -> cython.int:
        """Change the entries in the eta's rows, and return how many there are.

        It lowers `smallest` to the least of their magnitudes. Their places in the column are listed
        first, in the unused end of `waiting`.
        """
        columns, stamp, first = self.columns, self.stamp, self.planned
        last: Long = first
        least: double = smallest[0]
        for at in range(start, end):
            self.seen[columns.index[at]] = stamp
            self.waiting[last] = at - start
            last += self.multiplier[columns.index[at]] != 0.0
        for k in range(first, last):
            at = start + self.waiting[k]
            old = estimated(columns.estimate[at])
            new = old - multiple * self.multiplier[columns.index[at]]
            new = kept_above(new, CANCELLED * fabs(old))
            columns.estimate[at] = estimate_of(new)
            least = min(least, fabs(new))
        smallest[0] = least
        return last - first

    def _leave_row(self, row: cython.int, column: cython.int) -> cython.void:
        rows = self.rows
        at = rows.start[row]
        while rows.index[at] != column:
            at += 1
        rows.length[row] -= 1
        rows.index[at] = rows.index[rows.start[row] + rows.length[row]]

    def _plan_remainder(self) -> cython.void:
        """Plan what is left, which is dense or singular, by the counts as they stand.

        Its rows rank after every turn, since none has been found fit for a certain column.
        """
        self.peak = max(self.peak, self.columns.top * self.columns.has_values)
        turns = self.planned + self.left
        for k in range(self.left):
            row, column = self.by_row_count.smallest(), self.by_column_count.smallest()
            self.by_row_count.remove(row)
            self.by_column_count.remove(column)
            self.rank[row] = turns + k
            self.waiting[self.planned] = column
            self.planned += 1
