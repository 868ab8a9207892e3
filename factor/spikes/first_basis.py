"""The basis of the last reinversion, into which a factor of spikes points."""

import cython
import numpy as np
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.ooc.arrays import Ints

from ooc.budget import CoreBudget


class FirstBasis:
    """A column that leaves is saved, since its owner may then drop it."""

    def __init__(
        self, matrix: SparseColumns, basic: Ints, room: tuple[int, int], budget: CoreBudget
    ) -> None:
        """There is `room` for so many saved columns, and elements."""
        self.matrix, self.basic = matrix, basic
        self.saved = SparseColumns(matrix.rows, *room, budget)
        self.copy_of = budget.take(matrix.rows, np.int32, "the factor")

    def clear(self) -> cython.void:
        self.copy_of[:] = -1
        self.saved.count = 0

    def save(self, position: cython.int) -> cython.bint:
        """Call before the position changes. False if there is no room."""
        matrix, j = self.matrix, self.basic[position]
        if self.copy_of[position] >= 0:
            return True
        if not self.saved.has_room(matrix.start[j + 1] - matrix.start[j]):
            return False
        self.copy_of[position] = self.saved.count
        self.saved.append(matrix.row, matrix.value, matrix.start[j], matrix.start[j + 1])
        return True
