"""The loops that read solution files: lines, their fields, and the names in them.

Names are compared without the blanks at their ends, which a spreadsheet may or may not keep.
"""

from typing import Any

import cython
from cython import bint, double, p_char, p_const_char
from cython.cimports.disklp.formats.text.tokens import parse_double
from cython.cimports.disklp.solution.lookup import RowTable, Walk
from cython.cimports.disklp.solution.spans import Text, same, trimmed
from cython.cimports.libc.string import memchr, memmove
from cython.cimports.ooc.arrays import Bytes, Doubles, Long, Longs

from disklp.solution import schema
from disklp.solution.schema import ANOTHER_MODEL, shown
from ooc.errors import InputError
from simplex.answer import Status

_END = cython.declare(Long, 0)
_COLUMN = cython.declare(Long, 1)
_ROW = cython.declare(Long, 2)
_OTHERS = cython.declare(Long, 3)
_FIELDS = cython.declare(Long, 5)  # kind, name, value, dual, status; a .sol line lacks the first
_CLAIMS = cython.declare(
    tuple,
    (
        *((word, Status.OPTIMAL) for word in schema.PLACE_WORDS),
        *((word, status) for status, word in schema.CERTIFICATE_WORDS.items()),
    ),
)


@cython.cfunc
@cython.inline
def _is_word(text: Text, word: bytes) -> bint:
    """Whether the text is this lower-case word, in any case."""
    letters: p_const_char = word
    if text.length != len(word):
        return False
    for k in range(text.length):
        if text.at[k] | 32 != letters[k]:
            return False
    return True


@cython.cfunc
def _shown(text: Text) -> str:
    return shown(text.at[: text.length])


@cython.cfunc
def _code(walk: Walk) -> Long:
    return _ROW if walk.kind == schema.ROW else _COLUMN


