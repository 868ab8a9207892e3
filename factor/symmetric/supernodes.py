"""The symbolic factorization: runs of columns of L that share their rows."""

from dataclasses import dataclass

import cython
import numpy as np
from cython import bint, double
from cython.cimports.factor.ordering.pattern import Pattern
from cython.cimports.ooc.arrays import Ints, Long, Longs

from factor.ordering.elimination_tree import EliminationTree
from ooc.budget import Array
from ooc.layout import Layout, ints

_PURPOSE = "the factor's pattern"


@dataclass(frozen=True)
class Supernodes:
    """L's supernodes: s has the columns from `first[s]`, and `start[s + 1] - start[s]` rows."""

    first: Array
    start: Array


def find_supernodes(pattern: Pattern, tree: EliminationTree) -> Supernodes:
    """The relaxed supernodes of a postordered tree: a child joins its parent if few zeros do."""
    parent: Ints = tree.parent
    length: Ints = tree.length
    first = pattern.integers(pattern.rows + 1)
    elements: Longs = pattern.budget.take(pattern.rows + 1, np.int64, _PURPOSE)  # before a column
    for k in range(pattern.rows):
        elements[k + 1] = elements[k] + length[k] + 1
    count: Long = 0
    last: cython.int
    for last in range(pattern.rows):
        if last + 1 < pattern.rows and parent[last] == last + 1:
            if length[last] == length[last + 1] + 1:
                continue
        while count and parent[first[count] - 1] <= last:
            since = first[count - 1]
            nonzeros = elements[last + 1] - elements[since]
            if not _is_compact(last + 1 - since, length[last], nonzeros):
                break
            count -= 1
        count += 1
        first[count] = last + 1
    del elements
    start: Longs = pattern.budget.take(count + 1, np.int64, _PURPOSE)
    for s in range(count):
        start[s + 1] = start[s] + first[s + 1] - first[s] + length[first[s + 1] - 1]
    kept = pattern.budget.grown(first[: count + 1], count + 1, _PURPOSE)
    return Supernodes(kept, np.asarray(start))


def rows_layout(listed: int) -> Layout:
    return Layout(_PURPOSE, ints(listed))


def list_rows(pattern: Pattern, order: Ints, supernodes: Supernodes) -> Array:
    """Each supernode's rows, in order: its own columns, and those below.

    Row k joins every supernode on the paths up from the first rows of the columns that it meets.
    Taking the rows in turn spares the paper's final sort.
    """
    first: Ints = supernodes.first
    start: Longs = supernodes.start
    count: Long = len(first) - 1
    (listed,) = rows_layout(start[count]).allocate(pattern.budget)
    row: Ints = listed
    height, parent = pattern.integers(count), pattern.integers(count)
    lead = pattern.integers(pattern.columns)
    lead[:] = -1
    parent[:] = -1
    s: cython.int
    k: cython.int
    for s in range(count):
        for k in range(first[s], first[s + 1]):
            row[start[s] + height[s]] = k
            height[s] += 1
            for at in range(pattern.start[order[k]], pattern.start[order[k] + 1]):
                if lead[pattern.column[at]] < 0:
                    lead[pattern.column[at]] = s
                node = lead[pattern.column[at]]
                while row[start[node] + height[node] - 1] != k:
                    row[start[node] + height[node]] = k
                    height[node] += 1
                    if parent[node] < 0:
                        parent[node] = s
                    node = parent[node]
    return listed


@cython.cfunc
@cython.exceptval(check=False)
def _is_compact(width: Long, below: Long, elements: Long) -> bint:
    """Whether a supernode has few enough zeros. Narrow ones gain most from BLAS, so hold most."""
    stored: double = width * below + width * (width + 1) // 2
    zeros = 1.0 - elements / stored
    return zeros <= (0.6 if width <= 4 else 0.4 if width <= 16 else 0.12 if width <= 64 else 0.04)
