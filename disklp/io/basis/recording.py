"""The places of all columns, without a vector as long as x.

Only a column that is not at its lower bound has an entry: its number, shifted left by
`STATUS_BITS`, plus its status. Entries are int64, and lie in a spool in increasing order.
"""

import copy
from collections.abc import Callable, Iterator

import numpy as np

from disklp.io.basis.places import Basis
from ooc.budget import Array
from ooc.io.spool import Spool
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import BasisStatus, ColumnValues, Solution
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock
from ooc.workspace import Workspace

STATUS_BITS = 2
STATUS_MASK = (1 << STATUS_BITS) - 1
ENTRY_BYTES = 8


def scatter(
    spool: Spool,
    done: int,
    entries: Array,
    first: int,
    statuses: Array,
    usual: int = BasisStatus.LOWER,
) -> int:
    """Fill `statuses` for the columns from `first` on, whose entries follow the first `done`.

    `entries` is a buffer as long as `statuses`. Returns `done` for the columns after these.
    """
    entries = entries[: min(len(statuses), spool.size // ENTRY_BYTES - done)]
    spool.read_into(ENTRY_BYTES * done, entries)
    entries = entries[: np.searchsorted(entries, first + len(statuses) << STATUS_BITS)]
    statuses[:] = usual
    statuses[(entries >> STATUS_BITS) - first] = entries & STATUS_MASK
    return done + len(entries)


class BasisRecorder:
    """Keeps a solution's basis for when the model is gone: in up to `core` bytes, then on disk.

    Give `add` every block of one pass. Of a model by rows, it lists the rows that are not basic.
    `whole` has the statuses of the other side: the rows, or of a model by rows the columns.
    """

    def __init__(self, model: Model, solution: Solution, core: int, workspace: Workspace) -> None:
        self.count, self.by_rows = stored(model).shape.columns, isinstance(model, RowSource)
        self._usual = BasisStatus.BASIC if self.by_rows else BasisStatus.LOWER
        self.whole = solution.row_statuses
        self._spool = Spool(workspace, "final_basis", "solution", core)

    def add(self, block: ColumnBlock, values: ColumnValues) -> None:
        index = (values.status != self._usual.value).nonzero()[0]
        self._spool.append(index + block.first << STATUS_BITS | values.status[index])

    def reader(self) -> Callable[[int], Array]:
        """A function that gives the statuses of the next so many of the stored columns."""
        first = done = 0

        def read(count: int) -> Array:
            nonlocal first, done
            statuses, entries = np.empty(count, np.uint8), np.empty(count, np.int64)
            done = scatter(self._spool, done, entries, first, statuses, self._usual)
            first += count
            return statuses

        return read

    def basis(self) -> Basis:
        """Takes nothing from the budget, and works after the workspace has closed."""
        statuses, read = np.empty(self.count, np.uint8), self.reader()
        for first in range(0, self.count, BLOCK_COLUMNS):
            part = statuses[first : first + BLOCK_COLUMNS]
            part[:] = read(len(part))
        return Basis(self.whole, statuses) if self.by_rows else Basis(statuses, self.whole)

    def entries(self) -> Iterator[Array]:
        """In pieces. They take nothing from the budget."""
        for address in range(0, self._spool.size, ENTRY_BYTES * BLOCK_COLUMNS):
            count = min((self._spool.size - address) // ENTRY_BYTES, BLOCK_COLUMNS)
            self._spool.read_into(address, piece := np.empty(count, np.int64))
            yield piece

    def with_added(self, of_rows: bool, count: int) -> "BasisRecorder":
        """The basis with new rows, which are basic, or new columns, which are not."""
        longer = copy.copy(self)
        if of_rows == self.by_rows:
            longer.count += count
        else:
            longer.whole = np.append(self.whole, np.full(count, self._spare, np.uint8))
        return longer

    def without(self, of_rows: bool, indices: Array, workspace: Workspace) -> "BasisRecorder":
        """The basis without these rows or columns, which are in increasing order.

        A few others change their status, so that as many are basic as there are rows. The result
        may be singular, which the simplex repairs.
        """
        is_stored_side, shorter = of_rows == self.by_rows, copy.copy(self)
        gone = indices if is_stored_side else indices[:0]
        shorter.count -= len(gone)
        shorter.whole = self.whole.copy() if is_stored_side else np.delete(self.whole, indices)
        shorter._spool = Spool(workspace, "last_basis", "solution", workspace.budget.available)
        # Each basic column pairs off with a row that is not basic.
        unpaired = np.flatnonzero((shorter.whole == BasisStatus.BASIC) == self.by_rows)
        for entries in self.entries():
            numbers = entries >> STATUS_BITS
            before = gone.searchsorted(numbers)
            entries = (entries - (before << STATUS_BITS))[
                gone.searchsorted(numbers, "right") == before
            ]
            pairing = np.flatnonzero((entries & STATUS_MASK == BasisStatus.BASIC) != self.by_rows)
            shorter._spool.append(np.delete(entries, pairing[len(unpaired) :]))
            unpaired = unpaired[len(pairing) :]
        shorter.whole[unpaired] = self._spare
        return shorter

    @property
    def _spare(self) -> int:
        """The status in `whole` that needs no partner."""
        return BasisStatus.LOWER if self.by_rows else BasisStatus.BASIC
