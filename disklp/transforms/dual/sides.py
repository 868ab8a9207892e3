"""Rows as columns of the dual: one column for each row, and a second for a ranged one.

A column stands for one bound of its row, which is its cost. Its value is the row's dual, which
the prices of the row's slack-like columns may bound.
"""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.libc.math import INFINITY
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, longs
from ooc.lp.source import ColumnBlock, Shape

_PURPOSE = "a block of the dual"


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_ranged(lower: double, upper: double) -> bint:
    return -INFINITY < lower < upper < INFINITY


def count_ranged(rows: ColumnBlock) -> tuple[int, int]:
    """The ranged rows, and their elements."""
    lower: Doubles = rows.lower
    upper: Doubles = rows.upper
    start: Longs = rows.start
    count: Long = 0
    elements: Long = 0
    for i in range(len(lower)):
        if _is_ranged(lower[i], upper[i]):
            count += 1
            elements += start[i + 1] - start[i]
    return count, elements


@cython.final
@cython.cclass
class Sides:
    """Makes the dual's columns from the model's rows. `shape` is the dual's.

    Each block that it makes is valid until the next.
    """

    has_seconds = cython.declare(bint, visibility="readonly")
    maximize: bint
    vectors: list
    cost: Doubles
    least: Doubles
    most: Doubles
    origin: Longs
    start: Longs
    row: Ints
    value: Doubles
    # The bounds of a dual that stands on a lower bound. Those on an upper are their opposites.
    low: double
    high: double

    def __init__(self, shape: Shape, maximize: bool, ranged: bool, budget: CoreBudget) -> None:
        *self.vectors, self.origin, self.start, self.row, self.value = self.layout(
            shape, ranged
        ).allocate(budget)
        self.cost, self.least, self.most = self.vectors
        self.has_seconds, self.maximize = ranged, maximize
        self.low = -INFINITY if maximize else 0.0
        self.high = 0.0 if maximize else INFINITY

    @staticmethod
    def layout(shape: Shape, ranged: bool = True) -> Layout:
        """Only the second columns of `ranged` rows need copies of their elements."""
        seconds, elements = ranged * shape.block_columns, ranged * shape.block_elements
        copies = longs(seconds), longs(seconds + 1), ints(elements), doubles(elements)
        return Layout(_PURPOSE, doubles(shape.block_columns, 3), *copies)

    def first(
        self, rows: ColumnBlock, number: int, prices: tuple[Array, Array] | None
    ) -> ColumnBlock:
        """For each row's lower bound, or else its upper. The elements are not copied.

        An equation's column is free, and a free row's is fixed at zero.
        """
        lower: Doubles = rows.lower
        upper: Doubles = rows.upper
        for i in range(len(lower)):
            if lower[i] == upper[i]:
                self._set(i, lower[i], -INFINITY, INFINITY)
            elif lower[i] > -INFINITY:
                self._set(i, lower[i], self.low, self.high)
            elif upper[i] < INFINITY:
                self._set(i, upper[i], 0.0 - self.high, 0.0 - self.low)
            else:
                self._set(i, 0.0, 0.0, 0.0)
        if prices is not None:
            self._confine(prices[0], prices[1], len(lower), False)
        cost, least, most = [vector[: len(lower)] for vector in self.vectors]
        return ColumnBlock(number, cost, least, most, rows.start, rows.row, rows.value)

    def second(
        self, rows: ColumnBlock, number: int, prices: tuple[Array, Array] | None
    ) -> tuple[ColumnBlock, Array]:
        """For the upper bounds of the ranged rows. Also gives the place of each among `rows`."""
        lower: Doubles = rows.lower
        upper: Doubles = rows.upper
        count: Long = 0
        for i in range(len(lower)):
            if _is_ranged(lower[i], upper[i]):
                self._set(count, upper[i], 0.0 - self.high, 0.0 - self.low)
                self.origin[count] = i
                count += 1
        if prices is not None:
            self._confine(prices[0], prices[1], count, True)
        whole = rows.start, rows.row, rows.value
        start, row, value = whole if count == len(lower) else self._gather(rows, count)
        cost, least, most = [vector[:count] for vector in self.vectors]
        block = ColumnBlock(number, cost, least, most, start, row, value)
        return block, np.asarray(self.origin)[:count]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _set(self, at: Long, cost: double, least: double, most: double) -> cython.void:
        self.cost[at], self.least[at], self.most[at] = cost, least, most

    @cython.cfunc
    def _confine(self, least: Doubles, most: Doubles, count: Long, is_second: bint) -> cython.void:
        """Bring the columns' bounds between the prices, as far as their signs allow."""
        for j in range(count):
            i = self.origin[j] if is_second else j
            low, high = (0.0 - most[i], 0.0 - least[i]) if self.maximize else (least[i], most[i])
            low = min(max(low, self.least[j]), self.most[j]) + 0.0
            self.least[j], self.most[j] = low, max(min(high, self.most[j]), self.least[j]) + 0.0

    def _gather(self, rows: ColumnBlock, count: Long) -> tuple[Array, Array, Array]:
        start: Longs = rows.start
        row: Ints = rows.row
        value: Doubles = rows.value
        size: Long = 0
        for j in range(count):
            for k in range(start[self.origin[j]], start[self.origin[j] + 1]):
                self.row[size], self.value[size] = row[k], value[k]
                size += 1
            self.start[j + 1] = size
        starts = np.asarray(self.start)[: count + 1]
        return starts, np.asarray(self.row)[:size], np.asarray(self.value)[:size]
