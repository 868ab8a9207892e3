"""A store as a column source. Kernels index memory with what it gives, so all is checked."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from ooc.budget import Array, CoreBudget
from ooc.io.hdf5 import damaged
from ooc.io.spool import Spool
from ooc.layout import Layout, doubles
from ooc.lp.source import LONGEST_NAME, ColumnBlock, Objective, Shape
from ooc.names import NumberedNames
from ooc.store import schema
from ooc.store.blocks import Unpacker
from ooc.store.chunks import Mark
from ooc.store.feed import ChunkFeed
from ooc.store.frames import Run, frame_bytes, read_frames
from ooc.store.packing import DamageError, check_bounds
from ooc.store.unpacking import unpack_vectors

_MOST_MARKS = 4096


class Store:
    """A model store as a `ColumnSource`. Its parts lie in a user's file, or in spools of this run.

    After one whole pass, `marks` are places where its columns can be cut, both ends included.
    """

    prefixes = b"R", b"C"  # of the names of rows and columns, where none are stored

    def __init__(
        self,
        parts: Mapping[str, Run],
        budget: CoreBudget,
        name: str,
        objective: Objective,
        shape: Shape,
        origin: str,
    ) -> None:
        self.name = name
        self.objective = objective
        self.shape = shape
        self.marks: list[Mark] = []
        self._parts = parts
        self._budget = budget
        self.origin = origin

    @property
    def end(self) -> Mark:
        return Mark(self._parts[schema.COLUMNS].size, self.shape.columns)

    @property
    def size(self) -> int:
        """The bytes of its parts."""
        return sum(part.size for part in self._parts.values())

    @property
    def is_file(self) -> bool:
        """Whether another process can open it, as `origin`."""
        return not isinstance(self._parts[schema.COLUMNS], Spool)

    def part(self, name: str) -> Run:
        return self._parts[name]

    def pass_bytes(self) -> int:
        return self._pass_bytes

    @cached_property
    def _pass_bytes(self) -> int:
        block = self._feed(0).batch_bytes + Unpacker.layout(self.shape).bytes
        return max(block, frame_bytes(schema.rows_payload(self.shape.rows)))

    def release_core(self) -> None:
        for part in self._parts.values():
            if isinstance(part, Spool):
                part.spill()

    def row_bounds(self) -> tuple[Array, Array]:
        rows = self.shape.rows
        lower = self._budget.take(rows, np.float64, "the row bounds")
        upper = self._budget.take(rows, np.float64, "the row bounds")
        run, first = self._parts[schema.ROWS], 0
        with self._named_damage():
            for count, payload in read_frames(run, rows, schema.rows_payload(rows), self._budget):
                unpack_vectors(payload, lower[first : first + count], upper[first : first + count])
                first += count
            check_bounds(lower, upper)
        return lower, upper

    @property
    def piece_rows(self) -> int:
        """The most rows in one of `row_pieces`."""
        return min(self.shape.rows, schema.FRAME_ROWS)

    def row_pieces(self) -> Iterator[tuple[Array, Array]]:
        """The row bounds in order, a few at a time. Each pair is valid until the next."""
        rows, run = self.shape.rows, self._parts[schema.ROWS]
        lower, upper = Layout("the row bounds", doubles(self.piece_rows, 2)).allocate(self._budget)
        with self._named_damage():
            for count, payload in read_frames(run, rows, schema.rows_payload(rows), self._budget):
                if count > len(lower):
                    raise DamageError("a frame has too many rows")
                unpack_vectors(payload, lower[:count], upper[:count])
                check_bounds(lower[:count], upper[:count])
                yield lower[:count], upper[:count]

    def blocks(self) -> Iterator[ColumnBlock]:
        shape = self.shape
        unpacker = Unpacker(self._parts[schema.COLUMNS], shape, self._budget)
        marks = [Mark(0, 0)]
        lengths: Counter[int] = Counter()
        with self.feed(0) as feed:
            chunk = feed.new_batch()
            while feed.fill(chunk):
                if _MOST_MARKS * (chunk.first - marks[-1].item) > shape.columns:
                    marks.append(Mark(chunk.address, chunk.first))
                while (block := unpacker.next_block(chunk)) is not None:
                    if chunk.elements > shape.nonzeros:
                        raise DamageError("a block has too many elements")
                    if not self.marks:  # after one whole pass, the checksums vouch for the rest
                        unpacker.check(block, lengths)
                        self._check(block)
                    yield block
            if not self.marks and Shape.of(shape.rows, lengths) != shape:  # it sizes the factors
                raise DamageError("its columns do not have the lengths that it declares")
        self.marks = [*marks, self.end]

    @contextmanager
    def feed(self, size: int, span: tuple[Mark, Mark] | None = None) -> Iterator[ChunkFeed]:
        """The columns as they are packed, in reads of about `size` bytes."""
        with self._named_damage():
            yield self._feed(size, span)

    def row_names(self) -> Iterator[bytes]:
        return self._names(schema.ROW_NAMES, self.shape.rows, self.prefixes[0])

    def column_names(self) -> Iterator[bytes]:
        return self._names(schema.COLUMN_NAMES, self.shape.columns, self.prefixes[1])

    def _check(self, block: ColumnBlock) -> None:
        """Refuse what only this kind of store cannot hold."""

    def _names(self, part: str, total: int, prefix: bytes) -> Iterator[bytes]:
        stored = self._parts[part].size > 0
        return self._stored_names(part, total) if stored else NumberedNames(prefix, total)

    def _stored_names(self, part: str, total: int) -> Iterator[bytes]:
        with self._named_damage():
            run = self._parts[part]
            for count, payload in read_frames(run, total, schema.FRAME_NAME_BYTES, self._budget):
                names = payload.tobytes()
                if names.count(b"\n") != count or not names.endswith(b"\n"):
                    raise DamageError(f"{part!r} holds a wrong number of names")
                if self.is_file and not _are_names(names):
                    raise DamageError(f"a name in {part!r} is too long, or is not UTF-8")
                yield names

    def _feed(self, size: int, span: tuple[Mark, Mark] | None = None) -> ChunkFeed:
        span = span or (Mark(0, 0), self.end)
        return ChunkFeed(self._parts[schema.COLUMNS], self.shape, span, size, self._budget)

    @contextmanager
    def _named_damage(self) -> Iterator[None]:
        try:
            yield
        except DamageError as error:
            raise damaged(self.origin, str(error)) from None


class _Unwritten:
    """A part of a store that has not been written yet, and may be of any size."""

    name, size = "", 1 << 62

    def append(self, data: Array) -> None:
        raise NotImplementedError

    def read_into(self, address: int, buffer: Array) -> None:
        raise NotImplementedError


def planned_store(shape: Shape, budget: CoreBudget) -> Store:
    """A store that cannot be read, but tells the most that one of this shape would take."""
    return Store(dict.fromkeys(schema.PARTS, _Unwritten()), budget, "", Objective(), shape, "")


def _are_names(batch: bytes) -> bool:
    at = 0
    while at < len(batch):  # by the last line end within a name's reach
        if not (at := batch.rfind(b"\n", at, at + LONGEST_NAME + 1) + 1):
            return False
    return batch.isascii() or batch.decode(errors="ignore").encode() == batch
