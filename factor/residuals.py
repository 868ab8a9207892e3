"""The residual of a solve with B or Bᵀ, and the size of the terms that it is the sum of."""

import cython
from cython import bint, double
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Ints


def subtract_product(
    matrix: SparseColumns,
    basic: Ints,
    transposed: bint,
    x: Doubles,
    residual: Doubles,
    weight: Doubles,
    terms: Doubles,
) -> None:
    """residual -= B x and terms += |B| weight, or the same with Bᵀ.

    Column k of B is column `basic[k]` of the matrix.
    """
    position: cython.int
    for position in range(len(basic)):
        column = basic[position]
        for k in range(matrix.start[column], matrix.start[column + 1]):
            value: double = matrix.value[k]
            i: cython.int = position if transposed else matrix.row[k]
            j: cython.int = matrix.row[k] if transposed else position
            residual[i] -= value * x[j]
            terms[i] += fabs(value) * weight[j]
