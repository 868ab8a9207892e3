"""Where the elements of a symmetric factor lie."""

import cython
import numpy as np
from cython.cimports.factor.symmetric.panels import panel_count
from cython.cimports.ooc.arrays import Ints, Long, Longs

from factor.symmetric.supernodes import Supernodes
from ooc.budget import Array, CoreBudget

_PURPOSE = "the factor's pattern"


class Panels:
    """A panel is a supernode, or some adjacent columns of one. Column k is in panel `holding[k]`.

    Panel p has the columns from `first[p]`, and `height[p]` rows, which are listed from
    `row[row_start[p]]` on. Its elements start at `offset[p]`, and lie by rows: what a later panel
    needs of it is then one piece at its end. Row k is the matrix's row `order[k]`.
    """

    def __init__(
        self,
        order: Array,
        supernodes: Supernodes,
        row: Array,
        cut: tuple[int, int],
        budget: CoreBudget,
    ) -> None:
        """`cut` is the limit on a panel's elements, and the number of panels that it gives."""
        first: Ints = supernodes.first
        start: Longs = supernodes.start
        limit: Long = cut[0]
        self.order, self.row, self.size, self.count = order, row, len(order), cut[1]
        self.first = budget.take(self.count + 1, np.int32, _PURPOSE)
        self.height = budget.take(self.count, np.int32, _PURPOSE)
        self.row_start = budget.take(self.count, np.int64, _PURPOSE)
        self.offset = budget.take(self.count + 1, np.int64, _PURPOSE)
        self.holding = budget.take(self.size, np.int32, _PURPOSE)
        p: cython.int = 0
        for s in range(len(first) - 1):
            width: Long = first[s + 1] - first[s]
            parts = panel_count(width, start[s + 1] - start[s], limit)
            for part in range(parts):
                self.first[p + 1] = first[s] + (part + 1) * width // parts
                self.row_start[p] = start[s] + self.first[p] - first[s]
                self.height[p] = start[s + 1] - self.row_start[p]
                columns: Long = self.first[p + 1] - self.first[p]
                self.offset[p + 1] = self.offset[p] + columns * self.height[p]
                for k in range(self.first[p], self.first[p + 1]):
                    self.holding[k] = p
                p += 1
