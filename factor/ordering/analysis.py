"""The analysis of a streamed symmetric matrix: its order, its elimination tree, and their cost.

Minimum degree comes first. If the graph does not fit, its rows of low degree are eliminated in
sweeps. If it still does not, it is dissected until its parts do.
"""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from factor.ordering.amd import amd_bytes, amd_order
from factor.ordering.column_counts import (
    clique_sizes,
    column_counts,
    factor_size,
    postordered_tree,
    tree_bytes,
)
from factor.ordering.dissection import dissection_order
from factor.ordering.metis import metis_bytes, metis_order
from factor.ordering.metis_process import MetisError, has_metis
from factor.ordering.parts import whole_order
from factor.ordering.quotient_graph import PURPOSE, QuotientGraph
from factor.ordering.reduction import ReducedGraph
from factor.triplets import SymmetricSource
from ooc.budget import Array, CoreBudget
from ooc.io.spool import Spool
from ooc.workspace import Workspace

ORDERINGS = ("auto", "minimum-degree", "nested-dissection")
BY_PARTS = "dissection-by-parts"

# METIS takes as long for the end of an edge as dense code does for about ten times this many
# multiply-adds. It saves some tenths of them, or nothing.
_WORTH_DISSECTING = 10_000
# The same for dissection by parts, where there are dense rows. It is up to six times as fast there,
# and can save nine tenths of a work that is done by sparse code.
_WORTH_PARTS = 500
_WORTH_ANOTHER = 20_000  # the same for a second greedy order, and an entry of the matrix
# What a dissection must be able to repay, however small the graph. METIS starts a process.
_WORK_IN_A_START, _WORK_IN_A_PROCESS = 1e8, 5e9
_STEPS_FOR_AN_END = 100  # forming a graph from cliques takes so many steps while an end is ordered
_FILL_SAVES_UP_TO = 0.65  # minimum fill seldom leaves less than this share of the work
# The least for ordering by sweeps: some vectors, and the coarsest graph of a bisection.
_BYTES_FOR_A_ROW, _FIXED_BYTES = 40, 8192
# Minimum degree orders a part of this many nodes nearly as well as further dissection would.
_SMALL_PART = 500
_LEAST_PARTS = 16


@dataclass
class Analysis:
    """An elimination order, and the shape of the factor L that it gives."""

    ordering: str  # "minimum-degree", "minimum-fill", "nested-dissection" or BY_PARTS
    position: Array  # row i of the matrix is eliminated position[i]-th; a postorder of the tree
    parent: Array  # by position; a root's parent is the order of the matrix
    length: Array  # by position: the elements of L's column below the diagonal
    elements: int
    work: float  # multiply-adds
    dense: int  # the rows that were set aside


def analysis_bytes(size: int, edges: int, ordering: str = "auto") -> int:
    """The least that `analyse` needs, beside a pass over the source."""
    by_sweeps = _BYTES_FOR_A_ROW * size + _FIXED_BYTES
    if ordering == "nested-dissection":
        return by_sweeps
    return min(max(amd_bytes(size, 2 * edges), 4 * size + tree_bytes(size)), by_sweeps)


def analyse(
    source: SymmetricSource,
    workspace: Workspace,
    ordering: str = "auto",
    repeats: int = 1,
    leading: int = 0,
    has_hope: Callable[[Analysis], bool] = lambda greedy: True,
) -> Analysis:
    """Order a matrix for so many factorizations, in all that is available of the budget.

    The first `leading` rows must not meet each other. Each is eliminated before those it meets.
    After minimum degree, `auto` tries nested dissection and minimum fill if they could repay their
    time, and the caller still `has_hope` of the matrix. It takes the one that predicts least work.
    """
    needed = analysis_bytes(source.size, source.edges, ordering) + source.pass_bytes()
    workspace.budget.require(needed, f"the analysis of a matrix of {source.size:,} rows")
    orderings = _Orderings(source, workspace, leading)
    if ordering == "nested-dissection":
        return orderings.by_metis(orderings.reduced()) or orderings.by_parts(orderings.reduced())
    best = orderings.greedy()
    if ordering == "auto" and best.ordering != BY_PARTS and has_hope(best):
        orderings.improve(best, repeats)
    return best


def analysed_as(
    source: SymmetricSource, position: Array, ordering: str, dense: int, budget: CoreBudget
) -> Analysis:
    """The analysis of a given order, which is changed to a postorder with the same fill."""
    parent = postordered_tree(source, position, budget)
    length = column_counts(source, position, parent, budget)
    return Analysis(ordering, position, parent, length, *factor_size(length), dense)


