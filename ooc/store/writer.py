"""Writing a store, block by block, in a fixed amount of core."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.extents import Extents
from ooc.hdf5 import lay_out
from ooc.opening import PathLike, whole_output
from ooc.source import (
    BLOCK_COLUMNS,
    BLOCK_ELEMENTS,
    INFINITE_BOUND,
    LONGEST_NAME,
    MOST_ROWS,
    ColumnSource,
    Objective,
    Shape,
)
from ooc.spool import Spool, as_bytes
from ooc.store import schema
from ooc.store.frames import Run, frame_core, write_frame
from ooc.store.packing import pack_doubles, pack_integers
from ooc.store.reader import Store, rows_increase
from ooc.workspace import Workspace


def writing_core(columns: int = BLOCK_COLUMNS, elements: int = BLOCK_ELEMENTS) -> int:
    """The most that a writer takes from the budget, for blocks of up to this size."""
    frame = max(schema.block_payload(columns, elements), schema.FRAME_NAME_BYTES)
    return 2 * (32 * columns + 12 * elements + 8) + frame_core(frame)


class StoreWriter:
    """Takes rows, columns and names in order, in batches of any size, and checks them.

    Set `name` and `objective` at any time. Rows come before the columns that use them. A model
    may have no row names or no column names; otherwise it needs them all.
    """

    def __init__(self, parts: Mapping[str, Run], budget: CoreBudget) -> None:
        self.name = ""
        self.objective = Objective()
        self.rows = 0
        self.columns = 0
        self._parts = parts
        self._budget = budget
        self._names: Counter[str] = Counter()
        self._lengths: Counter[int] = Counter()  # how many columns have each length
        self._waiting: list[tuple[Array, ...]] = []  # the pieces of the block being filled
        self._waiting_columns = self._waiting_elements = 0

    def add_rows(self, lower: Array, upper: Array) -> None:
        if self.rows + len(lower) > MOST_ROWS:
            raise InputError(f"a model may have at most {MOST_ROWS:,} rows")
        for first in range(0, len(lower), schema.FRAME_ROWS):
            span = slice(first, first + schema.FRAME_ROWS)
            bounds = _checked_bounds(lower[span], upper[span], "row", self.rows)
            parts = [part for bound in bounds for part in pack_doubles(bound)]
            write_frame(self._parts[schema.ROWS], len(bounds[0]), parts, self._budget)
            self.rows += len(bounds[0])

    def add_columns(
        self, cost: Array, lower: Array, upper: Array, start: Array, row: Array, value: Array
    ) -> None:
        """Columns as in a `ColumnBlock`, but a column's rows in any order, and zeros allowed."""
        done = 0
        while done < len(cost):
            room = BLOCK_ELEMENTS - self._waiting_elements
            ends = start[done + 1 : done + 1 + BLOCK_COLUMNS - self._waiting_columns]
            count = int(np.searchsorted(ends, int(start[done]) + room, side="right"))
            if count == 0 and self._waiting:
                self._write_block()
                continue
            span = slice(done, done + max(count, 1))
            inside = slice(start[span.start], start[span.stop])
            local = start[span.start : span.stop + 1] - start[span.start]
            self._keep(cost[span], lower[span], upper[span], local, row[inside], value[inside])
            done = span.stop

    def add_row_names(self, names: bytes) -> None:
        """Whole names, in UTF-8, each ended by a line feed."""
        self._add_names(schema.ROW_NAMES, names)

    def add_column_names(self, names: bytes) -> None:
        self._add_names(schema.COLUMN_NAMES, names)

    def copy(self, source: ColumnSource) -> None:
        """Add the whole of another model."""
        self.name, self.objective = source.name, source.objective
        self.add_rows(*source.row_bounds())
        for block in source.blocks():
            self.add_columns(
                block.cost, block.lower, block.upper, block.start, block.row, block.value
            )
        for names in source.row_names():
            self.add_row_names(names)
        for names in source.column_names():
            self.add_column_names(names)

    def finish(self) -> Store:
        """Write what still waits, and return the model as a column source."""
        if self._waiting:
            self._write_block()
        if not math.isfinite(self.objective.offset):
            raise InputError("the objective's constant is not finite")
        for part, total in ((schema.ROW_NAMES, self.rows), (schema.COLUMN_NAMES, self.columns)):
            if self._names[part] not in (0, total):
                kind = part.removesuffix("_names")
                raise InputError(f"{self._names[part]:,} names were given for {total:,} {kind}s")
        return Store(self._parts, self._budget, self.name, self.objective, self._shape(), "scratch")

    def _keep(
        self, cost: Array, lower: Array, upper: Array, start: Array, row: Array, value: Array
    ) -> None:
        """Check columns that fit in the current block, and copy them to wait there."""
        first = self.columns
        lower, upper = _checked_bounds(lower, upper, "column", first)
        if not np.isfinite(cost).all():
            at = int(np.argmin(np.isfinite(cost)))
            raise InputError(f"the cost of column {first + at} is {cost[at]}: it must be finite")
        if not (fine := np.isfinite(value) & (row >= 0) & (row < self.rows)).all():
            at = int(np.argmin(fine))
            raise InputError(
                f"column {first + np.searchsorted(start, at, side='right') - 1} has {value[at]} "
                f"in row {row[at]}: a coefficient must be finite, in one of {self.rows:,} rows"
            )
        length = np.diff(start)
        if not (value.all() and rows_increase(start, row)):
            length, row, value = _canonical(length, row, value, first)
        piece = (cost, lower, upper, length, row, value)
        types = (np.float64, np.float64, np.float64, np.int64, np.int32, np.float64)
        self._waiting.append(tuple(map(self._copy, piece, types)))
        self._waiting_columns += len(cost)
        self._waiting_elements += len(row)
        self.columns += len(cost)

    def _copy(self, vector: Array, dtype: type) -> Array:
        copy = self._budget.take(len(vector), dtype, "a block of the model")
        copy[:] = vector
        return copy

    def _write_block(self) -> None:
        size = sum(vector.nbytes for piece in self._waiting for vector in piece)
        with self._budget.hold(size, "a block of the model"):
            cost, lower, upper, length, row, value = map(
                np.concatenate, zip(*self._waiting, strict=True)
            )
            self._waiting.clear()
            self._waiting_columns = self._waiting_elements = 0
            lengths, counts = np.unique(length, return_counts=True)
            self._lengths.update(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))
            parts = [part for vector in (cost, lower, upper) for part in pack_doubles(vector)]
            parts += pack_integers(length) + pack_integers(row) + pack_doubles(value)
            write_frame(self._parts[schema.COLUMNS], len(cost), parts, self._budget)

    def _add_names(self, part: str, names: bytes) -> None:
        done = 0
        while done < len(names):
            end = names.rfind(b"\n", done, done + schema.FRAME_NAME_BYTES) + 1
            if end == 0:
                raise InputError(f"a name may have at most {LONGEST_NAME:,} bytes")
            count = names.count(b"\n", done, end)
            write_frame(self._parts[part], count, [as_bytes(names)[done:end]], self._budget)
            self._names[part] += count
            done = end

    def _shape(self) -> Shape:
        nonzeros = sum(length * count for length, count in self._lengths.items())
        basis_elements, places = 0, self.rows
        for length in sorted(self._lengths, reverse=True):
            count = min(self._lengths[length], places)
            basis_elements += length * count
            places -= count
        longest = max(self._lengths, default=0)
        return Shape(self.rows, self.columns, nonzeros, longest, basis_elements)


