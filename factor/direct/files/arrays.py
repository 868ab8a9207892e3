"""Reading a sparse matrix from its arrays: in a .npz file of SciPy's, or in a group of HDF5."""

import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from factor.direct.sources import block_length, check_shape, not_finite
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.hdf5 import ForeignGroup, damaged

Entries = Iterator[tuple[Array, Array, Array]]
_FORMAT_ATTRIBUTES = "format", "encoding-type", "h5sparse_format", "sparse_format"


class Stored(NamedTuple):
    """An array in a file. Each call of `reader` gives a function for its next so many numbers."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    reader: Callable[[], Callable[[int], Array]]


class ArrayFile:
    """A matrix of this `form`, which is SciPy's name for it, with its arrays by SciPy's names."""

    def __init__(self, name: str, form: str, shape: Any, arrays: Mapping[str, Stored]) -> None:
        self._name, self._form, self._arrays = name, form, arrays
        if form not in ("csc", "csr", "bsr", "coo", "dia"):
            raise InputError(f"the matrix in {name} has the format {form!r:.40}: give CSC or CSR")
        if np.shape(shape) != (2,) or np.asarray(shape).dtype.kind not in "iu":
            raise damaged(name, "its shape is not two whole numbers")
        check_shape(int(shape[0]), int(shape[1]), f"the matrix in {name}")
        self.size, self._length = int(shape[0]), block_length(int(shape[0]))
        if (kind := self._array("data").dtype).kind not in "biuf":
            raise InputError(f"the matrix in {name} has the type {kind}: it must be real")

    def entries(self) -> Entries:
        """Rows, columns and values."""
        read = {"coo": self._listed, "dia": self._diagonals}.get(self._form, self._compressed)
        for row, column, value in read():
            if not 0 <= min(row.min(), column.min()) <= max(row.max(), column.max()) < self.size:
                raise damaged(self._name, "an index lies outside the matrix")
            if not np.isfinite(value := value.astype(np.float64)).all():
                raise not_finite(f"the matrix in {self._name}")
            yield row.astype(np.int32), column.astype(np.int32), value

    def _compressed(self) -> Entries:
        count, *tile = self._array("data").shape or (-1,)
        high, wide = tile if self._form == "bsr" and len(tile) == 2 and min(tile) > 0 else (1, 1)
        lines, area = self.size // high, high * wide
        starts, indices = self._indices("indptr", (lines + 1,)), self._indices("indices", (count,))
        values, done, step = self._array("data").reader(), 0, max(self._length // area, 1)
        if int(np.prod(tile)) != area or starts(1)[0] != 0:
            raise damaged(self._name, "its arrays do not fit each other")
        for first in range(0, lines, self._length):
            ends = starts(min(self._length, lines - first))
            if (np.diff(ends, prepend=done) < 0).any() or ends[-1] > count:
                raise damaged(self._name, "indptr does not rise from 0 to the number of entries")
            while size := min(step, int(ends[-1]) - done):
                line = first + ends.searchsorted(np.arange(done, done + size), "right")
                down, across = np.divmod(np.arange(area), wide)
                line, index = high * line[:, None] + down, wide * indices(size)[:, None] + across
                row, column = (index, line) if self._form == "csc" else (line, index)
                yield row.ravel(), column.ravel(), values(size * area)
                done += size

    def _listed(self) -> Entries:
        if len(shape := self._array("data").shape) != 1:
            raise damaged(self._name, "its arrays do not fit each other")
        if "coords" in self._arrays:
            rows, columns = (self._indices("coords", (2, *shape)) for _ in range(2))
            for first in range(0, shape[0], self._length):
                columns(min(self._length, shape[0] - first))
        else:
            rows, columns = self._indices("row", shape), self._indices("col", shape)
        values = self._array("data").reader()
        for first in range(0, shape[0], self._length):
            size = min(self._length, shape[0] - first)
            yield rows(size), columns(size), values(size)

    def _diagonals(self) -> Entries:
        if len(shape := self._array("data").shape) != 2:
            raise damaged(self._name, "its arrays do not fit each other")
        offsets, values = self._indices("offsets", shape[:1]), self._array("data").reader()
        for _ in range(shape[0]):
            offset = offsets(1)[0]
            for first in range(0, shape[1], self._length):
                column = np.arange(first, min(first + self._length, shape[1]))
                row, value = column - offset, values(len(column))
                if (is_inside := (row >= 0) & (row < self.size) & (column < self.size)).any():
                    yield row[is_inside], column[is_inside], value[is_inside]

    def _array(self, name: str) -> Stored:
        if name not in self._arrays:
            raise InputError(
                f"{self._name} has no array {name!r}, which a {self._form} matrix needs"
            )
        return self._arrays[name]

    def _indices(self, name: str, shape: tuple[int, ...]) -> Callable[[int], Array]:
        if (array := self._array(name)).shape != shape or array.dtype.kind not in "iu":
            raise damaged(self._name, f"{name!r} is not {shape[-1]:,} whole numbers")
        read = array.reader()
        return lambda count: read(count).astype(np.int64)


def of_group(group: ForeignGroup) -> ArrayFile:
    """The group says its format in an attribute, unless it is as MATLAB or 10x Genomics write."""
    names = {"data": "data", "indices": "indices", "indptr": "indptr"}
    forms = [group.attribute(name) for name in _FORMAT_ATTRIBUTES]
    form = next((str(each).lower()[:3] for each in forms if each is not None), None)
    shapes = [group.attribute(name) for name in ("shape", "h5sparse_shape")]
    shape = next((each for each in shapes if each is not None), None)
    if (rows := group.attribute("MATLAB_sparse")) is not None and group.has("jc"):
        names, form = names | {"indices": "ir", "indptr": "jc"}, "csc"
        shape = np.array([rows, group.describe("jc")[0][0] - 1], np.int64)
    elif shape is None and group.has("shape") and group.describe("shape")[0] == (2,):
        shape, form = group.reader("shape")(2), form or ("csc" if group.has("barcodes") else None)
    if form is None:
        raise InputError(
            f"{group.name} does not say whether it is by columns or by rows: give it the attribute "
            "format, with the value 'csc' or 'csr'"
        )
    arrays = {
        name: Stored(*group.describe(own), lambda own=own: group.reader(own))  # type: ignore[misc]
        for name, own in names.items()
        if group.has(own)
    }
    if shape is None and "indptr" in arrays:
        shape = [sum(arrays["indptr"].shape) - 1] * 2
    return ArrayFile(group.name, form, shape, arrays)


def of_npz(file: Any, name: str) -> ArrayFile:
    with _damage_named(name):
        archive = zipfile.ZipFile(file)
        members = (each for each in archive.namelist() if each.endswith(".npy"))
        arrays = {each.removesuffix(".npy"): _member(archive, each, name) for each in members}
    form, shape = arrays.get("format"), arrays.get("shape")
    if not (form and shape and form.shape == () and form.dtype.itemsize < 64):
        raise InputError(f"{name} holds no sparse matrix: write it with scipy.sparse.save_npz")
    word = form.reader()(1)[0]
    word = word.decode(errors="replace") if isinstance(word, bytes) else str(word)
    return ArrayFile(name, word, shape.reader()(2) if shape.shape == (2,) else (), arrays)


def _member(archive: zipfile.ZipFile, member: str, name: str) -> Stored:
    def opened() -> tuple[Any, tuple[int, ...], np.dtype[Any]]:
        stream = archive.open(member)
        is_first = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(stream)
        if dtype.hasobject or (is_fortran and len(shape) > 1):
            raise InputError(f"{member!r:.60} in {name} is not plain numbers in C's order")
        return stream, shape, dtype

    def reader() -> Callable[[int], Array]:
        with _damage_named(name):
            stream, _, dtype = opened()

        def read(count: int) -> Array:
            with _damage_named(name):
                return np.frombuffer(stream.read(count * dtype.itemsize), dtype, count)

        return read

    return Stored(*opened()[1:], reader)


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    faults = (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        ValueError,
        RuntimeError,
        OSError,
        SyntaxError,
    )
    try:
        yield
    except InputError:
        raise
    except (*faults, TokenError) as error:
        raise damaged(name, str(error)) from None
