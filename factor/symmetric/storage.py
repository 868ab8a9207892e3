"""Where the units' records are: in core, or on the disk with some of them held in a window."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.io.direct import PAGE, take_pages

PURPOSE = "the factor"

Lengths = Callable[[Mapping[str, Any], Any], tuple[Any, Any, Any]]


class UnitTable(Protocol):
    """What the solves need of `Units`."""

    table: Any
    bottom: int
    planes: int
    widest: int
    tallest: int


class File(Protocol):
    def read_into(self, address: int, out: Array) -> None: ...

    def write(self, address: int, data: Array) -> None: ...


def panel_lengths(unit: Mapping[str, Any], is_top: Any) -> tuple[Any, Any, Any]:
    """Of the record that stays: the rows, a top unit's directory, and L."""
    directory = 1 + 4 * unit["panels"] + unit["listed"] + unit["columns"]
    return 2 * unit["panels"] + unit["listed"], directory * is_top, unit["values"]


def front_lengths(unit: Mapping[str, Any], is_top: Any) -> tuple[Any, Any, Any]:
    """Of the record that only the factorization needs: a bottom unit's assembly and exports."""
    directory = (unit["exports"] > 0) + 4 * unit["exports"] + unit["exported_rows"]
    return (2 * unit["panels"] + unit["listed"]) * (1 - is_top), directory, unit["exported_values"]


def buffer_bytes(size: int, page: int) -> int:
    return size + PAGE * (page == PAGE and size > 0)


def take_buffer(budget: CoreBudget, size: int, page: int) -> Array:
    """Bytes that direct I/O can fill, if `page` is the size that it needs."""
    if page == PAGE and size > 0:
        return take_pages(budget, size, PURPOSE)
    return budget.take(size, np.uint8, PURPOSE)


class Record(NamedTuple):
    """One unit's record, where it is in core. Its values begin `values_at` bytes into `memory`."""

    unit: int
    numbers: Array
    directory: Array
    values: Array
    memory: Array
    values_at: int
    is_held: bool


class RecordSizes:
    """The bytes of one kind of record. A record and its values start at multiples of `page`."""

    def __init__(self, units: UnitTable, lengths: Lengths, page: int) -> None:
        self.units, self.lengths, self.page = units, lengths, page
        heads, sizes = self.by_unit()
        self.total = int(sizes.sum())
        self.top = int(sizes[units.bottom :].sum())
        self.largest = int(sizes.max())
        self.largest_head = int(heads.max())

    def by_unit(self) -> tuple[Array, Array]:
        """The bytes before each record's values, and in all."""
        table = self.units.table
        wide = {name: table[name].astype(np.int64) for name in table.dtype.names}
        numbers, directory, values = self.lengths(wide, np.arange(len(table)) >= self.units.bottom)
        heads = self.padded(4 * (numbers + directory))
        return heads, heads + self.padded(8 * values * self.units.planes)

    def padded(self, size: Any) -> Any:
        return size + -size % self.page


class Records:
    """One kind of record, for all units. Those of `held` are in the `window`.

    Without a `file` that is all of them. Any other is used in a buffer of the caller's, and moved
    by `read` and `write`. Threads may use different records side by side.
    """

    def __init__(self, sizes: RecordSizes, file: File | None, budget: CoreBudget) -> None:
        self.sizes, self.file = sizes, file
        self.start = budget.take(len(sizes.units.table) + 1, np.int64, PURPOSE)
        np.cumsum(sizes.by_unit()[1], out=self.start[1:])
        self.held = range(0 if file else len(self.start) - 1)
        self.window = take_buffer(budget, 0 if file else sizes.total, sizes.page)

    def record(self, unit: int, buffer: Array) -> Record:
        sizes, is_held = self.sizes, unit in self.held
        first, end = self.start[unit : unit + 2].tolist()
        table = sizes.units.table
        counts = dict(zip(table.dtype.names, table[unit].item(), strict=True))
        numbers, directory, values = sizes.lengths(counts, unit >= sizes.units.bottom)
        at = first - int(self.start[self.held.start]) if is_held else 0
        memory = (self.window if is_held else buffer)[at : at + end - first]
        head, values_at = 4 * (numbers + directory), sizes.padded(4 * (numbers + directory))
        whole, real = (
            memory[:head].view(np.int32),
            memory[values_at:][: 8 * values * sizes.units.planes].view(np.float64),
        )
        return Record(unit, whole[:numbers], whole[numbers:], real, memory, values_at, is_held)

    def read(self, record: Record, since: int = 0, until: int | None = None) -> Record:
        """Read a record, or its bytes from `since` to `until`, whether or not it is held."""
        if self.file is not None:
            since -= since % self.sizes.page
            self.file.read_into(int(self.start[record.unit]) + since, record.memory[since:until])
        return record

    def read_values(self, record: Record, since: int, planes: Iterable[int]) -> None:
        """Read these planes of a record's values, each from its element `since` on."""
        size, page = record.values.nbytes // self.sizes.units.planes, self.sizes.page
        for plane in planes:
            start = record.values_at + plane * size
            self.read(record, start + 8 * since, start + size + -(start + size) % page)

    def write(self, record: Record, since: int = 0, until: int | None = None) -> None:
        if self.file is not None:
            self.file.write(int(self.start[record.unit]) + since, record.memory[since:until])

    def whole(self, unit: int, buffer: Array) -> Record:
        """A record, read if it is not held."""
        record = self.record(unit, buffer)
        return record if record.is_held else self.read(record)

    def with_plane(self, unit: int, buffer: Array, plane: int) -> Record:
        """As `whole`, but with only this plane for its values."""
        if self.sizes.units.planes == 1:
            return self.whole(unit, buffer)
        if not (record := self.head(unit, buffer)).is_held:
            self.read_values(record, 0, [plane])
        return record._replace(values=record.values.reshape(2, -1)[plane])

    def head(self, unit: int, buffer: Array) -> Record:
        """As `whole`, but without its values, for which the buffer need have no room."""
        record = self.record(unit, buffer)
        return record if record.is_held else self.read(record, 0, record.values_at)

    def span_before(self, stop: int, least: int) -> range:
        """As many units before `stop`, from `least` on, as the window holds."""
        first = int(self.start.searchsorted(self.start[stop] - len(self.window)))
        return range(max(first, least), stop)

    def move_window(self, writing: bool) -> None:
        """Write all the records that are held, or read them."""
        if self.file is not None:
            first, end = int(self.start[self.held.start]), int(self.start[self.held.stop])
            (self.file.write if writing else self.file.read_into)(first, self.window[: end - first])