def scratch_store(workspace: Workspace, core: int) -> StoreWriter:
    """A store for this run alone. It takes up to `core` bytes, and spills from there."""
    eighths = {schema.COLUMNS: 4, schema.COLUMN_NAMES: 2, schema.ROWS: 1, schema.ROW_NAMES: 1}
    parts = {part: Spool(workspace, part, "model", core * n // 8) for part, n in eighths.items()}
    return StoreWriter(parts, workspace.budget)


@contextmanager
def store_file(path: PathLike, workspace: Workspace) -> Iterator[StoreWriter]:
    """A store that is finished, and appears under its name, when the block ends well."""
    with whole_output(path, workspace.io["model"]) as file:
        parts = {part: Extents(file, part) for part in schema.PARTS}
        writer = StoreWriter(parts, workspace.budget)
        yield writer
        store = writer.finish()
        with lay_out(file) as layout:
            layout.set_attributes(
                {
                    "format": schema.FORMAT,
                    "version": schema.VERSION,
                    "name": store.name,
                    "objective_name": store.objective.name,
                    "maximize": int(store.objective.maximize),
                    "offset": float(store.objective.offset),
                    **dataclasses.asdict(store.shape),
                    **{f"{part}_bytes": run.size for part, run in parts.items()},
                }
            )


def _checked_bounds(lower: Array, upper: Array, kind: str, first: int) -> list[Array]:
    """Copies of the bounds, with the huge ones made infinite."""
    bounds = []
    for side, bound in (("lower", lower), ("upper", upper)):
        if np.isnan(bound).any():
            at = first + int(np.argmax(np.isnan(bound)))
            raise InputError(f"the {side} bound of {kind} {at} is NaN: give a number or infinity")
        bound = np.asarray(bound, np.float64)
        bounds.append(np.where(abs(bound) >= INFINITE_BOUND, np.copysign(np.inf, bound), bound))
    return bounds


def _canonical(length: Array, row: Array, value: Array, first: int) -> tuple[Array, Array, Array]:
    """The same columns with their rows in order and their zeros left out."""
    column = np.repeat(np.arange(len(length)), length)
    key = column << 32 | row
    order = np.argsort(key, kind="stable")
    if (twice := np.diff(key[order]) == 0).any():
        at = order[np.argmax(twice)]
        raise InputError(f"column {first + column[at]} has two entries in row {row[at]}: give one")
    order = order[value[order] != 0]
    return np.bincount(column[order], minlength=len(length)), row[order], value[order]
