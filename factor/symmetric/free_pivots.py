"""Factoring a panel whose pivots may have any sign: of an unsymmetric or an indefinite matrix.

Pivots are chosen within the panel's diagonal block, so the pattern stays fixed. An unsymmetric
block gets threshold pivoting by rows. A symmetric one gets rook pivoting, with 1 × 1 and 2 × 2
pivots. The two columns of a 2 × 2 pivot are first replaced by their sum and their difference, which
puts the large element on the diagonal. So D stays diagonal, and its signs are the inertia.
"""

from dataclasses import dataclass

import cython
import numpy as np
from cython import NULL, address, bint, double, p_const_int, p_double
from cython.cimports.factor.symmetric.dense import divide_by_block, subtract_square
from cython.cimports.factor.symmetric.records import MIXED, WIDEST, interchange
from cython.cimports.libc.math import copysign, fabs
from cython.cimports.ooc.arrays import Doubles, Long

from ooc.budget import Array

KEEPS_ROW = cython.declare(double, 0.25)  # of its column's largest, a diagonal element is the pivot
IS_SINGLE = cython.declare(double, 0.5)  # the same, for a symmetric block
BLOCK = cython.declare(Long, 16)  # columns that are eliminated before BLAS updates the rest
NOTE = 5  # numbers
_FOR_A_PIVOT = 4  # notes that there is room for: a pivot that was mixed takes several


@dataclass(frozen=True)
class FreeRule:
    """When a pivot is replaced. The matrix is scaled so that its largest elements are about 1.

    A pivot must reach `floor`, and this `share` of the largest element beside its panel's block. If
    it does not, it is raised just so far. But if the changes of up to `noted` pivots are to be
    noted, so that they can be taken back, it is raised to that element, and at least to 1.
    """

    share: float = 0.0
    floor: float = 0.0
    noted: int = 0

    @property
    def note_bytes(self) -> int:
        """For each thread."""
        return 8 * NOTE * _FOR_A_PIVOT * self.noted


