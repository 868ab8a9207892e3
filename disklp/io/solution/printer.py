"""The loops that write solution files: lines of text, and names of a fixed width."""

from collections.abc import Iterable, Sequence

import cython
from cython import bint, p_char, p_const_char
from cython.cimports.disklp.io.text.tokens import NUMBER_ROOM, NameCursor, format_double
from cython.cimports.libc.string import memchr, memcpy, memset
from cython.cimports.ooc.arrays import Bytes, Doubles, Long

from ooc.errors import InputError
from ooc.io.files import CountedFile
from ooc.io.strings import OVERHEAD
from ooc.lp.source import LONGEST_NAME
from ooc.names import NumberedNames

# All of a line but its name: two numbers, the kind, the status, quotes and separators.
_LINE_ROOM = cython.declare(Long, 2 * NUMBER_ROOM + 32)
_LONGEST_NAME = cython.declare(Long, LONGEST_NAME)


@cython.final
@cython.cclass
class Printer:
    """Writes lines of `name value dual status`, in CSV or set apart by spaces."""

    file: object
    buffer: Bytes
    used: Long
    csv: bint
    words: tuple

    def __init__(self, file: CountedFile, buffer: Bytes, csv: bint, words: Sequence[bytes]) -> None:
        """`words` has the status for each `BasisStatus`."""
        self.file = file
        self.buffer = buffer
        self.csv = csv
        self.words = tuple(words)

    def add(
        self, prefix: bytes, names: NameCursor, value: Doubles, dual: Doubles, place: Bytes
    ) -> None:
        separator: cython.char = ord(",") if self.csv else ord(" ")
        for k in range(len(value)):
            _advance(names)
            if self.used + 2 * names.length + _LINE_ROOM > len(self.buffer):
                self.flush()
            word: bytes = self.words[place[k] % len(self.words)]
            line: p_char = cython.cast(p_char, cython.address(self.buffer[self.used]))
            at: Long = _put(prefix, line)
            at += self._put_name(names.name, names.length, line + at)
            line[at] = separator
            at += 1 + format_double(value[k], line + at + 1)
            line[at] = separator
            at += 1 + format_double(dual[k], line + at + 1)
            line[at] = separator
            at += 1 + _put(word, line + at + 1)
            line[at] = ord("\n")
            self.used += at + 1

    def flush(self) -> None:
        self.file.append(self.buffer[: self.used])  # type: ignore[attr-defined]
        self.used = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _put_name(self, name: p_const_char, length: Long, out: p_char) -> Long:
        quoted: bint = length == 0 or self._needs_quotes(name, length)
        out[0] = ord('"')
        at: Long = quoted
        if self.csv and length > 0 and name[0] in b"=+-@\t'":
            out[at] = ord("'")  # or a spreadsheet would run the name as a formula
            at += 1
        for k in range(length):
            out[at] = name[k]
            at += 1
            if name[k] == ord('"'):
                out[at] = ord('"')
                at += 1
        out[at] = ord('"')
        return at + quoted

    @cython.cfunc
    @cython.exceptval(check=False)
    def _needs_quotes(self, name: p_const_char, length: Long) -> bint:
        for k in range(length):
            # Spreadsheets split at semicolons and tabs too, as their locale has it.
            if name[k] in b'" \t\r' or (self.csv and name[k] in b",;"):
                return True
        return not self.csv and name[0] == ord("#")


@cython.cfunc
@cython.inline
def _put(text: bytes, out: p_char) -> Long:
    memcpy(out, cython.cast(p_const_char, text), len(text))
    return len(text)


@cython.cfunc
@cython.inline
def _advance(names: NameCursor) -> cython.void:
    if not names.advance() or names.length > _LONGEST_NAME:
        raise InputError("a name in the model is missing or too long: write the model again")


def name_width(batches: Iterable[bytes]) -> int:
    """The bytes of the longest name; or zero, if strings of any length would take less room."""
    if isinstance(batches, NumberedNames):
        return len(batches.batch((batches.total - 1,))) - 1 if batches.total else 1
    names: NameCursor = NameCursor(batches)
    longest: Long = 1
    count: Long = 0
    total: Long = 0
    has_zero: bint = False  # it would end a string of any length
    while names.advance():
        longest = max(longest, min(names.length, _LONGEST_NAME))
        count, total = count + 1, total + names.length
        has_zero = has_zero or memchr(names.name, 0, names.length) != cython.NULL
    return longest if has_zero or count * longest <= total + count * OVERHEAD else 0


def pad_names(names: NameCursor, width: Long, out: Bytes) -> None:
    """Fill `out` with the next names, each cut or padded with zeros to `width`."""
    memset(cython.address(out[0]), 0, len(out))
    for k in range(len(out) // width):
        _advance(names)
        memcpy(cython.address(out[k * width]), names.name, min(names.length, width))
