"""The order of a matrix's rows and the scales of its rows and columns, which are powers of two."""

from collections.abc import Iterator

import cython
import numpy as np
from cython import address, bint, double
from cython.cimports.factor.direct.scaling import ConstColumns
from cython.cimports.libc.math import fabs, frexp, isfinite, isnan
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, Doubles, Ints, Long

from factor.direct.sources import Matrix, block_length, not_finite
from factor.triplets import Triplets
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, vectors
from ooc.system.interrupts import poll

PURPOSE = "scaling the matrix"
MOST_EXPONENT = 540  # two of them reach every double, and neither overflows
_MOST_SWEEPS = 30  # each halves the exponents that are still wrong
_NO_ORDER = np.empty(0, np.int32)


class Scaling:
    """Row i of the matrix is row `place[i]` of the scaled one. Columns keep their places.

    Row k of the scaled matrix is multiplied by 2 to the power `down[k]`, and column j by 2 to the
    power `across[j]`. A symmetric matrix stays so: `place` is empty, and the two are one array.
    """

    def __init__(self, place: Array, down: Array, across: Array) -> None:
        self.place, self.down, self.across = place, down, across

    @classmethod
    def unit(cls, size: int, is_symmetric: bool, budget: CoreBudget) -> "Scaling":
        down = budget.take(size, np.int16, PURPOSE)
        if is_symmetric:
            return cls(_NO_ORDER, down, down)
        place, across = Layout(PURPOSE, ints(size), vectors(np.int16, size)).allocate(budget)
        place[:] = np.arange(size, dtype=np.int32)
        return cls(place, down, across)

    @property
    def is_symmetric(self) -> bool:
        return not len(self.place)

    def copy(self, budget: CoreBudget) -> "Scaling":
        """With scales of its own, and the same `place`."""
        down = budget.grown(self.down, len(self.down), PURPOSE)
        across = down if self.is_symmetric else budget.grown(self.across, len(down), PURPOSE)
        return Scaling(self.place, down, across)

    def determinant(self) -> tuple[float, float]:
        """The sign and the logarithm of what the scaled matrix's must be multiplied by."""
        exponent = int(self.down.sum(dtype=np.int64) + self.across.sum(dtype=np.int64))
        return -1.0 if _is_odd(self.place) else 1.0, -exponent * float(np.log(2.0))

    def equilibrate(self, matrix: Matrix, budget: CoreBudget) -> Array:
        """Bring the largest element of each row and column to between 1/2 and 2 (Ruiz's method).

        Returns the sizes of the scaled diagonal. Of a symmetric matrix, one triangle is given.
        """
        in_row, in_column, diagonal = Layout(PURPOSE, doubles(matrix.size, 3)).allocate(budget)
        in_column = in_row if self.is_symmetric else in_column
        for _ in range(_MOST_SWEEPS):
            in_row[:] = in_column[:] = 0.0
            for row, column, value in ScaledMatrix(matrix, self, budget).blocks():
                _note_largest(row, column, value, in_row, in_column, diagonal)
            changed = _halve(self.down, in_row)
            if not (changed | (not self.is_symmetric and _halve(self.across, in_column))):
                break
        return diagonal


class ScaledMatrix:
    """A matrix, or a triangle of a symmetric one, as a `Scaling` makes it."""

    def __init__(self, matrix: Matrix, scaling: Scaling, budget: CoreBudget) -> None:
        self.size, self.edges = matrix.size, matrix.edges
        self._matrix, self._scaling, self._budget = matrix, scaling, budget
        length = block_length(matrix.size)
        self._layout = Layout(PURPOSE, ints(length), doubles(length))

    def pass_bytes(self) -> int:
        return int(self._matrix.pass_bytes() + self._layout.bytes)

    def blocks(self) -> Iterator[Triplets]:
        rows, values = self._layout.allocate(self._budget)
        place, down, across = self._scaling.place, self._scaling.down, self._scaling.across
        for row, column, value in self._matrix.blocks():
            poll()
            _scale_entries(row, column, value, place, down, across, rows, values)
            yield Triplets(rows[: len(row)], column, values[: len(row)])


