"""Whether a model is a network: scaling and reflecting its rows must make each column an arc.

An arc has at most two elements, which are alike but for their signs. So a column with two fixes the
ratio of its rows' multipliers, and the rows fall into sets that are joined as the columns pass.
"""

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np
from cython import double
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, ConstLongs, Doubles, Ints, Long

from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints
from ooc.lp.source import ColumnBlock, Shape

PURPOSE = "the network"
_ALIKE = cython.declare(double, 1e-12)  # what the rounding of a file's numbers may make of a ratio
# Flows in units that differ by more than this cannot be added up to within the tolerances.
_WIDEST = cython.declare(double, 1e9)


class NoNetwork(Exception):
    """Why a model is no network. The text goes on from the `column` at fault, if there is one."""

    def __init__(self, text: str, column: int | None = None) -> None:
        super().__init__(text)
        self.column = column


def detection_layout(rows: int) -> Layout:
    return Layout(PURPOSE, doubles(rows), ints(rows))


def row_multipliers(shape: Shape, blocks: Iterable[ColumnBlock], budget: CoreBudget) -> Array:
    """The multipliers that make a model a network, in one pass. Its first flaw is a NoNetwork."""
    sets = _RowSets(shape.rows, budget)
    for block in blocks:
        sets.add(block)
    return sets.multipliers()


@cython.final
@cython.cclass
class _RowSets:
    """Row i's multiplier is `ratio[i]` times that of row `leader[i]`."""

    owner: Any
    ratio: Doubles
    leader: Ints

    def __init__(self, rows: int, budget: CoreBudget) -> None:
        self.owner, self.leader = detection_layout(rows).allocate(budget)
        self.ratio = self.owner
        for i in range(len(self.leader)):
            self.ratio[i], self.leader[i] = 1.0, i

    def add(self, block: ColumnBlock) -> None:
        start: ConstLongs = block.start
        row: ConstInts = block.row
        value: ConstDoubles = block.value
        ratio, leader = self.ratio, self.leader
        first: Long = block.first
        for j in range(len(start) - 1):
            k = start[j]
            if start[j + 1] - k > 2:
                raise NoNetwork(
                    f"has {start[j + 1] - k:,} elements, not two at the most", first + j
                )
            if start[j + 1] - k < 2:
                continue
            one, other = row[k], row[k + 1]
            imbalance = ratio[one] * value[k] + ratio[other] * value[k + 1]
            if leader[one] != leader[other] or imbalance != 0.0:
                if not self._join(one, value[k], other, value[k + 1]):
                    text = "closes a cycle round which no scaling of the rows conserves flow"
                    raise NoNetwork(text, first + j)

    def multipliers(self) -> Array:
        least: double = 1.0
        most: double = 1.0
        i: cython.int
        for i in range(len(self.leader)):
            self._find(i)
            least, most = min(least, fabs(self.ratio[i])), max(most, fabs(self.ratio[i]))
        if not (most <= _WIDEST * least and np.isfinite(self.owner).all()):
            raise NoNetwork(f"its rows' scales would have to differ by more than {_WIDEST:.0e}")
        return self.owner

    @cython.cfunc
    @cython.exceptval(check=False)
    def _join(self, one: cython.int, left: double, other: cython.int, right: double) -> cython.bint:
        """Make the elements of a column in these rows cancel. False if they cannot."""
        first, second = self._find(one), self._find(other)
        left, right = left * self.ratio[one], right * self.ratio[other]
        if first < second:
            self.leader[second], self.ratio[second] = first, -left / right
        elif second < first:
            self.leader[first], self.ratio[first] = second, -right / left
        return first != second or fabs(left + right) <= _ALIKE * fabs(left)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _find(self, row: cython.int) -> cython.int:
        """The leader of a row's set, which the row is then tied to. The path to it is halved."""
        ratio, leader = self.ratio, self.leader
        product: double = 1.0
        at = row
        while leader[at] != at:
            ratio[at] *= ratio[leader[at]]
            leader[at] = leader[leader[at]]
            product *= ratio[at]
            at = leader[at]
        ratio[row], leader[row] = product, at
        return at
