"""Where the elements of a symmetric factor lie."""

from dataclasses import dataclass

import cython
from cython.cimports.factor.symmetric.panels import panel_count
from cython.cimports.ooc.arrays import Ints, Long, Longs

from factor.symmetric.supernodes import Supernodes
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, ints, longs


@dataclass(frozen=True)
class Partition:
    """A partition of the supernodes into panels. All its sizes count elements, not bytes."""

    limit: int  # of a panel, which decides where supernodes are split
    size: int  # the order of the matrix
    listed: int  # the rows of all supernodes
    panels: int
    tallest: int
    largest: int
    stored: int  # in all panels
    window: int  # the panels that are in core together
    product: int  # the buffer for a product of two panels

    @property
    def spills(self) -> bool:
        return self.window < self.stored

    @property
    def in_core(self) -> int:
        return self.window + self.product + self.largest * self.spills


class Panels:
    """The panels of L, each some adjacent columns of a supernode. Column k is in `holding[k]`.

    Panel p has the columns from `first[p]`, and `height[p]` rows, which are listed from
    `row[row_start[p]]` on. Its elements start at `offset[p]`, and lie by rows: what a later panel
    needs of it is then one piece at its end. Row k is the matrix's row `order[k]`.
    """

    def __init__(
        self, order: Array, supernodes: Supernodes, row: Array, sizes: Partition, budget: CoreBudget
    ) -> None:
        first: Ints = supernodes.first
        start: Longs = supernodes.start
        limit: Long = sizes.limit
        self.order, self.row, self.size, self.count = order, row, len(order), sizes.panels
        arrays = self.layout(sizes).allocate(budget)
        self.first, self.height, self.row_start, self.offset, self.holding = arrays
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

    @staticmethod
    def layout(sizes: Partition) -> Layout:
        by_panel = ints(sizes.panels + 1, 2), longs(sizes.panels + 1, 2)
        return Layout("the factor's pattern", *by_panel, ints(sizes.size))
