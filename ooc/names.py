"""Default names, made from numbers, and picking a few names out of very many."""

from collections.abc import Iterator

import numpy as np

from ooc.budget import Array

_AT_ONCE = 2048


class NumberedNames(Iterator[bytes]):
    """The batches of a source that has no names: `prefix` and a number, for `total` numbers.

    Whoever wants only a few of them can tell them by this type, and need not walk through all.
    """

    def __init__(self, prefix: bytes, total: int) -> None:
        self.prefix = prefix
        self.total = total
        self._done = 0

    def __next__(self) -> bytes:
        first, self._done = self._done, min(self._done + _AT_ONCE, self.total)
        if first == self.total:
            raise StopIteration
        return self.batch(tuple(range(first, self._done)))

    def batch(self, numbers: tuple[int, ...]) -> bytes:
        return (self.prefix + b"%d\n") * len(numbers) % numbers


class NamePicker:
    """Takes chosen names out of a source's batches, going through them once at the most."""

    def __init__(self, batches: Iterator[bytes]) -> None:
        self._batches = batches
        self._batch = b""
        self._first = self._end = 0

    def pick(self, numbers: Array) -> Iterator[bytes]:
        """Batches of the names with these numbers, which increase from call to call too."""
        while len(numbers):
            if isinstance(self._batches, NumberedNames):
                count = _AT_ONCE
                yield self._batches.batch(tuple(numbers[:count].tolist()))
            else:
                self._seek(int(numbers[0]))
                count = int(np.searchsorted(numbers, self._end))
                names, inside = self._batch.split(b"\n"), numbers[:count] - self._first
                yield b"\n".join([names[k] for k in inside.tolist()]) + b"\n"
            numbers = numbers[count:]

    def _seek(self, number: int) -> None:
        while self._end <= number:
            self._batch = next(self._batches)
            self._first, self._end = self._end, self._end + self._batch.count(b"\n")
