"""Lists that grow and shrink in one array: the rows or the columns of the active submatrix."""

from typing import Any

import cython
import numpy as np
from cython.cimports.factor.lu.estimates import estimate_of
from cython.cimports.ooc.arrays import Long

from ooc.budget import DROPPED, CoreBudget
from ooc.layout import Layout, ints, longs

PURPOSE = "a reinversion"


class Pool:
    """Lists of indices in one array, with garbage collection.

    List k is `index[start[k]:start[k] + length[k]]`, with values or their estimates if the pool
    has them. It has `room[k]` places. When it outgrows them it moves to `top`, and leaves garbage
    behind. The caller sees to it that `top` stays within `capacity`.
    """

    def __init__(self, lists: int, budget: CoreBudget) -> None:
        self.budget = budget
        self.start, self.length, self.room = self.layout(lists).allocate(budget)
        self.index: Any = None
        self.value: Any = None
        self.release()
        self.drop_estimates()

    @staticmethod
    def layout(lists: int) -> Layout:
        return Layout(PURPOSE, longs(lists), ints(lists, 2))

    def clear(self, capacity: Long, values: Long) -> cython.void:
        """Be empty, with places for `capacity` indices or more, and for `values` values or more."""
        self.drop_estimates()
        if len(self.index) < capacity:
            self.index = None
            self.index = self.budget.take(capacity, np.int32, PURPOSE)
        if len(self.value) < values:
            self.value = None
            self.value = self.budget.take(values, np.float64, PURPOSE)
        self.has_values = values > 0
        self.capacity = len(self.value) if self.has_values else len(self.index)
        self.length[:] = 0
        self.top = 0

    def open(self, item: cython.int, room: cython.int) -> cython.void:
        self.start[item], self.room[item] = self.top, room
        self.top += room

    def extend(self, item: cython.int, more: cython.int) -> cython.void:
        """Make room for `more` entries. That takes at most twice the list's new length."""
        start, length = self.start[item], self.length[item]
        if length + more <= self.room[item]:
            return
        self.open(item, length + more + (length + more) // 2)
        for k in range(length):
            self.index[self.start[item] + k] = self.index[start + k]
        for k in range(length * self.has_values):
            self.value[self.start[item] + k] = self.value[start + k]
        for k in range(length * self.has_estimates):
            self.estimate[self.start[item] + k] = self.estimate[start + k]

    def compact(self) -> cython.void:
        """Collect the garbage. A list's first index makes way for its number, as a marker."""
        item: cython.int
        for item in range(len(self.start)):
            self.room[item] = self.length[item]
            if self.length[item] > 0:
                first = self.start[item]
                self.start[item] = self.index[first]
                self.index[first] = -1 - item
        end: Long = 0
        for at in range(self.top):
            if self.index[at] < 0:
                item = -1 - self.index[at]
                self.index[at] = self.start[item]
                self.start[item] = end
                for k in range(self.length[item]):
                    self.index[end + k] = self.index[at + k]
                for k in range(self.length[item] * self.has_values):
                    self.value[end + k] = self.value[at + k]
                for k in range(self.length[item] * self.has_estimates):
                    self.estimate[end + k] = self.estimate[at + k]
                end += self.length[item]
        self.top = end

    def grow(self, capacity: Long) -> cython.void:
        if len(self.index) < capacity:
            self.index = self.budget.grown(self.index, capacity, PURPOSE)
        if self.has_values:
            self.value = self.budget.grown(self.value, capacity, PURPOSE)
        self.capacity = capacity

    def keep_estimates(self) -> cython.void:
        """Keep only an estimate of the value with each index, from now on."""
        self.estimate = self.budget.take(len(self.index), np.uint16, PURPOSE)
        self.has_estimates = True
        for at in range(self.top * self.has_values):
            self.estimate[at] = estimate_of(self.value[at])
        self._drop_values()

    def drop_estimates(self) -> cython.void:
        self.estimate = DROPPED
        self.has_estimates = False

    def _drop_values(self) -> cython.void:
        self.value = self.budget.take(0, np.float64, PURPOSE)
        self.has_values = False
        self.capacity = len(self.index)

    def release(self) -> cython.void:
        self.index = self.budget.take(0, np.int32, PURPOSE)
        self._drop_values()
