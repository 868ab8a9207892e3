"""The places of all columns, without a vector as long as x.

Only a column that is not at its lower bound has an entry: its number, shifted left by
`PLACE_BITS`, plus its place. Entries are int64, and lie in a spool in increasing order.
"""

import numpy as np

from disklp.io.basis.places import Basis
from ooc.budget import Array
from ooc.io.spool import Spool
from ooc.lp.solution import BasisStatus, ColumnValues, Solution
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock, ColumnSource
from ooc.workspace import Workspace

PLACE_BITS = 2
ENTRY_BYTES = 8


def scatter(spool: Spool, done: int, entries: Array, first: int, places: Array) -> int:
    """Fill `places` for the columns from `first` on, whose entries follow the first `done`.

    `entries` is a buffer at least as long as `places`. Returns `done` for the columns after these.
    """
    entries = entries[: min(len(places), spool.size // ENTRY_BYTES - done)]
    spool.read_into(ENTRY_BYTES * done, entries)
    entries = entries[: np.searchsorted(entries, first + len(places) << PLACE_BITS)]
    places[:] = BasisStatus.LOWER
    places[(entries >> PLACE_BITS) - first] = entries & (1 << PLACE_BITS) - 1
    return done + len(entries)


class PlaceRecorder:
    """Keeps an answer's basis for when the model is gone: in up to `core` bytes, then on disk.

    Give `add` every block of one pass. The rows' places are the answer's own vector.
    """

    def __init__(
        self, source: ColumnSource, answer: Solution, core: int, workspace: Workspace
    ) -> None:
        self._columns = source.shape.columns
        self._row_places = answer.row_places
        self._spool = Spool(workspace, "final_basis", "solution", core)

    def add(self, block: ColumnBlock, values: ColumnValues) -> None:
        index = (values.place != BasisStatus.LOWER.value).nonzero()[0]
        self._spool.append(index + block.first << PLACE_BITS | values.place[index])

    def basis(self) -> Basis:
        """Takes nothing from the budget, and works after the workspace has closed."""
        places = np.empty(self._columns, np.uint8)
        entries = np.empty(min(self._columns, BLOCK_COLUMNS), np.int64)
        done = 0
        for first in range(0, self._columns, BLOCK_COLUMNS):
            done = scatter(self._spool, done, entries, first, places[first : first + BLOCK_COLUMNS])
        return Basis(places, self._row_places)
