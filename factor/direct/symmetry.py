"""Whether a streamed matrix is symmetric, to rounding."""

from collections.abc import Iterator

import numpy as np

from factor.direct.merging import folded
from factor.direct.sources import Matrix, block_length
from factor.triplets import Triplets
from ooc.errors import InputError
from ooc.workspace import Workspace

_ASYMMETRY = 1e-11  # of the largest elements in an entry's row and column


class _Signed:
    """The matrix with its upper triangle negated, and a diagonal of zeros."""

    def __init__(self, matrix: Matrix) -> None:
        self.size, self.edges, self._matrix = matrix.size, matrix.edges, matrix

    def pass_bytes(self) -> int:
        return self._matrix.pass_bytes() + 16 * block_length(self.size)

    def blocks(self) -> Iterator[Triplets]:
        for row, column, value in self._matrix.blocks():
            yield Triplets(row, column, value * np.sign(row - column))


def asymmetry(matrix: Matrix, workspace: Workspace) -> InputError | None:
    """The error that names an entry unlike its mirror image, if there is one."""
    differences = folded(_Signed(matrix), workspace)
    try:
        root = workspace.budget.take(matrix.size, np.float64, "the matrix")
        for row, _, value in matrix.blocks():
            np.maximum.at(root, row, np.sqrt(abs(value)))
        for row, column, value in differences.blocks():
            if (is_wrong := abs(value) > _ASYMMETRY * root[row] * root[column]).any():
                i, j, difference = (each[is_wrong.argmax()] for each in (row, column, value))
                return InputError(
                    f"the matrix is not symmetric: its entries ({i}, {j}) and ({j}, {i}) differ by "
                    f"{abs(difference):.3g}. Give both triangles, or name one with triangle="
                )
    finally:
        differences.discard()
    return None
