"""Merging the entries of a stream that fall on one place, in as many passes as the budget asks."""

from typing import Any

import cython
import numpy as np
from cython import bint
from cython.cimports.factor.ordering.triangle import PermutedTriangle, move_to
from cython.cimports.ooc.arrays import Doubles, Ints, Long

from factor.direct.sources import Matrix, Spooled, block_length
from ooc.budget import Array
from ooc.layout import Layout, doubles, ints
from ooc.workspace import Workspace

_PURPOSE = "sorting the matrix"


def merging_bytes(size: int) -> int:
    """The least that it takes beside a pass over the source, unless a place has many entries."""
    return int(_layout(size).bytes + 8 * size + 2 * 12 * size)


def summed(matrix: Matrix, workspace: Workspace) -> Spooled:
    """The matrix, with the entries of each place added up."""
    return _merged(matrix, None, matrix.size, True, True, workspace)


def folded(matrix: Matrix, workspace: Workspace) -> Spooled:
    """A triangle of the matrix plus its transpose. The diagonal counts once."""
    return _merged(matrix, None, matrix.size, True, False, workspace)


def graph_of(matrix: Matrix, workspace: Workspace, node: Array | None = None) -> Spooled:
    """The pattern of the matrix plus its transpose, without the diagonal.

    With `node`, the rows that it gives the same number count as one.
    """
    size = matrix.size if node is None else int(node.max()) + 1
    return _merged(matrix, node, size, False, False, workspace)


def _layout(size: int) -> Layout:
    return Layout(
        _PURPOSE, ints(2 * size + 1), ints(block_length(size), 2), doubles(block_length(size))
    )


def _merged(
    matrix: Matrix,
    node: Any,
    size: cython.int,
    has_values: bint,
    is_unsymmetric: bint,
    workspace: Workspace,
) -> Spooled:
    budget = workspace.budget
    budget.require(merging_bytes(matrix.size) + matrix.pass_bytes(), _PURPOSE)
    if node is None:
        node = budget.take(size, np.int32, _PURPOSE)
        node[:] = np.arange(size, dtype=np.int32)
    out = Spooled(size, workspace, has_values)
    first_at, rows, columns, values = _layout(matrix.size).allocate(budget)
    first: Ints = first_at  # by index, from each side: where the line has it first
    row: Ints = rows
    column: Ints = columns
    value: Doubles = values
    spare = max(budget.available - merging_bytes(matrix.size), 0) // 4  # for `out`
    triangle = PermutedTriangle(matrix, node, budget, False, has_values, spare, is_unsymmetric)
    count: Long = 0
    line: cython.int
    for line in range(size):
        move_to(triangle, line)
        kept = triangle.since
        for at in range(triangle.since, triangle.until):
            index = triangle.index[at]
            earlier = first[size + index]
            if triangle.since <= earlier < kept and triangle.index[earlier] == index:
                if has_values:
                    triangle.value[earlier] += triangle.value[at]
                continue
            first[size + index], triangle.index[kept] = kept, index
            if has_values:
                triangle.value[kept] = triangle.value[at]
            kept += 1
        for at in range(triangle.since, kept):
            index = triangle.index[at]
            row[count], column[count] = line if index < 0 else index, ~index if index < 0 else line
            value[count] = triangle.value[at] if has_values else 1.0
            count += 1
            if count == len(row):
                out.add(rows, columns, values)
                count = 0
    out.add(rows[:count], columns[:count], values[:count])
    return out