class _Orderings:
    """The ways to order one matrix. Each takes what the budget has left, and gives an analysis."""

    def __init__(self, source: SymmetricSource, workspace: Workspace, leading: int) -> None:
        self.source, self.workspace, self.leading = source, workspace, leading
        self.budget = workspace.budget
        self.in_core_bytes = amd_bytes(source.size, 2 * source.edges) + source.pass_bytes()

    def reduced(self) -> ReducedGraph:
        return ReducedGraph(self.source, self.leading, self.workspace)

    def greedy(self, by_fill: bool = False) -> Analysis:
        """By minimum degree or minimum fill if the graph can be made to fit, else by parts."""
        name, source = "minimum-fill" if by_fill else "minimum-degree", self.source
        if (spare := self.budget.available - self.in_core_bytes) >= 0:
            whole = QuotientGraph(source.size, 2 * source.edges, self.budget, spare)
            whole.read(source)
            position, dense = amd_order(whole, source.size, self.leading, by_fill)
            del whole
            return self._analysed(name, position, dense)
        reduced = self.reduced()
        while True:
            graph = reduced.graph
            if amd_bytes(graph.nodes, graph.ends) + graph.sweep_bytes <= self.budget.available:
                position, dense = whole_order(graph, by_fill)
                position = reduced.positions(position)
                return self._analysed(name, position, dense)
            if not reduced.eliminate_low_degrees():
                return self.by_parts(reduced)

    def by_metis(self, reduced: ReducedGraph) -> Analysis | None:
        """By METIS, unless it is not installed, does not fit or has no edge to cut."""
        needed = metis_bytes(reduced.graph.nodes, reduced.graph.ends)
        if has_metis() and needed <= self.budget.available:
            dense = reduced.set_dense_rows_aside()
            if reduced.graph.ends and (position := metis_order(reduced.graph)) is not None:
                position = reduced.positions(position)
                return self._analysed("nested-dissection", position, dense)
        reduced.close()
        return None

    def by_parts(self, reduced: ReducedGraph) -> Analysis:
        """By a dissection in sweeps, and minimum degree in its parts."""
        while reduced.eliminate_low_degrees():
            pass
        dense, nodes = reduced.dense_rows(), reduced.graph.nodes
        largest_part = min(_SMALL_PART, max(nodes // _LEAST_PARTS, _LEAST_PARTS))
        position = dissection_order(reduced.graph, largest_part)
        position = reduced.positions(position)
        return self._analysed(BY_PARTS, position, dense)

    def improve(self, best: Analysis, repeats: int) -> None:
        """Make `best`, which is by minimum degree, the best of the orderings that could repay.

        Dissection by parts comes before METIS if there are dense rows, which it copes with better.
        Otherwise it only stands in for METIS, where that cannot run.
        """
        size, edges = self.source.size, self.source.edges
        given, longest = clique_sizes(best.position[: self.leading], best.length)
        greedy = best.work - given  # no order changes the work of the leading rows
        fewest = max(longest * (longest - 1), 2 * given / _STEPS_FOR_AN_END, size - self.leading)
        fewest = fewest if self.leading else max(fewest, 2 * edges)  # ends, or steps as long
        has_dense_rows = best.dense > 0
        largest = max(2 * edges, self.budget.limit // 4)  # long cliques must not fill the disk
        most = min((greedy * repeats - _WORK_IN_A_START) / _WORTH_PARTS, largest)
        ample = metis_bytes(size, 2 * edges + int(min(2 * given, max(most, 0))))
        if has_dense_rows and fewest <= most:
            self._try(best, lambda: self._within(most, self.by_parts), ample)
        most = min(
            ((best.work - given) * repeats - _WORK_IN_A_PROCESS) / _WORTH_DISSECTING, largest
        )
        if fewest <= most:
            self._try(best, lambda: self._dissected(most, not has_dense_rows), ample)
        is_open = best.work - given > _FILL_SAVES_UP_TO * greedy
        if is_open and greedy * repeats > _WORTH_ANOTHER * (edges if self.leading else 2 * edges):
            self._try(best, lambda: self.greedy(by_fill=True), self.in_core_bytes)

    def _dissected(self, most_ends: float, or_by_parts: bool) -> Analysis | None:
        try:
            found = self._within(most_ends, self.by_metis)
        except MetisError as error:
            cause = str(error)  # a record that kept the error would keep the arrays of its frames
            logging.getLogger("disklp").warning("%s; ordering by minimum degree instead", cause)
            return None
        return self._within(most_ends, self.by_parts) if or_by_parts and not found else found

    def _within(
        self, most_ends: float, order: Callable[[ReducedGraph], Analysis | None]
    ) -> Analysis | None:
        """By this method, unless the graph has too many ends of edges to repay it."""
        with closing(ReducedGraph(self.source, self.leading, self.workspace, most_ends)) as reduced:
            return order(reduced) if reduced.graph.ends <= most_ends else None

    def _try(self, best: Analysis, other: Callable[[], Analysis | None], wanted_bytes: int) -> None:
        """Put another analysis in `best` if it has less work.

        Unless the other has the bytes that it wants beside it, `best` waits on disk meanwhile.
        """
        size, fields = self.source.size, ("position", "parent", "length")
        least = analysis_bytes(size, 0, "nested-dissection") + self.source.pass_bytes()
        if self.budget.available + 12 * size < least:
            return
        waiting = Spool(self.workspace, "analysis", "panels", 0)
        if self.budget.available < max(wanted_bytes, least):
            for field in fields:
                waiting.append(getattr(best, field))
                setattr(best, field, None)
        found = other()
        if found is not None and found.work < best.work:
            vars(best).update(vars(found))
        elif waiting.size:
            del found
            for k, field in enumerate(fields):
                setattr(best, field, self.budget.take(size, np.int32, PURPOSE))
                waiting.read_into(4 * size * k, getattr(best, field))
        waiting.discard()

    def _analysed(self, ordering: str, position: Array, dense: int) -> Analysis:
        return analysed_as(self.source, position, ordering, dense, self.budget)
