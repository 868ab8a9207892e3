"""The basis of the last reinversion, into which a factor of spikes points."""

import cython
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.ooc.arrays import Ints

from ooc.budget import CoreBudget
from ooc.layout import Layout, ints


class FrozenBasis:
    """B at the last reinversion. A column that leaves is saved, as its owner may drop it."""

    def __init__(
        self, matrix: SparseColumns, basic: Ints, columns: int, elements: int, budget: CoreBudget
    ) -> None:
        """There is room for so many saved `columns`, with so many `elements` in all."""
        self.matrix, self.basic = matrix, basic
        self.saved = SparseColumns(matrix.rows, columns, elements, budget)
        (self.copy_of,) = self.layout(matrix.rows, columns, elements).allocate(budget)

    @staticmethod
    def layout(rows: int, columns: int, elements: int) -> Layout:
        return Layout("the factor", ints(rows), SparseColumns.layout(columns, elements))

    def clear(self) -> cython.void:
        self.copy_of[:] = -1
        self.saved.count = 0

    def save(self, position: cython.int) -> cython.bint:
        """Copy the column that is about to leave this position. False if there is no room."""
        matrix, j = self.matrix, self.basic[position]
        if self.copy_of[position] >= 0:
            return True
        if not self.saved.has_room(matrix.start[j + 1] - matrix.start[j]):
            return False
        self.copy_of[position] = self.saved.count
        self.saved.append(matrix.row, matrix.value, matrix.start[j], matrix.start[j + 1])
        return True
