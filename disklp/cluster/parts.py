"""Models that other processes can make a pass over, a part at a time."""

import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Protocol

from disklp.cluster.fingerprints import FingerprintedFeed, part_fingerprints, rows_fingerprint
from disklp.generated import GeneratedSource, PortableColumns
from ooc.batch import BlockFeed
from ooc.budget import Array
from ooc.errors import ClusterError, Error, InputError
from ooc.lp.source import ColumnSource, Shape
from ooc.store.chunks import Mark
from ooc.store.opening import open_store
from ooc.store.reader import Store
from ooc.sweep import Feed
from ooc.workspace import Workspace
from simplex.sifting.pricing import READ_SIZE


class Shared(Protocol):
    """A model to pickle for the workers. Part k has the columns `cuts[k]` up to `cuts[k + 1]`."""

    @property
    def cuts(self) -> Sequence[int] | Array: ...

    def feed(self, parts: range, workspace: Workspace) -> AbstractContextManager[Feed]: ...


@dataclass(frozen=True)
class SharedStore:
    """A store that each worker opens by its path, and checks by its fingerprints."""

    path: str
    shape: Shape
    marks: list[Mark]
    rows: int  # the fingerprint of the rows
    columns: list[int]  # and that of each part

    @property
    def cuts(self) -> list[int]:
        return [mark.item for mark in self.marks]

    @contextmanager
    def feed(self, parts: range, workspace: Workspace) -> Iterator[Feed]:
        remedy = "every worker must see the same store under that path"
        try:
            store = open_store(self.path, workspace)
        except Error as error:
            raise ClusterError(f"a worker cannot open {self.path}: {remedy} ({error})") from None
        other = f"a worker finds another model at {self.path}: {remedy}"
        if not isinstance(store, Store) or not self._is_like(store):
            raise ClusterError(other)
        try:
            with store.feed(READ_SIZE, (self.marks[parts.start], self.marks[parts.stop])) as plain:
                yield (feed := FingerprintedFeed(plain))
        except InputError as error:  # the caller has read its own store whole, and found no fault
            raise ClusterError(f"{other} ({error})") from None
        if feed.total != sum(self.columns[parts.start : parts.stop]):
            raise ClusterError(other)

    def _is_like(self, store: Store) -> bool:
        is_alike = (store.shape, store.end) == (self.shape, self.marks[-1])
        return is_alike and rows_fingerprint(store) == self.rows


@dataclass(frozen=True)
class SharedFunction:
    """A generated model, whose function each worker calls."""

    columns: PortableColumns

    @property
    def cuts(self) -> Array:
        return self.columns.first

    @contextmanager
    def feed(self, parts: range, workspace: Workspace) -> Iterator[Feed]:
        yield BlockFeed(self.columns.blocks(parts.start, parts.stop, workspace.budget))


def can_share(source: ColumnSource) -> bool:
    return isinstance(source, GeneratedSource) or (isinstance(source, Store) and source.is_file)


def share(source: ColumnSource) -> Shared:
    """The model as the workers get it. Call it after a whole pass, and only if `can_share`."""
    if isinstance(source, GeneratedSource):
        return SharedFunction(source.portable())
    assert isinstance(source, Store)
    fingerprints = rows_fingerprint(source), part_fingerprints(source)
    return SharedStore(os.path.abspath(source.origin), source.shape, source.marks, *fingerprints)
