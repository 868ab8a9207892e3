"""Products with a block of a matrix M, each with the magnitudes of its terms.

M is A for a model by columns, and Aᵀ for a model by rows.
"""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Ints, Long, Longs

from ooc.source import ColumnBlock


def accumulate(block: ColumnBlock, v: Doubles, total: Doubles, terms: Doubles) -> None:
    """total += Mv, and terms += |M||v|."""
    start: Longs = block.start
    row: Ints = block.row
    value: Doubles = block.value
    for column in range(len(start) - 1):
        if v[column] == 0.0:
            continue
        for k in range(start[column], start[column + 1]):
            term = value[k] * v[column]
            total[row[k]] += term
            terms[row[k]] += fabs(term)


def dot(
    block: ColumnBlock,
    weight: cython.double,
    sign: cython.double,
    v: Doubles,
    out: Doubles,
    terms: Doubles,
) -> None:
    """out = weight·cost + sign·M'v, and terms = |M|'|v|."""
    cost: Doubles = block.cost
    start: Longs = block.start
    row: Ints = block.row
    value: Doubles = block.value
    k: Long = 0
    for column in range(len(cost)):
        total: cython.double = 0.0
        size: cython.double = 0.0
        end: Long = start[column + 1]
        while k < end:
            term = value[k] * v[row[k]]
            total += term
            size += fabs(term)
            k += 1
        out[column] = weight * cost[column] + sign * total + 0.0  # never minus zero
        terms[column] = size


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
