"""A spanning tree with its flows and potentials, and the pivot that exchanges one of its arcs.

The nodes are threaded in preorder, so a subtree is one run of the thread (Barr, Glover and Klingman
1979). The ratio test keeps the tree strongly feasible: some flow can be sent from every node to the
root. No sequence of degenerate pivots can then repeat (Cunningham 1976).
"""

import cython
import numpy as np
from cython import double
from cython.cimports.simplex.network.tree import ROOT, Node

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints, vectors

_NODE = np.dtype(
    [(name, np.int32) for name in ("parent", "size", "last", "arc")]
    + [(name, np.float64) for name in ("up", "down")]
)


class Tree:
    """`size` counts the nodes of a node's subtree, and `last` is its last one in the thread.

    The thread is a ring, by `following` and `preceding`. `work` counts the nodes that were visited.
    """

    def __init__(self, count: int, budget: CoreBudget) -> None:
        arrays = self.layout(count).allocate(budget)
        self.nodes, self.following, self.preceding, self.potential = arrays
        self.work = 0

    @staticmethod
    def layout(count: int) -> Layout:
        return Layout("the tree", vectors(_NODE, count), ints(count, 2), doubles(count))

    def thread(self) -> cython.void:
        """Thread nodes that are numbered in preorder, and have their sizes."""
        count: cython.int = self.nodes.shape[0]
        node: cython.int
        for node in range(count):
            self.nodes[node].last = node + self.nodes[node].size - 1
            self._link(node, node + 1 if node + 1 < count else ROOT)

    def find_step(self, tail: cython.int, head: cython.int, room: double) -> double:
        """The most flow that can go round the cycle of an entering arc, which has `room` for some.

        The cycle runs from the `apex` down to the tail, and from the head up again. The last arc
        on it that blocks is that of the node `blocking`, or the entering one if that is the root.
        A fixed arc has no room even in a strongly feasible tree. On the way up it blocks only if
        nothing else does, or the tree would lose that property below it.
        """
        nodes = cython.address(self.nodes[0])
        down = up = room
        on_way_down: cython.int = ROOT
        on_way_up: cython.int = ROOT
        while tail != head:
            if nodes[tail].size < nodes[head].size:
                if nodes[tail].down < down:
                    down, on_way_down = nodes[tail].down, tail
                tail = nodes[tail].parent
            else:
                if nodes[head].up <= up:
                    up, on_way_up = nodes[head].up, head
                head = nodes[head].parent
            self.work += 2
        self.apex = tail
        is_fixed: cython.bint = up == 0.0 and nodes[on_way_up].down == 0.0
        self.blocks_upward = up < down or (up == down and not is_fixed)
        self.blocking = on_way_up if self.blocks_upward else on_way_down
        return min(up, down)

    def push(self, tail: cython.int, head: cython.int, step: double) -> cython.void:
        """Send flow round the cycle that was last found."""
        nodes = cython.address(self.nodes[0])
        while tail != self.apex:
            nodes[tail].down -= step
            nodes[tail].up += step
            tail = nodes[tail].parent
        while head != self.apex:
            nodes[head].up -= step
            nodes[head].down += step
            head = nodes[head].parent

    def rehang(
        self, inner: cython.int, outer: cython.int, arc: cython.int, up: double, down: double
    ) -> cython.void:
        """Cut off the subtree of `blocking`, and hang it by its node `inner` from `outer`."""
        nodes = cython.address(self.nodes[0])
        top, moved = self.blocking, nodes[self.blocking].size
        self._cut(top)
        last = self._turn(inner, top)
        self._link(last, self.following[outer])
        self._link(outer, inner)
        node = outer
        while node >= ROOT and nodes[node].last == outer:
            nodes[node].last = last
            node = nodes[node].parent
        node = outer
        while node != self.apex:
            nodes[node].size += moved
            node = nodes[node].parent
        # Each node of the stem from `inner` to `top` takes over the arc of the one below it.
        new: Node = Node(outer, moved, last, arc, up, down)
        node = inner
        while new.parent != top:
            old = nodes[node]
            nodes[node] = new
            new = Node(node, moved - old.size, last, old.arc, old.down, old.up)
            node = old.parent

    def shift(self, top: cython.int, change: double) -> cython.void:
        """Raise the potentials of a subtree, or lower those of all others if they are fewer."""
        size, last = self.nodes[top].size, self.nodes[top].last
        rest: cython.int = self.nodes.shape[0] - size
        if size <= rest:
            self._shift_run(top, last, size, change)
        else:
            self._shift_run(self.following[last], self.preceding[top], rest, -change)

    def _cut(self, top: cython.int) -> cython.void:
        """Take a subtree out of the thread, and out of the figures of the nodes above it."""
        nodes = cython.address(self.nodes[0])
        before, last, moved = self.preceding[top], nodes[top].last, nodes[top].size
        self._link(before, self.following[last])
        node = nodes[top].parent
        while node >= ROOT and nodes[node].last == last:
            nodes[node].last = before
            node = nodes[node].parent
        node = nodes[top].parent
        while node != self.apex:
            nodes[node].size -= moved
            node = nodes[node].parent

    def _turn(self, inner: cython.int, top: cython.int) -> cython.int:
        """Thread the subtree of `top` anew, with `inner` as its root. Returns its last node.

        Each node of the stem follows the one below it, with what lay before and after that one.
        """
        nodes = cython.address(self.nodes[0])
        below, end = inner, nodes[inner].last
        before, after = self.preceding[inner], self.following[end]
        while below != top:
            node = nodes[below].parent
            last, earlier = nodes[node].last, self.preceding[node]
            self._link(end, node)
            end = before
            if last != nodes[below].last:
                self._link(end, after)
                end, after = last, self.following[last]
            below, before = node, earlier
        return end

    def _shift_run(
        self, first: cython.int, last: cython.int, count: cython.int, change: double
    ) -> cython.void:
        """It walks in from both ends, so that two chains of loads overlap."""
        following, preceding = cython.address(self.following[0]), cython.address(self.preceding[0])
        potential = cython.address(self.potential[0])
        for _ in range(count // 2):
            potential[first] += change
            potential[last] += change
            first, last = following[first], preceding[last]
        if count % 2:
            potential[first] += change
        self.work += count

    def _link(self, first: cython.int, second: cython.int) -> cython.void:
        self.following[first], self.preceding[second] = second, first
