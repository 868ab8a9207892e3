"""Products with a block of a matrix M, each with the magnitudes of its terms.

M is A for a model by columns, and Aᵀ for a model by rows.
"""

import cython
from cython import double
from cython.cimports.disklp.check.compensated import add_product, normalize
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs

from disklp.check import tolerances
from disklp.check.spans import Sums
from ooc.budget import Array
from ooc.lp.source import ColumnBlock

CANCELLED = cython.declare(double, tolerances.CANCELLED)
RESIDUE = cython.declare(double, tolerances.RESIDUE)


def accumulate(block: ColumnBlock, v: Doubles, sums: Sums) -> None:
    """Add Mv to the sums, in twice the precision. `settle` must follow the last block."""
    start: Longs = block.start
    row: Ints = block.row
    value: Doubles = block.value
    high: Doubles = sums.value
    low: Doubles = sums.lost
    terms: Doubles = sums.terms
    for column in range(len(start) - 1):
        if v[column] == 0.0:
            continue
        for k in range(start[column], start[column + 1]):
            i = row[k]
            add_product(cython.address(high[i]), cython.address(low[i]), value[k], v[column])
            terms[i] += fabs(value[k] * v[column])


def settle(sums: Sums, sign: double = 1.0, first: Array | None = None) -> None:
    """Turn each accumulated sum s into `first` + `sign`·s, and round its value to the nearest."""
    high: Doubles = sums.value
    low: Doubles = sums.lost
    added: Doubles = first
    for i in range(len(high)):
        high[i], low[i] = sign * high[i] + 0.0, sign * low[i]  # never minus zero
        if first is not None:
            add_product(cython.address(high[i]), cython.address(low[i]), added[i], 1.0)
        normalize(cython.address(high[i]), cython.address(low[i]))


def dot(
    block: ColumnBlock,
    weight: double,
    sign: double,
    v: Doubles,
    sums: Sums,
    wanted: Array | None = None,
) -> None:
    """Set the sums to weight·cost + sign·M'v, and their terms to |M|'|v|.

    Twice the precision is used where a sum cancels, and where `wanted` is not zero.
    """
    cost: Doubles = block.cost
    start: Longs = block.start
    row: Ints = block.row
    value: Doubles = block.value
    out: Doubles = sums.value
    lost: Doubles = sums.lost
    terms: Doubles = sums.terms
    exact: Doubles = wanted
    k: Long = 0
    high = cython.declare(double)
    low = cython.declare(double)
    for column in range(len(cost)):
        total: double = 0.0
        size: double = 0.0
        end: Long = start[column + 1]
        while k < end:
            term = value[k] * v[row[k]]
            total += term
            size += fabs(term)
            k += 1
        high, low = weight * cost[column] + sign * total, 0.0
        if fabs(high) < CANCELLED * size or (wanted is not None and exact[column] != 0.0):
            high = weight * cost[column]
            for e in range(start[column], end):
                add_product(cython.address(high), cython.address(low), sign * value[e], v[row[e]])
            normalize(cython.address(high), cython.address(low))
        out[column], lost[column], terms[column] = high + 0.0, low, size  # never minus zero


def largest_in_columns(block: ColumnBlock, out: Doubles) -> None:
    start: Longs = block.start
    value: Doubles = block.value
    for column in range(len(start) - 1):
        largest: cython.double = 0.0
        for k in range(start[column], start[column + 1]):
            largest = max(largest, fabs(value[k]))
        out[column] = largest


def largest_in_rows(block: ColumnBlock, so_far: Doubles) -> None:
    row: Ints = block.row
    value: Doubles = block.value
    for k in range(len(row)):
        so_far[row[k]] = max(so_far[row[k]], fabs(value[k]))


def extremes(block: ColumnBlock) -> tuple[float, float]:
    """The smallest and the largest magnitude of its coefficients, residue apart."""
    value: Doubles = block.value
    least: double = INFINITY
    most: double = 0.0
    for k in range(len(value)):
        size = fabs(value[k])
        if not least <= size <= most:  # soon nearly never
            least, most = min(least, size if size >= RESIDUE else INFINITY), max(most, size)
    return least, most
