"""A store as a column source. Kernels index memory with what it gives, so all is checked."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.hdf5 import damaged
from ooc.source import ColumnBlock, Objective, Shape
from ooc.spool import Spool
from ooc.store import schema
from ooc.store.frames import Run, frame_core, read_frames
from ooc.store.packing import DamageError, Unpacker, check_bounds, check_columns

_DEFAULT_NAMES = 2048  # made at a time, for a model that has none


class Store:
    """A `ColumnSource`. Its parts lie in a file of the user's, or in spools of this run."""

    def __init__(
        self,
        parts: Mapping[str, Run],
        budget: CoreBudget,
        name: str,
        objective: Objective,
        shape: Shape,
        origin: str,
    ) -> None:
        self.name = name
        self.objective = objective
        self.shape = shape
        self._parts = parts
        self._budget = budget
        self._origin = origin
        self._columns_checked = False  # after one whole pass, the checksums vouch for the rest

    def pass_core(self) -> int:
        columns, elements = self.shape.block_columns, self.shape.block_elements
        packed = min(
            frame_core(schema.block_payload(columns, elements)),
            self._parts[schema.COLUMNS].size,
        )
        rows = frame_core(schema.rows_payload(self.shape.rows))
        return max(packed + 32 * columns + 8 + 12 * elements, rows)

    def release_core(self) -> None:
        for part in self._parts.values():
            if isinstance(part, Spool):
                part.spill()

    def row_bounds(self) -> tuple[Array, Array]:
        rows = self.shape.rows
        lower = self._budget.take(rows, np.float64, "the row bounds")
        upper = self._budget.take(rows, np.float64, "the row bounds")
        with self._named_damage():
            frames = self._frames(schema.ROWS, rows, schema.rows_payload(rows))
            for first, count, payload in frames:
                unpacker = Unpacker(payload)
                unpacker.doubles(lower[first : first + count])
                unpacker.doubles(upper[first : first + count])
            check_bounds(lower, upper)
        return lower, upper

    def blocks(self) -> Iterator[ColumnBlock]:
        shape, purpose = self.shape, "a block of the model"
        columns, elements = shape.block_columns, shape.block_elements
        dense = self._budget.take(3 * columns, np.float64, purpose).reshape(3, columns)
        starts = self._budget.take(columns + 1, np.int64, purpose)
        rows = self._budget.take(elements, np.int32, purpose)
        values = self._budget.take(elements, np.float64, purpose)
        largest = schema.block_payload(columns, elements)
        nonzeros = 0
        with self._named_damage():
            for first, count, payload in self._frames(schema.COLUMNS, shape.columns, largest):
                if count > columns:
                    raise DamageError("a block has too many columns")
                unpacker = Unpacker(payload)
                cost, lower, upper = dense[0, :count], dense[1, :count], dense[2, :count]
                for vector in (cost, lower, upper):
                    unpacker.doubles(vector)
                start = starts[: count + 1]
                size = unpacker.starts(start, shape.longest_column)
                nonzeros += size
                if size > elements or nonzeros > shape.nonzeros:
                    raise DamageError("a block has too many elements")
                unpacker.integers(rows[:size], shape.rows - 1)
                unpacker.doubles(values[:size])
                block = ColumnBlock(first, cost, lower, upper, start, rows[:size], values[:size])
                if not self._columns_checked:
                    check_bounds(lower, upper)
                    check_columns(cost, start, block.row, block.value)
                yield block
        self._columns_checked = True

    def row_names(self) -> Iterator[bytes]:
        return self._names(schema.ROW_NAMES, self.shape.rows, b"R%d\n")

    def column_names(self) -> Iterator[bytes]:
        return self._names(schema.COLUMN_NAMES, self.shape.columns, b"C%d\n")

    def _names(self, part: str, total: int, default: bytes) -> Iterator[bytes]:
        if not self._parts[part].size:
            for first in range(0, total, _DEFAULT_NAMES):
                numbers = tuple(range(first, min(first + _DEFAULT_NAMES, total)))
                yield default * len(numbers) % numbers
            return
        with self._named_damage():
            for _, count, payload in self._frames(part, total, schema.FRAME_NAME_BYTES):
                names = payload.tobytes()
                if names.count(b"\n") != count or not names.endswith(b"\n"):
                    raise DamageError(f"{part!r} holds a wrong number of names")
                yield names

    def _frames(self, part: str, total: int, largest: int) -> Iterator[tuple[int, int, Array]]:
        """Each frame's first item, its number of items and its payload: `total` items in all."""
        first = 0
        for count, payload in read_frames(self._parts[part], largest, self._budget):
            if not 0 < count <= total - first:
                raise DamageError(f"{part!r} holds more than the store declares")
            yield first, count, payload
            first += count
        if first != total:
            raise DamageError(f"{part!r} holds less than the store declares")

    @contextmanager
    def _named_damage(self) -> Iterator[None]:
        try:
            yield
        except DamageError as error:
            raise damaged(self._origin, str(error)) from None
