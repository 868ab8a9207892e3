"""The two ratio tests of ranging, on the tableau T = B⁻¹N of the variables inside and outside."""

from typing import Any

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.basis import BasisFactor, Reason
from cython.cimports.factor.sparse import SparseColumns, SparseVector
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs
from cython.cimports.simplex.scaling import column_scale

from factor.kinds import KINDS
from factor.settings import FactorSettings
from ooc.budget import Array
from ooc.layout import Layout, doubles, ints, longs
from ooc.lp.source import ColumnBlock, Shape
from ooc.workspace import Workspace

PURPOSE = "ranging"
# A smaller entry of the scaled tableau is rounding. With no room it would close a range to nothing.
NOISE = cython.declare(double, 1e-10)


@cython.final
@cython.cclass
class Tableau:
    """When a variable moves by t, the quantity of one on the other side moves by `sign`·T·t.

    Each quantity has room to go down and up. A test finds the step down and the step up at which
    some room is used up, and the blocker of each: twice that variable's key, plus one if it has
    moved up. The key of a variable inside is its position, and that of one outside is its number.
    All pairs lie flat, down before up.

    `step` and `blocker` gather the tests of the variables inside, by positions.
    """

    step = cython.declare(Doubles, visibility="readonly")
    blocker = cython.declare(Longs, visibility="readonly")
    number = cython.declare(Longs, visibility="readonly")
    matrix = cython.declare(SparseColumns, visibility="readonly")
    factor: BasisFactor
    vector: SparseVector
    basic: Ints
    row_scale: Doubles
    scale: Doubles
    room: Doubles
    sign: double

    def __init__(self, shape: Shape, row_scale: Any, sign: float, workspace: Workspace) -> None:
        rows, budget = shape.rows, workspace.budget
        self.row_scale, self.sign = row_scale, sign
        self.matrix = SparseColumns(rows, rows, rows + shape.basis_elements, budget)
        self.vector = SparseVector(rows, budget)
        arrays = self.layout(shape).allocate(budget)
        self.step, self.room, self.blocker, self.number, self.scale, self.basic = arrays
        self.step[:], self.blocker[:] = INFINITY, -1

    @staticmethod
    def layout(shape: Shape) -> Layout:
        rows = shape.rows
        own = doubles(2 * rows, 2), longs(2 * rows), longs(rows), doubles(rows), ints(rows)
        parts = SparseColumns.layout(rows, rows + shape.basis_elements), SparseVector.layout(rows)
        return Layout(PURPOSE, *own, *parts)

    def add_inside(self, block: ColumnBlock, chosen: Longs, number: Longs, room: Doubles) -> None:
        """Give the next positions to these of a block's variables."""
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        matrix = self.matrix
        for c in range(len(chosen)):
            j, position = chosen[c], matrix.count
            if not matrix.has_room(start[j + 1] - start[j]):
                raise ValueError("the basis has too many variables")
            scale = column_scale(self.row_scale, row, value, start[j], start[j + 1])
            matrix.append(row, value, start[j], start[j + 1])
            for k in range(matrix.start[position], matrix.start[position + 1]):
                matrix.value[k] *= scale * self.row_scale[matrix.row[k]]
            self.basic[position], self.number[position] = position, number[j]
            self.scale[position] = scale
            self.room[2 * position], self.room[2 * position + 1] = room[2 * j], room[2 * j + 1]

    def factorize(self, settings: FactorSettings, workspace: Workspace) -> bool:
        """False if the variables inside do not make up a regular matrix."""
        if self.matrix.count < self.matrix.rows:
            return False
        self.factor = KINDS[settings.kind].make(self.matrix, self.basic, settings, workspace)
        self.factor.raise_pivot_threshold()
        return self.factor.factorize(Reason.VERDICT) == 0

    def close(self) -> None:
        if self.factor is not None:
            self.factor.close()

    def test_columns(
        self, block: ColumnBlock, chosen: Longs, number: Longs, room: Doubles, with_rows: bint
    ) -> tuple[Array, Array]:
        """The steps and blockers of these variables outside, by one solve for each.

        `with_rows`, the same columns of T serve the tests of all variables inside.
        """
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        step: Doubles = np.full(2 * len(chosen), np.inf)
        blocker: Longs = np.full(2 * len(chosen), -1, np.int64)
        vector = self.vector
        for c in range(len(chosen)):
            j = chosen[c]
            scale = column_scale(self.row_scale, row, value, start[j], start[j + 1])
            vector.clear()
            for k in range(start[j], start[j + 1]):
                vector.set(row[k], value[k] * self.row_scale[row[k]] * scale)
            self.factor.solve(vector)
            for k in range(vector.count):
                position = vector.index[k]
                if fabs(vector.value[position]) > NOISE:
                    rate = self.sign * vector.value[position] * self.scale[position] / scale
                    _limit(step, blocker, c, rate, self.room, position, position)
                    if with_rows:
                        _limit(self.step, self.blocker, position, rate, room, j, number[j])
        return np.asarray(step).reshape(-1, 2), np.asarray(blocker).reshape(-1, 2)

    def find_row(self, position: cython.int, out: Array) -> None:
        """A row of B⁻¹, for the unscaled columns."""
        self.vector.clear()
        self.vector.set(position, 1.0)
        self.factor.solve_transposed(self.vector)
        np.multiply(self.vector.value, self.row_scale, out=out)

    def test_rows(
        self,
        block: ColumnBlock,
        chosen: Longs,
        number: Longs,
        room: Doubles,
        positions: Longs,
        inverse: double[:, ::1],
    ) -> None:
        """Add these variables outside to the tests of a few `positions`.

        `inverse` has the result of `find_row` for each, as a column.
        """
        start: Longs = block.start
        row: Ints = block.row
        value: Doubles = block.value
        entry: Doubles = np.empty(len(positions))
        for c in range(len(chosen)):
            j = chosen[c]
            scale = column_scale(self.row_scale, row, value, start[j], start[j + 1])
            for p in range(len(positions)):
                entry[p] = 0.0
            for k in range(start[j], start[j + 1]):
                element, i = value[k], row[k]
                for p in range(len(positions)):
                    entry[p] += element * inverse[i, p]
            for p in range(len(positions)):
                if fabs(entry[p]) * scale > NOISE:
                    rate = self.sign * entry[p] * self.scale[positions[p]]
                    _limit(self.step, self.blocker, positions[p], rate, room, j, number[j])


@cython.cfunc
@cython.inline
def _limit(
    step: Doubles, blocker: Longs, moved: Long, rate: double, room: Doubles, other: Long, key: Long
) -> cython.void:
    """Shorten the steps of `moved` to the room of `other`, which follows it at this rate."""
    size = fabs(rate)
    way: Long
    for way in range(2):
        others_way: Long = way if rate > 0.0 else 1 - way
        if room[2 * other + others_way] < step[2 * moved + way] * size:
            step[2 * moved + way] = room[2 * other + others_way] / size
            blocker[2 * moved + way] = 2 * key + others_way
