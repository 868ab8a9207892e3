"""An HDF5 file that must last: attributes and vectors, with checksums."""

import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.io.files import CountedFile, IOCounter
from ooc.io.hdf5 import Attribute, Extent, damaged, lay_out, look_up, superblock_at
from ooc.io.opening import PathLike, whole_output
from ooc.io.spool import as_bytes
from ooc.system.interrupts import poll

PIECE = 32 << 10  # the bytes that a reader takes from the budget
_SEAL, _MARK = struct.Struct("<8sI"), b"CRC-32: "  # the last bytes of a sealed file
_SEALING_PIECE = 1 << 20


@dataclass(frozen=True)
class Vector:
    """A vector to write: `length` items, in contiguous pieces, each valid until the next."""

    dtype: DTypeLike
    length: int
    pieces: Iterable[Any]

    @staticmethod
    def of(array: Any) -> "Vector":
        array = np.asarray(array)
        return Vector(array.dtype, len(array), [array])


def write_bundle(
    path: PathLike,
    counter: IOCounter,
    attributes: Mapping[str, Attribute],
    vectors: Mapping[str, Vector],
) -> None:
    """Write a bundle anew, sync it and rename it. Attribute `name_crc` is `name`'s CRC-32."""
    with whole_output(path, counter) as file, lay_out(file) as metadata:
        checksums = {}
        for name, vector in vectors.items():
            offset, checksum = metadata.allocate(name, (vector.length,), vector.dtype).offset, 0
            for piece in map(as_bytes, vector.pieces):
                file.write(offset, piece)
                offset, checksum = offset + len(piece), zlib.crc32(piece.data, checksum)
            checksums[f"{name}_crc"] = checksum
        metadata.set_attributes({**attributes, **checksums})


class StoredVector:
    """A vector of `size` bytes in a bundle on disk."""

    def __init__(self, file: CountedFile, extent: Extent, dtype: DTypeLike) -> None:
        self.size = extent.size
        self.length = extent.size // np.dtype(dtype).itemsize
        self._file, self._offset, self._dtype = file, extent.offset, dtype

    def read_into(self, address: int, buffer: Any) -> None:
        self._file.read_into(self._offset + address, as_bytes(buffer))

    def pieces(self, budget: CoreBudget) -> Iterator[Array]:
        """The vector in pieces, each valid until the next."""
        buffer = budget.take(min(self.size, PIECE), np.uint8, "the checkpoint")
        for address in range(0, self.size, PIECE):
            self.read_into(address, piece := buffer[: self.size - address])
            yield piece.view(self._dtype)


def read_bundle(
    file: CountedFile,
    kind: tuple[str, int],
    attributes: Mapping[str, type],
    vectors: Mapping[str, DTypeLike],
    budget: CoreBudget,
) -> tuple[dict[str, Any], dict[str, StoredVector]]:
    """All of these attributes, and those of these vectors that it has, with their sums checked.

    `kind` is the format's name and its newest version.
    """
    found, checksums = {}, {}
    with look_up(file) as metadata:
        metadata.check_format(*kind)
        values = {name: metadata.attribute(name, wanted) for name, wanted in attributes.items()}
        for name, dtype in vectors.items():
            if metadata.has_attribute(f"{name}_crc"):
                checksums[name] = metadata.attribute(f"{name}_crc", int)
                if (extent := metadata.find(name, dtype)) is None:
                    raise ValueError(f"{name!r} is missing")
                found[name] = StoredVector(file, extent, dtype)
    for name, vector in found.items():
        checksum = 0
        for piece in vector.pieces(budget):
            checksum = zlib.crc32(piece.data, checksum)
        if checksum != checksums[name]:
            raise damaged(file.name, f"{name!r} fails its checksum")
    return values, found


def write_sealed(
    path: PathLike,
    counter: IOCounter,
    attributes: Mapping[str, Attribute],
    vectors: Mapping[str, Vector],
) -> None:
    """As `write_bundle`, for a large one. One CRC-32 of all its bytes follows what HDF5 reads."""
    with whole_output(path, counter) as file:
        with lay_out(file) as metadata:
            metadata.set_attributes(attributes)
            offsets = [
                metadata.allocate(name, (vector.length,), vector.dtype).offset
                for name, vector in vectors.items()
            ]
        for offset, vector in zip(offsets, vectors.values(), strict=True):
            for piece in map(as_bytes, vector.pieces):
                file.write(offset, piece)
                offset += len(piece)
        size = file.size()
        file.write(size, as_bytes(_SEAL.pack(_MARK, _checksum(file, size))))


def read_sealed(
    file: CountedFile,
    kind: tuple[str, int],
    attributes: Mapping[str, type],
    vectors: Mapping[str, DTypeLike],
) -> tuple[dict[str, Any], dict[str, StoredVector]]:
    """As `read_bundle`. A changed byte anywhere in the file is noticed, before HDF5 sees it."""
    seal, size = bytearray(_SEAL.size), file.size() - _SEAL.size
    if size > 0:
        file.read_into(size, seal)
    mark, checksum = _SEAL.unpack(seal)
    if mark == _MARK and checksum != _checksum(file, size):
        raise damaged(file.name, "it fails its checksum")
    if mark != _MARK and superblock_at(file) is None:
        raise InputError(f"{file.name} is not a {kind[0]}")
    with look_up(file) as metadata:
        metadata.check_format(*kind)
        if mark != _MARK:
            raise ValueError("it does not end in its checksum")
        values = {name: metadata.attribute(name, wanted) for name, wanted in attributes.items()}
        extents = {name: metadata.find(name, dtype) for name, dtype in vectors.items()}
    found = {name: extent for name, extent in extents.items() if extent is not None}
    return values, {name: StoredVector(file, found[name], vectors[name]) for name in found}


def _checksum(file: CountedFile, size: int) -> int:
    buffer, checksum = np.empty(min(size, _SEALING_PIECE), np.uint8), 0
    for offset in range(0, size, _SEALING_PIECE):
        poll()
        file.read_into(offset, piece := buffer[: size - offset])
        checksum = zlib.crc32(piece.data, checksum)
    return checksum
