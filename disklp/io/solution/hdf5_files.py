"""Solutions in HDF5: the groups `columns` and `rows`, each with four plain vectors.

In a sparse file, `columns` has a fifth: the `index` in the model of each column that it lists.
Names have one width. Where that would waste room they have any length, and the version is 2.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from disklp.io.solution import schema
from disklp.io.solution.printer import name_width, pad_names
from disklp.io.text.tokens import NameCursor
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.io.files import CountedFile
from ooc.io.hdf5 import Extent, Layout, damaged, lay_out, look_up, text_type
from ooc.io.spool import Spool, as_bytes
from ooc.io.strings import read_strings, write_strings
from ooc.lp.row_source import Model
from ooc.lp.solution import Status
from ooc.lp.source import LONGEST_NAME
from ooc.names import NamePicker
from ooc.workspace import Workspace

_FIELDS = {"value": "<f8", "dual": "<f8", "status": "u1"}
_LISTED = np.dtype([("index", "<i8"), *_FIELDS.items()])
_AT_ONCE = 1024  # listed columns
_ANY_LENGTH_VERSION = 2


class _Group:
    """The datasets of one kind, of `count` entries: where each goes on in the file."""

    def __init__(self, model: Model, kind: str, sparse: bool) -> None:
        self.kind = kind
        self.sparse = sparse
        self.count = schema.count_of(model, kind)
        self.name_width = 1  # zero for strings of any length
        self.offsets: dict[str, int] = {}
        self._model = model

    def datasets(self) -> Iterator[tuple[str, str, Any]]:
        """Each field whose items have one size, with its path and its type."""
        types: dict[str, Any] = {"index": "<i8"} if self.sparse else {}
        types |= {"name": text_type(self.name_width)} if self.name_width else {}
        types |= _FIELDS
        return ((field, f"{self.kind}s/{field}", dtype) for field, dtype in types.items())

    def next(self, field: str, vector: Array) -> tuple[int, Array]:
        """The offset and the bytes of a dataset's next part."""
        offset = self.offsets[field]
        self.offsets[field] += vector.nbytes
        return offset, as_bytes(vector)

    def names(self, indices: Iterator[Array]) -> Iterator[bytes]:
        """The model's names of the entries. Only a sparse group looks at `indices`."""
        names = schema.names_of(self._model, self.kind)
        if not self.sparse:
            return names
        picker = NamePicker(names)
        return (batch for index in indices for batch in picker.pick(index))


class HDF5Writer:
    """The `schema.Writer` of HDF5. A sparse file's columns wait in a spool for their count."""

    def __init__(
        self, file: CountedFile, model: Model, status: Status, workspace: Workspace, sparse: bool
    ) -> None:
        self._file = file
        self._status = status
        self._budget = workspace.budget
        self._listed = Spool(workspace, "listed_columns", "solution", schema.BUFFER)
        self._groups = {
            kind: _Group(model, kind, sparse and kind == schema.COLUMN) for kind in schema.KINDS
        }
        with lay_out(file) as layout:
            stated = {"status": status.value, "model": model.name}
            layout.set_attributes({"format": schema.FORMAT, "version": schema.VERSION, **stated})
        for group in self._groups.values():
            if not group.sparse:
                self._allocate(group)

    def add(self, kind: str, value: Array, dual: Array, place: Array) -> None:
        for field, vector in zip(_FIELDS, (value, dual, place), strict=True):
            self._file.write(*self._groups[kind].next(field, vector))

    def add_listed(self, index: Array, value: Array, dual: Array, place: Array) -> None:
        self._listed.append(np.rec.fromarrays((index, value, dual, place), _LISTED))

    def finish(self, objective: float) -> None:
        if (group := self._groups[schema.COLUMN]).sparse:
            group.count = self._listed.size // _LISTED.itemsize
            self._allocate(group)
            for entries in self._spooled():
                for field in ("index", *_FIELDS):
                    self._file.write(*group.next(field, entries[field].copy()))
            self._listed.discard()
        if self._status not in schema.CERTIFICATE_WORDS:
            with lay_out(self._file) as layout:
                layout.set_attributes({"objective": objective})

    def _allocate(self, group: _Group) -> None:
        """Make a group's datasets, and write its names."""

        def names() -> Iterator[bytes]:
            return group.names(entries["index"] for entries in self._spooled())

        group.name_width = name_width(names())
        with lay_out(self._file) as layout:
            layout.set_attributes({_width_attribute(group.kind): group.name_width})
            for field, path, dtype in group.datasets():
                group.offsets[field] = layout.allocate(path, (group.count,), dtype).offset
            if not group.name_width:
                layout.set_attributes({"version": _ANY_LENGTH_VERSION})
        if not group.name_width:
            write_strings(self._file, f"{group.kind}s/name", group.count, names())
            return
        buffer = self._budget.take(schema.BUFFER, np.uint8, "writing the solution")
        for padded in _padded(names(), group.count, group.name_width, buffer):
            self._file.write(*group.next("name", padded))

    def _spooled(self) -> Iterator[Array]:
        count = self._listed.size // _LISTED.itemsize
        for first in range(0, count, _AT_ONCE):
            entries = np.empty(min(_AT_ONCE, count - first), _LISTED)
            self._listed.read_into(first * _LISTED.itemsize, entries)
            yield entries


