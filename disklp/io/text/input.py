"""Any text file as UTF-8 with LF line ends, however it was compressed, encoded or saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from disklp.io.text.archives import Decompressor
from disklp.io.text.tokens import with_line_feeds
from ooc.budget import CoreBudget
from ooc.errors import InputError
from ooc.io.files import CountedFile
from ooc.io.opening import PathLike, open_input
from ooc.sizes import KIB, MIB
from ooc.workspace import Workspace

LARGEST_PIECE = 64 * KIB
LONGEST_GAP = 16 * MIB  # of one line without a word; else a small archive could take days to read
MOST_IGNORED, MOST_IGNORED_LINES = 64 * MIB, 5_000_000  # of text that adds nothing, at a stretch
PIECE_COPIES = 6  # raw, unpacked, decoded and encoded, some of them wider than the piece
_HEAD = 64  # the bytes that tell the encoding
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_LEGACY = {
    chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "ignore") or chr(byte)
    for byte in range(0x80, 0x100)
}


class TextInput:
    """Text in pieces of about `piece` bytes, which by default suit the budget.

    A byte that is no part of a UTF-8 sequence is read as Windows-1252, which extends Latin-1.
    The rule looks at nothing else in the file, so a name gives the same bytes wherever it stands.
    """

    def __init__(self, file: CountedFile, budget: CoreBudget, piece: int = 0) -> None:
        self.name: str = file.name
        self.piece = piece or min(max(budget.limit // 128, 2 * KIB), LARGEST_PIECE)
        self.legacy = False  # whether any byte has been read as Windows-1252
        self._decompressor = Decompressor(file, budget, self.piece)
        self._held = ExitStack()
        self._head = b""
        self._encoding = ""
        self._decoder: codecs.IncrementalDecoder | None = None
        self._after_cr = False
        self._ended = False
        self._pending = memoryview(b"")
        self._passed = {b"\n": 0, b" ": 0}  # so many of each come before `_pending`
        self._ignored = self._heeded_line = 0  # the bytes read since a line that added something

    def start(self) -> int:
        """Take now what reading needs of the budget. Returns the decompressor's part of it."""
        self._fill()
        return self._decompressor.peak_bytes

    def first_words(self) -> bytes:
        """The first few bytes after any blanks, or none after too many. All is still to be read."""
        text, passed = bytes(self._pending), self._passed
        while len(words := text.lstrip()) < _HEAD and not self._ended:
            if passed[b" "] > LONGEST_GAP:
                break
            self.limit_ignored(passed[b"\n"], False)
            blanks = text[: max(len(text) - len(words) - _HEAD, 0)]
            if b"\n" in blanks:
                passed[b"\n"], passed[b" "] = passed[b"\n"] + blanks.count(b"\n"), 0
            passed[b" "] += len(blanks) - blanks.rfind(b"\n") - 1
            self._ignored += len(blanks)
            self._pending = memoryview(text := text[len(blanks) :])
            text += self._next_piece()
        self._pending = memoryview(text)
        self._ignored -= sum(passed.values())  # `read_into` counts these again
        return words[:_HEAD]

    def read_into(self, buffer: Any) -> int:
        """Put the next bytes at the start of the buffer. Returns how many: zero at the end."""
        for blank, left in self._passed.items():
            if count := min(len(buffer), left):
                memoryview(buffer)[:count] = blank * count
                self._passed[blank] -= count
                self._ignored += count
                return count
        self._fill()
        count = min(len(buffer), len(self._pending))
        memoryview(buffer)[:count] = self._pending[:count]
        self._pending = self._pending[count:]
        self._ignored += count
        return count

    def limit_ignored(self, line: int, heeded: bool) -> None:
        """Refuse a long stretch of text that adds nothing. Call it before each `read_into`.

        The reader has come to this `line`, and says whether it has `heeded` any text since the
        last call.
        """
        if heeded:
            self._ignored, self._heeded_line = 0, line
        elif self._ignored > MOST_IGNORED or line - self._heeded_line > MOST_IGNORED_LINES:
            raise InputError(
                f"{self.name}:{line}: blank lines, comments or other ignored text run on past the "
                f"limit of {MOST_IGNORED // MIB} MiB or {MOST_IGNORED_LINES:,} lines; remove them"
            )

    def use_budget(self, budget: CoreBudget) -> None:
        """Go on with another budget after a `BudgetError`, to learn how much the file needs."""
        self._decompressor.budget = budget

    def close(self) -> None:
        self._decompressor.close()
        self._held.close()

    def _fill(self) -> None:
        while not self._pending and not self._ended:
            self._pending = memoryview(self._next_piece())

    def _next_piece(self) -> bytes:
        if self._decoder is None:
            self._decoder, data = self._start()
        else:
            data = self._decompressor.read()
        self._ended = not data
        if not (self._encoding == "utf-8" and data.isascii() and not self._decoder.getstate()[0]):
            try:
                text = self._decoder.decode(data, final=self._ended)
            except UnicodeDecodeError:
                raise InputError(
                    f"{self.name} starts as {self._encoding.upper()} text but is cut off or "
                    "damaged: save it again, as UTF-8"
                ) from None
            text, strays = _STRAY_BYTE.subn(lambda match: _LEGACY[match[0]], text)
            self.legacy |= strays > 0
            data = text.encode()
        if data:
            split_pair = self._after_cr and data.startswith(b"\n")
            self._after_cr = data.endswith(b"\r")
            data = data[split_pair:]
        return with_line_feeds(data) if b"\r" in data else data

    def _start(self) -> tuple[codecs.IncrementalDecoder, bytes]:
        """The decoder, and the first bytes without their byte-order mark."""
        while len(self._head) < _HEAD and (more := self._decompressor.read()):
            self._head += more
        budget = self._decompressor.budget
        self._held.enter_context(budget.hold(PIECE_COPIES * self.piece, f"reading {self.name}"))
        mark, self._encoding = _encoding(self._head[:_HEAD])
        data, self._head = self._head[len(mark) :], b""
        if "\0" in data[:_HEAD].decode(self._encoding, "replace"):
            raise InputError(f"{self.name} is a binary file, not text: check the path")
        errors = "surrogateescape" if self._encoding == "utf-8" else "strict"
        return codecs.getincrementaldecoder(self._encoding)(errors), data


def _encoding(head: bytes) -> tuple[bytes, str]:
    """The byte-order mark and the encoding. Unmarked UTF-16 has zeros in every other byte."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return mark, encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 and min(even, odd) <= max(even, odd) // 8:
        return b"", "utf-16-be" if even > odd else "utf-16-le"
    return b"", "utf-8"


@contextmanager
def open_text(
    path: PathLike, workspace: Workspace, kind: str, piece: int = 0
) -> Iterator[TextInput]:
    """Open a text file, or standard input for `-`. Its I/O is counted under `kind`."""
    with (
        closing(open_input(path, workspace.io[kind], text=True)) as file,
        closing(TextInput(file, workspace.budget, piece)) as text,
    ):
        yield text
