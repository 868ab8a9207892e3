"""From a basis file, or a `Basis`, to the simplex's start."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing

import numpy as np

from disklp.basis import sizing
from disklp.basis.places import Basis
from disklp.basis.recording import scatter
from disklp.basis.records import LARGEST_PAYLOAD, Join, sorted_keys
from disklp.formats.mps.syntax import LineError
from disklp.formats.text.input import TextInput, open_text
from disklp.progress import Progress
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.opening import PathLike
from ooc.sorting import Sorter, least_core
from ooc.source import LONGEST_NAME, ColumnBlock, ColumnSource, Shape
from ooc.spool import Spool
from ooc.workspace import Workspace
from simplex.start import Start

_STAGE = _PURPOSE = "reading the basis"
_LONGEST_LINE = 8 * LONGEST_NAME  # two names of nothing but doubled quotes take half of it


def open_start(
    given: PathLike | Basis, source: ColumnSource, workspace: Workspace, progress: Progress
) -> Start:
    """A basis that does not belong to the model is an InputError."""
    if isinstance(given, Basis):
        return _ObjectStart(given, source.shape, workspace.budget)
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(
            f"a basis is a disklp.Basis or the path of a basis file, not {type(given).__name__}"
        )
    return _FileStart(given, source, workspace, progress)


class _ObjectStart:
    """A `Start`. It hands out copies, since kernels take no read-only array."""

    def __init__(self, basis: Basis, shape: Shape, budget: CoreBudget) -> None:
        if (len(basis.columns), len(basis.rows)) != (shape.columns, shape.rows):
            raise InputError(
                f"the basis has {len(basis.columns):,} columns and {len(basis.rows):,} rows, and "
                f"the model {shape.columns:,} and {shape.rows:,}: give a basis of this model"
            )
        self.row_places = budget.take(shape.rows, np.uint8, _PURPOSE)
        self.row_places[:] = basis.rows
        self._columns = basis.columns
        self._places = budget.take(shape.block_columns, np.uint8, _PURPOSE)

    def column_places(self, block: ColumnBlock) -> Array:
        places = self._places[: len(block)]
        places[:] = self._columns[block.first : block.first + len(block)]
        return places


class _FileStart:
    """A `Start`. The file is read once, and the columns' entries are kept in a spool."""

    def __init__(
        self, path: PathLike, source: ColumnSource, workspace: Workspace, progress: Progress
    ) -> None:
        shape, budget = source.shape, workspace.budget
        budget.require(sizing.reading_core(shape), _PURPOSE)
        spare = budget.available - sizing.reading_core(shape)
        self.row_places = budget.take(shape.rows, np.uint8, _PURPOSE)  # all BASIC
        self._places = budget.take(shape.block_columns, np.uint8, _PURPOSE)
        self._entries = budget.take(shape.block_columns + 1, np.int64, _PURPOSE)  # never empty
        self._spool = Spool(workspace, "start", "solution", sizing.entries_core(shape))
        self._done = 0
        with ExitStack() as stack:
            text = stack.enter_context(open_text(path, workspace, "solution", sizing.TEXT_PIECE))
            spare = max(spare - text.start(), 0)
            names, columns = (
                stack.enter_context(closing(_sorter(workspace, core, largest)))
                for core, largest in ((spare // 2, LARGEST_PAYLOAD), (spare // 4, 0))
            )
            size = sizing.LEAST_BITS + min(spare // 8, shape.columns // 2)
            join = Join(source, names, budget.take(size, np.uint8, _PURPOSE))
            try:
                _read_records(text, join, progress)
                text.close()
                join.take_names(_reported(source.row_names(), "rows", progress), True)
                join.take_names(_reported(source.column_names(), "columns", progress), False)
                join.match(self.row_places, columns)
            except LineError as error:
                raise InputError(f"{text.name}:{error}") from None
            for count in sorted_keys(columns, self._entries):
                self._spool.append(self._entries[:count])

    def column_places(self, block: ColumnBlock) -> Array:
        places = self._places[: len(block)]
        done = self._done if block.first else 0
        self._done = scatter(self._spool, done, self._entries, block.first, places)
        return places


def _sorter(workspace: Workspace, spare: int, largest: int) -> Sorter:
    return Sorter(workspace, "basis", "solution", least_core(largest) + spare, largest)


def _read_records(text: TextInput, join: Join, progress: Progress) -> None:
    piece, rest = bytearray(text.piece), b""
    while count := text.read_into(piece):
        *lines, rest = (rest + piece[:count]).split(b"\n")
        join.take_lines(lines)
        if len(rest) > _LONGEST_LINE:
            cause = f"the line is longer than the limit of {_LONGEST_LINE:,} bytes"
            raise LineError(join.line + 1, f"{cause}; check that this is a basis file")
        progress.update(_STAGE, f"line {join.line:,}")
    if rest or not join.line:
        join.take_lines([rest])
    if not join.end:
        cause = "the file ends without ENDATA, and may be cut off"
        raise LineError(join.line, f"{cause}; copy or write it again")
    if join.after_end:
        progress.warning(f"{text.name}:{join.after_end}: text after ENDATA is ignored")


def _reported(batches: Iterator[bytes], kind: str, progress: Progress) -> Iterator[bytes]:
    for batch in batches:
        progress.update(_STAGE, f"finding its {kind} in the model")
        yield batch
