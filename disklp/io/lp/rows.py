"""The names and bounds of an LP file's rows. Nothing refers to a row, so they are only spooled."""

import re
from collections.abc import Iterator

import cython
import numpy as np
from cython import double, p_const_char
from cython.cimports.disklp.io.mentions import Tally
from cython.cimports.disklp.io.repeats import Repeats
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Long

from disklp.io.delivery import name_batches
from disklp.io.text.messages import too_many_rows
from ooc.budget import Array
from ooc.io.sorting import Sorter
from ooc.io.spool import Spool
from ooc.layout import Layout, doubles, octets
from ooc.lp.source import LONGEST_NAME, MOST_ROWS
from ooc.workspace import Workspace

_MOST_ROWS = cython.declare(Long, MOST_ROWS)
_BATCH = 512  # rows
_LIKE_OURS = re.compile(rb"^R(_*)\d+$", re.MULTILINE)  # the names that unnamed rows may get
_LIKE_RENAMED = re.compile(rb"#(?<!##)(#*+)\d+$", re.MULTILINE)  # the ends that repeats may get


def _unused(letter: bytes, marks: set[bytes]) -> bytes:
    """The shortest run of the letter that is none of the marks."""
    size = 0
    while letter * size in marks:
        size += 1
    return letter * size


class Rows:
    """The spooled rows: `start` and `finish` each, `close`, then read. `count` are finished."""

    def __init__(self, workspace: Workspace, sort_bytes: int, spool_bytes: int) -> None:
        self.workspace, self.spool_bytes, self.repeated = workspace, spool_bytes, Tally()
        self.spooled_bounds = Spool(workspace, "rows", "model", spool_bytes)
        self.spooled_names = Spool(workspace, "rows", "model", spool_bytes)
        self.labels = Repeats(workspace, sort_bytes)
        layout = Layout("the rows", doubles(2 * _BATCH), octets(2 * LONGEST_NAME))
        self.waiting_bounds, self.waiting_names = layout.allocate(workspace.budget)
        self.marks = set[bytes]()  # what stands between R and a number, in the labels
        self.repeat_marks = set[bytes]()
        self.count = self.bounds_held = self.names_held = 0

    def start(self, label: p_const_char, length: Long, line: Long) -> cython.int:
        """Start a row. One without a label has a label of length zero."""
        if self.count == _MOST_ROWS:
            raise too_many_rows(line)
        if length:
            self.labels.add(label, length, line, self.count)
        if self.names_held + length >= len(self.waiting_names):
            self._write_names()
        memcpy(cython.address(self.waiting_names[self.names_held]), label, length)
        self.names_held += length + 1
        self.waiting_names[self.names_held - 1] = ord("\n")
        return 0

    def finish(self, lower: double, upper: double) -> cython.int:
        if self.bounds_held == len(self.waiting_bounds):
            self._write_bounds()
        self.waiting_bounds[self.bounds_held] = lower
        self.waiting_bounds[self.bounds_held + 1] = upper
        self.bounds_held += 2
        self.count += 1
        return 0

    def close(self, objective: bytes) -> None:
        """Rename the rows whose label an earlier row has, and count them as `repeated`."""
        self._write_names()
        self._write_bounds()
        # Two spools are in use, and the sort takes the core of the two that are not yet.
        numbers = Sorter(self.workspace, "names", "model", 2 * self.spool_bytes, 0)
        for number, line, label in self.labels.later_uses():
            self.repeated.note(line, label, len(label))
            numbers.add(number, b"")
        if self.repeated.count:
            self.repeat_marks.update(_LIKE_RENAMED.findall(objective))
            self._rename(number for number, _ in numbers.records())

    def bounds(self) -> Iterator[tuple[Array, Array]]:
        for piece in self.spooled_bounds.pieces(np.float64, 16 * _BATCH):
            yield piece[0::2], piece[1::2]
        self.spooled_bounds.discard()

    def names(self) -> Iterator[bytes]:
        """The names. Row k without a label is Rk; or R_k, ..., if some label has that form."""
        mark = _unused(b"_", self.marks)
        first = 0
        for batch in name_batches(self.spooled_names):
            if batch.startswith(b"\n") or b"\n\n" in batch:
                labels = enumerate(batch.removesuffix(b"\n").split(b"\n"), first)
                batch = b"\n".join([name or b"R%s%d" % (mark, k) for k, name in labels]) + b"\n"
            first += batch.count(b"\n")
            yield batch
        self.spooled_names.discard()

    def _rename(self, numbers: Iterator[int]) -> None:
        """Append #k to each such row k's name; or ##k, ..., if some label has that form."""
        mark = b"#" + _unused(b"#", self.repeat_marks)
        old = self.spooled_names
        self.spooled_names = Spool(self.workspace, "rows", "model", self.spool_bytes)
        first, number = 0, next(numbers, _MOST_ROWS)
        for batch in name_batches(old):
            labels = batch.split(b"\n")
            while number < first + len(labels) - 1:
                end = b"%s%d" % (mark, number)
                stem = labels[number - first][: LONGEST_NAME - len(end)].decode(errors="ignore")
                labels[number - first] = stem.encode().rstrip(b"#") + end
                number = next(numbers, _MOST_ROWS)
            first += len(labels) - 1
            self.spooled_names.append(b"\n".join(labels))
        old.discard()

    def _write_names(self) -> None:
        names = bytes(self.waiting_names[: self.names_held])
        self.marks.update(_LIKE_OURS.findall(names))
        self.repeat_marks.update(_LIKE_RENAMED.findall(names))
        self.spooled_names.append(names)
        self.names_held = 0

    def _write_bounds(self) -> None:
        self.spooled_bounds.append(np.asarray(self.waiting_bounds)[: self.bounds_held])
        self.bounds_held = 0
