"""Minimum degree on BBᵀ, without forming it: each column of B is a clique of the rows it meets."""

import cython
from cython import address
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.factor.ordering.quotient_graph import QuotientGraph
from cython.cimports.ooc.arrays import Ints

from factor.ordering.amd import amd_order, quotient_bytes


def minimum_degree_bytes(rows: int, columns: int, elements: int) -> int:
    return quotient_bytes(rows + columns, 2 * elements)


def minimum_degree_order(pattern: Pattern, order: Ints) -> None:
    """Set `order[k]` to the row that is eliminated k-th."""
    rows, columns = pattern.rows, pattern.columns
    position: Ints = amd_order(_quotient_graph(pattern), rows + columns, columns)[0]
    for row in range(rows):
        order[position[columns + row] - columns] = row


@cython.cfunc
def _quotient_graph(pattern: Pattern) -> QuotientGraph:
    """The graph that has a node for each column, and then one for each row."""
    matrix, columns = pattern.matrix, pattern.columns
    graph = QuotientGraph(pattern.rows + columns, 2 * pattern.elements, pattern.budget)
    for k in range(columns):
        node = address(graph.node[k])
        first, stop = matrix.start[pattern.chosen[k]], matrix.start[pattern.chosen[k] + 1]
        node.start, node.length = graph.used, stop - first
        for at in range(first, stop):
            graph.entry[graph.used] = columns + matrix.row[at]
            graph.used += 1
    for row in range(pattern.rows):
        node = address(graph.node[columns + row])
        node.start = graph.used + pattern.start[row]
        node.length = pattern.start[row + 1] - pattern.start[row]
    for at in range(pattern.elements):
        graph.entry[graph.used + at] = pattern.column[at]
    graph.used += pattern.elements
    return graph
