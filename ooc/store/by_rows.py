"""What a store by rows adds to one by columns: it holds Aᵀ, and the costs apart."""

from collections.abc import Iterator, Mapping

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.hdf5 import damaged
from ooc.source import Objective, Shape
from ooc.spool import as_bytes
from ooc.store import schema
from ooc.store.frames import Run, new_frame, read_frames, write_frame
from ooc.store.packing import DamageError
from ooc.store.reader import Store


class TransposedStore(Store):
    """The `transposed` of a `RowSource`. Without names, its columns are R0, R1, ..."""

    def __init__(
        self,
        parts: Mapping[str, Run],
        budget: CoreBudget,
        name: str,
        objective: Objective,
        shape: Shape,
        origin: str,
    ) -> None:
        super().__init__(parts, budget, name, objective, shape, origin)
        self._named_rows = parts[schema.ROW_NAMES].size > 0
        self._named_columns = parts[schema.COLUMN_NAMES].size > 0

    def row_names(self) -> Iterator[bytes]:
        for names in super().row_names():
            yield names if self._named_rows else names.replace(b"R", b"C")

    def column_names(self) -> Iterator[bytes]:
        for names in super().column_names():
            yield names if self._named_columns else names.replace(b"C", b"R")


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
        for count, payload in read_frames(run, 8 * schema.FRAME_ROWS, budget):
            if len(payload) != 8 * count or first + count > columns:
                raise DamageError(f"{run.name!r} holds more than the store declares")
            cost[first : first + count] = payload.view("<f8")
            if not np.isfinite(cost[first : first + count]).all():
                raise DamageError("a cost is not finite")
            first += count
        if first != columns:
            raise DamageError(f"{run.name!r} holds less than the store declares")
    except DamageError as error:
        raise damaged(origin, str(error)) from None
    return cost
