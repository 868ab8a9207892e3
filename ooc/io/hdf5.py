"""HDF5 files that h5py lays out and kernels fill.

Datasets are contiguous and allocated when they are made, so their contents are read and written
at a plain offset. Those of a page or more start on a page. h5py itself reaches the disk through
the same counted file.
"""

import io
import math
import os
import shlex
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
from numpy.typing import DTypeLike

from ooc.errors import Error, InputError
from ooc.io.direct import PAGE
from ooc.io.files import CountedFile, IOCounter
from ooc.io.opening import open_input
from ooc.system.interrupts import interrupts_deferred

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_LIBRARY = ("v108", "v108")  # the oldest file format whose metadata has checksums
_LEAST_USER_BLOCK = 512
_LEAST_AHEAD, _MOST_AHEAD = 1 << 12, 1 << 18  # numbers: a compressed chunk is unpacked at each read
# What a dataset holds in place of a string of any length.
STRING_PLACE = np.dtype([("length", "<u4"), ("heap", "<u8"), ("number", "<u4")])

Attribute = int | float | str


@dataclass(frozen=True)
class Extent:
    """Where a dataset's bytes lie in its file."""

    offset: int
    size: int
    shape: tuple[int, ...]


class Layout:
    """The metadata of an open HDF5 file. Get one from `lay_out` or `look_up`."""

    def __init__(self, root: h5py.File, file: CountedFile) -> None:
        self._root = root
        self._file = file

    def close(self) -> None:
        """Let go of h5py's objects now, while interrupts are still deferred."""
        self._root.close()
        del self._root

    def allocate(self, name: str, shape: tuple[int, ...], dtype: DTypeLike) -> Extent:
        """Make a dataset, which reads as zeros, and reserve its space on the disk."""
        settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        settings.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        dataset = self._root.create_dataset(
            name, shape, dtype, dcpl=settings, fill_time="never", track_times=False
        )
        size = math.prod(shape) * np.dtype(dtype).itemsize
        extent = Extent(dataset.id.get_offset() if size else 0, size, shape)
        self._file.reserve(extent.offset, size)
        return extent

    def write_vector(self, name: str, vector: Any) -> None:
        array = np.asarray(vector)
        self._file.write(self.allocate(name, array.shape, array.dtype).offset, array.view(np.uint8))

    def allocate_strings(self, name: str, count: int) -> None:
        """Make a vector of UTF-8 strings of any length, for `set_strings` to fill."""
        self._root.create_dataset(name, (count,), h5py.string_dtype(), track_times=False)

    def set_strings(self, name: str, first: int, strings: list[bytes]) -> None:
        self._root[name][first : first + len(strings)] = np.array(strings, h5py.string_dtype())

    def set_attributes(self, attributes: Mapping[str, Attribute]) -> None:
        for name, value in attributes.items():
            if isinstance(value, str):  # of fixed length, so that a checksum covers it
                text = value.encode()
                self._root.attrs[name] = np.array(text, text_type(len(text) or 1))
            else:
                self._root.attrs[name] = value

    def has_attribute(self, name: str) -> bool:
        return name in self._root.attrs

    def attribute(self, name: str, kind: type) -> Any:
        """An attribute of the root, which must be an `int`, a `float` or a `str`."""
        stored = self._root.attrs.get_id(name)
        if stored.shape != () or stored.dtype.kind != {int: "i", float: "f", str: "S"}[kind]:
            raise ValueError(f"attribute {name!r} has the wrong type")
        value = self._root.attrs[name]
        return value.decode() if kind is str else kind(value)

    def check_format(self, name: str, newest: int) -> int:
        """Refuse a file of another kind, or from a later release. Returns its version."""
        if "format" not in self._root.attrs or self.attribute("format", str) != name:
            raise InputError(f"{self._file.name} is an HDF5 file, but not a {name}")
        version: int = self.attribute("version", int)
        if not 1 <= version <= newest:
            raise InputError(
                f"{self._file.name} has format version {version}, and this disklp reads up to "
                f"{newest}: upgrade disklp"
            )
        return version

    def find(self, name: str, dtype: DTypeLike) -> Extent | None:
        """A dataset's extent, once it is known to be plain, of this type and inside the file."""
        if (dataset := self._plain(name)) is None:
            return None
        if dataset.dtype != np.dtype(dtype):
            raise ValueError(f"{name!r} has type {dataset.dtype}")
        return self._extent(name, dataset, dataset.dtype.itemsize)

    def find_strings(self, name: str) -> Extent | None:
        """As `find`, for strings of any length. The extent holds a `STRING_PLACE` for each."""
        if (dataset := self._plain(name)) is None:
            return None
        kind = h5py.check_string_dtype(dataset.dtype)
        if kind is None or kind.length is not None:
            raise ValueError(f"{name!r} has type {dataset.dtype}")
        if self._root.id.get_create_plist().get_sizes() != (8, 8):
            raise self._not_plain(name, "has addresses of other than 8 bytes", "write it again")
        return self._extent(name, dataset, STRING_PLACE.itemsize)

    def _plain(self, name: str) -> Any:
        """The dataset, if there is one. Its bytes must lie in this file, as they are and in order.

        Any other is read only through the library, whose buffers no budget could bound.
        """
        node, whole = self._root, "use the file as disklp wrote it"
        for part in name.split("/"):
            link = node.get(part, getlink=True)
            if link is None:
                return None
            if not isinstance(link, h5py.HardLink):
                raise self._not_plain(name, "is a soft or external link", whole)
            node = node[part]
        settings = node.id.get_create_plist()
        layout = settings.get_layout()
        if layout == h5py.h5d.VIRTUAL or settings.get_external_count():
            raise self._not_plain(name, "is virtual or stored outside the file", whole)
        if layout != h5py.h5d.CONTIGUOUS and node.size:
            cause = "is compact" if layout == h5py.h5d.COMPACT else "is chunked"
            cause += " and compressed or otherwise filtered" if settings.get_nfilters() else ""
            command = f"h5repack -l CONTI {shlex.quote(self._file.name)} plain.h5"
            raise self._not_plain(name, cause, f"make a contiguous copy with `{command}`")
        return node

    def _extent(self, name: str, dataset: Any, itemsize: int) -> Extent:
        size = math.prod(dataset.shape) * itemsize
        offset = dataset.id.get_offset() if size else 0
        if offset is None or offset + size > self._file.size():
            raise ValueError(f"{name!r} lies outside the file")
        return Extent(offset, size, dataset.shape)

    def _not_plain(self, name: str, cause: str, remedy: str) -> InputError:
        return InputError(
            f"{self._file.name} has been repacked or rewritten: {name!r} {cause}, and disklp reads "
            f"only plain datasets; {remedy}"
        )


