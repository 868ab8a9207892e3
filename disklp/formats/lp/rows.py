"""The names and bounds of an LP file's rows. Nothing refers to a row, so they are only spooled."""

import itertools
import re
from collections.abc import Iterator

import cython
import numpy as np
from cython import double, p_const_char
from cython.cimports.disklp.formats.repeats import Repeats
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Long

from disklp.formats.delivery import name_batches
from disklp.formats.text.messages import declared_twice, too_many_rows
from ooc.budget import Array
from ooc.source import LONGEST_NAME, MOST_ROWS
from ooc.spool import Spool
from ooc.workspace import Workspace

_MOST_ROWS = cython.declare(Long, MOST_ROWS)
_BATCH = 512  # rows
_LIKE_OURS = re.compile(rb"^R(_*)\d+$", re.MULTILINE)  # the names that unnamed rows may get
_PURPOSE = "the rows"


class Rows:
    """`start` and `finish` each row, `close`, and then read. `count` rows are finished."""

    def __init__(self, workspace: Workspace, sort_core: int, spool_core: int) -> None:
        self.spooled_bounds = Spool(workspace, "rows", "model", spool_core)
        self.spooled_names = Spool(workspace, "rows", "model", spool_core)
        self.labels = Repeats(workspace, sort_core)
        self.waiting_bounds = workspace.budget.take(2 * _BATCH, np.float64, _PURPOSE)
        self.waiting_names = workspace.budget.take(2 * LONGEST_NAME, np.uint8, _PURPOSE)
        self.marks = set[bytes]()  # what stands between R and a number, in the labels
        self.count = self.bounds_held = self.names_held = 0

    def start(self, label: p_const_char, length: Long, line: Long) -> cython.int:
        """A row without a label has one of length zero."""
        if self.count == _MOST_ROWS:
            raise too_many_rows(line)
        if length:
            self.labels.add(label, length, line)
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

    def close(self) -> None:
        """No more rows will come. Refuses the first label that is used twice."""
        self._write_names()
        self._write_bounds()
        if twice := self.labels.first():
            raise declared_twice(*twice)

    def bounds(self) -> Iterator[tuple[Array, Array]]:
        for piece in self.spooled_bounds.pieces(np.float64, 16 * _BATCH):
            yield piece[0::2], piece[1::2]
        self.spooled_bounds.discard()

    def names(self) -> Iterator[bytes]:
        """Row k without a label is Rk; or R_k, R__k, ..., if some label has that form."""
        mark = next(b"_" * size for size in itertools.count() if b"_" * size not in self.marks)
        first = 0
        for batch in name_batches(self.spooled_names):
            if batch.startswith(b"\n") or b"\n\n" in batch:
                labels = enumerate(batch.removesuffix(b"\n").split(b"\n"), first)
                batch = b"\n".join([name or b"R%s%d" % (mark, k) for k, name in labels]) + b"\n"
            first += batch.count(b"\n")
            yield batch
        self.spooled_names.discard()

    def _write_names(self) -> None:
        names = bytes(self.waiting_names[: self.names_held])
        self.marks.update(_LIKE_OURS.findall(names))
        self.spooled_names.append(names)
        self.names_held = 0

    def _write_bounds(self) -> None:
        self.spooled_bounds.append(np.asarray(self.waiting_bounds)[: self.bounds_held])
        self.bounds_held = 0
