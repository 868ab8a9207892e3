"""Triangularization: the row order that brings A nearest to lower-triangular form.

Saunders (1972), section 4, with his compromise: the markedly dense rows go to the bottom first.
"""

import cython
import numpy as np
from cython.cimports.factor.ordering.buckets import Buckets
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.ooc.arrays import Ints, Long

from ooc.layout import Layout, ints

DENSE_ROW = cython.declare(Long, 10)  # times the mean count, so a tenth of the rows at most
_SORTING_BYTES = 20  # NumPy's temporaries for each row, while the rows are sorted by count


def _layout(rows: int, columns: int) -> Layout:
    return Layout("an ordering", ints(columns), Buckets.layout(rows, columns))


def triangular_bytes(rows: int, columns: int) -> int:
    return _layout(rows, columns).bytes + _SORTING_BYTES * rows


def triangular_order(pattern: Pattern, order: Ints) -> None:
    """Set `order[k]` to the row that comes k-th."""
    matrix: SparseColumns = pattern.matrix
    eligible = Buckets(pattern.rows, pattern.columns, pattern.budget)
    used: Ints = _layout(pattern.rows, pattern.columns).allocate(pattern.budget)[0]
    with pattern.budget.hold(_SORTING_BYTES * pattern.rows, "an ordering"):
        counts = np.diff(np.asarray(pattern.start)[: pattern.rows + 1])
        np.asarray(order)[:] = np.argsort(counts, kind="stable")
    sparse: cython.int = 0
    for k in range(pattern.rows - 1, -1, -1):  # of equal counts, the earlier row comes out first
        count: Long = pattern.start[order[k] + 1] - pattern.start[order[k]]
        if count * pattern.rows <= DENSE_ROW * pattern.elements:
            eligible.insert(order[k], count)
            sparse += 1
    for k in range(sparse):
        row = eligible.smallest()
        eligible.remove(row)
        order[k] = row
        for at in range(pattern.start[row], pattern.start[row + 1]):
            if used[pattern.column[at]]:
                continue
            used[pattern.column[at]] = True
            column = pattern.chosen[pattern.column[at]]
            for other in range(matrix.start[column], matrix.start[column + 1]):
                left = eligible.key[matrix.row[other]]
                if left > 0:
                    eligible.remove(matrix.row[other])
                    eligible.insert(matrix.row[other], left - 1)
