"""Nested dissection by METIS, of the graph whose cliques are a pattern's columns."""

import cython
import numpy as np
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.ooc.arrays import Ints, Long, Longs

from factor.ordering.metis_process import metis_process
from ooc.layout import Layout, longs
from ooc.system.interrupts import poll
from ooc.system.memory import trim_heap

_VISITS_BETWEEN_POLLS = cython.declare(Long, 1 << 22)


def nested_dissection_bytes(rows: int, ends: int) -> int:
    """The graph and METIS's own memory, as measured on meshes, and on graphs of few edges.

    A graph that keeps its edges as it is coarsened, such as a random one, can take more.
    """
    return max(78 * ends + 28 * (rows + 1), 56 * ends + 110 * rows)


def edge_ends(pattern: Pattern, most: Long) -> int:
    """Twice the number of edges, or else some number above `most`."""
    nowhere = np.empty(0, np.int64)
    return _neighbours(pattern, nowhere, nowhere, most)


def nested_dissection_order(pattern: Pattern, ends: int, order: Ints) -> None:
    """Set `order[k]` to the row that is eliminated k-th. `ends` is not zero.

    METIS may outgrow `nested_dissection_bytes` by what the budget has left. Beyond that it is
    stopped, with a BudgetError.
    """
    budget, rows, purpose = pattern.budget, pattern.rows, "nested dissection"
    expected, most_bytes = nested_dissection_bytes(rows, ends), budget.available
    with metis_process(rows, ends) as metis:
        graph = Layout(purpose, longs(rows + 1), longs(ends))
        with budget.hold(graph.bytes, purpose):  # the child's copy
            start, neighbour = graph.allocate(budget)
            _neighbours(pattern, start, neighbour, ends)
            metis.send(start)
            metis.send(neighbour)
        del start, neighbour
        trim_heap()
        with budget.hold(expected, purpose):
            fits = metis.receive(np.asarray(order), most_bytes)
    if not fits:
        raise budget.refusal(budget.limit + expected, purpose)


@cython.cfunc
def _neighbours(pattern: Pattern, start: Longs, neighbour: Longs, most: Long) -> Long:
    matrix = pattern.matrix
    seen_by = pattern.integers(pattern.rows)
    seen_by[:] = -1
    listing: cython.bint = len(start) > 0
    count: Long = 0
    visits: Long = 0
    row: cython.int
    for row in range(pattern.rows):
        if visits > _VISITS_BETWEEN_POLLS:
            poll()
            visits = 0
        seen_by[row] = row
        for at in range(pattern.start[row], pattern.start[row + 1]):
            column = pattern.chosen[pattern.column[at]]
            visits += matrix.start[column + 1] - matrix.start[column]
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
