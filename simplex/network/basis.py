"""The working set's basis as a tree: its flows and its duals, computed from the statuses alone."""

import cython
from cython import bint, double
from cython.cimports.libc.math import INFINITY, fabs, isfinite
from cython.cimports.ooc.arrays import Doubles, Ints
from cython.cimports.simplex.network.arcs import ends_of
from cython.cimports.simplex.network.tree import ARTIFICIAL, ROOT, Node, Tree
from cython.cimports.simplex.sifting.activity import NonbasicActivity, add_term
from cython.cimports.simplex.working_set import BASIC, FREE, WorkingSet, nearest_bound, value_at

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles, ints


class TreeBasis:
    """After `load`, position i of the basis holds the arc from row i towards the ground.

    `x` are the values of those variables, and `multipliers` the rows' duals. The tree's nodes are
    numbered anew each time, in preorder, so that a subtree lies together in memory.

    Only slacks violate their bounds. The `violations` add up to `infeasibility`. In the tree such
    a slack is at its bound, and an artificial arc carries the rest.
    """

    def __init__(self, working: WorkingSet, gain: Doubles, budget: CoreBudget) -> None:
        self.working, self.gain = working, gain
        arrays = self.layout(working.rows).allocate(budget)
        self.x, self.multipliers, self.node_of, self.row_of, self.size, self.order = arrays
        self.tree = Tree(working.rows + 1, budget)
        self.supply = NonbasicActivity(working.rows, budget)

    @staticmethod
    def layout(rows: int) -> Layout:
        parts = Tree.layout(rows + 1), NonbasicActivity.layout(rows)
        return Layout("the tree", doubles(rows, 2), ints(rows + 1, 4), *parts)

    def load(self, tolerance: double, heeds_costs: bint) -> None:
        """Make the tree of the variables that are marked basic, mended where they make none.

        With violations, the potentials are phase 1's. If it `heeds_costs` they are those of a big
        M instead: a penalty that is dearer than any path.
        """
        working = self.working
        self._settle_statuses()
        self._make_forest()
        self._hang(tolerance)
        self._number()
        self.cost_weight = 1.0 if heeds_costs or not self.violations else 0.0
        dearest: double = 0.0
        for j in range(working.matrix.count if self.violations else 0):
            dearest = max(dearest, self.cost_weight * fabs(working.cost[j]))
        penalty = 1.0 + 4.0 * dearest * working.rows  # no unit of flow is below a quarter
        self.tree.nodes[ROOT] = Node(-1, working.rows + 1, 0, ARTIFICIAL, INFINITY, INFINITY)
        self.tree.potential[ROOT] = 0.0
        for node in range(1, working.rows + 1):
            self._set_node(self.row_of[node], penalty, tolerance)
        self.tree.thread()

    def _settle_statuses(self) -> cython.void:
        """Move the variables that are not basic to bounds that exist."""
        working = self.working
        for j in range(working.matrix.count):
            lower, upper, status = working.lower[j], working.upper[j], working.status[j]
            if status != BASIC and (status == FREE or not isfinite(upper - lower)):
                working.status[j] = nearest_bound(0.0, lower, upper)

    def _make_forest(self) -> cython.void:
        """Drop the basic arcs that close a cycle, and join loose parts to the ground by slacks."""
        working, leader = self.working, self.order
        ground: cython.int = working.rows
        j: cython.int
        for j in range(ground + 1):
            leader[j] = j
        for j in range(working.matrix.count):
            if working.status[j] == BASIC:
                ends = ends_of(working.matrix, self.gain, j)
                if not _join(leader, ends.tail, ends.head):
                    working.status[j] = nearest_bound(0.0, working.lower[j], working.upper[j])
        for j in range(ground):
            if _join(leader, j, ground):
                working.status[j] = BASIC

    def _hang(self, tolerance: double) -> cython.void:
        """Find each row's arc and its flow, by taking leaves off the tree, in the order `order`.

        A row keeps the number of its basic arcs and their exclusive or, which of a leaf is its arc.
        """
        working, degree, arcs = self.working, self.node_of, self.row_of
        ground: cython.int = working.rows
        row: cython.int
        j: cython.int
        for row in range(ground + 1):
            degree[row], arcs[row], self.size[row] = 0, 0, 1
            self.supply.high[row] = self.supply.low[row] = 0.0
        for row in range(ground):
            self.supply.high[row] = self.gain[row] * working.right_side[row]
        for j in range(working.matrix.count):
            if working.status[j] != BASIC:
                self._send(j, value_at(working.status[j], working.lower[j], working.upper[j]))
                continue
            ends = ends_of(working.matrix, self.gain, j)
            degree[ends.tail], degree[ends.head] = degree[ends.tail] + 1, degree[ends.head] + 1
            arcs[ends.tail], arcs[ends.head] = arcs[ends.tail] ^ j, arcs[ends.head] ^ j
        self.violations, self.infeasibility = 0, 0.0
        done: cython.int = 0
        first: cython.int
        for first in range(ground):
            row = first
            while row != ground and degree[row] == 1:
                j = arcs[row]
                neighbour = self._hang_leaf(row, j, tolerance)
                degree[row], self.order[done], done = 0, row, done + 1
                degree[neighbour], arcs[neighbour] = degree[neighbour] - 1, arcs[neighbour] ^ j
                row = neighbour

    def _hang_leaf(self, row: cython.int, variable: cython.int, tolerance: double) -> cython.int:
        """Send a leaf's supply along its arc, and return the row at the other end.

        An arc that cannot carry it goes to its bound, and the row's slack becomes basic instead.
        """
        working, supply = self.working, self.supply
        ends = ends_of(working.matrix, self.gain, variable)
        parent = neighbour = ends.tail + ends.head - row
        value = self._excess(row) / (ends.unit if ends.tail == row else -ends.unit)
        lower, upper = working.lower[variable], working.upper[variable]
        if variable != row and max(lower - value, value - upper) > tolerance:
            working.status[variable] = nearest_bound(value, lower, upper)
            self._send(variable, lower if value < lower else upper)
            variable, parent = row, working.rows
            lower, upper = working.lower[row], working.upper[row]
            self._send(row, -value_at(working.status[row], lower, upper))
            working.status[row] = BASIC
            value = self._excess(row) / self.gain[row]
        if max(lower - value, value - upper) > tolerance:
            self.violations += 1
            self.infeasibility += max(lower - value, value - upper) * fabs(self.gain[row])
        working.basic[row], self.x[row] = variable, value
        add_term(supply, parent, supply.high[row])
        supply.low[parent] += supply.low[row]
        self.size[parent] += self.size[row]
        return neighbour

    def _number(self) -> cython.void:
        """Number the nodes in preorder. Meanwhile `size` becomes the next number for a child."""
        working, nodes = self.working, self.tree.nodes
        ground: cython.int = working.rows
        self.node_of[ground], self.row_of[ROOT], self.size[ground] = ROOT, ground, 1
        for k in range(ground - 1, -1, -1):
            row = self.order[k]
            ends = ends_of(working.matrix, self.gain, working.basic[row])
            parent = ends.tail + ends.head - row
            node = self.size[parent]
            self.node_of[row], self.row_of[node] = node, row
            nodes[node].parent, nodes[node].size = self.node_of[parent], self.size[row]
            self.size[parent], self.size[row] = node + self.size[row], node + 1

    def _set_node(self, row: cython.int, penalty: double, tolerance: double) -> cython.void:
        """Give a row's node its arc and its potential, once its parent has them.

        While there are violations, a slack without room towards the root is taken as an artificial
        arc too. That makes the first tree strongly feasible.
        """
        working, potential = self.working, self.tree.potential
        node, variable = cython.address(self.tree.nodes[self.node_of[row]]), working.basic[row]
        ends = ends_of(working.matrix, self.gain, variable)
        up = (working.upper[variable] - self.x[row]) * ends.unit
        down = (self.x[row] - working.lower[variable]) * ends.unit
        cost = self.cost_weight * working.cost[variable] / ends.unit
        if ends.tail != row:
            up, down, cost = down, up, -cost
        node.arc, node.up, node.down = variable, max(up, 0.0), max(down, 0.0)
        if self.violations and variable == row and down < -tolerance * ends.unit:
            node.arc, node.up, node.down, cost = ARTIFICIAL, -down, INFINITY, -penalty
        elif self.violations and variable == row and up <= 0.0:
            node.arc, node.up, node.down, cost = ARTIFICIAL, INFINITY, -up, penalty
        potential[self.node_of[row]] = potential[node.parent] + cost
        self.multipliers[row] = self.gain[row] * potential[self.node_of[row]]

    def _send(self, variable: cython.int, value: double) -> cython.void:
        """Take the flow of a variable with this value out of the supplies."""
        if value != 0.0:
            ends = ends_of(self.working.matrix, self.gain, variable)
            add_term(self.supply, ends.tail, -ends.unit * value)
            add_term(self.supply, ends.head, ends.unit * value)

    def _excess(self, row: cython.int) -> double:
        return self.supply.high[row] + self.supply.low[row]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _join(leader: Ints, one: cython.int, other: cython.int) -> bint:
    """Join the sets of two rows, halving the paths to their leaders. False if they are one."""
    while leader[one] != one:
        leader[one] = leader[leader[one]]
        one = leader[one]
    while leader[other] != other:
        leader[other] = leader[leader[other]]
        other = leader[other]
    leader[min(one, other)] = max(one, other)
    return one != other
