"""A picture of a factor's pattern: how many elements lie in each cell of a square grid."""

import cython
from cython.cimports.ooc.arrays import Element, Ints, Long
from cython.cimports.ooc.factor_files.columns import ColumnFile
from cython.cimports.ooc.factor_files.streams import Stream, stream_view

from ooc.budget import Array


def sketch_columns(grid: Array, file: ColumnFile, size: Long, new_row: Ints | None) -> None:
    """Add the first `size` columns, whose rows `new_row` puts in the order of the pivots."""
    cells: Long[:, :] = grid
    column: cython.int
    file.everything, file.backwards = True, False
    for column in range(size):
        if length := file.load(column, file.moving, 0):
            _add(cells, size, column, cython.address(file.moving[0]), length, new_row)


def sketch_stream(grid: Array, stream: Stream, size: Long, new_row: Ints | None) -> None:
    """Add a stream's first `size` etas, whose rows `new_row` puts in the order of the pivots."""
    cells: Long[:, :] = grid
    column: cython.int
    stream.begin(False)
    for column in range(size):
        if length := stream.start[column + 1] - stream.start[column]:
            _add(cells, size, column, stream_view(stream, column), length, new_row)


@cython.cfunc
def _add(
    cells: Long[:, :],
    size: Long,
    column: Long,
    elements: cython.pointer[Element],
    length: Long,
    new_row: Ints | None,
) -> cython.void:
    side: Long = cells.shape[0]
    for k in range(length):
        row: Long = elements[k].row if new_row is None else new_row[elements[k].row]
        if row < size:  # an update may have added slots
            cells[row * side // size, column * side // size] += 1
