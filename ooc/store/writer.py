"""Writing a store, block by block, in a fixed amount of core."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.io.extents import Extents
from ooc.io.hdf5 import lay_out
from ooc.io.opening import PathLike, whole_output
from ooc.io.spool import Spool, as_bytes
from ooc.lp.row_source import Model, RowSource
from ooc.lp.source import (
    BLOCK_COLUMNS,
    BLOCK_ELEMENTS,
    LONGEST_NAME,
    MOST_ROWS,
    ColumnBlock,
    Objective,
    Shape,
)
from ooc.names import NumberedNames
from ooc.store import schema
from ooc.store.by_rows import TransposedStore, write_costs
from ooc.store.chunks import Mark
from ooc.store.frames import Run, frame_bytes, new_frame, write_frame
from ooc.store.packing import Packer, count_lengths, tidy_bounds, tidy_columns
from ooc.store.reader import Store
from ooc.workspace import Workspace

_PURPOSE = "a block of the model"
_FEW_NAMES = LONGEST_NAME  # bytes; no name among so few is too long
_ROWS_CORE = 16 * schema.FRAME_ROWS + frame_bytes(schema.rows_payload(schema.FRAME_ROWS))


def writing_bytes(columns: int = BLOCK_COLUMNS, elements: int = BLOCK_ELEMENTS) -> int:
    """The most that a writer takes from the budget, for blocks of up to this size.

    Beside the block and its frame, as much again as the block is for growing or packing it.
    """
    frame = max(schema.block_payload(columns, elements), schema.FRAME_NAME_BYTES)
    block = 2 * (28 * columns + 12 * elements) + frame_bytes(frame)
    return max(block, _ROWS_CORE)


class StoreWriter:
    """Takes rows, columns and names in order, in batches of any size, and checks them.

    Set `name` and `objective` at any time. Rows come before the columns that use them. A model
    may have no row names or no column names; otherwise it needs them all.

    To write a model by rows, set `cost` to its finite costs and add Aᵀ, as a `RowSource` has it.
    """

    def __init__(self, parts: Mapping[str, Run], budget: CoreBudget) -> None:
        self.name = ""
        self.objective = Objective()
        self.cost: Array | None = None
        self.rows = 0
        self.columns = 0
        self._parts = parts
        self._budget = budget
        self._names: Counter[str] = Counter()
        self._few_names = {schema.ROW_NAMES: bytearray(), schema.COLUMN_NAMES: bytearray()}
        self._lengths: Counter[int] = Counter()  # how many columns have each length
        self._waiting_columns = self._waiting_elements = 0
        self._by_column, self._by_element = _empty_block()

    def add_rows(self, lower: Array, upper: Array) -> None:
        if self.rows + len(lower) > MOST_ROWS:
            raise InputError(f"a model may have at most {MOST_ROWS:,} rows")
        for first in range(0, len(lower), schema.FRAME_ROWS):
            count = min(len(lower) - first, schema.FRAME_ROWS)
            self._write_rows(lower[first : first + count], upper[first : first + count])
            self.rows += count

    def add_columns(
        self, cost: Array, lower: Array, upper: Array, start: Array, row: Array, value: Array
    ) -> None:
        """Add columns as in a `ColumnBlock`, but with rows in any order, and zeros allowed."""
        done = 0
        while done < len(cost):
            room = BLOCK_ELEMENTS - self._waiting_elements
            ends = start[done + 1 : done + 1 + BLOCK_COLUMNS - self._waiting_columns]
            count = int(ends.searchsorted(int(start[done]) + room, "right"))
            if count == 0 and self._waiting_columns:
                self._write_block()
                continue
            span = slice(done, done + max(count, 1))
            inside = slice(start[span.start], start[span.stop])
            local = start[span.start : span.stop + 1]
            self._keep(cost[span], lower[span], upper[span], local, row[inside], value[inside])
            done = span.stop

    def add_block(self, block: ColumnBlock) -> None:
        """Add a block that is known to be valid, as it is. No column may be waiting.

        It is packed quickly: only a vector with few distinct values gets a table.
        """
        length = np.diff(block.start).astype(np.int32)
        self._write_frame(
            [block.cost, block.lower, block.upper], length, block.row, block.value, True
        )
        self.columns += len(block)

    def add_row_names(self, names: bytes) -> None:
        """Add whole names, in UTF-8, each ended by a line feed."""
        self._add_names(schema.ROW_NAMES, names)

    def add_column_names(self, names: bytes) -> None:
        self._add_names(schema.COLUMN_NAMES, names)

    def copy(self, source: Model) -> None:
        """Add the whole of another model."""
        if isinstance(source, RowSource):
            self.cost, source = source.cost, source.transposed
        self.name, self.objective = source.name, source.objective
        self.add_rows(*source.row_bounds())
        for block in source.blocks():
            self.add_columns(*block.vectors())
        parts = {schema.ROW_NAMES: source.row_names(), schema.COLUMN_NAMES: source.column_names()}
        for part, batches in parts.items():
            for names in () if isinstance(batches, NumberedNames) else batches:
                self._add_names(part, names)

    def finish(self) -> Store:
        """Write what still waits, and return what was added as a column source."""
        if self._waiting_columns:
            self._write_block()
        self._by_column, self._by_element = _empty_block()
        if not math.isfinite(self.objective.offset):
            raise InputError("the objective's constant is not finite")
        for part, total in ((schema.ROW_NAMES, self.rows), (schema.COLUMN_NAMES, self.columns)):
            self._write_names(part, bytes(self._few_names[part]))
            self._few_names[part].clear()
            if self._names[part] not in (0, total):
                kind = part.removesuffix("_names")
                raise InputError(f"{self._names[part]:,} names were given for {total:,} {kind}s")
        kind_of_store = Store if self.cost is None else TransposedStore
        shape = Shape.of(self.rows, self._lengths)
        store = kind_of_store(
            self._parts, self._budget, self.name, self.objective, shape, "scratch"
        )
        store.marks = [Mark(0, 0), store.end]  # its columns have been checked on their way in
        return store

    def finish_model(self) -> Model:
        """As `finish`, but a model by rows is returned as one."""
        store = self.finish()
        return store if self.cost is None else RowSource(store, self.cost)

    def _keep(
        self, cost: Array, lower: Array, upper: Array, start: Array, row: Array, value: Array
    ) -> None:
        """Check columns that fit in the current block, and copy them to wait there."""
        columns = slice(self._waiting_columns, self._waiting_columns + len(cost))
        elements = slice(self._waiting_elements, self._waiting_elements + len(row))
        self._by_column = self._with_room(self._by_column, columns.stop, BLOCK_COLUMNS)
        self._by_element = self._with_room(self._by_element, elements.stop, BLOCK_ELEMENTS)
        costs, lowers, uppers, lengths = (vector[columns] for vector in self._by_column)
        rows, values = (vector[elements] for vector in self._by_element)
        costs[:], lowers[:], uppers[:], rows[:], values[:] = cost, lower, upper, row, value
        np.subtract(start[1:], start[:-1], out=lengths, casting="unsafe")
        if row.dtype != rows.dtype:  # so that no index wraps round into range
            np.clip(row, -MOST_ROWS, MOST_ROWS, out=rows, casting="unsafe")
        tidy_bounds(lowers, "lower bound of column", self.columns)
        tidy_bounds(uppers, "upper bound of column", self.columns)
        self._waiting_elements += tidy_columns(
            self.columns, costs, lengths, rows, values, self.rows
        )
        self._waiting_columns += len(cost)
        self.columns += len(cost)

    def _with_room(self, vectors: list[Array], length: int, usual: int) -> list[Array]:
        """The vectors, or copies of at least this length that double up to the usual one."""
        if length <= len(vectors[0]):
            return vectors
        length = max(length, min(2 * len(vectors[0]), usual))
        return [self._budget.grown(vector, length, _PURPOSE) for vector in vectors]

    def _write_rows(self, lower: Array, upper: Array) -> None:
        frame, payload = new_frame(schema.rows_payload(len(lower)), self._budget)
        packer = Packer(payload, len(lower), self._budget)
        bounds = self._budget.take(len(lower), np.float64, _PURPOSE)
        for side, given in (("lower", lower), ("upper", upper)):
            bounds[:] = given
            tidy_bounds(bounds, f"{side} bound of row", self.rows)
            packer.doubles(bounds)
        write_frame(self._parts[schema.ROWS], frame, packer.size, len(lower))

    def _write_block(self) -> None:
        columns, elements = self._waiting_columns, self._waiting_elements
        *dense, length = (vector[:columns] for vector in self._by_column)
        row, value = (vector[:elements] for vector in self._by_element)
        self._write_frame(dense, length, row, value, False)
        self._waiting_columns = self._waiting_elements = 0

    def _write_frame(
        self, dense: list[Array], length: Array, row: Array, value: Array, is_quick: bool
    ) -> None:
        columns, elements = len(length), len(row)
        frame, payload = new_frame(schema.block_payload(columns, elements), self._budget)
        packer = Packer(payload, max(columns, elements), self._budget, is_quick)
        for vector in dense:
            packer.doubles(vector)
        packer.integers(length)
        packer.integers(row)
        packer.doubles(value)
        write_frame(self._parts[schema.COLUMNS], frame, packer.size, columns)
        count_lengths(length, self._lengths)

    def _add_names(self, part: str, names: bytes) -> None:
        """Add names. Short batches are joined, or each would have a frame of its own."""
        few = self._few_names[part]
        if len(few) + len(names) <= _FEW_NAMES:
            few += names
        else:
            self._write_names(part, bytes(few) + names if few else names)
            few.clear()

    def _write_names(self, part: str, names: bytes) -> None:
        done = 0
        while done < len(names):
            end = names.rfind(b"\n", done, done + schema.FRAME_NAME_BYTES) + 1
            if end == 0:
                raise InputError(f"a name may have at most {LONGEST_NAME:,} bytes")
            count = names.count(b"\n", done, end)
            frame, payload = new_frame(end - done, self._budget)
            payload[: end - done] = as_bytes(names)[done:end]
            write_frame(self._parts[part], frame, end - done, count)
            del frame, payload
            self._names[part] += count
            done = end


def _empty_block() -> tuple[list[Array], list[Array]]:
    """The vectors of the block being filled: cost, lower, upper and length; row and value."""
    doubles, integers = np.empty(0), np.empty(0, np.int32)
    return [doubles, doubles, doubles, integers], [integers, doubles]


def scratch_store(workspace: Workspace, core: int) -> StoreWriter:
    """A store for this run alone. It takes up to `core` bytes, and spills from there."""
    eighths = {schema.COLUMNS: 4, schema.COLUMN_NAMES: 2, schema.ROWS: 1, schema.ROW_NAMES: 1}
    parts = {part: Spool(workspace, part, "model", core * n // 8) for part, n in eighths.items()}
    return StoreWriter(parts, workspace.budget)


@contextmanager
def store_file(path: PathLike, workspace: Workspace, kept_for: str = "") -> Iterator[StoreWriter]:
    """A store that is finished, and appears under its name, when the block ends well.

    `kept_for` marks it as the work file of a checkpoint.
    """
    with whole_output(path, workspace.io["model"]) as file:
        parts = {part: Extents(file, part) for part in schema.PARTS}
        writer = StoreWriter(parts, workspace.budget)
        yield writer
        store = writer.finish()
        if writer.cost is not None:
            parts[schema.COSTS] = Extents(file, schema.COSTS)
            write_costs(parts[schema.COSTS], writer.cost, workspace.budget)
        with lay_out(file) as metadata:
            metadata.set_attributes(
                {
                    "format": schema.FORMAT,
                    "version": schema.VERSION,
                    "name": store.name,
                    "objective_name": store.objective.name,
                    "maximize": int(store.objective.maximize),
                    "offset": float(store.objective.offset),
                    **({schema.KEPT_FOR: kept_for} if kept_for else {}),
                    **dataclasses.asdict(store.shape),
                    **{f"{part}_bytes": run.size for part, run in parts.items()},
                }
            )
