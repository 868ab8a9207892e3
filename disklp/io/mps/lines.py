"""The lines of an MPS file, and the two ways to cut one into the six fields of a record.

The fields are numbered from zero: type, name, row, value, row, value. In ROWS the name is the
row's. In BOUNDS it is the set's, and field 2 is the column. An absent field has length zero.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython import bint, double, p_const_char
from cython.cimports.disklp.io.mps.lines import MOST_TOKENS, Token
from cython.cimports.disklp.io.text.tokens import parse_double
from cython.cimports.libc.string import memchr, memcmp, memmove, memset, strlen
from cython.cimports.ooc.arrays import Long

from disklp.io.mps.syntax import FIELD_STARTS, LONGEST_LINE, NAME_WIDTH, Section
from disklp.io.text.input import TextInput
from disklp.io.text.messages import LineError
from ooc.budget import CoreBudget

_ROWS = cython.declare(cython.int, Section.ROWS)
_COLUMNS = cython.declare(cython.int, Section.COLUMNS)
_BOUNDS = cython.declare(cython.int, Section.BOUNDS)

# The field that a token lies in, by the column it starts in, and where that field ends. A number
# may stray into the gaps beside its field. Columns from 73 on hold the numbers of punched cards.
_CARD = cython.declare(Long, 72)
_FIELD = cython.declare(cython.int[72])
_FIELD[:] = [-1, 0, 0, -1] + [1] * 8 + [-1] * 2 + [2] * 8 + [3] * 17 + [4] * 8 + [5] * 25
_FIELD_END = cython.declare(Long[6])
_FIELD_END[:] = [3] + [FIELD_STARTS[k] + NAME_WIDTH if k in (1, 2, 4) else 99 for k in range(1, 6)]


def same(one: Token, other: Token) -> bint:
    if one.length != other.length:
        return False
    return one.length == 0 or one.text == other.text or not memcmp(one.text, other.text, one.length)


def is_word(token: Token, word: p_const_char) -> bint:
    """Whether the token is `word`, which is in capitals, in any letter case."""
    if token.length != cython.cast(Long, strlen(word)):
        return False
    for k in range(token.length):
        if token.text[k] != word[k] and not (word[k] >= ord("A") and token.text[k] == word[k] + 32):
            return False
    return True


def is_number(token: Token) -> bint:
    value: double = 0.0
    return parse_double(token.text, token.length, cython.address(value))


def starts_comment(token: Token) -> bint:
    """Whether the token is a comment, if it comes after a complete record."""
    return token.length > 0 and (token.text[0] == ord("$") or token.text[0] == ord("*"))


def takes_value(kind: Token) -> bint:
    """Whether a type of bound is any but those that need no value."""
    return not (
        is_word(kind, b"FR") or is_word(kind, b"MI") or is_word(kind, b"PL") or is_word(kind, b"BV")
    )


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_blank(byte: cython.uchar) -> bint:
    return byte <= 32 and (byte == 32 or 9 <= byte <= 12)


@cython.cfunc
@cython.exceptval(check=False)
def _is_complete(section: cython.int, field: cython.pointer[Token]) -> bint:
    """Whether the fields that are there make a record of the section."""
    present: cython.int = 0
    k: cython.int
    for k in range(6):
        present |= (field[k].length > 0) << k
    if section == _ROWS:
        return present == 0b11
    present &= ~0b10  # a blank name repeats the one above
    if section == _BOUNDS:
        return present == 0b1101 or (present == 0b101 and not takes_value(field[0]))
    return present == 0b1100 or present == 0b111100


class Lines:
    """A cursor on the lines. The current one has this `number` and `count` tokens."""

    def __init__(
        self,
        source: TextInput,
        budget: CoreBudget,
        row_number: Callable[[bytes], int],
        on_read: Callable[[int], None],
    ) -> None:
        """Start before the first line. `row_number` is negative for a name that no row has."""
        self.source, self.budget = source, budget
        self.row_number, self.on_read = row_number, on_read
        self.buffer = budget.take(2 * source.piece, np.uint8, "a line of the model")
        tokens = cython.declare(Token[MOST_TOKENS])
        memset(tokens, 0, cython.sizeof(tokens))
        self.token = tokens
        self.number = self.filled = self.start = 0
        self.heeded = False
        self.end = -1  # the current line is `buffer[start:end]`

    def text(self) -> bytes:
        return bytes(self.buffer[self.start : self.end])

    def close(self) -> None:
        """Give the buffer back."""
        self.buffer = np.empty(0, np.uint8)

    def advance(self, with_comments: bint) -> bint:
        """Step to the next line that is not blank, if there is one."""
        while self._next_line():
            if self.start < self.end and (with_comments or self.buffer[self.start] != ord("*")):
                self._tokenize()
                if self.count:
                    return True
        return False

    def split_free(self, section: cython.int, field: cython.pointer[Token]) -> bint:
        """Take the tokens as the fields, in any section but BOUNDS. Returns whether they fit."""
        memset(field, 0, 6 * cython.sizeof(Token))
        count: Long = min(self.count, 2)
        while count < self.count and not (
            starts_comment(self.token[count])
            and not (
                section != _ROWS
                and count + 1 < self.count
                and self._is_entry(self.token[count], self.token[count + 1])
            )
        ):
            count += 1
        first: Long = 0 if section == _ROWS else 2 - count % 2
        if count > 5 or (section == _COLUMNS and first == 2):
            return False
        for k in range(count):
            field[first + k] = self.token[k]
        return _is_complete(section, field)

    def split_free_bound(self, field: cython.pointer[Token], has_set: bint) -> bint:
        """Take the tokens as a bound's fields. `has_set` settles `FR a 1` and `FR a $b`."""
        memset(field, 0, 6 * cython.sizeof(Token))
        count: Long = min(self.count, 3)
        while count < self.count and not starts_comment(self.token[count]):
            count += 1
        if count < 2 or count > 4:
            return False
        first: Long = 1 if count == 4 else 2
        if count >= 3 and not takes_value(self.token[0]):
            if not has_set and starts_comment(self.token[2]):
                first, count = 2, 2
            elif has_set or not is_number(self.token[2]):
                first = 1
        field[0] = self.token[0]
        for k in range(1, count):
            field[first + k - 1] = self.token[k]
        return _is_complete(_BOUNDS, field)

    def split_fixed(self, section: cython.int, field: cython.pointer[Token]) -> bint:
        """Take the fields by their columns, counted in characters or, failing that, in bytes."""
        if not self.ascii and self._fit(section, field, True):
            return True
        return self._fit(section, field, False)

    def _next_line(self) -> bint:
        searched: Long = self.end + 1
        while True:
            if searched < self.filled:
                base = cython.cast(p_const_char, cython.address(self.buffer[0]))
                left: Long = self.filled - searched
                found = cython.cast(p_const_char, memchr(base + searched, ord("\n"), left))
                if found:
                    self.start, self.end = self.end + 1, found - base
                    self.number += 1
                    return True
            if self.exhausted:
                return False
            searched = self.filled - (self.end + 1)
            self._refill()

    def _refill(self) -> cython.int:
        """Move the unfinished line to the front, and read on behind it."""
        self.filled -= self.end + 1
        base = cython.address(self.buffer[0])
        memmove(base, base + self.end + 1, self.filled)
        self.start, self.end = 0, -1
        if self.filled > LONGEST_LINE:
            raise LineError(
                self.number + 1, "the line is longer than the limit of 1 MiB; is this an MPS file?"
            )
        if self.filled == len(self.buffer):
            longer = 2 * self.filled if 4 * self.filled <= LONGEST_LINE else LONGEST_LINE + 1
            self.buffer = self.budget.grown(self.buffer, longer, "a line of the model")
        self.source.limit_ignored(self.number, self.heeded)
        self.heeded = False
        count: Long = self.source.read_into(self.buffer[self.filled :])
        self.filled += count
        if count == 0:
            self.exhausted = True
            if self.filled:
                self.buffer[self.filled] = ord("\n")
                self.filled += 1
        self.on_read(self.number)
        return 0

    def _tokenize(self) -> cython.int:
        at: Long = self.start
        count: Long = 0
        bits: cython.uchar = 0
        self.before_tab = MOST_TOKENS
        while count < MOST_TOKENS:
            while self.buffer[at] == 32:  # the line feed at `end` stops this loop and the next
                at += 1
            first: Long = at
            while not _is_blank(self.buffer[at]):
                bits |= self.buffer[at]
                at += 1
            if at > first:
                start = cython.address(self.buffer[first])
                self.token[count].text = cython.cast(p_const_char, start)
                self.token[count].length = at - first
                count += 1
            if at == self.end:
                break
            if self.buffer[at] != 32:
                self.before_tab = min(self.before_tab, count)
            at += 1
        self.count = count
        self.ascii = bits < 128
        return 0

    def _is_entry(self, row: Token, value: Token) -> bint:
        """Whether what looks like a comment is a declared row and a number."""
        return is_number(value) and self.row_number(row.text[: row.length]) >= 0

    def _fit(self, section: cython.int, field: cython.pointer[Token], by_characters: bint) -> bint:
        memset(field, 0, 6 * cython.sizeof(Token))
        whole: bint = True
        last: cython.int = -1
        for k in range(self.count):
            token: Token = self.token[k]
            column = self._column(token.text, by_characters)
            if column >= _CARD:
                break
            place: cython.int = _FIELD[column] if k < self.before_tab else -1
            if place >= 0:
                if self._column(token.text + token.length, by_characters) > _FIELD_END[place]:
                    place = -1
            if place == last and (place == 1 or place == 2 or place == 4):
                field[place].length = token.text + token.length - field[place].text
                continue
            if starts_comment(token) and _is_complete(section, field):
                if section == _ROWS or section == _BOUNDS:
                    break
                if place != 4:  # an entry out of its place is no comment
                    whole = k + 1 == self.count or not self._is_entry(token, self.token[k + 1])
                    break
            if place <= last:
                whole = False
                break
            field[place] = token
            last = place
        if starts_comment(field[4]) and not self._is_entry(field[4], field[5]):
            field[4].length = field[5].length = 0
            whole = True
        return whole and _is_complete(section, field)

    def _column(self, place: p_const_char, by_characters: bint) -> Long:
        line = cython.cast(p_const_char, cython.address(self.buffer[self.start]))
        column: Long = place - line
        if by_characters:
            for k in range(place - line):
                column -= line[k] & 0xC0 == 0x80
        return column
