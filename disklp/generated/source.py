"""A generated model as a column source."""

from collections.abc import Iterator

import numpy as np

from disklp.common.progress import Progress
from disklp.generated.model import GeneratedModel
from disklp.generated.portable import PortableColumns
from ooc.budget import Array, CoreBudget
from ooc.lp.source import ColumnBlock, Shape
from ooc.names import NumberedNames


class GeneratedSource:
    """A `ColumnSource`, made by a survey of every piece. It keeps 16 bytes for each."""

    def __init__(self, model: GeneratedModel, budget: CoreBudget, progress: Progress) -> None:
        self.name = model.name
        self.objective = model.objective
        self.pieces = model.blocks
        self._row_bounds = model.row_bounds
        self._budget = budget
        self._columns = _survey(model, budget, progress)
        self.shape = self._columns.shape

    def portable(self) -> PortableColumns:
        """What another process needs to make any of the pieces."""
        return self._columns

    def pass_bytes(self) -> int:
        return self._columns.pass_bytes()

    def kept_bytes(self) -> int:
        """What the survey has taken, and cannot release."""
        return _survey_bytes(self.pieces)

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
        """No piece outlives its pass."""


def _survey_bytes(pieces: int) -> int:
    return 16 * pieces + 8


def _survey(model: GeneratedModel, budget: CoreBudget, progress: Progress) -> PortableColumns:
    pieces, purpose = model.blocks, f"{model.blocks:,} blocks"
    budget.require(_survey_bytes(pieces), purpose)
    first = budget.take(pieces + 1, np.int64, purpose)
    fingerprints = budget.take(pieces, np.uint64, purpose)
    lengths: dict[int, int] = {}  # how many columns have each length
    piece_bytes = 0
    for number in range(pieces):
        progress.update("reading", f"block {number:,} of {pieces:,}")
        piece = model.maker.piece(number)
        first[number + 1] = first[number] + len(piece)
        fingerprints[number] = piece.fingerprint()
        piece_bytes = max(piece_bytes, piece.core())
        counts = np.bincount(np.diff(piece.start))
        for length in np.flatnonzero(counts).tolist():
            lengths[length] = lengths.get(length, 0) + int(counts[length])
        del piece
    shape = Shape.of(model.maker.rows, lengths)
    return PortableColumns(model.maker, shape, first, fingerprints, piece_bytes)