class HDF5Reader:
    """The `schema.Reader` of HDF5. Rows, like columns, must be in the model's order."""

    def __init__(self, file: CountedFile, model: Model, budget: CoreBudget) -> None:
        self._file = file
        self._model = model
        self._groups: dict[str, _Group] = {}
        self._strings: dict[str, Extent] = {}  # the names of any length
        self.objective: float | None = None
        with look_up(file) as layout:
            version = layout.check_format(schema.FORMAT, _ANY_LENGTH_VERSION)
            narrowest = 0 if version >= _ANY_LENGTH_VERSION else 1
            self.status = Status(layout.attribute("status", str))
            if self.status not in schema.CERTIFICATE_WORDS:
                self.objective = layout.attribute("objective", float)
            for kind in schema.KINDS:
                index = layout.find("columns/index", "<i8") if kind == schema.COLUMN else None
                group = self._groups[kind] = _Group(model, kind, index is not None)
                if index is not None:
                    group.count = index.size // 8
                group.name_width = layout.attribute(_width_attribute(kind), int)
                if not narrowest <= group.name_width <= LONGEST_NAME:
                    raise ValueError(f"its names are {group.name_width} bytes wide")
                self._find(group, layout)
        buffer = budget.take(schema.BUFFER, np.uint8, "reading the solution")
        for group in self._groups.values():
            if group.name_width:
                self._check_names(group, *np.split(buffer, 2))
            else:
                self._check_strings(group)
        self._listed = self._indices(self._groups[schema.COLUMN])
        self._ahead = np.empty(0, np.int64)
        self._columns_done = 0

    def read_short(self, value: Array, dual: Array) -> Array | slice:
        return self._read(schema.sides_of(self._model)[0], value, dual)

    def read_long(self, value: Array, dual: Array) -> Array | slice:
        return self._read(schema.sides_of(self._model)[1], value, dual)

    def finish(self) -> None:
        """Do nothing, since nothing can be left over: the lengths were checked first."""

    def _find(self, group: _Group, layout: Layout) -> None:
        for field, path, dtype in group.datasets():
            group.offsets[field] = self._vector(group, path, layout.find(path, dtype)).offset
        if not group.name_width:
            path = f"{group.kind}s/name"
            self._strings[group.kind] = self._vector(group, path, layout.find_strings(path))

    def _vector(self, group: _Group, path: str, extent: Extent | None) -> Extent:
        if extent is None or len(extent.shape) != 1:
            raise ValueError(f"it has no vector {path!r}")
        if extent.shape[0] != group.count:
            cause = f"it has {extent.shape[0]:,} entries for {group.count:,} {group.kind}s"
            raise self._other_model(path, cause)
        return extent

    def _read(self, kind: str, value: Array, dual: Array) -> Array | slice:
        group = self._groups[kind]
        if not group.sparse:
            for field, vector in (("value", value), ("dual", dual)):
                self._file.read_into(*group.next(field, vector))
            return slice(None)
        filled = self._next_listed(len(value))
        for field, vector in (("value", value), ("dual", dual)):
            stated = np.empty(len(filled))
            self._file.read_into(*group.next(field, stated))
            vector[:] = 0.0
            vector[filled] = stated
        return filled

    def _next_listed(self, columns: int) -> Array:
        """The positions among the next so many columns that the file lists."""
        first, ahead = self._columns_done, self._ahead
        self._columns_done = end = first + columns
        parts = [ahead]
        while not (len(ahead) and ahead[-1] >= end) and len(ahead := next(self._listed, ahead[:0])):
            parts.append(ahead)
        ahead = np.concatenate(parts)
        count = ahead.searchsorted(end)
        self._ahead = ahead[count:]
        return ahead[:count] - first

    def _indices(self, group: _Group) -> Iterator[Array]:
        last = -1
        for first in range(0, group.count, _AT_ONCE):
            index = np.empty(min(_AT_ONCE, group.count - first), np.int64)
            self._file.read_into(group.offsets["index"] + 8 * first, as_bytes(index))
            if index[0] <= last or (index[1:] <= index[:-1]).any():
                raise damaged(self._file.name, "'columns/index' does not increase from zero on")
            if (last := int(index[-1])) >= schema.count_of(self._model, group.kind):
                raise self._other_model("columns/index", f"the model has no column {last:,}")
            yield index

    def _check_names(self, group: _Group, ours: Array, theirs: Array) -> None:
        width = group.name_width + 1  # so that a longer name in the model differs
        done = 0
        for wanted in _padded(group.names(self._indices(group)), group.count, width, ours):
            found = theirs[: len(wanted) * group.name_width].view(f"S{group.name_width}")
            self._file.read_into(*group.next("name", found))
            if (differs := found != wanted).any():
                at = int(np.argmax(differs))
                raise self._other_name(group, done + at, found[at], wanted[at])
            done += len(wanted)

    def _check_strings(self, group: _Group) -> None:
        batches = group.names(self._indices(group))
        ours = (name for batch in batches for name in batch.split(b"\n")[:-1])
        theirs = read_strings(self._file, self._strings[group.kind])
        for at, (found, wanted) in enumerate(zip(theirs, ours, strict=True)):
            if found != wanted:
                raise self._other_name(group, at, found, wanted)

    def _other_name(self, group: _Group, at: int, found: bytes, wanted: bytes) -> InputError:
        cause = f"{schema.shown(found)} stands where the model has {schema.shown(wanted)}"
        return self._other_model(f"{group.kind}s/name[{at}]", cause)

    def _other_model(self, where: str, cause: str) -> InputError:
        return InputError(f"{self._file.name}:{where}: {cause}; {schema.ANOTHER_MODEL}")


def _width_attribute(kind: str) -> str:
    return f"{kind}_name_bytes"


def _padded(batches: Iterator[bytes], total: int, width: int, buffer: Array) -> Iterator[Array]:
    """So many names as strings of one width, a buffer at a time."""
    names, step = NameCursor(batches), len(buffer) // width
    for first in range(0, total, step):
        part = buffer[: width * min(step, total - first)]
        pad_names(names, width, part)
        yield part.view(f"S{width}")
