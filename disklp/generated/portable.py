"""Passes over a surveyed model, in this process or in another."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from disklp.generated.pieces import Maker, Piece, block_error
from ooc.budget import Array, CoreBudget
from ooc.lp.source import ColumnBlock, Shape, block_starts

_PURPOSE = "a block of the generated model"
_CHANGED = (
    "it differs from the block that make gave before: make must return the same numbers at every "
    "call, so seed any random numbers by the block's number"
)


@dataclass(frozen=True)
class PortableColumns:
    """The user's function, and what the survey found. It pickles if the function does.

    Piece i has the columns from `first[i]` up to `first[i + 1]`, and the hash `fingerprints[i]`.
    No piece takes more than `piece_bytes` bytes.
    """

    maker: Maker
    shape: Shape
    first: Array
    fingerprints: Array
    piece_bytes: int

    def pass_bytes(self) -> int:
        """What `blocks` takes from its budget."""
        return self.piece_bytes + 32 * self.shape.block_columns + 8 + 12 * self.shape.block_elements

    def blocks(
        self, first_piece: int, last_piece: int, budget: CoreBudget
    ) -> Iterator[ColumnBlock]:
        """The blocks of the pieces in `range(first_piece, last_piece)`. None spans two pieces."""
        columns, elements = self.shape.block_columns, self.shape.block_elements
        room = ColumnBlock(
            0,
            cost=budget.take(columns, np.float64, _PURPOSE),
            lower=budget.take(columns, np.float64, _PURPOSE),
            upper=budget.take(columns, np.float64, _PURPOSE),
            start=budget.take(columns + 1, np.int64, _PURPOSE),
            row=budget.take(elements, np.int32, _PURPOSE),
            value=budget.take(elements, np.float64, _PURPOSE),
        )
        with budget.hold(self.piece_bytes, _PURPOSE):
            for number in range(first_piece, last_piece):
                yield from _cut(self._unchanged(number), int(self.first[number]), room)

    def _unchanged(self, number: int) -> Piece:
        """No column of a changed piece may reach the solver, whose arrays fit the survey's."""
        piece = self.maker.piece(number)
        if piece.fingerprint() != int(self.fingerprints[number]):
            raise block_error(number, _CHANGED)
        return piece


def _cut(piece: Piece, first: int, room: ColumnBlock) -> Iterator[ColumnBlock]:
    """Blocks are copies, in `room`: a view would keep this piece alive beside the next."""
    done = 0
    while done < len(piece):
        ahead = block_starts(piece.start, done)
        count = len(ahead) - 1
        span, elements = slice(done, done + count), slice(ahead[0], ahead[count])
        yield ColumnBlock(
            first + done,
            _copied(piece.cost[span], room.cost),
            _copied(piece.lower[span], room.lower),
            _copied(piece.upper[span], room.upper),
            np.subtract(ahead, ahead[0], out=room.start[: count + 1]),
            _copied(piece.row[elements], room.row),
            _copied(piece.value[elements], room.value),
        )
        done += count


def _copied(vector: Array, room: Array) -> Array:
    copy = room[: len(vector)]
    copy[:] = vector
    return copy
