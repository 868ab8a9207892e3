"""The quotient graph of a symmetric elimination (George and Liu 1980), in 32-bit integers.

A node starts as a variable, which is a row still to be eliminated. A pivot becomes an element: the
clique of the variables that it met. Each live node has a list, `entry[start:start + length]`, and
the lists together never grow.

- A variable stands for `size` rows. Its list has `elements` elements first, and then variables.
  `degree` is at least the number of other rows that it meets.
- An element has no size. It lists variables of `degree` rows in all, the first `elements` of which
  were dense or in the halo when it was made. `previous` is the position of its first row.
- An element that is absorbed has length 0, and a variable that is merged has length -1. `start`
  leads to the node that took it in, as does a merged variable's `previous`.
"""

import cython
import numpy as np
from cython import address
from cython.cimports.ooc.arrays import ConstInts, Ints, Long

from factor.ordering.heap import make_room
from factor.triplets import SymmetricSource
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.layout import Layout, ints
from ooc.system.interrupts import poll

PURPOSE = "an ordering"
MOST_ENTRIES = 2**31 - 1
_FIELDS = ("start", "length", "elements", "size", "degree", "mark", "next", "previous")
_NODE = np.dtype([(name, np.int32) for name in _FIELDS])


class QuotientGraph:
    """The nodes and their lists. Fill it by `read` or by `append`."""

    def __init__(self, nodes: int, ends: int, budget: CoreBudget, spare_bytes: int = 0) -> None:
        """The lists hold `ends` entries. With `spare_bytes`, garbage is collected less often."""
        if nodes + ends > MOST_ENTRIES:
            raise InputError(f"{ends // 2:,} entries are too many to order by minimum degree")
        spare = max(min(ends // 2, spare_bytes // 4, MOST_ENTRIES - ends - nodes), 0)
        layout = self.layout(nodes, ends + spare)
        make_room(budget, layout.bytes)
        fields, self.entry = layout.allocate(budget)
        aligned = -fields.__array_interface__["data"][0] % _NODE.itemsize // 4
        self.node = fields[aligned : aligned + len(_FIELDS) * nodes].view(_NODE)
        self.nodes, self.budget, self.used, self.stamp = nodes, budget, 0, 1

    @staticmethod
    def layout(nodes: int, ends: int) -> Layout:
        """A new element is made beside those that it absorbs, and may list every node."""
        return Layout(PURPOSE, ints(len(_FIELDS) * (nodes + 1)), ints(ends + nodes))

    def read(self, source: SymmetricSource) -> None:
        """Take the graph of a matrix, in two passes."""
        self._count(source)
        for v in range(self.nodes):
            node = address(self.node[v])
            node.start = self.used
            self.used += node.length
            node.length = 0
        self._place(source)

    def append(
        self, first: cython.int, count: ConstInts, lists: ConstInts, number: ConstInts, inner: Long
    ) -> None:
        """Take a piece of a `Graph`, whose node v becomes `number[v]`, if there are numbers.

        The numbers from `inner` on are the halo, which needs no lists. Negative ones are left out.
        """
        at: Long = 0
        for k in range(len(count)):
            v = number[first + k] if len(number) else first + k
            if 0 <= v < inner:
                self.node[v].start, self.node[v].length = self.used, count[k]
                for j in range(count[k]):
                    other = lists[at + j]
                    self.entry[self.used + j] = number[other] if len(number) else other
                self.used += count[k]
            at += count[k]

    def positions(self, count: cython.int) -> Array:
        """The positions of the first `count` nodes, once they are eliminated. Frees the lists."""
        self.entry = np.empty(0, np.int32)
        result = self.budget.take(count, np.int32, PURPOSE)
        position: Ints = result
        v: cython.int
        for v in range(count):
            if self.node[v].length >= 0:
                position[v] = self.node[v].next = self.node[v].previous
        for v in range(count):
            pivot = v
            while self.node[pivot].length < 0:
                pivot = self.node[pivot].previous
            name = v
            while name != pivot:
                above = self.node[name].previous
                self.node[name].previous = pivot
                name = above
            if v != pivot:
                self.node[pivot].next += 1
                position[v] = self.node[pivot].next
        return result

    def new_stamp(self) -> cython.int:
        """A number above every node's `mark`, with room for a degree on top of it."""
        if self.stamp >= 0x7FFFFFF0 - 2 * self.nodes:
            for v in range(self.nodes):
                self.node[v].mark = 0
            self.stamp = 0
        self.stamp += 1
        return self.stamp

    def collect_garbage(self) -> cython.void:
        """Close up the lists. Each one's first entry makes way for its owner, as a marker."""
        v: cython.int
        for v in range(self.nodes):
            node = address(self.node[v])
            if node.length > 0:
                first = node.start
                node.start = self.entry[first]
                self.entry[first] = -1 - v
        at: cython.int = 0
        end: cython.int = 0
        while at < self.used:
            if self.entry[at] >= 0:
                at += 1
                continue
            node = address(self.node[-1 - self.entry[at]])
            self.entry[at] = node.start
            node.start = end
            for k in range(node.length):
                self.entry[end + k] = self.entry[at + k]
            at += node.length
            end += node.length
        self.used = end

    def refresh(self, variable: cython.int) -> cython.void:
        """Bring a variable's list up to date, however many pivots have passed it by.

        Each entry gives way to the live node that has taken it in. `degree` becomes the plain sum.
        """
        node = address(self.node[variable])
        node.mark = stamp = self.new_stamp()
        end = middle = node.start
        degree: Long = 0
        for at in range(node.start, node.start + node.length):
            name = self._survivor(self.entry[at])
            other = address(self.node[name])
            if other.mark == stamp or (other.size == 0 and other.degree <= node.size):
                continue
            other.mark = stamp
            self.entry[end] = name
            if other.size == 0:
                self.entry[end] = self.entry[middle]
                self.entry[middle] = name
                middle += 1
            degree += other.size if other.size else other.degree - node.size
            end += 1
        node.length, node.elements = end - node.start, middle - node.start
        node.degree = min(degree, self.nodes)

    def _survivor(self, name: cython.int) -> cython.int:
        last = name
        while self.node[last].size == 0 and self.node[last].length <= 0:
            last = self.node[last].start
        while name != last:
            above = self.node[name].start
            self.node[name].start = last
            name = above
        return last

    def _count(self, source: SymmetricSource) -> None:
        row: ConstInts
        column: ConstInts
        for row, column, _ in source.blocks():
            poll()
            for k in range(len(row)):
                if row[k] != column[k]:
                    self.node[row[k]].length += 1
                    self.node[column[k]].length += 1

    def _place(self, source: SymmetricSource) -> None:
        row: ConstInts
        column: ConstInts
        for row, column, _ in source.blocks():
            poll()
            for k in range(len(row)):
                if row[k] != column[k]:
                    one, other = address(self.node[row[k]]), address(self.node[column[k]])
                    self.entry[one.start + one.length] = column[k]
                    self.entry[other.start + other.length] = row[k]
                    one.length += 1
                    other.length += 1
