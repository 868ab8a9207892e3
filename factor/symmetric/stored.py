"""What can be done with a finished factor, wherever its records lie."""

import math
from collections.abc import Iterator

import numpy as np

from factor.symmetric import sweeps
from factor.symmetric.entries import StoredEntries
from factor.symmetric.storage import PURPOSE, Record, Records, UnitTable
from ooc.budget import Array, CoreBudget
from ooc.system.blas import serial_blas
from ooc.system.interrupts import poll
from ooc.team import Team

_AT_ONCE = 32  # right sides in one product
FORWARDS, BACKWARDS, BOTH = (False,), (True,), (False, True)


class StoredFactor:
    """The records of a factor LDLᵀ or LDU of a matrix K, and K's entries.

    Vectors are in the matrix's own order. A subclass sets the attributes, and has the buffers.
    """

    size: int
    units: UnitTable
    _panels: Records
    _entries: StoredEntries | None
    _work: Array  # for one right side
    _budget: CoreBudget
    _threads: int

    def solve(self, x: Array, transposed: bool = False, ways: tuple[bool, ...] = BOTH) -> None:
        """Overwrite x with K⁻¹x or K⁻ᵀx. It is contiguous: a vector, or by rows with many columns.

        One sweep each way serves all columns, and reads ahead while it computes. FORWARDS alone
        gives D⁻¹L⁻¹x, and BACKWARDS alone L⁻ᵀx.
        """
        buffers, panels, units = self._buffers(), self._panels, self.units
        groups, counts = self._groups(x.reshape(len(x), -1)), units.table["panels"]
        with serial_blas(self._threads) as threads:
            is_shared = threads > 1 and len(groups) > 1 and groups[0][1] is not groups[1][1]
            # A task is a unit, forwards and later backwards. Those in the window make one task
            # together, unless threads share them by groups of right sides.
            turn = panels.held.start if panels.held and not is_shared else len(counts)
            team = Team(len(buffers))

            def sweep(lane: int, unit: int, backwards: bool) -> None:
                if backwards not in ways:
                    return
                record = panels.with_plane(unit, buffers[lane][0], int(backwards != transposed))
                arrays = record.numbers, counts[unit], record.values, unit >= units.bottom
                for step, (sides, work) in enumerate(groups):
                    team.advance(lane, step * is_shared)
                    team.wait(lane, step * is_shared)
                    sweeps.sweep(*arrays, backwards, sides, units.widest, work)

            def take_turn(lane: int, task: int) -> None:
                if task != turn:
                    sweep(lane, min(task, 2 * turn - task), task > turn)
                    return
                for unit in range(turn, len(counts)):
                    sweep(lane, unit, False)
                for unit in reversed(range(turn, len(counts))):
                    sweep(lane, unit, True)

            team.run(2 * turn + 1, take_turn)

    def subtract_product(self, x: Array, out: Array, transposed: bool = False) -> None:
        """out -= K·x or Kᵀ·x. Both have columns, and `out` is contiguous."""
        entries, buffers = self.entries, self._buffers()
        team = Team(len(buffers) if self._panels.file else 1)

        def take_turn(lane: int, unit: int) -> None:
            record = self._panels.head(unit, buffers[lane][0])
            team.wait(lane, 0)
            entries.subtract_product(record, x, out, buffers[0][1], transposed)

        team.run(len(self.units.table), take_turn)

    @property
    def entries(self) -> StoredEntries:
        assert self._entries is not None
        return self._entries

    @property
    def entry_count(self) -> int:
        return int(self.entries.start[-1]) // 12

    @property
    def record_bytes(self) -> tuple[int, int]:
        """The bytes of all records, and those that each starts at a multiple of."""
        return self._panels.sizes.total, self._panels.sizes.page

    def pivots(self) -> tuple[Array, int]:
        """D, as the forward sweep leaves its rows, and the number of L's interchanges."""
        pivots, units, interchanges = (
            self._budget.take(self.size, np.float64, PURPOSE),
            self.units,
            0,
        )
        for unit, count in enumerate(units.table["panels"]):
            record = self._panels.with_plane(unit, self._buffers()[0][0], 0)
            arrays = record.numbers, count, record.values, unit >= units.bottom
            interchanges += sweeps.take_pivots(*arrays, pivots)
        return pivots, interchanges

    def order(self) -> Array:
        """The rows of the matrix as they are eliminated, but for interchanges within a panel."""
        buffer, parts = self._buffers()[0][0], []
        for unit, count in enumerate(self.units.table["panels"]):
            numbers = self._panels.head(unit, buffer).numbers
            at = 2 * count
            for width, height in numbers[:at].reshape(-1, 2).tolist():
                parts.append(numbers[at : at + width].copy())
                at += height
        return np.concatenate(parts)

    def records(self) -> Iterator[Record]:
        """Each is valid until the next."""
        for unit in range(len(self.units.table)):
            poll()
            yield self._panels.whole(unit, self._buffers()[0][0])

    def entry_pieces(self, units: range | None = None) -> Iterator[Array]:
        """The bytes of the entries, of all units or of some. Each piece is valid until the next."""
        for unit in units or range(len(self.units.table)):
            yield from self.entries.pieces(unit, self._buffers()[0][1])

    def list_entries(self, row: Array, column: Array, value: Array) -> None:
        """Fill these vectors with K's entries: of a symmetric one, with a triangle's."""
        record_buffer, piece = self._buffers()[0]
        for unit in range(len(self.units.table)):
            self.entries.listed(self._panels.head(unit, record_buffer), piece, row, column, value)

    def make_room(self, size: int) -> None:
        """Give up to so many bytes back to the budget, if it can do without them."""

    def _buffers(self) -> list[tuple[Array, Array]]:
        """For each thread that may read: a buffer for a record, and one for entries."""
        raise NotImplementedError

    def _groups(self, sides: Array) -> list[tuple[Array, Array]]:
        """The right sides in groups, each with a work space: its own, if there is room for that."""
        units, count = self.units, sides.shape[1]
        each = sweeps.work_length(units.widest, units.tallest, 2) // 2
        room = self._budget.available // (8 * each)
        size = min(math.ceil(count / math.ceil(count / _AT_ONCE)), room)
        if size < 2:
            return [(sides[:, k : k + 1], self._work) for k in range(count)]
        starts = range(0, count, size)
        spaces = len(starts) if room >= size * len(starts) else 1
        work = list(
            self._budget.take(spaces * size * each, np.float64, "a solve").reshape(spaces, -1)
        )
        return [(sides[:, k : k + size], work[k // size % spaces]) for k in starts]
