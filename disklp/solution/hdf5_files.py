"""Solutions in HDF5: the groups `columns` and `rows`, each with four plain vectors."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from disklp.formats.text.tokens import NameCursor
from disklp.solution import schema
from disklp.solution.printer import longest_name, pad_names
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.files import CountedFile
from ooc.hdf5 import lay_out, look_up, text_type
from ooc.source import LONGEST_NAME, ColumnSource
from ooc.spool import as_bytes
from simplex.answer import Status


class _Group:
    """The datasets of one kind: where each goes on in the file."""

    def __init__(self, kind: str, name_width: int) -> None:
        self.kind = kind
        self.name_width = name_width
        self.offsets: dict[str, int] = {}

    def datasets(self) -> Iterator[tuple[str, str, Any]]:
        """Each field, with its path and its type."""
        types = {"name": text_type(self.name_width), "value": "<f8", "dual": "<f8", "status": "u1"}
        return ((field, f"{self.kind}s/{field}", dtype) for field, dtype in types.items())

    def next(self, field: str, vector: Array) -> tuple[int, Array]:
        """The offset and the bytes of a dataset's next part."""
        offset = self.offsets[field]
        self.offsets[field] += vector.nbytes
        return offset, as_bytes(vector)


class HDF5Writer:
    """A `schema.Writer`."""

    def __init__(
        self, file: CountedFile, source: ColumnSource, status: Status, budget: CoreBudget
    ) -> None:
        self._file = file
        self._status = status
        self._groups = {kind: _Group(kind, _name_width(source, kind)) for kind in schema.KINDS}
        with lay_out(file) as layout:
            stated = {"status": status.value, "model": source.name}
            layout.set_attributes({"format": schema.FORMAT, "version": schema.VERSION, **stated})
            for kind, group in self._groups.items():
                layout.set_attributes({_width_attribute(kind): group.name_width})
                for field, path, dtype in group.datasets():
                    extent = layout.allocate(path, (schema.count_of(source, kind),), dtype)
                    group.offsets[field] = extent.offset
        buffer = budget.take(schema.BUFFER, np.uint8, "writing the solution")
        for kind, group in self._groups.items():
            for names in _padded_names(source, kind, group.name_width, buffer):
                file.write(*group.next("name", names))

    def add(self, kind: str, value: Array, dual: Array, place: Array) -> None:
        for field, vector in (("value", value), ("dual", dual), ("status", place)):
            self._file.write(*self._groups[kind].next(field, vector))

    def finish(self, objective: float) -> None:
        if self._status not in schema.CERTIFICATE_WORDS:
            with lay_out(self._file) as layout:
                layout.set_attributes({"objective": objective})


class HDF5Reader:
    """A `schema.Reader`. Rows, like columns, must be in the model's order."""

    def __init__(self, file: CountedFile, source: ColumnSource, budget: CoreBudget) -> None:
        self._file = file
        self._source = source
        self._groups: dict[str, _Group] = {}
        self.objective: float | None = None
        with look_up(file) as layout:
            layout.check_format(schema.FORMAT, schema.VERSION)
            self.status = Status(layout.attribute("status", str))
            if self.status not in schema.CERTIFICATE_WORDS:
                self.objective = layout.attribute("objective", float)
            for kind in schema.KINDS:
                width = layout.attribute(_width_attribute(kind), int)
                if not 1 <= width <= LONGEST_NAME:
                    raise ValueError(f"its names are {width} bytes wide")
                group = self._groups[kind] = _Group(kind, width)
                for field, path, dtype in group.datasets():
                    extent = layout.find(path, dtype)
                    if extent is None or len(extent.shape) != 1:
                        raise ValueError(f"it has no vector {path!r}")
                    if extent.shape[0] != (count := schema.count_of(source, kind)):
                        raise self._other_model(
                            path, f"it has {extent.shape[0]:,} entries for {count:,} {kind}s"
                        )
                    group.offsets[field] = extent.offset
        buffer = budget.take(schema.BUFFER, np.uint8, "reading the solution")
        for group in self._groups.values():
            self._check_names(group, *np.split(buffer, 2))

    def read_rows(self, value: Array, dual: Array) -> None:
        self._read(schema.ROW, value, dual)

    def read_columns(self, value: Array, dual: Array) -> None:
        self._read(schema.COLUMN, value, dual)

    def finish(self) -> None:
        """Nothing can be left over: the lengths were checked first."""

    def _read(self, kind: str, value: Array, dual: Array) -> None:
        for field, vector in (("value", value), ("dual", dual)):
            self._file.read_into(*self._groups[kind].next(field, vector))

    def _check_names(self, group: _Group, ours: Array, theirs: Array) -> None:
        width = group.name_width + 1  # so that a longer name in the model differs
        done = 0
        for wanted in _padded_names(self._source, group.kind, width, ours):
            found = theirs[: len(wanted) * group.name_width].view(f"S{group.name_width}")
            self._file.read_into(*group.next("name", found))
            if (differs := found != wanted).any():
                at = int(np.argmax(differs))
                raise self._other_model(
                    f"{group.kind}s/name[{done + at}]",
                    f"{schema.shown(found[at])} stands where the model has "
                    f"{schema.shown(wanted[at])}",
                )
            done += len(wanted)

    def _other_model(self, where: str, cause: str) -> InputError:
        return InputError(f"{self._file.name}:{where}: {cause}; {schema.ANOTHER_MODEL}")


def _width_attribute(kind: str) -> str:
    return f"{kind}_name_bytes"


def _name_width(source: ColumnSource, kind: str) -> int:
    return max(longest_name(schema.names_of(source, kind)), 1)


def _padded_names(source: ColumnSource, kind: str, width: int, buffer: Array) -> Iterator[Array]:
    """All names of a kind as strings of one width, a buffer at a time."""
    names = NameCursor(schema.names_of(source, kind))
    total, step = schema.count_of(source, kind), len(buffer) // width
    for first in range(0, total, step):
        part = buffer[: width * min(step, total - first)]
        pad_names(names, width, part)
        yield part.view(f"S{width}")
