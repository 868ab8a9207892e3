"""The numeric factorization of one window of panels."""

from collections.abc import Callable
from typing import Any

import cython
import numpy as np
from cython import address, bint, double, p_double, p_int
from cython.cimports.factor.symmetric.dense import cholesky, divide_rows, outer_rows, outer_triangle
from cython.cimports.factor.symmetric.matrices import Symmetric
from cython.cimports.factor.symmetric.panels import Panels
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.ooc.arrays import Doubles, Ints, Long

from factor.symmetric.panels import Partition
from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints

# A pivot that has fallen to this share of its diagonal entry is rounding.
LEAST_PIVOT = cython.declare(double, 1e-14)
NARROW = cython.declare(Long, 3)  # up to this width, and below this many multiply-adds,
SMALL = cython.declare(Long, 600)  # plain loops beat a call to BLAS
WORK_BETWEEN_TICKS = cython.declare(double, 1e9)


class BadPivot(Exception):
    """The matrix is not positive definite. The argument is the row that showed it."""


@cython.final
@cython.cclass
class Numeric:
    """The numeric phase: a window's panels are assembled, updated by earlier ones, and factorized.

    `applied[p]` of panel p's rows belong to panels that it has already updated. With
    `replace_pivots`, a bad pivot becomes its diagonal entry, which nearly drops its row. The
    diagonal is raised by the share `boost`.
    """

    panels: Panels
    window: Doubles
    earlier: Doubles  # the end of one panel from the disk
    product: Doubles
    applied: Ints
    slot: Ints  # by the matrix's rows
    relative: Ints
    diagonal: Doubles
    origin: Long  # the offset of the window
    end: cython.int  # the column after it
    replace_pivots: bint
    boost = cython.declare(double, visibility="public")
    tick: Any
    work: double

    def __init__(
        self, panels: Panels, sizes: Partition, window: Doubles, replace: bint, budget: CoreBudget
    ) -> None:
        self.panels, self.window, self.replace_pivots = panels, window, replace
        arrays = self.layout(sizes).allocate(budget)
        self.earlier, self.product, self.diagonal, self.applied, self.slot, self.relative = arrays

    @staticmethod
    def layout(sizes: Partition) -> Layout:
        values = doubles(sizes.largest * sizes.spills), doubles(sizes.product), doubles(sizes.size)
        indices = ints(sizes.panels), ints(sizes.size), ints(sizes.tallest)
        return Layout("the factor", *values, *indices)

    def factorize(
        self, matrix: Symmetric, span: range, read: Any, tick: Callable[[], None]
    ) -> None:
        """Factorize a window of panels. The earlier ones are done: `read` gets their elements."""
        panels = self.panels
        first: cython.int = span.start
        stop: cython.int = span.stop
        self.origin, self.end, self.tick = panels.offset[first], panels.first[stop], tick
        if first == 0:
            self.slot[:] = -1
        p: cython.int
        for p in range(first, stop):
            self._assemble(matrix, p)
        for p in range(first):
            if self._next_row(p) < self.end:
                width: Long = panels.first[p + 1] - panels.first[p]
                since = panels.offset[p] + width * self.applied[p]
                read(since, np.asarray(self.earlier)[: panels.offset[p + 1] - since])
                self._apply(p, address(self.earlier[0]))
        for p in range(first, stop):
            width = self.applied[p] = panels.first[p + 1] - panels.first[p]
            self._finish(p)
            self._apply(p, self._elements(p) + width * width)
        self.tick = None

    @cython.cfunc
    @cython.inline
    def _elements(self, p: cython.int) -> p_double:
        return address(self.window[self.panels.offset[p] - self.origin])

    @cython.cfunc
    @cython.inline
    def _next_row(self, p: cython.int) -> cython.int:
        panels = self.panels
        if self.applied[p] == panels.height[p]:
            return panels.size
        return panels.row[panels.row_start[p] + self.applied[p]]

    @cython.cfunc
    def _assemble(self, matrix: Symmetric, p: cython.int) -> cython.void:
        panels, out = self.panels, self._elements(p)
        first, rows = panels.first[p], address(panels.row[panels.row_start[p]])
        width: Long = panels.first[p + 1] - first
        memset(out, 0, 8 * width * panels.height[p])
        for r in range(panels.height[p]):
            self.slot[panels.order[rows[r]]] = r
        for c in range(width):
            matrix.add_column(panels.order[first + c], self.slot, c, out + c, width)
            self.diagonal[first + c] = out[c * width + c]
            out[c * width + c] *= 1.0 + self.boost
        for c in range(width):  # the rows below are set anew by each panel that has them
            self.slot[panels.order[first + c]] = -1

    @cython.cfunc
    def _finish(self, p: cython.int) -> cython.void:
        """Factorize a panel that has had all its updates."""
        panels, top = self.panels, self._elements(p)
        first, height = panels.first[p], panels.height[p]
        width: Long = panels.first[p + 1] - first
        if width < 16 or not self._by_lapack(top, first, width):
            for r in range(width):
                _divide_row(top, width, r, top + r * width)
                top[r * width + r] = sqrt(self._pivot(top + r * width, r, first + r))
        if width > NARROW and width * width * (height - width) > SMALL:
            with cython.nogil:
                divide_rows(top, width, top + width * width, height - width)
        else:
            for r in range(width, height):
                _divide_row(top, width, width, top + r * width)

    @cython.cfunc
    def _by_lapack(self, top: p_double, first: Long, width: Long) -> bint:
        """Factorize a diagonal block by LAPACK. False, with nothing changed, at a bad pivot."""
        failed: cython.int = 0
        memcpy(address(self.product[0]), top, 8 * width * width)
        cholesky(top, width, address(failed))
        for c in range(width):
            failed |= not top[c * width + c] ** 2 > LEAST_PIVOT * self.diagonal[first + c]
        if failed:
            memcpy(top, address(self.product[0]), 8 * width * width)
        return not failed

    @cython.cfunc
    def _pivot(self, row: p_double, count: Long, k: Long) -> double:
        pivot = row[count] - _dot(row, row, count)
        if pivot > LEAST_PIVOT * self.diagonal[k] and pivot > 0.0:
            return pivot
        if not self.replace_pivots:
            raise BadPivot(self.panels.order[k])
        return self.diagonal[k] if self.diagonal[k] > 0.0 else 1.0

    @cython.cfunc
    def _apply(self, p: cython.int, source: p_double) -> cython.void:
        """Update the window by a finished panel, whose rows from `applied[p]` on are given."""
        panels = self.panels
        depth: Long = panels.first[p + 1] - panels.first[p]
        while self._next_row(p) < self.end:
            rows = address(panels.row[panels.row_start[p] + self.applied[p]])
            count: Long = panels.height[p] - self.applied[p]
            target = panels.holding[rows[0]]
            width: Long = 1
            while width < count and rows[width] < panels.first[target + 1]:
                width += 1
            within = address(panels.row[panels.row_start[target]])
            _locate(rows, count, within, panels.height[target], address(self.relative[0]))
            stride: Long = panels.first[target + 1] - panels.first[target]
            out = self._elements(target)
            with cython.nogil:
                self._subtract(source, count, width, depth, out, stride)
            self.applied[p] += width
            source += width * depth
            self.work += count * width * (depth + 20.0)
        if self.work > WORK_BETWEEN_TICKS:
            self.work = 0.0
            self.tick()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _subtract(
        self, source: p_double, count: Long, width: Long, depth: Long, out: p_double, stride: Long
    ) -> cython.void:
        """From `out`, at `relative`: `count` rows of `depth` times the first `width` of them."""
        relative, product = address(self.relative[0]), address(self.product[0])
        if depth == 1:
            for r in range(count):
                line, multiple = out + relative[r] * stride, source[r]
                for c in range(min(r + 1, width)):
                    line[relative[c]] -= multiple * source[c]
            return
        if count * width * depth < SMALL:
            for r in range(count):
                line = out + relative[r] * stride
                for c in range(min(r + 1, width)):
                    line[relative[c]] -= _dot(source + r * depth, source + c * depth, depth)
            return
        below = source + width * depth
        if relative[count - 1] - relative[0] == count - 1:  # as within one supernode
            out += relative[0] * (stride + 1)
            outer_triangle(source, width, depth, -1.0, 1.0, out, stride)
            if count > width:
                out += width * stride
                outer_rows(below, count - width, source, width, depth, -1.0, 1.0, out, stride)
            return
        done: Long = 0
        if width >= 32:
            outer_triangle(source, width, depth, 1.0, 0.0, product, width)
            _scatter(product, 0, width, width, relative, out, stride)
            done = width
        while done < count:
            part = min(count - done, self.product.shape[0] // width)
            outer_rows(source + done * depth, part, source, width, depth, 1.0, 0.0, product, width)
            _scatter(product, done, done + part, width, relative, out, stride)
            done += part


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scatter(
    product: p_double,
    first: Long,
    end: Long,
    width: Long,
    relative: p_int,
    out: p_double,
    stride: Long,
) -> cython.void:
    adjacent: bint = relative[width - 1] - relative[0] == width - 1
    for r in range(first, end):
        line, terms = out + relative[r] * stride, product + (r - first) * width
        if adjacent:
            line += relative[0]
            for c in range(min(r + 1, width)):
                line[c] -= terms[c]
        else:
            for c in range(min(r + 1, width)):
                line[relative[c]] -= terms[c]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _locate(rows: p_int, count: Long, within: p_int, height: Long, out: p_int) -> cython.void:
    """Where each of some increasing rows is in a list that has them all."""
    low: Long = 0
    for r in range(count):
        high: Long = min(low + rows[r] - within[low], height - 1)  # there, if there is no gap
        if within[high] != rows[r]:
            step: Long = 1
            while low + step < high and within[low + step] < rows[r]:
                low, step = low + step, 2 * step
            high = min(high, low + step)
            while low + 1 < high:
                middle = (low + high) // 2
                if within[middle] < rows[r]:
                    low = middle
                else:
                    high = middle
        out[r] = low = high


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _divide_row(top: p_double, width: Long, count: Long, row: p_double) -> cython.void:
    """Solve for a row's first `count` elements, by the triangle of finished rows at `top`."""
    for c in range(count):
        row[c] = (row[c] - _dot(row, top + c * width, c)) / top[c * width + c]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _dot(one: p_double, other: p_double, count: Long) -> double:
    total: double = 0.0
    for k in range(count):
        total += one[k] * other[k]
    return total
