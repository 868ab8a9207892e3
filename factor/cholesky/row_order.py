"""Which order the rows of L take, and when it is made anew."""

from typing import Any

import numpy as np

from factor.ordering.elimination_tree import EliminationTree
from factor.ordering.minimum_degree import minimum_degree_bytes, minimum_degree_order
from factor.ordering.pattern import Pattern
from factor.ordering.triangular import triangular_bytes, triangular_order
from factor.sparse import SparseColumns
from ooc.budget import CoreBudget
from ooc.layout import Layout, ints

ORDERINGS = ("minimum-degree", "triangular", "natural")  # the first is the best measured

# An order whose L has grown by less than this since it was made is not worth making again.
_STALE = 1.03


class RowOrder:
    """The row permutation of the Cholesky factor: row `order[k]` of B is row k of L.

    `natural` is the user's own order (Saunders, section 12), and `triangular` is section 4's, from
    all the columns in core at the start. Both stay fixed, as in the paper. `minimum-degree` follows
    the basis, and gives way to the natural order when that is sparser.
    """

    def __init__(self, kind: str, matrix: SparseColumns, budget: CoreBudget) -> None:
        self._kind = kind
        self._matrix = matrix
        self._budget = budget
        self.order = self._numbers(matrix.rows)
        self.reorderings = 0
        self._elements = 0  # in L when the order was last made

    @staticmethod
    def layout(rows: int) -> Layout:
        return Layout("an ordering", ints(rows))

    @staticmethod
    def work_bytes(kind: str, rows: int, basis_elements: int, columns: int, elements: int) -> int:
        """The most that `prepare` takes: a second order, and its tree beside the first one's."""
        tree = EliminationTree.peak_bytes(rows, rows)
        work = max(minimum_degree_bytes(rows, rows, basis_elements), tree)
        most = Pattern.layout(rows, basis_elements).bytes + tree + work
        if kind == "triangular":
            most = max(most, Pattern.layout(rows, elements).bytes + triangular_bytes(rows, columns))
            most += RowOrder.layout(columns).bytes
        return most + RowOrder.layout(rows).bytes

    def prepare(self, basic: Any, always: bool) -> Any:
        """Settle the order for this basis, and return the length that each column of L can reach.

        With `always`, a new order is tried however little the old one has decayed.
        """
        if self._kind == "triangular" and not self.reorderings:
            everything = self._numbers(self._matrix.count)
            triangular_order(Pattern(self._matrix, everything, self._budget), self.order)
            self.reorderings += 1
        pattern = Pattern(self._matrix, basic, self._budget)
        tree = EliminationTree(pattern, self.order)
        if self._kind != "minimum-degree":
            return tree.length
        if tree.elements > (0 if always else _STALE * self._elements):
            order = self._numbers(len(self.order))
            tree = self._better(tree, pattern, order)
            minimum_degree_order(pattern, order)
            tree = self._better(tree, pattern, order)
            self.reorderings += 1
            self._elements = tree.elements
        self._elements = min(self._elements, tree.elements)
        tree.postorder(self.order)
        return tree.length

    def _better(self, tree: EliminationTree, pattern: Pattern, order: Any) -> EliminationTree:
        """Adopt the order if it gives a sparser L than `tree`. Returns the tree now in use."""
        other = EliminationTree(pattern, order)
        if other.elements >= tree.elements:
            return tree
        self.order[:] = order
        return other

    def _numbers(self, count: int) -> Any:
        (numbers,) = self.layout(count).allocate(self._budget)
        numbers[1:] = 1
        return np.cumsum(numbers, out=numbers)