class FreePivots:
    """One thread's choice of pivots, with its notes of those that it has replaced."""

    def __init__(self) -> None:
        self.memory = np.empty(2 * WIDEST)
        memory: Doubles = self.memory
        self.code, self.vector = address(memory[0]), address(memory[WIDEST])

    def begin(self, rule: FreeRule) -> None:
        self.share, self.floor, self.raises_fully = rule.share, rule.floor, rule.noted > 0
        self.notes, self.noted = np.empty(rule.note_bytes // 8), 0
        notes: Doubles = self.notes
        self.note, self.room = address(notes[0]) if len(notes) else NULL, len(notes) // NOTE

    def changes(self) -> Array:
        """The matrix that was factored is the given one plus a term δ·u·vᵀ for each replaced pivot.

        A note has a key for its pivot, a place in u and one in v, their entry there, and δ. If
        there was no room for all, the last δ is NaN.
        """
        notes = self.notes.reshape(-1, NOTE)[: self.noted]
        if self.noted > self.room > 0:
            notes[self.room - 1, 4] = np.nan
        return notes

    def factor(
        self,
        top: p_double,
        plane: Long,
        width: Long,
        height: Long,
        columns: p_const_int,
        square: p_double,
    ) -> Long:
        """As `PanelWork.factor`. `square` is work space. Returns how many pivots it replaces."""
        mirror = top + plane
        self.columns, self.replaced = columns, 0
        self._measure(top + width * width, plane, (height - width) * width)
        for r in range(width):
            for c in range(r + 1):
                square[c * width + r] = mirror[r * width + c]
                square[r * width + c] = top[r * width + c]
        if plane:
            self._factor_by_rows(square, width)
        else:
            self._factor_symmetric(square, width)
        for r in range(width):
            for c in range(r if plane else 0):
                mirror[r * width + c] = square[c * width + r] / square[c * (width + 1)]
            for c in range(r + 1):
                top[r * width + c] = square[r * width + c]
            mirror[r * (width + 1)] = top[r * (width + 1)]
        for k in range(width - 1):
            mirror[k + 1] = k
            top[k + 1] = self.code[k]
        if plane:
            self._divide(top, mirror, width, height, False)
        self._divide(mirror, top, width, height, True)
        return self.replaced

    def _measure(self, below: p_double, plane: Long, count: Long) -> cython.void:
        size: double = 0.0
        other: double = 0.0
        for k in range(count):
            size, other = max(size, fabs(below[k])), max(other, fabs(below[plane + k]))
        size = max(size, other)
        self.least = max(self.share * (size if self.raises_fully else min(size, 1.0)), self.floor)
        self.replacement = max(size, 1.0) if self.raises_fully else self.least

    def _factor_by_rows(self, square: p_double, size: Long) -> cython.void:
        """Overwrite the square with L below its diagonal, and D·U."""
        first: Long = 0
        while first < size:
            end = size if size - first < 2 * BLOCK else first + BLOCK
            for k in range(first, end):
                best = _largest_in(square + k, size, k, size, -1)
                if fabs(square[k * (size + 1)]) >= KEEPS_ROW * fabs(square[best * size + k]):
                    best = k
                self.code[k] = best
                interchange(square, k, best, size, False)
                self._eliminate(square, size, k, end, False)
            for r in range(first + 1, end if end < size else 0):
                for k in range(first, r):
                    multiple, line, above = (
                        square[r * size + k],
                        square + r * size,
                        square + k * size,
                    )
                    for c in range(end, size):
                        line[c] -= multiple * above[c]
            if end < size:
                left, right = square + end * size + first, square + first * size + end
                subtract_square(left, right, left + end - first, size - end, end - first, size)
            first = end

    def _factor_symmetric(self, square: p_double, size: Long) -> cython.void:
        """Overwrite the square with L below its diagonal, and D."""
        for k in range(size):
            self.code[k] = code = _rook_pivot(square, size, k)
            interchange(square, k, code, size, False)
            for r in range(k, size if code != k else 0):
                interchange(square + r * size, k, code, 1, False)
            self._eliminate(square, size, k, size, True)

    def _eliminate(
        self, square: p_double, size: Long, k: Long, end: Long, is_symmetric: bint
    ) -> cython.void:
        """Take pivot k, and update the columns before `end`."""
        above = square + k * size
        if not fabs(above[k]) >= self.least:
            raised = copysign(self.replacement, above[k])
            self._note(raised - above[k], k, size, is_symmetric)
            above[k] = raised
        for r in range(k + 1, size):
            line = square + r * size
            multiple = line[k] = line[k] / above[k]
            for c in range(k + 1, end):
                line[c] -= multiple * above[c]

    def _note(self, change: double, k: Long, size: Long, is_symmetric: bint) -> cython.void:
        """Trace pivot k back to the rows that it was made of."""
        vector: p_double = self.vector
        self.replaced += 1
        for r in range(size):
            vector[r] = r == k
        for step in range(k, -1, -1):
            interchange(vector, step, self.code[step], 1, True)
        for r in range(size):
            if vector[r] != 0.0 and self.noted < self.room:
                note = self.note + 5 * self.noted
                note[0], note[1], note[3] = self.columns[k], self.columns[r], vector[r]
                note[2], note[4] = self.columns[r if is_symmetric else k], change
            self.noted += vector[r] != 0.0

    def _divide(
        self, top: p_double, triangle: p_double, width: Long, height: Long, interchanges: bint
    ) -> cython.void:
        """Make a plane's rows below the block part of the factor, by the other plane's triangle."""
        for k in range(width - 1 if interchanges else 0):
            for r in range(width, height if self.code[k] != k else 0):
                interchange(top + r * width, k, self.code[k], 1, False)
        divide_by_block(triangle, width, top + width * width, height - width, width, self.vector)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _largest_in(line: p_double, step: Long, first: Long, end: Long, but: Long) -> Long:
    """The place of the largest of every `step`-th element from `first` on, other than `but`."""
    best: Long = first
    largest: double = -1.0
    for k in range(first, end):
        if fabs(line[k * step]) > largest and k != but:
            best, largest = k, fabs(line[k * step])
    return best


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _rook_pivot(square: p_double, size: Long, k: Long) -> Long:
    """The interchange for pivot k, as `records.pxd` numbers it.

    It goes from row to row, until a diagonal element is large enough, or one beside the diagonal is
    the largest in both its row and its column.
    """
    row, other = k, _largest_in(square + k * size, 1, k, size, k)
    while other != row:
        largest = fabs(square[row * size + other])
        if not fabs(square[row * (size + 1)]) < IS_SINGLE * largest:
            return row
        further = _largest_in(square + other * size, 1, k, size, other)
        if not fabs(square[other * size + further]) > largest:
            is_single: bint = fabs(square[other * (size + 1)]) >= IS_SINGLE * largest
            return other if is_single else row + MIXED * (1 + other)
        row, other = other, further
    return row
