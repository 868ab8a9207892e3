"""Where some columns of a matrix have their nonzeros, seen by rows as well."""

import cython
import numpy as np
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.ooc.arrays import Ints, Long

from ooc.budget import CoreBudget
from ooc.layout import Layout, ints, longs


class Pattern:
    """Columns `chosen` of `matrix`, by rows: row i meets `column[start[i]:start[i + 1]]`."""

    def __init__(self, matrix: SparseColumns, chosen: Ints, budget: CoreBudget) -> None:
        self.budget = budget
        self.matrix = matrix
        self.chosen = chosen
        self.rows = matrix.rows
        self.columns = len(chosen)
        self.elements = 0
        k: cython.int
        for k in range(self.columns):
            self.elements += matrix.start[chosen[k] + 1] - matrix.start[chosen[k]]
        self.start, self.column = self.layout(self.rows, self.elements).allocate(budget)
        for k in range(self.columns):
            for at in range(matrix.start[chosen[k]], matrix.start[chosen[k] + 1]):
                self.start[matrix.row[at] + 2] += 1
        for i in range(self.rows):
            self.start[i + 2] += self.start[i + 1]
        for k in range(self.columns):
            for at in range(matrix.start[chosen[k]], matrix.start[chosen[k] + 1]):
                self.column[self.start[matrix.row[at] + 1]] = k
                self.start[matrix.row[at] + 1] += 1

    @staticmethod
    def layout(rows: int, elements: int) -> Layout:
        return Layout("an ordering", longs(rows + 2), ints(elements))

    def integers(self, length: Long) -> Ints:
        """A work vector of zeros for an ordering."""
        return self.budget.take(length, np.int32, "an ordering")
