"""A basis as the vectors of a checkpoint, and those as a start. Saving makes no pass over A.

A column with an entry (its number, shifted left by `STATUS_BITS`, plus its place) stands there. Any
other stands where a cold start would put it or, if its flag is set, at its other bound.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from disklp.io.basis.places import count_basic
from disklp.io.basis.recording import ENTRY_BYTES, STATUS_BITS, STATUS_MASK
from disklp.io.checkpoint.schema import ENTRIES, FLAGS, ROWS
from ooc.budget import Array, CoreBudget
from ooc.io.bundle import PIECE, StoredVector, Vector
from ooc.io.flags import flag_bytes
from ooc.lp.solution import BasisStatus, Solution
from ooc.lp.source import ColumnBlock, ColumnSource, Shape
from simplex.base_solver import BaseSolver
from simplex.start import AWAY

PURPOSE = "the checkpoint"


def checkpoint_bytes(shape: Shape) -> int:
    """A start, and a piece of a file. Saving a basis uses the room that the solution will have."""
    return shape.rows + 3 * ENTRY_BYTES * (shape.block_columns + 1) + PIECE


def of_solver(name: str, solver: BaseSolver, budget: CoreBudget) -> dict[str, Vector]:
    working = solver.working
    numbers, statuses = (
        np.asarray(of)[: working.matrix.count] for of in (working.number, working.status)
    )
    entries = budget.take(len(numbers), np.int64, PURPOSE)
    np.left_shift(numbers, STATUS_BITS, out=entries)
    entries |= statuses
    entries.sort()
    flags, buffer = solver.flags, budget.take(min(solver.flags.size(), PIECE), np.uint8, PURPOSE)
    return {
        f"{name}_{ROWS}": Vector.of(working.row_statuses()),
        f"{name}_{ENTRIES}": Vector.of(entries[entries.searchsorted(0) :]),  # without the slacks
        f"{name}_{FLAGS}": Vector(
            np.uint8, flags.size(), flags.pieces(buffer) if len(buffer) else ()
        ),
    }


def of_solution(name: str, solution: Solution, source: ColumnSource) -> dict[str, Vector]:
    """For a model that is small enough to have an entry for each column."""

    def entries() -> Iterator[Array]:
        for block in source.blocks():
            numbers = np.arange(block.first, block.first + len(block))
            yield numbers << STATUS_BITS | solution.columns(block).status

    return {
        f"{name}_{ROWS}": Vector.of(solution.row_statuses),
        f"{name}_{ENTRIES}": Vector(np.int64, source.shape.columns, entries()),
        f"{name}_{FLAGS}": Vector(np.uint8, 0, ()),
    }


class SavedStart:
    """A `Start`. Raises ValueError unless the vectors are a basis of a model of this shape."""

    def __init__(
        self, name: str, vectors: Mapping[str, StoredVector], shape: Shape, budget: CoreBudget
    ) -> None:
        if any(f"{name}_{part}" not in vectors for part in (ROWS, ENTRIES, FLAGS)):
            raise ValueError("a part of its basis is missing")
        rows, self._entries, self._flags = (vectors[f"{name}_{p}"] for p in (ROWS, ENTRIES, FLAGS))
        if rows.size != shape.rows or self._flags.size not in (
            0,
            flag_bytes(0, shape.columns).stop,
        ):
            raise ValueError("its basis is of another size")
        self.row_statuses = budget.take(shape.rows, np.uint8, PURPOSE)
        rows.read_into(0, self.row_statuses)
        basic, last = count_basic(self.row_statuses), -1
        for piece in self._entries.pieces(budget):
            numbers = piece >> STATUS_BITS
            if (np.diff(numbers, prepend=last) <= 0).any():
                raise ValueError("its columns are out of order")
            basic, last = basic + count_basic(piece & STATUS_MASK), int(numbers[-1])
        if basic != shape.rows or last >= shape.columns or (self.row_statuses > STATUS_MASK).any():
            raise ValueError("what it holds is not a basis")
        self._statuses = budget.take(shape.block_columns, np.uint8, PURPOSE)
        self._buffer = budget.take(shape.block_columns + 1, np.int64, PURPOSE)
        self._done = 0

    def column_statuses(self, block: ColumnBlock) -> Array:
        first, count = block.first, len(block)
        statuses = self._statuses[:count]
        statuses[:] = BasisStatus.FREE
        if self._flags.size:
            span = flag_bytes(first, count)
            packed = self._buffer.view(np.uint8)[: span.stop - span.start]
            self._flags.read_into(span.start, packed)
            statuses[np.unpackbits(packed, bitorder="little")[first % 8 :][:count].view(bool)] = (
                AWAY
            )
        self._done = self._done if first else 0
        entries = self._buffer[: min(count, self._entries.length - self._done)]
        self._entries.read_into(ENTRY_BYTES * self._done, entries)
        entries = entries[: entries.searchsorted(first + count << STATUS_BITS)]
        statuses[(entries >> STATUS_BITS) - first] = entries & STATUS_MASK
        self._done += len(entries)
        return statuses
