"""A caller's symmetric matrix, of which both triangles are given, as a stream of blocks."""

from collections.abc import Iterator

import cython
import numpy as np
from cython import address, bint, double, ulonglong
from cython.cimports.libc.math import fabs, isfinite, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, ConstLongs, Doubles, Ints, Long

from factor.triplets import Triplets
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.layout import Layout, doubles, ints

# A product such as AΘAᵀ comes out symmetric only to rounding: to this share of its diagonal.
ASYMMETRY = cython.declare(double, 1e-11)
_BLOCK = 8192  # entries


@cython.final
@cython.cclass
class ExplicitMatrix:
    """A `SymmetricSource` over a matrix by columns, with its rows in order.

    It has been checked to be finite and symmetric. The arrays stay the caller's.
    """

    narrow_start: ConstInts  # one of these two is empty
    wide_start: ConstLongs
    row: ConstInts
    value: ConstDoubles
    is_mirrored: bint  # each stored entry has its mirror image stored too
    budget = cython.declare(object, visibility="public")  # which its blocks are taken from
    norm = cython.declare(double, visibility="readonly")  # the largest sum of a column's sizes
    size = cython.declare(Long, visibility="readonly")
    edges = cython.declare(Long, visibility="readonly")

    def __init__(
        self, start: Array, row: ConstInts, value: ConstDoubles, budget: CoreBudget
    ) -> None:
        is_wide = start.dtype == np.int64
        self.narrow_start = np.empty(0, np.int32) if is_wide else start
        self.wide_start = start if is_wide else np.empty(0, np.int64)
        self.row, self.value, self.size, self.budget = row, value, len(start) - 1, budget
        if not self._is_exactly_symmetric():
            self._check_nearly_symmetric()

    def pass_bytes(self) -> int:
        return self._layout().bytes

    def blocks(self) -> Iterator[Triplets]:
        row, column, value = self._layout().allocate(self.budget)
        place = np.zeros(2, np.int64)
        while count := self._fill(place, row, column, value):
            yield Triplets(row[:count], column[:count], value[:count])

    def _layout(self) -> Layout:
        count = max(min(self.size // 4, _BLOCK), 16)
        return Layout("a block of the matrix", ints(count, 2), doubles(count))

    @cython.cfunc
    def _fill(self, place: Long[::1], row: Ints, column: Ints, value: Doubles) -> Long:
        """Go on from the column and the entry in `place`. Returns how many entries were put."""
        j: Long = place[0]
        at: Long = place[1]
        count: Long = 0
        while j < self.size and count < len(row):
            end = min(self._start(j + 1), at + len(row) - count)
            for k in range(at, end):
                i = self.row[k]
                row[count], column[count], value[count] = i, j, self.value[k]
                count += i >= j if self.is_mirrored else i >= j or self._find(j, i) < 0
            at = end
            j += at == self._start(j + 1)
        place[0], place[1] = j, at
        return count

    @cython.cfunc
    def _is_exactly_symmetric(self) -> bint:
        """Compare the sums of the two triangles' hashes, which takes one pass in order."""
        difference: ulonglong = 0
        for j in range(self.size):
            total: double = 0.0
            for at in range(self._start(j), self._start(j + 1)):
                i: Long = self.row[at]
                total += fabs(self.value[at])
                if not isfinite(self.value[at]):
                    raise InputError("the matrix holds a NaN or an infinity: it must be finite")
                hashed = _hashed(min(i, j), max(i, j), self.value[at])
                difference += hashed * cython.cast(ulonglong, (i > j) - (i < j))
                self.edges += i > j
            self.norm = max(self.norm, total)
        self.is_mirrored = difference == 0
        return self.is_mirrored

    @cython.cfunc
    def _check_nearly_symmetric(self) -> cython.void:
        self.is_mirrored = True
        for j in range(self.size):
            for at in range(self._start(j), self._start(j + 1)):
                i = self.row[at]
                found = self._find(j, i)
                self.is_mirrored &= found >= 0
                self.edges += i < j and found < 0
                mirror: double = self.value[found] if found >= 0 else 0.0
                if self.value[at] == mirror:
                    continue
                scale = sqrt(fabs(self._diagonal(i))) * sqrt(fabs(self._diagonal(j)))
                scale = max(scale, fabs(mirror))  # a saddle point has zeros on its diagonal
                if fabs(self.value[at] - mirror) > ASYMMETRY * scale:
                    raise InputError(
                        f"the matrix is not symmetric: its entry ({i}, {j}) is {self.value[at]}, "
                        f"but ({j}, {i}) is {mirror}. Give both triangles, or name one with "
                        "triangle="
                    )

    @cython.cfunc
    @cython.inline
    def _start(self, j: Long) -> Long:
        return self.wide_start[j] if self.wide_start.shape[0] else self.narrow_start[j]

    @cython.cfunc
    def _diagonal(self, j: Long) -> double:
        at = self._find(j, j)
        return self.value[at] if at >= 0 else 0.0

    @cython.cfunc
    def _find(self, i: Long, j: Long) -> Long:
        low, high = self._start(j), self._start(j + 1)
        while low < high:
            middle = (low + high) // 2
            if self.row[middle] < i:
                low = middle + 1
            else:
                high = middle
        return low if low < self._start(j + 1) and self.row[low] == i else -1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _hashed(i: ulonglong, j: ulonglong, value: double) -> ulonglong:
    bits: ulonglong = 0
    memcpy(address(bits), address(value), 8)
    return _mixed(_mixed((i << 32 | j) + 1) ^ bits)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _mixed(word: ulonglong) -> ulonglong:
    """A bijection after which each bit depends on all."""
    odd: ulonglong = 0x9E3779B97F4A7C15
    word = (word ^ word >> 32) * odd
    word = (word ^ word >> 29) * odd
    return word ^ word >> 32
