"""A generated model as a column source."""

from collections.abc import Iterator

import numpy as np

from disklp.common.progress import Progress
from disklp.generated.model import GeneratedModel
from disklp.generated.portable import PortableColumns
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, longs, vectors
from ooc.lp.source import ColumnBlock, Shape
from ooc.names import NumberedNames


class GeneratedSource:
    """The `ColumnSource` of a generated model. To make it, a survey makes every piece once."""

    def __init__(self, model: GeneratedModel, budget: CoreBudget, progress: Progress) -> None:
        self.name = model.name
        self.objective = model.objective
        self.pieces = model.blocks
        self._row_bounds = model.row_bounds
        self._budget = budget
        self._columns = _survey(model, budget, progress)
        self.shape = self._columns.shape

    @staticmethod
    def layout(pieces: int) -> Layout:
        """Each piece's first column, and its fingerprint."""
        return Layout(f"{pieces:,} blocks", longs(pieces + 1), vectors(np.uint64, pieces))

    def portable(self) -> PortableColumns:
        """What another process needs to make any of the pieces."""
        return self._columns

    def pass_bytes(self) -> int:
        return self._columns.pass_bytes()

    def kept_bytes(self) -> int:
        """The bytes that the survey has taken, and cannot release."""
        return self.layout(self.pieces).bytes

    def row_bounds(self) -> tuple[Array, Array]:
        lower, upper = (
            self._budget.grown(side, self.shape.rows, "the row bounds") for side in self._row_bounds
        )
        return lower, upper

    def blocks(self) -> Iterator[ColumnBlock]:
        return self._columns.blocks(0, self.pieces, self._budget)

    def row_names(self) -> Iterator[bytes]:
        return NumberedNames(b"R", self.shape.rows)

    def column_names(self) -> Iterator[bytes]:
        return NumberedNames(b"C", self.shape.columns)

    def release_core(self) -> None:
        """Release nothing: no piece outlives its pass."""


def _survey(model: GeneratedModel, budget: CoreBudget, progress: Progress) -> PortableColumns:
    pieces, layout = model.blocks, GeneratedSource.layout(model.blocks)
    budget.require(layout.bytes, f"{pieces:,} blocks")
    first, fingerprints = layout.allocate(budget)
    lengths: dict[int, int] = {}  # how many columns have each length
    piece_bytes = 0
    for number in range(pieces):
        progress.update("reading", f"block {number:,} of {pieces:,}")
        piece = model.maker.piece(number)
        first[number + 1] = first[number] + len(piece)
        fingerprints[number] = piece.fingerprint()
        piece_bytes = max(piece_bytes, piece.held_bytes())
        counts = np.bincount(np.diff(piece.start))
        for length in np.flatnonzero(counts).tolist():
            lengths[length] = lengths.get(length, 0) + int(counts[length])
        del piece
    shape = Shape.of(model.maker.rows, lengths)
    return PortableColumns(model.maker, shape, first, fingerprints, piece_bytes)
