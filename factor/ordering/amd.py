"""Approximate minimum degree (Amestoy, Davis and Duff 1996), in place in a quotient graph.

It departs from the paper for dense rows, whose long lists would take quadratic time to update.
A dense variable stays in its neighbours' lists and counts in their degrees, but its own list is
only refreshed after a number of pivots in proportion to its length. It becomes an ordinary variable
once that list is short, or once the pivots' degrees come near its length. So a row that meets the
whole matrix goes last, and one that is dense in its own region goes last in that region.

Of equal degrees, the one that has waited longest goes first. Pivots then spread over the graph
instead of following each other along it, which gives a balanced tree and less fill on long models.

The halo of a part (Pellegrini, Roman and Amestoy 2000) counts likewise, and is never eliminated.
"""

import cython
from cython import address, bint, double, uint
from cython.cimports.factor.ordering.quotient_graph import DENSE, HALO, Node, QuotientGraph
from cython.cimports.libc.math import sqrt
from cython.cimports.ooc.arrays import Ints, Long

from factor.ordering.quotient_graph import MOST_ENTRIES, PURPOSE
from ooc.budget import Array
from ooc.layout import Layout, ints
from ooc.system.interrupts import poll

# A list is dense if it has more entries than this, and this many times the mean.
_LEAST_DENSE, _TIMES_THE_MEAN = 40, 10
# An update of a dense list may cost this many steps for each pivot that it meets, or for each
# neighbour of the pivots at hand.
_DENSE_STEPS = cython.declare(cython.int, 4)
# Given cliques overlap far more than those that elimination makes, and the approximation counts an
# overlap twice. So among them a degree is counted exactly when that takes no more steps than this.
EXACT_STEPS = cython.declare(Long, 400)
_STEPS_BETWEEN_POLLS = cython.declare(Long, 1 << 16)


