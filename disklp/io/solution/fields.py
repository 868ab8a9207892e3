"""The lines of a solution file, and the fields in them."""

from collections.abc import Sequence
from typing import Any

import cython
from cython import bint, p_char
from cython.cimports.disklp.io.solution.fields import FIELDS, NAME
from cython.cimports.disklp.io.solution.spans import Text, trimmed
from cython.cimports.libc.string import memchr, memmove, memset
from cython.cimports.ooc.arrays import Bytes, Long

from ooc.errors import InputError


class Fields:
    """One reading of a `TextInput`. Take the header by `next_line`, then call `lay_out`.

    In a table, a line goes on past the line breaks inside a quoted cell. `heeded` is to be set
    for each line that adds something.
    """

    def __init__(self, text: Any, buffer: Bytes) -> None:
        self.text = text
        self.buffer = buffer
        self.position = self.filled = self.line_number = self.breaks = 0
        self.heeded = self.ended = False
        field = cython.declare(Text[FIELDS])
        memset(field, 0, cython.sizeof(field))
        self.field = field

    def lay_out(self, separator: bytes, places: Sequence[int], width: int) -> None:
        """Field k is number `places[k]` of the `width` in a line.

        A separator of a space stands for a .sol file, where it is any run of blanks.
        """
        self.separator, self.width = ord(separator), width
        self.place = list(places)

    def error(self, cause: str, line: int = 0) -> InputError:
        return InputError(f"{self.text.name}:{line or max(self.line_number, 1)}: {cause}")

    def next_line(self) -> bytes | None:
        return self.line[: self.line_end - self.line] if self.advance() else None

    def unread_line(self) -> None:
        """Undo the last `next_line`."""
        self.position = self.line - self._start()
        self.line_number, self.breaks = self.line_number - 1, 0

    def split(self) -> Long:
        """Fill `field` from the line. Returns how many cells it has, up to the last with text."""
        at: p_char = self.line
        index: Long = 0
        count: Long = 0
        spaced: bint = self.separator == ord(" ")
        for k in range(FIELDS):
            self.field[k] = Text(at, 0)
        while True:
            at = self._skip_blanks(at)
            start: p_char = at
            text: Text = Text(start, 0)
            if at < self.line_end and at[0] == ord('"'):
                at = self._skip_blanks(self._unquote(at, cython.address(text)))
                parted: bint = at == self.line_end or self._separates(at[-1 if spaced else 0])
                if not parted:
                    raise self.error("text follows a closing quote; double a quote inside a name")
            else:
                while at < self.line_end and not self._separates(at[0]):
                    at += 1
                text.length = at - start
            if index != self.place[NAME]:
                text = trimmed(text.at, text.length)
            for k in range(FIELDS):
                if self.place[k] == index:
                    self.field[k] = text
            index += 1
            if text.length > 0:
                count = index
            if at == self.line_end:
                return count
            at += not spaced

    def advance(self) -> bint:
        """Step to the next line, if there is one."""
        self.line_number, self.breaks = self.line_number + self.breaks, 0
        while True:
            self.line = self._start() + self.position
            left: Long = self.filled - self.position
            end = cython.cast(p_char, memchr(self.line, ord("\n"), left))
            if end and self.separator != ord(" ") and memchr(self.line, ord('"'), end - self.line):
                true_end = self._end_outside_quotes(self.line + left)
                if true_end or not (self.ended or left == len(self.buffer)):
                    end = true_end  # else the quote is never closed, as `split` will say
            if end:
                self.line_end = end
                self.position += end - self.line + 1
                self.line_number += 1
                return True
            if left == len(self.buffer):
                cause = f"the line is longer than the limit of {left - 1:,} bytes"
                raise self.error(f"{cause}; name a solution file", self.line_number + 1)
            if self.ended:
                return False
            self.text.limit_ignored(self.line_number, self.heeded)
            memmove(self._start(), self.line, left)
            self.position, self.heeded = 0, False
            self.filled = left + self.text.read_into(self.buffer[left:])
            self.ended = self.filled == left
            if self.ended and left and self.buffer[left - 1] != ord("\n"):
                self.buffer[left] = ord("\n")
                self.filled += 1

    def _end_outside_quotes(self, end: p_char) -> p_char:
        """The first line feed before `end` that is in no quoted cell, or NULL. Sets `breaks`."""
        may_open: bint = True  # at the start of a cell, or just after a closing quote
        quoted: bint = False
        breaks: Long = 0
        at: p_char = self.line
        while at < end:
            if quoted:
                quoted = at[0] != ord('"')
                breaks += at[0] == ord("\n")
            elif at[0] == ord("\n"):
                self.breaks = breaks
                return at
            elif at[0] == ord('"'):
                quoted = may_open
            elif at[0] == self.separator or (not self.separator and at[0] in b",;\t|"):
                may_open = True
            elif at[0] != ord(" "):
                may_open = False
            at += 1
        return cython.NULL

    def _separates(self, letter: cython.char) -> bint:
        return letter == self.separator or (letter == ord("\t") and self.separator == ord(" "))

    def _skip_blanks(self, at: p_char) -> p_char:
        while at < self.line_end and at[0] in b" \t":
            if at[0] == ord("\t") == self.separator:
                break
            at += 1
        return at

    def _unquote(self, at: p_char, text: cython.pointer[Text]) -> p_char:
        """Undo the quoting in place, from `text.at` on. Returns what follows the closing quote."""
        out: p_char = at
        at += 1
        while at < self.line_end:
            if at[0] == ord('"'):
                at += 1
                if at == self.line_end or at[0] != ord('"'):
                    text.length = out - text.at
                    return at
            out[0] = at[0]
            out += 1
            at += 1
        raise self.error("a quote is not closed; close it, and check that the file is not cut off")

    def _start(self) -> p_char:
        return cython.cast(p_char, cython.address(self.buffer[0]))
