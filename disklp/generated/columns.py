"""The loops over a piece's coefficients."""

import cython
from cython import bint
from cython.cimports.disklp.generated.given import GivenDoubles, GivenInts, GivenLongs, GivenMatrix
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs


def is_canonical(start: GivenLongs, row: GivenInts, value: GivenDoubles, rows: Long) -> bool:
    """Whether these are columns as a `ColumnBlock` has them. The arrays may hold anything."""
    columns: Long = len(start) - 1
    elements: Long = len(row)
    if columns < 0 or len(value) != elements or start[0] != 0 or start[columns] != elements:
        return False
    wrong: bint = False
    with cython.nogil:
        for j in range(columns):
            if not start[j] <= start[j + 1] <= elements:
                wrong = True
                break
            last: cython.int = -1
            for k in range(start[j], start[j + 1]):
                wrong |= (row[k] <= last) | (value[k] == 0.0) | (not fabs(value[k]) < INFINITY)
                last = row[k]
            wrong |= last >= rows
    return not wrong


def compress(dense: GivenMatrix, start: Longs, row: Ints, value: Doubles) -> None:
    """Write out a dense matrix's nonzeros by columns. There is room for them all."""
    count: Long = 0
    with cython.nogil:
        start[0] = 0
        for j in range(dense.shape[1]):
            for i in range(dense.shape[0]):
                if dense[i, j] != 0.0:
                    row[count], value[count] = i, dense[i, j]
                    count += 1
            start[j + 1] = count
