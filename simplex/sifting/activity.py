"""What columns at their bounds add to the rows and the objective, scaled."""

import cython
from cython.cimports.ooc.arrays import ConstDoubles
from cython.cimports.simplex.sifting.activity import add_term

from ooc.budget import CoreBudget
from ooc.layout import Layout, doubles


class NonbasicActivity:
    """Sums `high[i] + low[i]`: each row's activity and, after the last row, the objective.

    With twice the precision, columns can come and go for ever and no error builds up.
    """

    def __init__(self, rows: int, budget: CoreBudget) -> None:
        self.rows = rows
        self.high, self.low = self.layout(rows).allocate(budget)

    @staticmethod
    def layout(rows: int) -> Layout:
        return Layout("the passes", doubles(rows + 1, 2))

    def add(self, high: ConstDoubles, low: ConstDoubles) -> None:
        for i in range(self.rows + 1):
            add_term(self, i, high[i])
            self.low[i] += low[i]

    def clear(self) -> cython.void:
        self.high[:] = 0.0
        self.low[:] = 0.0
