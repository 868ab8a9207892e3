"""The arithmetic of LDLᵀ: factoring a panel, and updating a later part of the matrix by it."""

from dataclasses import dataclass

import cython
from cython import NULL, address, bint, double, p_const_int, p_double
from cython.cimports.factor.symmetric.dense import divide_by_block, dot, outer_rows
from cython.cimports.factor.symmetric.free_pivots import FreePivots
from cython.cimports.factor.symmetric.panel import Target, target_line
from cython.cimports.factor.symmetric.records import unsigned_column
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Long

from factor.symmetric.free_pivots import FreeRule
from factor.symmetric.units import Units
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints

BLOCK = cython.declare(Long, 32)  # the columns among which pivots are chosen
STRIP = cython.declare(Long, 48)  # rows of a triangle in one product
SMALL = cython.declare(Long, 400)  # below so many multiply-adds, plain loops beat a call to BLAS
BETTER = cython.declare(double, 10.0)  # so many times larger, a pivot is worth an interchange
_PRODUCT = 1 << 16  # elements: a larger product of two panels is made in parts


@dataclass(frozen=True)
class PivotRule:
    """When a pivot is replaced, and by what. Its magnitude is the sum of its terms' sizes.

    With its expected sign taken off, a pivot must exceed the share `least` of its magnitude, and
    `least_beside_column` of its column's largest element. If it does not, it gets that sign, and at
    least the share `replacement` of the larger of the two, or `if_empty` if both are zero. Each
    pivot is first moved from zero by the share `boost` of its magnitude. Unless the rule `chooses`,
    pivots are taken in order.
    """

    least: float
    least_beside_column: float = 0.0
    replacement: float = 1.0
    boost: float = 0.0
    chooses: bool = True
    if_empty: float = 1.0


