"""Finding a name that is given twice, among more names than fit in core."""

from collections.abc import Iterable

import cython
from cython import p_char, p_const_char
from cython.cimports.disklp.formats.text.tokens import NameCursor, name_key
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Long
from cython.cimports.ooc.sorting import Sorter

from ooc.source import LONGEST_NAME
from ooc.workspace import Workspace

_PLACE = cython.declare(Long, cython.sizeof(Long))  # before each name in the sort


class Repeats:
    """Add the names in the order of their places. The sort takes up to `core` bytes."""

    def __init__(self, workspace: Workspace, core: int) -> None:
        self.sorter = Sorter(workspace, "names", "model", core, _PLACE + LONGEST_NAME)

    def add(self, name: p_const_char, length: Long, place: Long) -> cython.int:
        record: p_char = self.sorter.reserve(name_key(name, length), _PLACE + length)
        memcpy(record, cython.address(place), _PLACE)
        memcpy(record + _PLACE, name, length)
        return 0

    def first_among(self, batches: Iterable[bytes]) -> bytes | None:
        """The first repeated name in a source's batches."""
        cursor: NameCursor = NameCursor(batches)
        number: Long = 0
        while cursor.advance():
            self.add(cursor.name, cursor.length, number)
            number += 1
        first = self.first()
        return None if first is None else first[1]

    def first(self) -> tuple[int, bytes] | None:
        """The earliest place at which a name comes again, and that name."""
        sorter: Sorter = self.sorter
        alike: set = set()  # the names that have the current key
        key: Long = -1
        place: Long = 0
        first: tuple | None = None
        while sorter.advance():
            if cython.cast(Long, sorter.key) != key:
                key = sorter.key
                alike.clear()
            name: bytes = sorter.payload[_PLACE : sorter.size]
            memcpy(cython.address(place), sorter.payload, _PLACE)
            if name in alike and (first is None or place < first[0]):
                first = (place, name)
            alike.add(name)
        return first
