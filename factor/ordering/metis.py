"""Nested dissection by METIS (Karypis and Kumar 1998), of a graph that fits in core."""

import numpy as np

from factor.ordering.graph import Graph
from factor.ordering.metis_process import MetisProcess, metis_process
from ooc.budget import Array
from ooc.system.memory import trim_heap

_PURPOSE = "nested dissection"
_SENT_AT_ONCE = 1 << 14  # numbers


def metis_bytes(nodes: int, ends: int) -> int:
    """The order, the graph and METIS's own memory, as measured on meshes and graphs of few edges.

    A graph that keeps its edges as it is coarsened, such as a random one, can take more.
    """
    return 4 * nodes + max(78 * ends + 28 * (nodes + 1), 56 * ends + 110 * nodes)


def metis_order(graph: Graph) -> Array | None:
    """Each node's position in a graph that has edges. It discards the graph.

    METIS may outgrow `metis_bytes` by what the budget has left. Beyond that it is stopped, and
    the result is None.
    """
    budget, nodes, ends = graph.workspace.budget, graph.nodes, graph.ends
    with metis_process(nodes, ends) as metis:
        with budget.hold(8 * (nodes + 1 + ends), _PURPOSE):  # the child's copy
            _send(graph, metis)
        graph.discard()
        trim_heap()
        position = budget.take(nodes, np.int32, _PURPOSE)
        most_bytes = budget.available
        with budget.hold(metis_bytes(nodes, ends) - position.nbytes, _PURPOSE):
            return position if metis.receive(position, most_bytes) else None


def _send(graph: Graph, metis: MetisProcess) -> None:
    budget = graph.workspace.budget
    start = budget.take(graph.nodes + 1, np.int64, _PURPOSE)
    start[1:] = graph.count
    metis.send(np.cumsum(start, out=start))
    wide = budget.take(min(graph.ends, _SENT_AT_ONCE), np.int64, _PURPOSE)
    for _, _, lists in graph.pieces():
        for at in range(0, len(lists), len(wide)):
            some = lists[at : at + len(wide)]
            wide[: len(some)] = some
            metis.send(wide[: len(some)])
