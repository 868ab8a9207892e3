"""Vectors of strings of any length in an HDF5 file, written and read a batch at a time.

HDF5 writes them. They are read here, since their heaps have no checksums, and the library trusts
the lengths that it finds there (HDF5 File Format Specification, III.E, "Global Heap").
"""

import functools
import struct
from collections.abc import Iterable, Iterator

import numpy as np

from ooc.io.files import CountedFile
from ooc.io.hdf5 import STRING_PLACE, Extent, damaged, lay_out, superblock_at
from ooc.sizes import KIB, MIB
from ooc.system.interrupts import poll

_HEAP = struct.Struct("<4sB3xQ")  # signature, version and size
_OBJECT = struct.Struct("<H6xQ")  # number and size; its bytes follow, padded to 8
_LARGEST_HEAP = 256 * KIB  # the library lets one grow to 64 KiB
_HEAPS_KEPT = 4
_AT_ONCE = 512  # strings, in reading
_PER_OPENING = MIB  # bytes written, of which HDF5 keeps a copy in core until the file is closed

OVERHEAD = STRING_PLACE.itemsize + _OBJECT.size + 4  # of each string, with the mean padding


def write_strings(file: CountedFile, name: str, count: int, batches: Iterable[bytes]) -> None:
    """Write a dataset of `count` strings. In the batches, a line feed ends each."""
    source, done = iter(batches), 0
    with lay_out(file) as metadata:
        metadata.allocate_strings(name, count)
    while done < count:
        poll()
        with lay_out(file) as metadata:
            size = 0
            while done < count and size < _PER_OPENING:
                strings = (batch := next(source)).split(b"\n")[:-1]
                metadata.set_strings(name, done, strings)
                done, size = done + len(strings), size + len(batch) + OVERHEAD * len(strings)


def read_strings(file: CountedFile, extent: Extent) -> Iterator[bytes]:
    """Each string of a vector that `Layout.find_strings` has found."""
    base, count = superblock_at(file) or 0, extent.shape[0]
    heap = functools.lru_cache(_HEAPS_KEPT)(lambda address: _objects(file, base + address))
    for first in range(0, count, _AT_ONCE):
        places = np.empty(min(_AT_ONCE, count - first), STRING_PLACE)
        file.read_into(extent.offset + first * places.itemsize, places.view(np.uint8))
        for length, address, number in places.tolist():
            string = heap(address).get(number, b"") if length else b""
            if len(string) != length:
                raise damaged(file.name, "a string is not in its heap")
            yield string


def _objects(file: CountedFile, offset: int) -> dict[int, bytes]:
    """The strings in the heap at this offset, by their numbers."""
    poll()
    head, room = bytearray(_HEAP.size), file.size() - offset
    if room >= len(head):
        file.read_into(offset, head)
    signature, version, size = _HEAP.unpack(head)
    if (signature, version) != (b"GCOL", 1) or size > min(room, _LARGEST_HEAP):
        raise damaged(file.name, "a heap of strings is missing or too large")
    file.read_into(offset, buffer := bytearray(size))
    data, objects, at = bytes(buffer), {}, _HEAP.size
    while at + _OBJECT.size <= size:
        number, length = _OBJECT.unpack_from(data, at)
        if number == 0:  # the free space, which comes last
            break
        at += _OBJECT.size
        objects[number] = data[at : at + length]
        at += length + -length % 8
    return objects
