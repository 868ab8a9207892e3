"""The places of all columns, without a vector as long as x.

Only a column that is not at its lower bound has an entry: its number, shifted left by
`STATUS_BITS`, plus its status. Entries are int64, and lie in a spool in increasing order.
"""

import numpy as np

from disklp.io.basis.places import Basis
from ooc.budget import Array
from ooc.io.spool import Spool
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import BasisStatus, ColumnValues, Solution
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock
from ooc.workspace import Workspace

STATUS_BITS = 2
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
    statuses[(entries >> STATUS_BITS) - first] = entries & (1 << STATUS_BITS) - 1
    return done + len(entries)


class BasisRecorder:
    """Keeps a solution's basis for when the model is gone: in up to `core` bytes, then on disk.

    Give `add` every block of one pass. Of a model by rows, it lists the rows that are not basic.
    """

    def __init__(self, model: Model, solution: Solution, core: int, workspace: Workspace) -> None:
        self._count, self._by_rows = stored(model).shape.columns, isinstance(model, RowSource)
        self._usual = BasisStatus.BASIC if self._by_rows else BasisStatus.LOWER
        self._whole = solution.row_statuses
        self._spool = Spool(workspace, "final_basis", "solution", core)

    def add(self, block: ColumnBlock, values: ColumnValues) -> None:
        index = (values.status != self._usual.value).nonzero()[0]
        self._spool.append(index + block.first << STATUS_BITS | values.status[index])

    def basis(self) -> Basis:
        """Takes nothing from the budget, and works after the workspace has closed."""
        statuses = np.empty(self._count, np.uint8)
        entries = np.empty(min(self._count, BLOCK_COLUMNS), np.int64)
        done = 0
        for first in range(0, self._count, BLOCK_COLUMNS):
            part = statuses[first : first + BLOCK_COLUMNS]
            done = scatter(self._spool, done, entries, first, part, self._usual)
        return Basis(self._whole, statuses) if self._by_rows else Basis(statuses, self._whole)
