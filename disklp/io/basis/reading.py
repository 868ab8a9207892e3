"""From a basis file, or a `Basis`, to the simplex's start."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing

import numpy as np

from disklp.common.progress import Progress
from disklp.io.basis import sizing
from disklp.io.basis.places import Basis
from disklp.io.basis.recording import STATUS_BITS, STATUS_MASK, BasisRecorder, scatter
from disklp.io.basis.records import LARGEST_PAYLOAD, Join, sorted_keys
from disklp.io.text.input import TextInput, open_text
from disklp.io.text.messages import LineError
from ooc.budget import Array, CoreBudget
from ooc.errors import InputError
from ooc.io.opening import PathLike
from ooc.io.sorting import Sorter, least_core
from ooc.io.spool import Spool
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import BasisStatus
from ooc.lp.source import LONGEST_NAME, ColumnBlock, ColumnSource, Shape
from ooc.system.interrupts import poll
from ooc.workspace import Workspace
from simplex.start import Start

_STAGE = _PURPOSE = sizing.PURPOSE
_LONGEST_LINE = 8 * LONGEST_NAME  # two names of nothing but doubled quotes take half of it


GivenBasis = PathLike | Basis | BasisRecorder  # the last is that of a model's earlier solve


def open_start(
    given: GivenBasis, source: ColumnSource, workspace: Workspace, progress: Progress
) -> Start:
    """The simplex's start from a basis. One that is not of this model is an InputError."""
    if isinstance(given, Basis):
        return _ObjectStart(given, source.shape, workspace.budget)
    if isinstance(given, BasisRecorder):
        return _RecordedStart(given)
    return _FileStart(_path(given), source, workspace, progress)


def read_statuses(
    given: GivenBasis, model: RowSource, workspace: Workspace, progress: Progress
) -> tuple[Array, Array, Array]:
    """Read a tall model's basis: column statuses, and the numbers and statuses of nonbasic rows.

    Those rows are as many as the basic columns. `basis_bytes` of the transpose covers all this.
    """
    shape, budget = model.transposed.shape, workspace.budget
    places = budget.take(model.columns, np.uint8, _PURPOSE)
    if isinstance(given, Basis):
        _check_size(given, model.columns, model.rows)
        places[:] = given.columns
        return places, (index := given.rows.nonzero()[0]), given.rows[index]
    if isinstance(given, BasisRecorder):
        places[:], listed = given.whole, np.concatenate([np.empty(0, np.int64), *given.entries()])
        return places, listed >> STATUS_BITS, listed & STATUS_MASK
    places[:] = BasisStatus.LOWER
    spare = max(budget.available - sizing.reading_bytes(shape), 0)
    entries = budget.take(model.columns + 1, np.int64, _PURPOSE)
    (count,) = _read_file(_path(given), model, places, entries, spare, workspace, progress)
    return places, entries[:count] >> STATUS_BITS, entries[:count] & STATUS_MASK


def _path(given: object) -> PathLike:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(
            f"a basis is a disklp.Basis or the path of a basis file, not {type(given).__name__}"
        )
    return given


def _check_size(basis: Basis, columns: int, rows: int) -> None:
    if (len(basis.columns), len(basis.rows)) != (columns, rows):
        raise InputError(
            f"the basis has {len(basis.columns):,} columns and {len(basis.rows):,} rows, and "
            f"the model {columns:,} and {rows:,}: give a basis of this model"
        )


class _ObjectStart:
    """A `Start` from a `Basis`. It hands out copies, since kernels take no read-only array."""

    def __init__(self, basis: Basis, shape: Shape, budget: CoreBudget) -> None:
        _check_size(basis, shape.columns, shape.rows)
        self.row_statuses, self._places, _ = sizing.start_layout(shape, False).allocate(budget)
        self.row_statuses[:] = basis.rows
        self._columns = basis.columns

    def column_statuses(self, block: ColumnBlock) -> Array:
        places = self._places[: len(block)]
        places[:] = self._columns[block.first : block.first + len(block)]
        return places


class _RecordedStart:
    """A `Start` from the basis of an earlier solve."""

    def __init__(self, basis: BasisRecorder) -> None:
        self.row_statuses, self._basis, self._read = basis.whole, basis, basis.reader()

    def column_statuses(self, block: ColumnBlock) -> Array:
        if block.first == 0:
            self._read = self._basis.reader()
        return self._read(len(block))


class _FileStart:
    """A `Start` from a file, which is read once. The columns' entries are kept in a spool."""

    def __init__(
        self, path: PathLike, source: ColumnSource, workspace: Workspace, progress: Progress
    ) -> None:
        shape, budget = source.shape, workspace.budget
        budget.require(sizing.reading_bytes(shape), _PURPOSE)
        spare = budget.available - sizing.reading_bytes(shape)
        self.row_statuses, self._places, self._entries = sizing.start_layout(shape).allocate(budget)
        self._spool = Spool(workspace, "starting_basis", "solution", sizing.entries_bytes(shape))
        self._done = 0
        into = self.row_statuses, self._entries  # every row is BASIC until the file says otherwise
        for count in _read_file(path, source, *into, spare, workspace, progress):
            self._spool.append(self._entries[:count])

    def column_statuses(self, block: ColumnBlock) -> Array:
        places = self._places[: len(block)]
        done = self._done if block.first else 0
        self._done = scatter(self._spool, done, self._entries, block.first, places)
        return places


def _read_file(
    path: PathLike,
    model: Model,
    places: Array,
    entries: Array,
    spare: int,
    workspace: Workspace,
    progress: Progress,
) -> Iterator[int]:
    """Read a basis file into `places`, as `Join.match` does, then into `entries` in batches.

    Yields the length of each batch.
    """
    source, by_rows = stored(model), isinstance(model, RowSource)
    shape, names = source.shape, (source.row_names(), source.column_names())
    row_names, column_names = reversed(names) if by_rows else names
    with ExitStack() as stack:
        text = stack.enter_context(open_text(path, workspace, "solution", sizing.TEXT_PIECE))
        spare = max(spare - text.start(), 0)
        by_hash, by_number = (
            stack.enter_context(closing(_sorter(workspace, core, largest)))
            for core, largest in ((spare // 2, LARGEST_PAYLOAD), (spare // 4, 0))
        )
        size = sizing.LEAST_BITS + min(spare // 8, shape.columns // 2)
        join = Join(source, by_hash, workspace.budget.take(size, np.uint8, _PURPOSE))
        try:
            _read_records(text, join, progress)
            text.close()
            join.take_names(_reported(row_names, "rows", progress), True)
            join.take_names(_reported(column_names, "columns", progress), False)
            join.match(places, by_number, by_rows, shape.columns if by_rows else shape.rows)
        except LineError as error:
            raise InputError(f"{text.name}:{error}") from None
        yield from sorted_keys(by_number, entries)


def _sorter(workspace: Workspace, spare: int, largest: int) -> Sorter:
    return Sorter(workspace, "basis", "solution", least_core(largest) + spare, largest)


def _read_records(text: TextInput, join: Join, progress: Progress) -> None:
    piece, rest = bytearray(text.piece), b""
    while count := text.read_into(piece):
        *lines, rest = (rest + piece[:count]).split(b"\n")
        heeded = join.take_lines(lines)
        text.limit_ignored(join.line, heeded)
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
        poll()
        yield batch
