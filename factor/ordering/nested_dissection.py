"""Nested dissection by METIS, of the graph whose cliques are a pattern's columns."""

import cython
import numpy as np
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.ooc.arrays import Ints, Long, Longs

from ooc.memory import trim_heap

# What METIS takes beside the graph, at the most that was measured, for an edge's end and a node.
_EDGE_BYTES, _NODE_BYTES = 70, 16


def nested_dissection_core(rows: int, ends: int) -> int:
    return (8 + _EDGE_BYTES) * ends + (12 + _NODE_BYTES) * (rows + 1)


def edge_ends(pattern: Pattern, most: Long) -> int:
    """Twice the number of edges, or else some number above `most`."""
    nowhere = np.empty(0, np.int64)
    return _neighbours(pattern, nowhere, nowhere, most)


def nested_dissection_order(pattern: Pattern, ends: int, order: Ints) -> None:
    """Set `order[k]` to the row that is eliminated k-th. `ends` is not zero."""
    import pymetis

    budget, purpose = pattern.budget, "nested dissection"
    start = budget.take(pattern.rows + 1, np.int64, purpose)
    neighbour = budget.take(ends, np.int64, purpose)
    _neighbours(pattern, start, neighbour, ends)
    trim_heap()
    with budget.hold(_EDGE_BYTES * ends + _NODE_BYTES * pattern.rows, purpose):
        np.asarray(order)[:] = pymetis.nested_dissection(pymetis.CSRAdjacency(start, neighbour))[0]
    del start, neighbour
    trim_heap()


@cython.cfunc
def _neighbours(pattern: Pattern, start: Longs, neighbour: Longs, most: Long) -> Long:
    matrix = pattern.matrix
    seen_by = pattern.integers(pattern.rows)
    seen_by[:] = -1
    listing: cython.bint = len(start) > 0
    count: Long = 0
    row: cython.int
    for row in range(pattern.rows):
        seen_by[row] = row
        for at in range(pattern.start[row], pattern.start[row + 1]):
            column = pattern.chosen[pattern.column[at]]
            for k in range(matrix.start[column], matrix.start[column + 1]):
                if seen_by[matrix.row[k]] != row:
                    seen_by[matrix.row[k]] = row
                    if listing:
                        neighbour[count] = matrix.row[k]
                    count += 1
        if listing:
            start[row + 1] = count
        elif count > most:
            break
    return count
