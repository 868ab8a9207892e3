"""Passes over a surveyed model, in this process or in another."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from disklp.generated.pieces import Maker, Piece, block_error
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, doubles, ints, longs
from ooc.lp.source import ColumnBlock, Shape, block_starts

_PURPOSE = "a block of the generated model"
_CHANGED = (
    "it differs from the block that make gave before: make must return the same numbers at every "
    "call, so seed any random numbers by the block's number"
)


@dataclass(frozen=True)
class PortableColumns:
    """A generated model's function, with what the survey found. It pickles if the function does.

    Piece i has the columns from `first[i]` up to `first[i + 1]`, and the hash `fingerprints[i]`.
    No piece takes more than `piece_bytes` bytes.
    """

    maker: Maker
    shape: Shape
    first: Array
    fingerprints: Array
    piece_bytes: int

    @staticmethod
    def layout(shape: Shape) -> Layout:
        """The vectors of the `ColumnBlock` that a pass copies into."""
        columns, elements = shape.block_columns, shape.block_elements
        sparse = longs(columns + 1), ints(elements), doubles(elements)
        return Layout(_PURPOSE, doubles(columns, 3), *sparse)

    def pass_bytes(self) -> int:
        """The bytes that `blocks` takes from its budget."""
        return self.piece_bytes + self.layout(self.shape).bytes

    def blocks(
        self, first_piece: int, last_piece: int, budget: CoreBudget
    ) -> Iterator[ColumnBlock]:
        """The blocks of the pieces in `range(first_piece, last_piece)`. None spans two pieces."""
        buffer = ColumnBlock(0, *self.layout(self.shape).allocate(budget))
        with budget.hold(self.piece_bytes, _PURPOSE):
            for number in range(first_piece, last_piece):
                yield from _cut(self._unchanged(number), int(self.first[number]), buffer)

    def _unchanged(self, number: int) -> Piece:
        """Make a piece again, and refuse a changed one: the solver's arrays fit the survey's."""
        piece = self.maker.piece(number)
        if piece.fingerprint() != int(self.fingerprints[number]):
            raise block_error(number, _CHANGED)
        return piece


def _cut(piece: Piece, first: int, buffer: ColumnBlock) -> Iterator[ColumnBlock]:
    """Cut a piece into blocks, copied to `buffer`: a view would keep it alive beside the next."""
    done = 0
    while done < len(piece):
        ahead = block_starts(piece.start, done)
        count = len(ahead) - 1
        span, elements = slice(done, done + count), slice(ahead[0], ahead[count])
        yield ColumnBlock(
            first + done,
            _copied(piece.cost[span], buffer.cost),
            _copied(piece.lower[span], buffer.lower),
            _copied(piece.upper[span], buffer.upper),
            np.subtract(ahead, ahead[0], out=buffer.start[: count + 1]),
            _copied(piece.row[elements], buffer.row),
            _copied(piece.value[elements], buffer.value),
        )
        done += count


def _copied(vector: Array, buffer: Array) -> Array:
    copy = buffer[: len(vector)]
    copy[:] = vector
    return copy