def dense_length(nodes: int, ends: int) -> int:
    """The number of neighbours beyond which a node of such a graph is dense."""
    return min(max(_LEAST_DENSE, _TIMES_THE_MEAN * ends // max(nodes, 1)), MOST_ENTRIES)


def quotient_bytes(nodes: int, ends: int) -> int:
    """The least that a quotient graph and its elimination take."""
    return QuotientGraph.layout(nodes, ends).bytes + _Elimination.layout(nodes).bytes


def amd_bytes(nodes: int, ends: int) -> int:
    """The same, but beyond any budget for a graph that 32 bits cannot index."""
    return quotient_bytes(nodes, ends) if nodes + ends <= MOST_ENTRIES else 2**63


def amd_order(
    graph: QuotientGraph, inner: int, leading: int = 0, by_fill: bint = False
) -> tuple[Array, int]:
    """The positions of the first `inner` nodes, and how many were dense. The rest are the halo.

    The first `leading` go first, as given cliques. `by_fill` ranks a variable by the mean fill that
    it could cause, which leaves out what its newest element holds already (Rothberg and Eisenstat
    1998). It is slower, and often sparser.
    """
    elimination = _Elimination(graph, inner, leading, by_fill)
    dense = elimination.start()
    elimination.run()
    return graph.positions(inner), dense


@cython.final
@cython.cclass
class _Elimination:
    """The pivots' steps. A variable of the newest element has its size negated during a step."""

    graph: QuotientGraph
    inner: cython.int
    leading: cython.int
    by_fill: bint
    placed: cython.int
    dense_length: cython.int
    largest: cython.int  # no element has a greater degree
    # The queue has a list of variables for each key, which ends in -1 - key on both sides.
    # Degrees beyond `exact_keys` share a key among sixteen.
    head: Ints
    tail: Ints
    exact_keys: cython.int
    least: cython.int
    hash_head: Ints

    def __init__(self, graph: QuotientGraph, inner: int, leading: int, by_fill: bint) -> None:
        self.graph, self.inner, self.leading, self.by_fill = graph, inner, leading, by_fill
        self.head, self.tail, self.hash_head = self.layout(graph.nodes).allocate(graph.budget)
        self.exact_keys = _exact_keys(graph.nodes)
        for key in range(len(self.head)):
            self.head[key] = self.tail[key] = -1 - key
        self.hash_head[:] = -1
        self.placed, self.least, self.largest = leading, 0, 0
        self.dense_length = dense_length(inner, graph.used)

    @staticmethod
    def layout(nodes: int) -> Layout:
        keys = _exact_keys(nodes) + nodes // 16 + 1
        return Layout(PURPOSE, ints(keys, 2), ints(1 << _exact_keys(nodes).bit_length() >> 1 or 1))

    @cython.cfunc
    def start(self) -> cython.int:
        """Make the given cliques elements, and queue the variables. Returns how many are dense."""
        graph = self.graph
        v: cython.int
        dense: cython.int = 0
        for v in range(self.leading, graph.nodes):
            node = address(graph.node[v])
            node.size, node.degree = 1, node.length
            if v >= self.inner:
                node.elements = HALO
            elif node.length > self.dense_length:
                node.elements = DENSE
                dense += 1
        for v in range(self.leading):
            node = address(graph.node[v])
            node.degree, node.previous = node.length, v
            self.largest = max(self.largest, node.degree)
            for at in range(node.start, node.start + node.length):
                self._add_member(node, at, graph.entry[at])
        for v in range(self.leading, self.inner):
            if v % 4096 == 0:
                poll()
            if graph.node[v].elements == DENSE:
                self._review_dense(v)
                continue
            if self.leading:
                graph.refresh(v)
            self._enter(v, 0)
        return dense

    @cython.cfunc
    def run(self) -> cython.void:
        graph = self.graph
        steps: Long = 0
        while self.placed < self.inner:
            if steps > _STEPS_BETWEEN_POLLS:
                poll()
                steps = 0
            while self.head[self.least] < 0:
                self.least += 1
            pivot = self.head[self.least]
            element = address(graph.node[pivot])
            self._remove(element)
            if element.elements == DENSE:
                graph.refresh(pivot)
                self._enter(pivot, 0)
                continue
            self._form_element(pivot)
            steps += 1 + element.length
            self._measure_overlaps(element)
            mask = self._prune_lists(pivot)
            self._find_supervariables(element, mask)
            self._update_degrees(element)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _form_element(self, pivot: cython.int) -> cython.void:
        """List the variables that the pivot meets, and absorb its elements."""
        graph = self.graph
        element = address(graph.node[pivot])
        elements = element.elements
        if elements and element.degree > len(graph.entry) - graph.used:
            graph.collect_garbage()
        first, stop = element.start, element.start + element.length
        element.previous = self.placed
        self.placed += element.size
        element.size = element.degree = element.elements = element.length = 0
        if elements:
            element.start = graph.used
        for at in range(first, first + elements):
            other = address(graph.node[graph.entry[at]])
            for k in range(other.start, other.start + other.length):
                self._reach(element, graph.entry[k])
            other.start, other.length = pivot, 0
        for at in range(first + elements, stop):
            self._reach(element, graph.entry[at])
        if elements:
            graph.used += element.length
        self.largest = max(self.largest, element.degree)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _reach(self, element: cython.pointer[Node], v: cython.int) -> cython.void:
        node = address(self.graph.node[v])
        if node.size > 0:
            element.degree += node.size
            node.size = -node.size
            self._add_member(element, element.start + element.length, v)
            element.length += 1
            if node.elements >= 0:
                self._remove(node)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _add_member(self, element: cython.pointer[Node], at: Long, v: cython.int) -> cython.void:
        """Put v at the end `at` of an element's list, or among the first if it is not updated."""
        self.graph.entry[at] = v
        if self.graph.node[v].elements < 0:
            self.graph.entry[at] = self.graph.entry[element.start + element.elements]
            self.graph.entry[element.start + element.elements] = v
            element.elements += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _measure_overlaps(self, element: cython.pointer[Node]) -> cython.void:
        """Mark each element nearby with the stamp plus its rows outside the new element."""
        graph = self.graph
        stamp = graph.new_stamp()
        for k in range(element.start + element.elements, element.start + element.length):
            node = address(graph.node[graph.entry[k]])
            for at in range(node.start, node.start + node.elements):
                other = address(graph.node[graph.entry[at]])
                if other.mark >= stamp:
                    other.mark += node.size
                elif other.length > 0:
                    outside = other.degree + node.size
                    for j in range(other.start, other.start + other.elements):
                        member = address(graph.node[graph.entry[j]])
                        outside += member.size & member.elements >> 31 & member.size >> 31
                    other.mark = stamp + outside

    @cython.cfunc
    @cython.exceptval(check=False)
    def _prune_lists(self, pivot: cython.int) -> uint:
        """Drop from each variable's list what the new element covers, and bound its other rows.

        The variables are hashed by their lists, into a table whose mask is returned.
        """
        graph = self.graph
        element, stamp = address(graph.node[pivot]), graph.stamp
        mask: uint = 0
        while mask + 1 < min(len(self.hash_head), 2 * cython.cast(Long, element.length)):
            mask += mask + 1
        for k in range(element.start + element.elements, element.start + element.length):
            v = graph.entry[k]
            node = address(graph.node[v])
            end = node.start
            degree: Long = 0
            total: uint = 0
            for at in range(node.start, node.start + node.elements):
                name = graph.entry[at]
                other = address(graph.node[name])
                if other.mark > stamp:
                    degree += other.mark - stamp
                    total += name
                    graph.entry[end] = name
                    end += 1
                elif other.length > 0:  # it is wholly inside the new element
                    other.start, other.length = pivot, 0
            middle = end
            for at in range(node.start + node.elements, node.start + node.length):
                name = graph.entry[at]
                if graph.node[name].size > 0:
                    degree += graph.node[name].size
                    total += name
                    graph.entry[end] = name
                    end += 1
            if degree == 0:  # mass elimination: it can follow the pivot without fill
                element.degree += node.size
                self.placed -= node.size
                _merge(node, pivot)
                continue
            graph.entry[end] = graph.entry[middle]
            graph.entry[middle] = graph.entry[node.start]
            graph.entry[node.start] = pivot
            node.elements, node.length = middle + 1 - node.start, end + 1 - node.start
            node.degree = min(node.degree, degree)
            node.previous, node.next = total, self.hash_head[total & mask]
            self.hash_head[total & mask] = v
        graph.stamp += self.largest
        return mask

    @cython.cfunc
    @cython.exceptval(check=False)
    def _find_supervariables(self, element: cython.pointer[Node], mask: uint) -> cython.void:
        graph = self.graph
        for k in range(element.start + element.elements, element.start + element.length):
            node = address(graph.node[graph.entry[k]])
            if node.size == 0:
                continue
            v = self.hash_head[node.previous & mask]
            self.hash_head[node.previous & mask] = -1
            while v >= 0 and graph.node[v].next >= 0:
                self._merge_indistinguishable(v)
                v = graph.node[v].next

    @cython.cfunc
    @cython.exceptval(check=False)
    def _merge_indistinguishable(self, v: cython.int) -> cython.void:
        """Merge in v the later variables of its hash chain that have the same list."""
        graph = self.graph
        node = before = address(graph.node[v])
        stamp: cython.int = 0
        while before.next >= 0:
            other = address(graph.node[before.next])
            alike: bint = other.previous == node.previous and other.length == node.length
            if alike and not stamp:
                stamp = graph.new_stamp()
                for at in range(node.start, node.start + node.length):
                    graph.node[graph.entry[at]].mark = stamp
            for at in range(other.start, other.start + other.length * alike):
                if graph.node[graph.entry[at]].mark != stamp:
                    alike = False
                    break
            if alike:
                node.size += other.size
                before.next = other.next
                _merge(other, v)
            else:
                before = other

    @cython.cfunc
    @cython.exceptval(check=False)
    def _update_degrees(self, element: cython.pointer[Node]) -> cython.void:
        graph = self.graph
        end = element.start
        for k in range(element.start, element.start + element.length):
            node = address(graph.node[graph.entry[k]])
            if node.size:
                node.size = -node.size
                graph.entry[end] = graph.entry[k]
                end += 1
        element.length = end - element.start
        for k in range(element.start, end):
            v = graph.entry[k]
            node = address(graph.node[v])
            if node.elements >= 0:
                node.degree += element.degree - node.size
                self._enter(v, element.degree - node.size)
            elif node.elements == DENSE:
                node.degree -= 1
                if node.degree <= 0:
                    self._remove(node)
                    self._review_dense(v)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _review_dense(self, v: cython.int) -> cython.void:
        """Refresh a dense variable. If it stays so, `degree` counts down to its next review."""
        node = address(self.graph.node[v])
        self.graph.refresh(v)
        if node.length <= self.dense_length:
            self._enter(v, 0)
        else:
            node.elements, node.degree = DENSE, node.length // _DENSE_STEPS
            self._insert(v, node.degree)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _enter(self, v: cython.int, joined: double) -> cython.void:
        """Queue a variable, so many of whose neighbours are `joined` to each other already."""
        node = address(self.graph.node[v])
        node.degree = min(node.degree, self.graph.nodes - self.placed - node.size)
        if self.leading and node.elements and node.length > 1:
            self._count_exactly(node)
        rank: cython.int = node.degree
        if self.by_fill:
            fill: double = max((rank - joined) * (rank + joined), 0.0)
            rank = cython.cast(cython.int, sqrt(fill / node.size))
        self._insert(v, rank)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _count_exactly(self, node: cython.pointer[Node]) -> cython.void:
        graph = self.graph
        steps: Long = 0
        for at in range(node.start, node.start + node.elements):
            steps += graph.node[graph.entry[at]].length
            if steps > EXACT_STEPS:
                return
        node.mark = stamp = graph.new_stamp()
        degree: cython.int = 0
        for at in range(node.start, node.start + node.elements):
            element = address(graph.node[graph.entry[at]])
            for k in range(element.start, element.start + element.length):
                other = address(graph.node[graph.entry[k]])
                degree += other.size * (other.mark != stamp)
                other.mark = stamp
        for at in range(node.start + node.elements, node.start + node.length):
            other = address(graph.node[graph.entry[at]])
            degree += other.size * (other.mark != stamp)
        node.degree = degree

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _insert(self, v: cython.int, rank: cython.int) -> cython.void:
        key = min(rank, self.exact_keys) + max(rank - self.exact_keys, 0) // 16
        self._link(self.tail[key], v)
        self._link(v, -1 - key)
        self.least = min(self.least, key)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _remove(self, node: cython.pointer[Node]) -> cython.void:
        self._link(node.previous, node.next)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _link(self, before: cython.int, after: cython.int) -> cython.void:
        if before >= 0:
            self.graph.node[before].next = after
        else:
            self.head[-1 - before] = after
        if after >= 0:
            self.graph.node[after].previous = before
        else:
            self.tail[-1 - after] = before


def _exact_keys(nodes: int) -> int:
    return min(nodes, 256 + nodes // 32)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _merge(node: cython.pointer[Node], into: cython.int) -> cython.void:
    node.size, node.length = 0, -1
    node.start = node.previous = into
