"""The rows or the columns of an edited model: their slots and their names."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ooc.budget import Array
from ooc.names import NumberedNames

_NAME_BYTES = 200  # of a name in a dictionary, beside its text
_AT_ONCE = 256  # added names in a batch


class NameBook:
    """The names of the slots: those of a store, those `given` since, and else `prefix` and a slot.

    It only grows, so earlier states of the model can share it. If the store's names fit in `core`
    bytes, they are indexed. Else each search goes through them.
    """

    def __init__(
        self, batches: Callable[[], Iterator[bytes]], stored: int, prefix: bytes, core: int
    ) -> None:
        self.batches, self.stored, self.prefix = batches, stored, prefix
        self.is_numbered = isinstance(batches(), NumberedNames)
        self.given: dict[int, bytes] = {}
        self.held_bytes = 0
        self._slots: dict[bytes, int] = {}  # of the given names
        self._is_indexed = _NAME_BYTES * stored <= core
        self._numbered = re.compile(b"(?m)^" + prefix + rb"(0|[1-9]\d{0,17})$")

    def give(self, first: int, names: Sequence[bytes]) -> None:
        self.given.update(enumerate(names, first))
        self._slots.update(zip(names, itertools.count(first)))
        self.held_bytes += sum(map(len, names)) + _NAME_BYTES * len(names)
        self._highest = max(self._highest, self._highest_in(b"\n".join(names)))

    def forget_from(self, first: int) -> None:
        """Take back the names of an edit that has failed."""
        while self.given and next(reversed(self.given)) >= first:
            self.held_bytes -= len(self.given.popitem()[1]) + _NAME_BYTES
        self._slots = {name: slot for slot, name in self.given.items()}

    def unused(self, first: int, count: int) -> list[bytes]:
        """Names for slots that were given none. Empty if their own numbers are free to serve."""
        if self._highest < first:
            return []
        return [b"%s%d" % (self.prefix, self._highest + 1 + k) for k in range(count)]

    def find(self, names: Sequence[bytes], slots: int) -> list[int]:
        """The last of so many slots that has had each name, or -1."""
        in_store = self._in_store({name for name in names if name not in self._slots})
        return [
            self._slots.get(name, in_store.get(name, self._by_number(name, slots)))
            for name in names
        ]

    def _by_number(self, name: bytes, slots: int) -> int:
        slot = int(match[1]) if (match := self._numbered.fullmatch(name)) else -1
        first = 0 if self.is_numbered else self.stored
        return slot if first <= slot < slots and slot not in self.given else -1

    def _in_store(self, wanted: set[bytes]) -> dict[bytes, int]:
        if self.is_numbered or not wanted:
            return {}
        if self._is_indexed:
            return self._index
        return {name: slot for slot, name in enumerate(self._stored_names()) if name in wanted}

    @cached_property
    def _index(self) -> dict[bytes, int]:
        return dict(zip(self._stored_names(), itertools.count()))

    def _stored_names(self) -> Iterator[bytes]:
        return itertools.chain.from_iterable(each.split(b"\n")[:-1] for each in self.batches())

    @cached_property
    def _highest(self) -> int:
        """The largest number in a name that looks like a numbered one."""
        return -1 if self.is_numbered else max(map(self._highest_in, self.batches()), default=-1)

    def _highest_in(self, lines: bytes) -> int:
        return max(map(int, self._numbered.findall(lines)), default=-1)


@dataclass(frozen=True, eq=False)
class Axis:
    """So many `slots`, of which the `deleted` ones are listed in increasing order."""

    book: NameBook
    slots: int
    deleted: Array = dataclasses.field(default_factory=lambda: np.empty(0, np.int64))

    def __len__(self) -> int:
        return self.slots - len(self.deleted)

    @property
    def held_bytes(self) -> int:
        return self.deleted.nbytes + self.book.held_bytes

    def slots_of(self, indices: Array) -> Array:
        if not len(self.deleted):
            return indices
        kept_before = self.deleted - np.arange(len(self.deleted))
        return indices + kept_before.searchsorted(indices, "right")

    def indices_of(self, slots: Array) -> Array:
        """Each slot's index, or -1 if it is deleted."""
        if not len(self.deleted):
            return slots
        before = self.deleted.searchsorted(slots)
        is_deleted = self.deleted.take(before, mode="clip") == slots
        return np.where(is_deleted, -1, slots - before)

    def deleted_among(self, first: int, count: int) -> Array:
        """The places of the deleted ones among so many slots from `first` on."""
        return self.deleted[slice(*self.deleted.searchsorted((first, first + count)))] - first

    def find(self, names: Sequence[bytes]) -> Array:
        """The index of each name, or -1."""
        return self.indices_of(np.array(self.book.find(names, self.slots), np.int64))

    def with_added(self, count: int, names: Sequence[bytes] | None) -> "Axis":
        if names := names or self.book.unused(self.slots, count):
            self.book.give(self.slots, names)
        return Axis(self.book, self.slots + count, self.deleted)

    def without(self, indices: Array) -> "Axis":
        return Axis(self.book, self.slots, np.union1d(self.deleted, self.slots_of(indices)))

    def names(self) -> Iterator[bytes]:
        """In batches, as a `ColumnSource` gives them."""
        book = self.book
        if book.is_numbered and not book.given and not len(self.deleted):
            return NumberedNames(book.prefix, self.slots)
        return self._names_left()

    def _names_left(self) -> Iterator[bytes]:
        first = 0
        for batch in itertools.chain(self.book.batches(), self._added_names()):
            count = batch.count(b"\n")
            if len(gone := self.deleted_among(first, count)):
                names = batch.split(b"\n")
                batch = b"".join(names[k] + b"\n" for k in np.delete(np.arange(count), gone))
            first += count
            if batch:
                yield batch

    def _added_names(self) -> Iterator[bytes]:
        given, prefix = self.book.given, self.book.prefix
        for first in range(self.book.stored, self.slots, _AT_ONCE):
            slots = range(first, min(first + _AT_ONCE, self.slots))
            yield b"\n".join([given.get(k) or b"%s%d" % (prefix, k) for k in slots]) + b"\n"
