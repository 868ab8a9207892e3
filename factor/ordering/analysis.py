"""The analysis of a streamed symmetric matrix: its order, its elimination tree, and their cost."""

from dataclasses import dataclass

from factor.ordering.amd import amd_bytes, amd_order
from factor.ordering.column_counts import column_counts, factor_size, postordered_tree, tree_bytes
from factor.ordering.quotient_graph import QuotientGraph
from factor.triplets import SymmetricSource
from ooc.budget import Array
from ooc.workspace import Workspace

ORDERINGS = ("auto", "minimum-degree", "nested-dissection")


@dataclass
class Analysis:
    """An elimination order, and the shape of the factor L that it gives."""

    ordering: str
    position: Array  # row i of the matrix is eliminated position[i]-th; a postorder of the tree
    parent: Array  # by position; a root's parent is the order of the matrix
    length: Array  # by position: the elements of L's column below the diagonal
    elements: int
    work: float  # multiply-adds
    dense: int  # the rows that were set aside


def analysis_bytes(size: int, edges: int, ordering: str = "auto") -> int:
    """The least that `analyse` needs, beside a pass over the source."""
    return max(amd_bytes(size, 2 * edges), 4 * size + tree_bytes(size))


def analyse(
    source: SymmetricSource,
    workspace: Workspace,
    ordering: str = "auto",
    repeats: int = 1,
    leading: int = 0,
) -> Analysis:
    """Order a matrix for so many factorizations, with the first `leading` rows before the rest."""
    budget, size, ends = workspace.budget, source.size, 2 * source.edges
    spare = budget.available - source.pass_bytes() - amd_bytes(size, ends)
    graph = QuotientGraph(size, ends, budget, spare)
    graph.read(source)
    position, dense = amd_order(graph, size, leading)
    del graph
    parent = postordered_tree(source, position, budget)
    length = column_counts(source, position, parent, budget)
    return Analysis("minimum-degree", position, parent, length, *factor_size(length), dense)