def lay_out(file: CountedFile) -> AbstractContextManager[Layout]:
    """Add datasets and attributes to a new file or one of ours. It is valid HDF5 afterwards."""
    mode = "r+" if file.size() else "w"
    return _opened(file, mode, libver=_LIBRARY, alignment_threshold=PAGE, alignment_interval=PAGE)


@contextmanager
def look_up(file: CountedFile) -> Iterator[Layout]:
    """Read the metadata of a file from elsewhere. Whatever is wrong with it is an InputError."""
    try:
        with _opened(file, "r") as metadata:
            yield metadata
    except (Error, MemoryError):
        raise
    except Exception as error:  # h5py raises a dozen types
        raise damaged(file.name, str(error)) from None


class ForeignGroup:
    """A group that another program has written, read through the library in small slices."""

    def __init__(self, group: Any, name: str | None = None) -> None:
        self._group, self._file_name = group, name or str(group.file.filename)
        self.name = self._file_name + ("" if group.name == "/" else f":{group.name}")

    def groups(self) -> list[tuple[str, "ForeignGroup"]]:
        """Itself and all below it, with their paths. Links are not followed."""
        found = [self._group]
        with self._damage_named():
            self._group.visititems(lambda _, node: found.extend([node] * is_group(node)))
            return [(node.name, ForeignGroup(node, self._file_name)) for node in found]

    def has(self, name: str) -> bool:
        """Whether it has this dataset, in the file itself."""
        with self._damage_named():
            is_own = isinstance(self._group.get(name, getlink=True), h5py.HardLink)
            return is_own and isinstance(self._group[name], h5py.Dataset)

    def attribute(self, name: str) -> Any:
        with self._damage_named():
            value = self._group.attrs.get(name)
        return value.decode(errors="replace") if isinstance(value, bytes) else value

    def describe(self, name: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
        with self._damage_named():
            return self._group[name].shape or (), self._group[name].dtype

    def reader(self, name: str) -> Callable[[int], Any]:
        """A function that gives the next so many numbers of a vector."""
        done, held = 0, np.empty(0, self.describe(name)[1])

        def read(count: int) -> Any:
            nonlocal done, held
            if count > len(held):
                with self._damage_named():
                    dataset = self._group[name]
                    ahead = max(count, min((dataset.chunks or (0,))[0], _MOST_AHEAD), _LEAST_AHEAD)
                    held, done = np.append(held, dataset[done : done + ahead]), done + ahead
                    del dataset
            numbers, held = held[:count], held[count:]
            return numbers

        return read

    @contextmanager
    def _damage_named(self) -> Iterator[None]:
        try:
            with interrupts_deferred():
                yield
        except (Error, MemoryError):
            raise
        except Exception as error:
            raise damaged(self.name, str(error)) from None


def is_group(thing: object) -> bool:
    return isinstance(thing, h5py.Group)


@contextmanager
def foreign_file(file: CountedFile) -> Iterator[ForeignGroup]:
    """The root of a file that may take long to read, so that signals are not put off meanwhile."""
    with _Bridge(file) as bridge:
        try:
            with interrupts_deferred():
                root = h5py.File(bridge, "r")
        except Exception as error:
            traceback.clear_frames(error.__traceback__)  # as in `_opened`
            raise damaged(file.name, str(error)) from None
        try:
            yield ForeignGroup(root, file.name)
        finally:
            with interrupts_deferred():
                root.close()


def text_type(width: int) -> np.dtype[Any]:
    """Strings of a fixed width, padded with zeros, that HDF5 tools know to be UTF-8."""
    return h5py.string_dtype(length=width)


@contextmanager
def _opened(file: CountedFile, mode: str, **settings: Any) -> Iterator[Layout]:
    with interrupts_deferred(), _Bridge(file) as bridge:
        try:
            metadata = Layout(h5py.File(bridge, mode, **settings), file)
        except Exception as error:
            # h5py's frames hold a property list, which holds the bridge out of the collector's
            # sight. If it lasted until exit, HDF5 would free it after Python has gone, and crash.
            traceback.clear_frames(error.__traceback__)
            raise
        try:
            yield metadata
        finally:
            metadata.close()


def damaged(name: str, cause: str) -> InputError:
    """The error for a damaged file. The cause may quote the file, so it is cut to one line."""
    cause = "".join(letter if letter.isprintable() else " " for letter in cause[:200])
    return InputError(f"{name} is damaged ({cause}): copy or write it again")


def is_hdf5(path: str | os.PathLike[str]) -> bool:
    """Whether the file has HDF5's signature. Nothing is consumed from a pipe."""
    if os.fspath(path) == "-" or not os.path.isfile(path):
        return False
    with closing(open_input(path, IOCounter(), text=True)) as file:
        return superblock_at(file) is not None


def superblock_at(file: CountedFile) -> int | None:
    """Where the signature is: at the start, or after a user block of 512, 1024, ... bytes."""
    found, offset, size = bytearray(len(SIGNATURE)), 0, file.size()
    while offset + len(found) <= size:
        file.read_into(offset, found)
        if found == SIGNATURE:
            return offset
        offset = max(2 * offset, _LEAST_USER_BLOCK)
    return None


class _Bridge(io.RawIOBase):
    """A counted file as h5py wants it.

    HDF5 cannot close a file cleanly after a failed call, so a failure is kept from it and
    raised when the bridge is left.
    """

    def __init__(self, file: CountedFile) -> None:
        self._file = file
        self._position = 0
        self._failure: BaseException | None = None

    def __exit__(self, *exception: object) -> None:
        failure, self._failure = self._failure, None
        if failure is not None:
            raise failure from None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = self._position if whence == os.SEEK_CUR else 0
        if whence == os.SEEK_END:
            with self._deferred():
                origin = self._file.size()
        self._position = origin + offset
        return self._position

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        view = np.frombuffer(buffer, np.uint8)
        view[:] = 0
        with self._deferred():
            inside = max(self._file.size() - self._position, 0)
            if inside:
                self._file.read_into(self._position, view[:inside])
        self._position += len(view)
        return len(view)

    def write(self, buffer: Any) -> int:
        view = np.frombuffer(buffer, np.uint8)
        with self._deferred():
            self._file.write(self._position, view)
        self._position += len(view)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        size = self._position if size is None else size
        with self._deferred():
            self._file.truncate(size)
        return size

    @contextmanager
    def _deferred(self) -> Iterator[None]:
        try:
            yield
        except BaseException as failure:
            self._failure = self._failure or failure
