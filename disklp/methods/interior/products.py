"""The loops of a solve with AΘAᵀ."""

from cython import double
from cython.cimports.factor.sparse import SparseColumns
from cython.cimports.ooc.arrays import Doubles


def residual(matrix: SparseColumns, x: Doubles, wanted: Doubles, out: Doubles) -> None:
    """out = wanted - A·x."""
    out[:] = wanted
    start, row, value = matrix.start, matrix.row, matrix.value
    for j in range(matrix.count):
        multiple = x[j]
        for k in range(start[j], start[j + 1] if multiple != 0.0 else 0):
            out[row[k]] -= value[k] * multiple


def weighted(matrix: SparseColumns, theta: Doubles, y: Doubles, out: Doubles) -> float:
    """out = Θ·Aᵀ·y. Returns yᵀ·A·out."""
    start, row, value = matrix.start, matrix.row, matrix.value
    curvature: double = 0.0
    for j in range(matrix.count):
        total: double = 0.0
        for k in range(start[j], start[j + 1]):
            total += value[k] * y[row[k]]
        out[j] = theta[j] * total
        curvature += out[j] * total
    return curvature


def add(out: Doubles, multiple: double, vector: Doubles) -> None:
    for k in range(len(out)):
        out[k] += multiple * vector[k]


def dot(one: Doubles, other: Doubles) -> float:
    """The inner product. Unlike BLAS's, its rounding does not depend on the threads."""
    total: double = 0.0
    for k in range(len(one)):
        total += one[k] * other[k]
    return total
