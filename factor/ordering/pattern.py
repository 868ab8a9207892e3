"""Where some columns of a matrix have their nonzeros, seen by rows as well."""

import cython
import numpy as np
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.ooc.arrays import Ints, Long

from ooc.budget import CoreBudget


class Pattern:
    """Its column k is column `chosen[k]` of `matrix`. Row i meets `column[start[i]:start[i+1]]`."""

    def __init__(self, matrix: SparseColumns, chosen: Ints, budget: CoreBudget) -> None:
        self.budget = budget
        self.matrix = matrix
        self.chosen = chosen
        self.rows = matrix.rows
        self.columns = len(chosen)
        self.start = budget.take(self.rows + 2, np.int64, "an ordering")
        k: cython.int
        for k in range(self.columns):
            for at in range(matrix.start[chosen[k]], matrix.start[chosen[k] + 1]):
                self.start[matrix.row[at] + 2] += 1
        for i in range(self.rows):
            self.start[i + 2] += self.start[i + 1]
        self.elements = self.start[self.rows + 1]
        self.column = self.integers(self.elements)
        for k in range(self.columns):
            for at in range(matrix.start[chosen[k]], matrix.start[chosen[k] + 1]):
                self.column[self.start[matrix.row[at] + 1]] = k
                self.start[matrix.row[at] + 1] += 1

    @staticmethod
    def core(rows: int, elements: int) -> int:
        return 8 * (rows + 2) + 4 * elements

    def integers(self, length: Long) -> Ints:
        """A work vector of zeros for an ordering."""
        return self.budget.take(length, np.int32, "an ordering")