def norms_of(matrix: Matrix, is_triangle: bool, budget: CoreBudget) -> tuple[float, float]:
    """The largest sum of sizes in a row, and in a column. A value that is not finite is refused."""
    in_row, in_column = Layout(PURPOSE, doubles(matrix.size, 2)).allocate(budget)
    in_column = in_row if is_triangle else in_column
    for row, column, value in matrix.blocks():
        if not _add_sizes(row, column, value, in_row, in_column, is_triangle):
            raise not_finite()
    largest = float(np.finfo(float).max)
    return min(float(in_row.max()), largest), min(float(in_column.max()), largest)


def scale_in(given: Array, place: ConstInts, exponent: cython.short[::1], out: Array) -> None:
    """Row i of `given` goes to row `place[i]`, or stays if that is empty, and is then scaled."""
    source: ConstColumns = given
    target: double[:, :] = out
    for i in range(source.shape[0]):
        k = place[i] if len(place) else i
        for side in range(source.shape[1]):
            target[k, side] = source[i, side] * _power(exponent[k])


def scaled_norms(
    given: Array, exponent: cython.short[::1], sign: Long, place: ConstInts = _NO_ORDER
) -> Array:
    """Each column's maximum norm, with its rows as `scale_in` would scale them, or the inverse."""
    columns: ConstColumns = given
    norms: Doubles = np.zeros(columns.shape[1])
    for k in range(columns.shape[0]):
        scale = _power(sign * exponent[place[k] if len(place) else k])
        for side in range(columns.shape[1]):
            size = fabs(columns[k, side]) * scale
            if size > norms[side] or isnan(size):
                norms[side] = size
    return np.asarray(norms)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _power(exponent: Long) -> double:
    bits: Long = (exponent + 1023) << 52
    power: double = 0.0
    memcpy(address(power), address(bits), 8)
    return power


def _scale_entries(
    row: ConstInts,
    column: ConstInts,
    value: ConstDoubles,
    place: ConstInts,
    down: cython.short[::1],
    across: cython.short[::1],
    rows: Ints,
    values: Doubles,
) -> None:
    for k in range(len(row)):
        i = rows[k] = place[row[k]] if len(place) else row[k]
        exponent: Long = down[i] + across[column[k]]
        values[k] = value[k] * _power(exponent // 2) * _power(exponent - exponent // 2)


def _note_largest(
    row: ConstInts,
    column: ConstInts,
    value: ConstDoubles,
    in_row: Doubles,
    in_column: Doubles,
    diagonal: Doubles,
) -> None:
    for k in range(len(row)):
        i, j, size = row[k], column[k], min(fabs(value[k]), 1e308)
        in_row[i] = max(in_row[i], size)
        in_column[j] = max(in_column[j], size)
        if i == j:
            diagonal[i] = size


def _halve(exponent: cython.short[::1], largest: Doubles) -> bool:
    """Divide each line by about the root of its largest element. Returns whether any changes."""
    changed: bint = False
    found: cython.int = 0
    most: cython.int = MOST_EXPONENT
    for k in range(len(exponent)):
        frexp(largest[k], address(found))
        new = max(-most, min(exponent[k] - (found >> 1), most))
        changed |= new != exponent[k]
        exponent[k] = new
    return changed


def _add_sizes(
    row: ConstInts,
    column: ConstInts,
    value: ConstDoubles,
    in_row: Doubles,
    in_column: Doubles,
    is_triangle: bint,
) -> bool:
    """False if a value is not finite."""
    for k in range(len(row)):
        if not isfinite(value[k]):
            return False
        in_row[row[k]] += fabs(value[k])
        in_column[column[k]] += 0.0 if is_triangle and row[k] == column[k] else fabs(value[k])
    return True


def _is_odd(place: Ints) -> bool:
    """Whether the permutation is. Its cycles are marked in place, and restored."""
    is_odd: bint = False
    k: cython.int
    for first in range(len(place)):
        k = first
        is_odd ^= place[k] >= 0
        while place[k] >= 0:
            is_odd ^= True
            place[k] = ~place[k]
            k = ~place[k]
    for k in range(len(place)):
        place[k] = ~place[k]
    return is_odd
