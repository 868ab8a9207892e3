"""Finding the names that are given twice, among more names than fit in core."""

from collections.abc import Iterable, Iterator

import cython
from cython import p_char, p_const_char
from cython.cimports.disklp.io.text.tokens import NameCursor, name_key
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Long
from cython.cimports.ooc.io.sorting import Sorter

from ooc.lp.source import LONGEST_NAME
from ooc.workspace import Workspace

_HEAD = cython.declare(Long, 16)  # a line and a number come before each name in the sort


class Repeats:
    """A sort of names in `sort_bytes`, to find repeats. Add them in the order of their numbers."""

    def __init__(self, workspace: Workspace, sort_bytes: int) -> None:
        self.sorter = Sorter(workspace, "names", "model", sort_bytes, _HEAD + LONGEST_NAME)

    def add(self, name: p_const_char, length: Long, line: Long, number: Long) -> cython.int:
        record: p_char = self.sorter.reserve(name_key(name, length), _HEAD + length)
        memcpy(record, cython.address(number), 8)
        memcpy(record + 8, cython.address(line), 8)
        memcpy(record + _HEAD, name, length)
        return 0

    def first_among(self, batches: Iterable[bytes]) -> bytes | None:
        """The first repeated name in a source's batches."""
        cursor: NameCursor = NameCursor(batches)
        number: Long = 0
        while cursor.advance():
            self.add(cursor.name, cursor.length, 0, number)
            number += 1
        return self.first()

    def first(self) -> bytes | None:
        """The name that comes again earliest."""
        first = min(self.later_uses(), default=None)
        return None if first is None else first[2]

    def later_uses(self) -> Iterator[tuple[int, int, bytes]]:
        """The number, the line and the name of every use of a name but its first, in no order."""
        sorter: Sorter = self.sorter
        alike: set = set()  # the names that have the current key
        key: Long = -1
        number: Long = 0
        line: Long = 0
        while sorter.advance():
            if cython.cast(Long, sorter.key) != key:
                key = sorter.key
                alike.clear()
            name: bytes = sorter.payload[_HEAD : sorter.size]
            if name in alike:
                memcpy(cython.address(number), sorter.payload, 8)
                memcpy(cython.address(line), sorter.payload + 8, 8)
                yield number, line, name
            alike.add(name)
