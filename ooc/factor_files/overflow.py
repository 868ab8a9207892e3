"""Linked lists of elements in core, with a free list (Saunders 1972, section 9).

A node holds several elements, where the paper's holds one: a link for each would add a third to
the space and stall every sweep.
"""

import cython
import numpy as np
from cython import bint
from cython.cimports.ooc.arrays import Elements, Long, copy_elements

from ooc.budget import CoreBudget, next_capacity
from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, ints

LEAST_NODE = cython.declare(cython.int, 4)
ELEMENT_BYTES = cython.declare(Long, 13)  # with its share of a link, in the smallest node
MOST_ELEMENTS = cython.declare(Long, 4 * (2**31 - 1))  # nodes are numbered in 32 bits
END = cython.declare(cython.int, -1)
PURPOSE = "the overflow list"


class OverflowList:
    """The elements in core, as a linked list of nodes for each column.

    Column j's `length[j]` elements fill the nodes `head[j]`, `next[head[j]]`, ... in turn. The
    nodes take at most `share` bytes, which come from the budget as they are needed. Those below
    `top` are in a column or on the free list.
    """

    def __init__(self, columns: int, share: Long, budget: CoreBudget) -> None:
        self.budget = budget
        self.share = min(share // ELEMENT_BYTES, MOST_ELEMENTS)
        self.head, self.length = self.layout(columns).allocate(budget)
        self.element = budget.take(0, ELEMENT, PURPOSE)
        self.next = budget.take(0, np.int32, PURPOSE)
        self.clear(LEAST_NODE)

    @staticmethod
    def layout(columns: int) -> Layout:
        return Layout(PURPOSE, ints(columns, 2))

    def clear(self, node_size: cython.int) -> cython.void:
        """Empty every list, and cut the space into nodes of this size.

        With a size of zero, each column's nodes will always lie side by side.
        """
        self.side_by_side = node_size == 0
        self.head[:] = END
        self.length[:] = 0
        self.node_size = max(node_size, LEAST_NODE)
        self.nodes = len(self.element) // self.node_size
        self.top = 0
        self.free = END
        self.used = self.elements = 0

    def nodes_for(self, count: Long) -> Long:
        return (count + self.node_size - 1) // self.node_size

    def most_nodes(self, node_size: cython.int) -> Long:
        """How many nodes of this size there can be, once the space has grown all it may."""
        return self.share // node_size

    def spill_if_large(self, column: cython.int, count: Long) -> bint:
        """Whether the column can have `count` elements. The space grows if it must and may."""
        needed = self.used + self.nodes_for(count) - self.nodes_for(self.length[column])
        if needed > self.nodes and len(self.element) < self.share:
            capacity, self.share = next_capacity(
                len(self.element), needed * self.node_size, self.share
            )
            self._grow(capacity)
        return needed <= self.nodes

    def read(self, column: cython.int, out: Elements, at: Long) -> cython.void:
        node = self.head[column]
        end: Long = at + self.length[column]
        while at < end:
            start: Long = cython.cast(Long, node) * self.node_size
            copy_elements(self.element, start, out, at, min(self.node_size, end - at))
            at += self.node_size
            node = self.next[node]

    def write(
        self, column: cython.int, source: Elements, at: Long, count: cython.int
    ) -> cython.void:
        """Replace a column's list, for which there is room. It keeps its nodes while it can."""
        if self.side_by_side and count:
            self.write(column, source, at, 0)
            if self.top + self.nodes_for(count) > self.nodes:
                self.regroup()
        self.elements += count - self.length[column]
        self.length[column] = count
        end: Long = at + count
        last: cython.int = END
        node = self.head[column]
        while at < end:
            if node == END:
                node = self._new_node()
                if last == END:
                    self.head[column] = node
                else:
                    self.next[last] = node
            start: Long = cython.cast(Long, node) * self.node_size
            copy_elements(source, at, self.element, start, min(self.node_size, end - at))
            at += self.node_size
            last, node = node, self.next[node]
        if last == END:
            self.head[column] = END
        else:
            self.next[last] = END
        while node != END:
            last, node = node, self.next[node]
            self.next[last] = self.free
            self.free = last
            self.used -= 1

    def regroup(self) -> cython.void:
        """Put each column's nodes side by side, and the columns in order, in place."""
        node: cython.int = self.free
        while node != END:
            following = self.next[node]
            self.next[node] = END
            node = following
        place: cython.int = 0
        for column in range(len(self.head)):  # each node's link becomes its new place
            node = self.head[column]
            while node != END:
                following = self.next[node]
                self.next[node] = place
                node, place = following, place + 1
        size: Long = self.node_size
        for node in range(self.top):
            while self.next[node] != END and self.next[node] != node:
                place = self.next[node]
                for k in range(size):
                    moved = self.element[node * size + k]
                    self.element[node * size + k] = self.element[place * size + k]
                    self.element[place * size + k] = moved
                self.next[node] = self.next[place]
                self.next[place] = place
        self.top, self.free = 0, END
        for column in range(len(self.head)):
            if self.length[column] > 0:
                self.head[column] = self.top
                for _ in range(self.nodes_for(self.length[column])):
                    self.next[self.top] = self.top + 1
                    self.top += 1
                self.next[self.top - 1] = END

    def _new_node(self) -> cython.int:
        node = self.free
        if node == END or self.side_by_side:
            node = self.top
            self.top += 1
        else:
            self.free = self.next[node]
        self.next[node] = END
        self.used += 1
        return node

    def _grow(self, capacity: Long) -> cython.void:
        self.element = self.budget.grown(self.element.base, capacity, PURPOSE)
        self.next = self.budget.grown(self.next.base, capacity // LEAST_NODE, PURPOSE)
        self.nodes = capacity // self.node_size
