"""The network simplex's iteration, with pricing by blocks (Grigoriadis 1986)."""

import cython
import numpy as np
from cython import bint, double
from cython.cimports.libc.float import DBL_EPSILON
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.ooc.arrays import Doubles, Ints, Long
from cython.cimports.simplex.method import Event
from cython.cimports.simplex.network.arcs import ends_of
from cython.cimports.simplex.network.basis import TreeBasis
from cython.cimports.simplex.network.tree import ARTIFICIAL, ROOT, Tree
from cython.cimports.simplex.working_set import (
    BASIC,
    FREE,
    LOWER,
    UPPER,
    WorkingSet,
    nearest_bound,
    value_at,
)

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints

_LEAST_BLOCK = cython.declare(Long, 10)
_LONG_PATH = cython.declare(cython.int, 50)  # arcs. On shorter ones pivots find a better tree
_BLOCK = cython.declare(double, 0.5)  # times the root of the number of arcs
_NOISE = cython.declare(double, 8 * DBL_EPSILON)  # of the potentials in a reduced cost


@cython.final
@cython.cclass
class NetworkSimplex:
    """Iterations on the tree of a `basis`, between its `load` and a `store` to the working set.

    The variables that could enter are listed as arcs, each the way that it can move. A `variable`
    that would fall is given by its complement. An arc that leaves the tree takes the place of the
    one that enters; an artificial or a fixed one never comes back.
    """

    basis: TreeBasis
    working: WorkingSet
    tree: Tree
    tail: Ints
    head: Ints
    variable: Ints
    cost: Doubles
    count: Long
    cursor: Long
    block: Long
    seed: uint64_t
    tolerance: double
    entering: Long  # in the list
    iterations = cython.declare(Long, visibility="readonly")

    def __init__(self, basis: TreeBasis, budget: CoreBudget) -> None:
        self.basis, self.working, self.tree = basis, basis.working, basis.tree
        arrays = self.layout(self.working.capacity).allocate(budget)
        self.tail, self.head, self.variable, self.cost = arrays

    @staticmethod
    def layout(capacity: int) -> Layout:
        return Layout("the simplex", ints(capacity, 3), doubles(capacity))

    def load(self, tolerance: double) -> None:
        """List the arcs of a basis that has just been loaded, shuffled so that blocks are alike."""
        working, basis = self.working, self.basis
        self.tolerance, self.count, self.cursor = tolerance, 0, 0
        multiplier: uint64_t = 6364136223846793005
        j: cython.int
        for j in range(working.matrix.count):
            status = working.status[j]
            if j < working.rows and self.tree.nodes[basis.node_of[j]].arc == ARTIFICIAL:
                status = nearest_bound(basis.x[j], working.lower[j], working.upper[j])
            if status == BASIC or working.lower[j] == working.upper[j]:
                continue
            self.seed = self.seed * multiplier + 1
            place = cython.cast(Long, (self.seed >> 32) * (self.count + 1) >> 32)
            self._copy(place, self.count)
            self.count += 1
            self._set(place, ~j if status == UPPER else j)
            if status == FREE and self._reduced(place) > 0.0:
                self._set(place, ~j)
        self.block = max(cython.cast(Long, _BLOCK * sqrt(self.count)), _LEAST_BLOCK)

    def crash(self) -> bool:
        """Mark arcs as basic that lead idle nodes to those in demand. If True, a load is due.

        Pivots would do the same, but on a long path each would search the whole list for its one
        candidate. So a breadth-first search looks for such paths, in `head` and the tree's thread.
        """
        working, basis, nodes = self.working, self.basis, self.tree.nodes
        arriving, queue = self.tree.following, self.tree.preceding
        demands: cython.int = 0
        idle: cython.int = 0
        node: cython.int
        for node in range(1, working.rows + 1):
            demands += self._is_in_demand(node)
            idle += self._is_idle(node)
        if not (demands and idle):
            return False
        end: cython.int = 0
        for node in range(working.rows + 1):
            arriving[node] = -1
            if node != ROOT and self._is_in_demand(node):
                queue[end], end = node, end + 1
        for k in range(self.count):
            node = self.head[k]
            self.head[k], arriving[node] = arriving[node], cython.cast(cython.int, k)
        at: cython.int = 0
        depth: cython.int = 0
        next_level = end
        while at < end:
            if at == next_level:
                depth, next_level = depth + 1, end
            k, at = arriving[queue[at]], at + 1
            while k >= 0:
                node, j = self.tail[k], self.variable[k]
                if node != ROOT and self._is_idle(node):
                    nodes[node].arc = ~j if j < 0 else j
                    queue[end], end = node, end + 1
                k = self.head[k]
        for at in range(demands, end if depth >= _LONG_PATH else demands):
            row = basis.row_of[queue[at]]
            working.status[row] = nearest_bound(
                basis.x[row], working.lower[row], working.upper[row]
            )
            working.status[nodes[queue[at]].arc] = BASIC
        return True

    def store(self) -> None:
        """Give the working set its statuses. A row with an artificial arc has its slack basic."""
        working, status = self.working, self.working.status
        for row in range(working.rows):
            status[working.basic[row]] = LOWER
        for k in range(self.count):
            moving = self.variable[k]
            j = ~moving if moving < 0 else moving
            is_free: bint = working.lower[j] == -INFINITY and working.upper[j] == INFINITY
            status[j] = FREE if is_free else UPPER if moving < 0 else LOWER
        for node in range(1, working.rows + 1):
            row, arc = self.basis.row_of[node], self.tree.nodes[node].arc
            working.basic[row] = row if arc == ARTIFICIAL else arc
            status[working.basic[row]] = BASIC

    def iterate(self, last: Long, work: Long) -> Event:
        """Iterate up to iteration number `last`, or for about this much work, or to an event."""
        work += self.tree.work
        while self.iterations < last and self.tree.work < work:
            if not self._price():
                return Event.NO_CANDIDATE
            if not self._pivot():
                return Event.UNBLOCKED
            self.iterations += 1
        return Event.PAUSE

    def ignore_rounding(self) -> None:
        """Until the next load, take no gain that the rounding of any potential could make.

        A small potential has the error of the largest one on its path from the root.
        """
        for node in range(self.working.rows + 1):
            self.tolerance = max(self.tolerance, _NOISE * fabs(self.tree.potential[node]))

    def has_candidate(self) -> bool:
        return self._price()

    def objective(self) -> float:
        """The working set's part of the scaled objective, as of the last load."""
        working = self.working
        total: double = 0.0
        for j in range(working.matrix.count):
            value = value_at(working.status[j], working.lower[j], working.upper[j])
            total += working.cost[j] * value
        for row in range(working.rows):
            total += working.cost[working.basic[row]] * self.basis.x[row]
        return total

    def reduced_costs(self) -> np.ndarray:
        """Those of all variables, in the units of flow, as they were numbered at the last load."""
        reduced: Doubles = np.zeros(self.working.capacity)
        for k in range(self.count):
            j = self.variable[k]
            reduced[~j if j < 0 else j] = -self._reduced(k) if j < 0 else self._reduced(k)
        return np.asarray(reduced)

    def fill_ray(self, ray: Doubles) -> None:
        """After UNBLOCKED: set the rates of the variables on the entering arc's cycle."""
        basis, nodes = self.basis, self.tree.nodes
        j = self.variable[self.entering]
        unit = ends_of(self.working.matrix, basis.gain, ~j if j < 0 else j).unit
        ray[~j if j < 0 else j] = -1.0 if j < 0 else 1.0
        node: cython.int
        upward: double
        for node, upward in ((self.tail[self.entering], -1.0), (self.head[self.entering], 1.0)):
            while node != self.tree.apex:
                ends = ends_of(self.working.matrix, basis.gain, nodes[node].arc)
                flow = upward * unit if ends.tail == basis.row_of[node] else -upward * unit
                ray[nodes[node].arc] = flow / ends.unit
                node = nodes[node].parent

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_in_demand(self, node: cython.int) -> bint:
        """Whether an artificial arc feeds it."""
        return self.tree.nodes[node].arc == ARTIFICIAL and self.tree.nodes[node].up < INFINITY

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_idle(self, node: cython.int) -> bint:
        """Whether it hangs alone from an artificial arc that carries nothing."""
        own = self.tree.nodes[node]
        return own.arc == ARTIFICIAL and own.size == 1 and own.down == 0.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _price(self) -> bint:
        """Choose the best arc of the next block that has one that gains."""
        if self.count == 0:
            return False
        tail, head = cython.address(self.tail[0]), cython.address(self.head[0])
        cost, potential = cython.address(self.cost[0]), cython.address(self.tree.potential[0])
        best = -self.tolerance
        entering: Long = -1
        seen: Long = 0
        while entering < 0 and seen < self.count:
            first = self.cursor if self.cursor < self.count else 0
            self.cursor = min(first + self.block, self.count)
            for k in range(first, self.cursor):
                reduced = cost[k] - potential[tail[k]] + potential[head[k]]
                if reduced < best and -reduced > _NOISE * fabs(potential[tail[k]]):
                    best, entering = reduced, k
            seen += self.cursor - first
        self.tree.work += seen
        self.entering = entering
        return entering >= 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pivot(self) -> bint:
        """Send flow round the entering arc's cycle, and exchange arcs. False if nothing blocks."""
        working, tree, place = self.working, self.tree, self.entering
        tail, head, moving = self.tail[place], self.head[place], self.variable[place]
        j = ~moving if moving < 0 else moving
        unit = ends_of(working.matrix, self.basis.gain, j).unit
        room = (working.upper[j] - working.lower[j]) * unit
        step = tree.find_step(tail, head, room)
        if step == INFINITY:
            return False
        if step > 0.0:
            tree.push(tail, head, step)
        if tree.blocking == ROOT:
            self._set(place, ~moving)
            return True
        reduced = self._reduced(place)
        self._list_leaving(place)
        back = INFINITY if working.lower[j] == -INFINITY and working.upper[j] == INFINITY else step
        if tree.blocks_upward:
            tree.rehang(head, tail, j, back, room - step)
            tree.shift(head, -reduced)
        else:
            tree.rehang(tail, head, j, room - step, back)
            tree.shift(tail, reduced)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _list_leaving(self, place: Long) -> cython.void:
        working, tree = self.working, self.tree
        j = tree.nodes[tree.blocking].arc
        if j == ARTIFICIAL or working.lower[j] == working.upper[j]:
            self.count -= 1
            self._copy(self.count, place)
            return
        ends = ends_of(working.matrix, self.basis.gain, j)
        points_up: bint = ends.tail == self.basis.row_of[tree.blocking]
        self._set(place, ~j if points_up == tree.blocks_upward else j)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _set(self, place: Long, moving: cython.int) -> cython.void:
        basis, j = self.basis, ~moving if moving < 0 else moving
        ends = ends_of(self.working.matrix, basis.gain, j)
        tail, head = basis.node_of[ends.tail], basis.node_of[ends.head]
        cost = basis.cost_weight * self.working.cost[j] / ends.unit
        if moving < 0:
            tail, head, cost = head, tail, -cost
        self.tail[place], self.head[place] = tail, head
        self.cost[place], self.variable[place] = cost, moving

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _copy(self, old: Long, new: Long) -> cython.void:
        self.tail[new], self.head[new] = self.tail[old], self.head[old]
        self.cost[new], self.variable[new] = self.cost[old], self.variable[old]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _reduced(self, place: Long) -> double:
        potential = cython.address(self.tree.potential[0])
        return self.cost[place] - potential[self.tail[place]] + potential[self.head[place]]
