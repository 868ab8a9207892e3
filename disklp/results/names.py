"""The names of a model's rows or columns, kept for a result when the model is gone."""

from collections.abc import Iterator
from typing import Any

from ooc.errors import InputError
from ooc.io.spool import Spool
from ooc.names import NumberedNames
from ooc.workspace import Workspace

_MOST_INDEXED = 1_000_000  # more names are searched for where they lie, so as to take no memory
_PIECE = 1 << 20


class Names:
    """`count` names of a `kind`: in up to `core` bytes, and on disk beyond."""

    def __init__(
        self, kind: str, count: int, batches: Iterator[bytes], core: int, workspace: Workspace
    ) -> None:
        self._kind = kind
        self._count = count
        self._prefix = batches.prefix.decode() if isinstance(batches, NumberedNames) else None
        self._numbers: dict[str, int] | None = None
        if self._prefix is None:
            self._spool = Spool(workspace, "names", "solution", core)
            for batch in batches:
                self._spool.append(batch)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._kind, self._count, self._prefix, b"".join(self._pieces()))

    def all(self) -> list[str]:
        if self._prefix is not None:
            return [f"{self._prefix}{number}" for number in range(self._count)]
        return b"".join(self._pieces()).decode(errors="replace").split("\n")[:-1]

    def number(self, name: str) -> int:
        if not isinstance(name, str) or (number := self._find(name)) is None:
            raise InputError(f"the model has no {self._kind} {name!r:.200}")
        return number

    def _find(self, name: str) -> int | None:
        if self._prefix is not None:
            digits = name.removeprefix(self._prefix)
            number = int(digits) if digits.isdecimal() and len(digits) < 20 else self._count
            return number if number < self._count and name == f"{self._prefix}{number}" else None
        if self._count > _MOST_INDEXED:
            return None if "\n" in name else self._search(name.encode(errors="backslashreplace"))
        if self._numbers is None:
            self._numbers = {each: number for number, each in enumerate(self.all())}
        return self._numbers.get(name)

    def _search(self, name: bytes) -> int | None:
        before, text = 0, b"\n"
        for piece in self._pieces():
            text += piece
            if (at := text.find(b"\n%s\n" % name)) >= 0:
                return before + text.count(b"\n", 0, at)
            last = text.rindex(b"\n")
            before, text = before + text.count(b"\n", 0, last), text[last:]
        return None

    def _pieces(self) -> Iterator[bytearray]:
        for address in range(0, self._spool.size if self._prefix is None else 0, _PIECE):
            piece = bytearray(min(_PIECE, self._spool.size - address))
            self._spool.read_into(address, piece)
            yield piece


def _rebuilt(kind: str, count: int, prefix: str | None, text: bytes) -> Names:
    """Unpickle names, all in core: they were there to be pickled. Old pickles call this."""
    batches = iter([text]) if prefix is None else NumberedNames(prefix.encode(), count)
    return Names(kind, count, batches, len(text) + 1, Workspace(len(text) + 1))