class PanelWork:
    """One thread's work space. It has `replaced` so many pivots, from `first_replaced` on."""

    def __init__(self, units: Units, budget: CoreBudget) -> None:
        self.arrays = self.layout(units).allocate(budget)
        self.planes, self.free = units.planes, FreePivots()
        real: Doubles
        whole: Ints
        real = self.arrays[0]
        self.product, self.product_size = address(real[0]), len(real)
        real = self.arrays[1]
        self.scaled = address(real[0])
        real = self.arrays[2]
        self.magnitude = address(real[0])
        self.column_size = self.magnitude + cython.cast(Long, units.widest)
        self.saved = self.column_size + BLOCK
        whole = self.arrays[3]
        self.relative = address(whole[0])
        self.column = self.relative + cython.cast(Long, units.tallest)
        whole = self.arrays[4]
        self.identity = address(whole[0])
        for r in range(len(whole)):
            whole[r] = r

    @staticmethod
    def layout(units: Units) -> Layout:
        product = max(min(STRIP * units.tallest, _PRODUCT, units.panel_limit), units.tallest)
        values = doubles(product), doubles(units.scaled), doubles(units.widest + 2 * BLOCK)
        return Layout("the factor", *values, ints(units.tallest + BLOCK), ints(units.highest_front))

    def begin(self, rule: PivotRule | FreeRule) -> None:
        self.is_free, self.replaced, self.first_replaced = isinstance(rule, FreeRule), 0, -1
        self.free.begin(rule if isinstance(rule, FreeRule) else FreeRule())
        if isinstance(rule, FreeRule):
            return
        self.least, self.least_beside_column = rule.least, rule.least_beside_column
        self.replacement, self.boost, self.chooses = rule.replacement, rule.boost, rule.chooses
        self.if_empty = rule.if_empty

    def factor(
        self,
        top: p_double,
        plane: Long,
        width: Long,
        height: Long,
        columns: p_const_int,
        magnitude: p_double,
    ) -> cython.void:
        """Overwrite a panel that has had all its updates with L and D, a block at a time.

        Its second plane lies `plane` further on, unless that is zero.
        """
        if self.is_free:
            self.replaced += self.free.factor(top, plane, width, height, columns, self.scaled)
            return
        if width == 1:
            size: double = 0.0
            for r in range(1, height if self.least_beside_column > 0.0 else 0):
                size = max(size, fabs(top[r]))
            top[0] = self.pivot(top[0], columns[0], magnitude[0], size)
            inverse = 1.0 / top[0]
            for r in range(1, height):
                top[r] *= inverse
            return
        first: Long = 0
        while first < width:
            end = min(first + BLOCK, width)
            rows, count = top + first * width, end - first
            if first:
                for c in range(count):
                    line, scaled = rows + c * width, self.scaled + c * first
                    magnitude[first + c] += _scale(line, top, width + 1, first, scaled)
                out = rows + first
                outer_rows(rows, height - first, width, self.scaled, count, first, 1.0, out, width)
            for c in range(count):
                self.column[c], self.column_size[c] = columns[first + c], 0.0
            if self.least_beside_column > 0.0:
                self._measure_columns(rows + first, count, height - first, width)
            has_swaps = self._factor_block(top, first, end, width, magnitude + first)
            self._divide(top, first, end, width, height, has_swaps)
            first = end

    def update(
        self,
        source: p_double,
        mirror: p_double,
        count: Long,
        width: Long,
        depth: Long,
        pivots: p_double,
        step: Long,
        target: cython.pointer[Target],
        front: p_double,
        front_stride: Long,
    ) -> cython.void:
        """Add F - L·D·Mᵀ to the target, in the first `width` columns of its lower triangle.

        `source` has `count` rows of L, each `depth` long, and `mirror` the same rows of M: the
        other plane, or L itself. D is every `step`-th of the `pivots`. F is the `front`, or zero.
        """
        relative, scaled, product = target.relative, self.scaled, self.product
        for c in range(width):
            size = _scale(mirror + c * depth, pivots, step, depth, scaled + c * depth)
            target.magnitude[relative[c]] += size
        if depth == 1 or count * width * depth < 2 * SMALL:
            for r in range(count):
                line, row = target_line(target, r), source + r * depth
                for c in range(min(r + 1, width)):
                    term = row[0] * scaled[c] if depth == 1 else dot(row, scaled + c * depth, depth)
                    line[relative[c]] += front[r * front_stride + c] - term if front else -term
            return
        is_whole: bint = relative[count - 1] - relative[0] == count - 1
        is_whole = is_whole and front == NULL and target.stride > 0  # as within one supernode
        done: Long = 0
        while done < count:
            part = count - done if is_whole else min(count - done, self.product_size // width)
            part = min(part, STRIP) if done + STRIP < width else part
            reach, rows = min(done + part, width), source + done * depth
            if is_whole:
                out = target_line(target, done) + relative[0]
                outer_rows(rows, part, depth, scaled, reach, depth, 1.0, out, target.stride)
            else:
                outer_rows(rows, part, depth, scaled, reach, depth, 0.0, product, reach)
                _scatter(product, done, done + part, reach, target, front, front_stride)
            done += part

    def pivot(
        self, value: double, column: cython.int, magnitude: double, column_size: double
    ) -> double:
        """The pivot to use for a signed column."""
        sign: double = -1.0 if column < 0 else 1.0
        value = sign * value + self.boost * magnitude
        if value > max(self.least * magnitude, self.least_beside_column * column_size, 1e-300):
            return sign * value
        return sign * self._replace(value, column, max(magnitude, column_size))

    def _replace(self, value: double, column: cython.int, size: double) -> double:
        if not self.replaced:
            self.first_replaced = unsigned_column(column)
        self.replaced += 1
        least = self.replacement * size if size > 1e-280 else self.if_empty
        return fabs(value) if fabs(value) > least else least

    def _measure_columns(
        self, block: p_double, size: Long, height: Long, stride: Long
    ) -> cython.void:
        largest = self.column_size
        for r in range(size):
            for c in range(r):
                element = fabs(block[r * stride + c])
                largest[c], largest[r] = max(largest[c], element), max(largest[r], element)
        for r in range(size, height):
            for c in range(size):
                largest[c] = max(largest[c], fabs(block[r * stride + c]))

    def _factor_block(
        self, top: p_double, first: Long, end: Long, stride: Long, magnitude: p_double
    ) -> bint:
        """Factor a diagonal block, largest pivots first. Returns whether any changed places."""
        block, size = top + first * (stride + 1), end - first
        column, column_size, saved = self.column, self.column_size, self.saved
        has_swaps: bint = False
        for k in range(size):
            best: Long = k
            largest = BETTER * _unsigned(block[k * (stride + 1)], column[k])
            for c in range(k + 1, size if self.chooses else 0):
                candidate = _unsigned(block[c * (stride + 1)], column[c])
                if candidate > largest and candidate > 0.0:
                    best, largest = c, candidate
            if first + k + 1 < stride:
                top[first + k + 1] = first + best
            if best != k:
                has_swaps = True
                _interchange(top, stride, first + k, first + best, end)
                column[k], column[best] = column[best], column[k]
                magnitude[k], magnitude[best] = magnitude[best], magnitude[k]
                column_size[k], column_size[best] = column_size[best], column_size[k]
            pivot = self.pivot(block[k * (stride + 1)], column[k], magnitude[k], column_size[k])
            block[k * (stride + 1)], inverse = pivot, 1.0 / pivot
            for r in range(k + 1, size):
                line = block + r * stride
                saved[r] = line[k]
                multiple = line[k] = saved[r] * inverse
                magnitude[r] += fabs(multiple * saved[r])
                for c in range(k + 1, r + 1):
                    line[c] -= multiple * saved[c]
        return has_swaps

    def _divide(
        self, top: p_double, first: Long, end: Long, width: Long, height: Long, has_swaps: bint
    ) -> cython.void:
        """Make L of the rows below a factored block."""
        block, size = top + first * (width + 1), end - first
        for k in range(first, min(end, width - 1) if has_swaps else 0):
            other = cython.cast(Long, top[k + 1])
            for r in range(end, height if other != k else 0):
                line = top + r * width
                line[k], line[other] = line[other], line[k]
        divide_by_block(block, size, block + size * width, height - end, width, self.saved)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _unsigned(pivot: double, column: cython.int) -> double:
    return -pivot if column < 0 else pivot


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _interchange(top: p_double, stride: Long, k: Long, other: Long, end: Long) -> cython.void:
    """Swap row and column k with a later one, in the rows of a lower triangle before `end`."""
    one, two = top + k * stride, top + other * stride
    for c in range(k):
        one[c], two[c] = two[c], one[c]
    one[k], two[other] = two[other], one[k]
    for r in range(k + 1, other):
        top[r * stride + k], two[r] = two[r], top[r * stride + k]
    for r in range(other + 1, end):
        line = top + r * stride
        line[k], line[other] = line[other], line[k]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scale(row: p_double, pivots: p_double, step: Long, count: Long, out: p_double) -> double:
    """out = row · D. Returns the magnitude of the row's term in its own pivot."""
    size: double = 0.0
    for k in range(count):
        out[k] = row[k] * pivots[k * step]
        size += fabs(out[k] * row[k])
    return size


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scatter(
    product: p_double,
    first: Long,
    end: Long,
    width: Long,
    target: cython.pointer[Target],
    front: p_double,
    front_stride: Long,
) -> cython.void:
    """Add rows of a product, and of a front if there is one, to the target's lower triangle."""
    relative = target.relative
    run: Long = width - 1  # from here on the columns are adjacent in the target
    while run > 0 and relative[run - 1] + 1 == relative[run]:
        run -= 1
    for r in range(first, end):
        line, terms = target_line(target, r), product + (r - first) * width
        count, shifted = min(r + 1, width), line + relative[run] - run
        if front:
            own = front + r * front_stride
            for c in range(min(run, count)):
                line[relative[c]] += terms[c] + own[c]
            for c in range(run, count):
                shifted[c] += terms[c] + own[c]
        else:
            for c in range(min(run, count)):
                line[relative[c]] += terms[c]
            for c in range(run, count):
                shifted[c] += terms[c]
