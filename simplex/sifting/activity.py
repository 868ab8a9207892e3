"""What columns at their bounds add to the rows and the objective, scaled."""

import cython
import numpy as np
from cython.cimports.ooc.arrays import ConstDoubles
from cython.cimports.simplex.sifting.activity import add_term

from ooc.budget import CoreBudget


class NonbasicActivity:
    """Entry i is `high[i] + low[i]`: a row's activity or, after the last row, the objective.

    With twice the precision, columns can come and go for ever and no error builds up.
    """

    def __init__(self, rows: int, budget: CoreBudget) -> None:
        self.rows = rows
        self.high, self.low = budget.take(2 * (rows + 1), np.float64, "the passes").reshape(2, -1)

    @staticmethod
    def core(rows: int) -> int:
        return 16 * (rows + 1)

    def add(self, high: ConstDoubles, low: ConstDoubles) -> None:
        for i in range(self.rows + 1):
            add_term(self, i, high[i])
            self.low[i] += low[i]

    def clear(self) -> cython.void:
        self.high[:] = 0.0
        self.low[:] = 0.0
