"""The rows of an MPS file, on disk, when their names do not fit in core.

The constraints' types and names are kept in the file's order. All rows are also kept in the order
of their names' keys, in pages, for a merge with the references to them. A look-up by bisection
serves the few lines whose very meaning depends on whether a word is a row.
"""

import bisect
import functools

import cython
import numpy as np
from cython import p_char, p_const_char
from cython.cimports.disklp.io.mps.row_file import Declaration
from cython.cimports.disklp.io.text.tokens import name_key
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcmp, memcpy, memset
from cython.cimports.ooc.arrays import Long
from cython.cimports.ooc.io.sorting import Sorter

from disklp.io.text.messages import declared_twice
from ooc.io.spool import Spool
from ooc.layout import Layout, octets
from ooc.lp.source import LONGEST_NAME, MOST_ROWS
from ooc.store.schema import FRAME_NAME_BYTES, FRAME_ROWS
from ooc.workspace import Workspace

FREE = MOST_ROWS  # in place of a constraint's number, for a row of type N
PAGE = 2 * LONGEST_NAME  # declarations lie whole in a page, and one of length zero ends it

_FREE = cython.declare(cython.int, FREE)
_HEAD = cython.declare(Long, cython.sizeof(Declaration))
_FENCES = 4096  # pages whose first key is remembered


def _first_key(pages: Spool, page: int) -> int:
    key = np.empty(1, np.uint64)
    pages.read_into(page * PAGE, key)
    return int(key[0])


class RowFile:
    """The rows on disk: `add` them, `close`, then read. `first_free` names the first of type N."""

    def __init__(self, workspace: Workspace, sort_bytes: int) -> None:
        """Start with no row. The sort of the names takes up to `sort_bytes`."""
        self.kinds, self.names, self.pages = (Spool(workspace, "rows", "model", 0) for _ in "knp")
        self.fences = functools.lru_cache(_FENCES)(functools.partial(_first_key, self.pages))
        self.by_key = Sorter(workspace, "rows", "model", sort_bytes, _HEAD + LONGEST_NAME)
        layout = Layout("the rows", octets(FRAME_ROWS), octets(FRAME_NAME_BYTES), octets(PAGE))
        self.waiting_kinds, self.waiting_names, self.page = layout.allocate(workspace.budget)
        self.count = self.constraints = self.kinds_held = self.names_held = 0
        self.first_free = cython.cast(bytes, None)
        self.page_count = self.page_number = self.position = 0

    def add(self, name: p_const_char, length: Long, kind: cython.int, line: Long) -> cython.int:
        key = name_key(name, length)
        place: p_char = self.by_key.reserve(key, _HEAD + length)
        row = cython.cast(cython.pointer[Declaration], place)
        row.key, row.line, row.length = key, line, length
        row.number = _FREE if kind == ord("N") else self.constraints
        memcpy(place + _HEAD, name, length)
        self.count += 1
        if kind == ord("N"):
            self.first_free = self.first_free or name[:length]
            return 0
        if self.names_held + length >= len(self.waiting_names):
            self._write_waiting()
        memcpy(cython.address(self.waiting_names[self.names_held]), name, length)
        self.names_held += length + 1
        self.waiting_names[self.names_held - 1] = ord("\n")
        self.waiting_kinds[self.kinds_held] = kind
        self.kinds_held += 1
        self.constraints += 1
        if self.kinds_held == len(self.waiting_kinds):
            self._write_waiting()
        return 0

    def close(self) -> None:
        """Sort the rows by key, once all have come. Refuses the first that is declared twice."""
        self._write_waiting()
        by_key: Sorter = self.by_key
        alike: set = set()  # the names that have the current key
        key: uint64_t = 0
        twice: tuple | None = None
        while by_key.advance():
            if by_key.key != key:
                key = by_key.key
                alike.clear()
            name: bytes = by_key.payload[_HEAD : by_key.size]
            line: Long = cython.cast(cython.pointer[Declaration], by_key.payload).line
            if name in alike and (twice is None or line < twice[0]):
                twice = (line, name)
            alike.add(name)
            if self.position + by_key.size + _HEAD > len(self.page):
                self._write_page()
            memcpy(cython.address(self.page[self.position]), by_key.payload, by_key.size)
            self.position += by_key.size
        self._write_page()
        if twice is not None:
            raise declared_twice(*twice)

    def number(self, name: bytes) -> int:
        """A constraint's number; FREE; or -1, if no row has the name. It moves the cursor."""
        length: Long = len(name)
        text: p_const_char = name
        key = name_key(text, length)
        self.seek(max(bisect.bisect_left(range(self.page_count), key, key=self.fences) - 1, 0))
        row = self.current()
        while row and row.key <= key:
            if row.length == length and not memcmp(cython.cast(p_char, row) + _HEAD, text, length):
                return row.number
            self.step()
            row = self.current()
        return -1

    def discard(self) -> None:
        for spool in (self.kinds, self.names, self.pages):
            spool.discard()

    def seek(self, page: Long) -> cython.int:
        """Put the cursor on the first declaration of a page."""
        self.page_number, self.position = page, 0
        if page < self.page_count:
            self.pages.read_into(page * len(self.page), self.page)
        return 0

    def current(self) -> cython.pointer[Declaration]:
        """The declaration at the cursor, until it moves; NULL after the last."""
        if self.page_number >= self.page_count:
            return cython.NULL
        return cython.cast(cython.pointer[Declaration], cython.address(self.page[self.position]))

    def step(self) -> cython.int:
        self.position += _HEAD + self.current().length
        return 0 if self.current().length else self.seek(self.page_number + 1)

    def _write_page(self) -> None:
        if self.position:
            memset(cython.address(self.page[self.position]), 0, _HEAD)
            self.pages.append(self.page)
            self.page_count += 1
            self.position = 0

    def _write_waiting(self) -> None:
        if self.kinds_held:
            self.kinds.append(self.waiting_kinds[: self.kinds_held])
            self.names.append(self.waiting_names[: self.names_held])
        self.kinds_held = self.names_held = 0