@cython.final
@cython.cclass
class Scanner:
    """One reading of a `TextInput`. Take the header by `next_line`, then set `separator`.

    A separator of a space stands for a .sol file: any run of blanks, comments, and sections in
    place of the kind. `claim` is what the entries' status must agree with; if it is not set, the
    first entry sets it. `sparse` says that the file's mark has been seen.
    """

    separator = cython.declare(cython.char, visibility="public")
    claim = cython.declare(object, visibility="public")
    sparse = cython.declare(bint, visibility="public")
    text: Any
    buffer: Bytes
    position: Long
    filled: Long
    line_number: Long
    line: p_char
    line_end: p_char
    field: Text[5]
    section: Long
    heeded: bint  # whether a row or a column has come since the last read
    held: Long  # the kind of an entry that has been split but not yet used, or `_END`
    listed: Long  # the columns of a sparse file that have been asked for

    def __init__(self, text: Any, buffer: Bytes) -> None:
        self.text = text
        self.buffer = buffer

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.text.name}:{max(self.line_number, 1)}: {cause}")

    def next_line(self) -> bytes | None:
        return self.line[: self.line_end - self.line] if self._next_line() else None

    def unread_line(self) -> None:
        """Undo the last `next_line`."""
        self.position = self.line - self._start()
        self.line_number -= 1

    def read_rows(self, table: RowTable, value: Doubles, dual: Doubles) -> None:
        """Read to the end, and put each row in its place."""
        while True:
            if not self._next_of(_ROW):
                return
            row: Long = table.take(self.field[1])
            if row == -1:
                name = _shown(self.field[1])
                raise self.error(f"the model has no row {name}; {ANOTHER_MODEL}")
            if row == -2:
                raise self.error(f"row {_shown(self.field[1])} comes twice; remove one line")
            value[row], dual[row] = self._number(2), self._number(3)

    def read_in_order(self, walk: Walk, value: Doubles, dual: Doubles, filled: Longs) -> int:
        """Read the walk's next entries. Returns how many `filled` lists, or -1 for all."""
        code: Long = _code(walk)
        if code == _COLUMN and not walk.done and not self.listed:
            self.held = self._next_of(_COLUMN)  # the mark of a sparse file comes before it
            walk.skips = self.sparse
        if walk.skips:
            return self._read_listed(walk, value, dual, filled)
        for k in range(len(value)):
            walk.names.advance()
            wanted: Text = trimmed(walk.names.name, walk.names.length)
            if not self._next_of(code):
                raise self.missing(f"{walk.kind} {_shown(wanted)}")
            if not same(self.field[1], wanted):
                raise self.error(
                    f"{walk.kind} {_shown(self.field[1])} stands where the model has "
                    f"{_shown(wanted)}; list every {walk.kind} once, in the model's order, and "
                    f"{ANOTHER_MODEL}"
                )
            value[k], dual[k] = self._number(2), self._number(3)
        walk.done += len(value)
        return -1

    def refuse_more(self, walk: Walk) -> None:
        if self._next_of(_code(walk)):
            name = _shown(self.field[1])
            raise self.error(f"{walk.kind} {name} comes after the model's last; {ANOTHER_MODEL}")

    def missing(self, what: str) -> InputError:
        return self.error(
            f"the file ends with no line for {what}; check that it is not cut off, and that it "
            "is a solution of this model"
        )

    @cython.cfunc
    def _read_listed(self, walk: Walk, value: Doubles, dual: Doubles, filled: Longs) -> Long:
        """An entry that lies beyond these columns is held, with the walk just past its name."""
        first: Long = self.listed
        count: Long = 0
        self.listed += len(value)
        value[:] = 0.0
        dual[:] = 0.0
        while self._next_of(_COLUMN):
            if walk.done <= first + (filled[count - 1] + 1 if count else 0):
                if not walk.pass_to(self.field[1]):
                    raise self.error(
                        f"the model has no column {_shown(self.field[1])} after those above; list "
                        f"columns once, in the model's order, and {ANOTHER_MODEL}"
                    )
            if walk.done > self.listed:
                self.held = _COLUMN
                break
            k: Long = walk.done - 1 - first
            value[k], dual[k] = self._number(2), self._number(3)
            filled[count] = k
            count += 1
        return count

    @cython.cfunc
    def _next_of(self, wanted: Long) -> Long:
        """Go to the next entry of this kind. Returns the kind, or `_END`."""
        kind: Long = self.held
        self.held = _END
        while kind != wanted:
            kind = self._next_entry()
            if kind == _END:
                break
            self._check_status()
            self.sparse |= kind == _OTHERS
            self.heeded |= kind != _OTHERS
        return kind

    @cython.cfunc
    def _next_entry(self) -> Long:
        """Split the next line that is not blank or a comment into `field`. Returns its kind."""
        csv: bint = self.separator != ord(" ")
        while self._next_line():
            if not csv and self._skip_comment():
                continue
            first: Long = not csv
            count: Long = self._split(first)
            if count == first:
                continue
            if count != _FIELDS:
                fields = b", ".join(schema.CSV_HEADER[first:]).decode()
                raise self.error(
                    f"the line has {count - first} fields; give {fields}, with a point in "
                    "numbers and quotes round an unusual name, and check that it is not cut off"
                )
            name: Text = self.field[1]
            if csv and name.length > 0 and name.at[0] == ord("'"):
                name = Text(name.at + 1, name.length - 1)
            self.field[1] = trimmed(name.at, name.length)
            if csv:
                return self._kind()
            if self.section == _END:
                raise self.error("the line is in no section; put '# columns' or '# rows' above it")
            return self.section
        return _END

    @cython.cfunc
    def _kind(self) -> Long:
        if _is_word(self.field[0], b"column"):
            return _COLUMN
        if _is_word(self.field[0], b"row"):
            return _ROW
        if _is_word(self.field[0], schema.OTHERS):
            return _OTHERS
        raise self.error(f"{_shown(self.field[0])} is not a kind; write column or row")

    @cython.cfunc
    def _skip_comment(self) -> bint:
        line: Text = trimmed(self.line, self.line_end - self.line)
        if line.length == 0 or line.at[0] != ord("#"):
            return False
        title: bytes = line.at[1 : line.length].partition(b":")[0].strip().lower()
        if title in (b"columns", b"rows"):
            self.section = _COLUMN if title == b"columns" else _ROW
        return True

    @cython.cfunc
    def _split(self, first: Long) -> Long:
        """Fill `field` from `first` on. Returns where the last field with any text ends."""
        at: p_char = self.line
        index: Long = first
        count: Long = first
        spaced: bint = self.separator == ord(" ")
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
            if index != 1:
                text = trimmed(text.at, text.length)
            if index < _FIELDS:
                self.field[index] = text
            index += 1
            if text.length > 0:
                count = index
            if at == self.line_end:
                return count
            at += not spaced

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _separates(self, letter: cython.char) -> bint:
        return letter == self.separator or (letter == ord("\t") and self.separator == ord(" "))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _skip_blanks(self, at: p_char) -> p_char:
        while at < self.line_end and at[0] in b" \t":
            if at[0] == ord("\t") == self.separator:
                break
            at += 1
        return at

    @cython.cfunc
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

    @cython.cfunc
    def _number(self, index: Long) -> double:
        text: Text = self.field[index]
        value: double = 0.0
        if parse_double(text.at, text.length, cython.address(value)):
            return value
        # A spreadsheet writes semicolons where the comma is the decimal mark.
        token: bytes = text.at[: text.length].replace(b",", b".")
        if self.separator == ord(";") and parse_double(token, len(token), cython.address(value)):
            return value
        raise self.error(f"{_shown(text)} is not a number; write one such as -1234.5 or 1e-7")

    @cython.cfunc
    def _check_status(self) -> cython.void:
        for word, claim in _CLAIMS:
            if _is_word(self.field[4], word):
                if self.claim is None:
                    self.claim = claim
                if self.claim is not claim:
                    raise self.error(
                        f"the status {_shown(self.field[4])} does not go with the lines above, "
                        f"which claim {self.claim}; write the solution again"
                    )
                return
        words = b", ".join([word for word, _ in _CLAIMS]).decode()
        raise self.error(
            f"{_shown(self.field[4])} is not a status; write one of {words}, and check that the "
            "file is not cut off"
        )

    @cython.cfunc
    @cython.inline
    def _start(self) -> p_char:
        return cython.cast(p_char, cython.address(self.buffer[0]))

    @cython.cfunc
    def _next_line(self) -> bint:
        while True:
            self.line = self._start() + self.position
            left: Long = self.filled - self.position
            self.line_end = cython.cast(p_char, memchr(self.line, ord("\n"), left))
            if self.line_end:
                self.position += self.line_end - self.line + 1
                self.line_number += 1
                return True
            if left == len(self.buffer):
                self.line_number += 1
                cause = f"the line is longer than the limit of {left - 1:,} bytes"
                raise self.error(f"{cause}; name a solution file")
            self.text.limit_ignored(self.line_number, self.heeded)
            self.heeded = False
            memmove(self._start(), self.line, left)
            self.position = 0
            self.filled = left + self.text.read_into(self.buffer[left:])
            if self.filled == 0:
                return False
            if self.filled == left:  # the last line lacks its line feed
                self.buffer[left] = ord("\n")
                self.filled += 1
