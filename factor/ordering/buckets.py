"""Items sorted by a small integer that keeps changing: a count or a degree."""

import cython

from ooc.budget import CoreBudget
from ooc.layout import Layout, ints


class Buckets:
    """A bucket queue: a doubly linked list for each key. -1 is a list's end, and no key."""

    def __init__(self, items: int, largest_key: int, budget: CoreBudget) -> None:
        arrays = self.layout(items, largest_key).allocate(budget)
        self.head, self.next, self.previous, self.key = arrays
        self.clear()

    @staticmethod
    def layout(items: int, largest_key: int) -> Layout:
        return Layout("an ordering", ints(largest_key + 1), ints(items, 3))

    def clear(self) -> cython.void:
        self.head[:] = -1
        self.key[:] = -1
        self.least = 0

    def insert(self, item: cython.int, key: cython.int) -> cython.void:
        first = self.head[key]
        self.key[item], self.previous[item], self.next[item] = key, -1, first
        if first >= 0:
            self.previous[first] = item
        self.head[key] = item
        self.least = min(self.least, key)

    def remove(self, item: cython.int) -> cython.void:
        before, after = self.previous[item], self.next[item]
        if after >= 0:
            self.previous[after] = before
        if before >= 0:
            self.next[before] = after
        else:
            self.head[self.key[item]] = after
        self.key[item] = -1

    def smallest(self) -> cython.int:
        """The item with the least key that came last, or -1 if there is none."""
        while self.least + 1 < len(self.head) and self.head[self.least] < 0:
            self.least += 1
        return self.head[self.least]
