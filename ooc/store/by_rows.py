"""What a store by rows adds to one by columns: it holds Aᵀ, and the costs apart."""

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.io.hdf5 import damaged
from ooc.io.spool import as_bytes
from ooc.lp.source import ColumnBlock
from ooc.store import schema
from ooc.store.frames import Run, new_frame, read_frames, write_frame
from ooc.store.packing import DamageError
from ooc.store.reader import Store


class TransposedStore(Store):
    """The store of Aᵀ inside a `RowSource`. Without names, its columns are R0, R1, ..."""

    prefixes = b"C", b"R"

    def _check(self, block: ColumnBlock) -> None:
        if block.cost.any():
            raise DamageError("a row has a cost")


def write_costs(run: Run, cost: Array, budget: CoreBudget) -> None:
    for first in range(0, len(cost), schema.FRAME_ROWS):
        piece = np.ascontiguousarray(cost[first : first + schema.FRAME_ROWS], "<f8")
        frame, payload = new_frame(piece.nbytes, budget)
        payload[: piece.nbytes] = as_bytes(piece)
        write_frame(run, frame, piece.nbytes, len(piece))


def read_costs(run: Run, columns: int, budget: CoreBudget, origin: str) -> Array:
    if 8 * columns > run.size:
        raise damaged(origin, f"{run.name!r} holds less than the store declares")
    cost = budget.take(columns, np.float64, f"the costs of {columns:,} columns")
    first = 0
    try:
        for count, payload in read_frames(run, columns, 8 * schema.FRAME_ROWS, budget):
            if len(payload) != 8 * count:
                raise DamageError(f"a frame of {run.name!r} has a wrong size")
            cost[first : first + count] = payload.view("<f8")
            if not np.isfinite(cost[first : first + count]).all():
                raise DamageError("a cost is not finite")
            first += count
    except DamageError as error:
        raise damaged(origin, str(error)) from None
    return cost
