"""The names that an LP file is written with: the model's own where the format can hold them.

Any other is cleaned, and ends with a mark and its number. No name that is kept ends so.
"""

import itertools
import re
from collections.abc import Callable, Iterator

from disklp.io.lp.syntax import DELIMITERS, KEYWORDS, LOOKALIKE, NUMBER_WORDS
from ooc.lp.source import LONGEST_NAME

_STEM = 200  # bytes of a changed name that are kept: CPLEX and GLPK take 255 in all
_FORBIDDEN = DELIMITERS.replace(b"\n", b"") + b";"
_CLEANED = bytes.maketrans(
    _FORBIDDEN + b"#",
    bytes(b"()"[b"[]".index(c)] if c in b"[]" else ord("_") for c in _FORBIDDEN) + b"_",
)
_BAD_START = rb"[\d.,/(\n]"
_WORDS = b"|".join(map(re.escape, sorted(KEYWORDS | NUMBER_WORDS)))
_BAD_LINE = re.compile(rb"\n(?:%s|(?i:%s)\n|.{%d})" % (_BAD_START, _WORDS, LONGEST_NAME + 1))
_MARK = re.compile(rb"#(#*)\d+\n")


class Names:
    """Legal names for the rows or the columns. `changed` were not; `example` is the first."""

    def __init__(self, batches: Callable[[], Iterator[bytes]]) -> None:
        self._batches = batches
        self.changed = 0
        taken: set[bytes] = set()
        first: tuple[bytes, int] | None = None
        for number, batch in self._numbered():
            taken.update(_MARK.findall(batch))
            if not _is_legal(batch):
                names = enumerate(batch[:-1].split(b"\n"), number)
                bad = [(name, k) for k, name in names if not _is_legal(name + b"\n")]
                self.changed += len(bad)
                first = first or bad[0]
        self.mark = next(b"#" * (k + 1) for k in itertools.count() if b"#" * k not in taken)
        self.example = None if first is None else (first[0], self.replacement(*first))

    def __call__(self) -> Iterator[bytes]:
        """The names to write, in batches."""
        for number, batch in self._numbered():
            if self.changed and not _is_legal(batch):
                names = enumerate(batch[:-1].split(b"\n"), number)
                batch = b"".join(self.legal(name, k) + b"\n" for k, name in names)
            yield batch

    def __contains__(self, name: bytes) -> bool:
        """Whether this name is written. It takes a pass over the names."""
        return any(b"\n" + name + b"\n" in b"\n" + batch for batch in self())

    def legal(self, name: bytes, number: int) -> bytes:
        return name if _is_legal(name + b"\n") else self.replacement(name, number)

    def replacement(self, name: bytes, number: int) -> bytes:
        stem = LOOKALIKE.sub(b"_", name).translate(_CLEANED)[:_STEM].decode(errors="ignore")
        start = b"_" if re.match(_BAD_START, stem.encode() + b"\n") else b""
        return b"%s%s%s%d" % (start, stem.encode(), self.mark, number)

    def _numbered(self) -> Iterator[tuple[int, bytes]]:
        number = 0
        for batch in self._batches():
            yield number, batch
            number += batch.count(b"\n")


def _is_legal(names: bytes) -> bool:
    """Whether every name of a batch reads back, here and in other solvers."""
    if len(names.translate(None, _FORBIDDEN)) < len(names) or _BAD_LINE.search(b"\n" + names):
        return False
    return names.isascii() or not LOOKALIKE.search(names)
