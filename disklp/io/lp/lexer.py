"""The tokens of an LP file, through a window on the text that no line needs to fit in."""

import re
from collections.abc import Callable

import cython
import numpy as np
from cython import bint, p_char, p_uchar
from cython.cimports.disklp.io.lp.lexer import Kind, Token, text_of
from cython.cimports.disklp.io.mentions import Tally
from cython.cimports.disklp.io.text.tokens import parse_double
from cython.cimports.libc.string import memchr, memcpy, memmove, memset
from cython.cimports.ooc.arrays import Long

from disklp.io.lp.faults import long_gap
from disklp.io.lp.syntax import DELIMITERS, KEYWORDS, LOOKALIKE, NUMBER_WORDS, QUADRATIC
from disklp.io.text.input import LONGEST_GAP, TextInput
from ooc.budget import CoreBudget
from ooc.layout import Layout, octets
from ooc.lp.source import LONGEST_NAME

_LONGEST = cython.declare(Long, LONGEST_NAME)
_LONGEST_GAP = cython.declare(Long, LONGEST_GAP)
_SIGHT = cython.declare(Long, LONGEST_NAME + 32)  # the window holds this much of what is to come
_TITLE = re.compile(rb"\\\s*Problem name\s*:(.*)", re.IGNORECASE)
_GUROBI_TITLE = re.compile(rb"\\ Model (.*)")
_GUROBI_HEADER = re.compile(rb"\\\W*LP\W+format\W+for\W+model\W+browsing", re.IGNORECASE)
_MOSTLY = 10  # a file has blanks round its operators if so many have them for each that has none

# What a byte can be. Where the window ends stands a zero, which is none of these.
_BLANK = cython.declare(cython.int, 1)
_IN_NAME = cython.declare(cython.int, 2)
_IN_KEYWORD = cython.declare(cython.int, 4)
_ASCII = cython.declare(cython.int, 8)
_IN_NUMBER = cython.declare(cython.int, 16)
_CLASS = cython.declare(cython.uchar[256])
_CLASS[:] = [
    _BLANK * (byte in b" \t\n\v\f\x1a")  # the last is the end of a file, to DOS
    + _IN_NAME * (byte not in DELIMITERS)
    + _IN_KEYWORD * (bytes([byte]).isalpha() or byte == ord("."))
    + _ASCII * (byte < 128)
    + _IN_NUMBER * (byte in b"0123456789+-.eE")
    for byte in range(256)
]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_digit(byte: cython.uchar) -> bint:
    return ord("0") <= byte <= ord("9")


@cython.cfunc
@cython.exceptval(check=False)
def _after_digits(place: p_uchar) -> p_uchar:
    while _is_digit(place[0]):
        place += 1
    return place


@cython.cfunc
@cython.exceptval(check=False)
def _closing(place: p_uchar, name: p_uchar) -> p_uchar:
    """The bracket that closes the one at `place`, if it comes before a blank; else NULL.

    The search ends, as if it had found one, where the `name` has become too long.
    """
    opening = place[0]
    closing: cython.uchar = ord("]") if opening == ord("[") else ord(")")
    depth: Long = 0
    while place[0] > 32:
        if place - name > _LONGEST:  # a label has its colon there
            return place
        if place[0] == opening:
            depth += 1
        elif place[0] == closing:
            depth -= 1
            if depth == 0:
                return place
        place += 1
    return cython.NULL


@cython.cfunc
@cython.exceptval(check=False)
def _label_end(start: p_uchar) -> p_uchar:
    """Where the label ends, if the blank-free text from `start` on comes before a colon; else NULL.

    A colon between brackets is part of a name. So are all but the last, if that ends the text.
    """
    place = start
    first: p_uchar = cython.NULL
    while place[0] > 32 and place[0] != ord("\\") and place - start <= _LONGEST:
        if place[0] == ord(":") and not first:
            first = place
        elif place[0] in b"([":
            closing = _closing(place, start)
            place = closing if closing else place
        place += 1
    if first:
        return place - 1 if (place - 1)[0] == ord(":") and place[0] <= 32 else first
    colon = place
    while colon[0] in b" \t" and colon - start <= _LONGEST:
        colon += 1
    return place if colon[0] == ord(":") else cython.NULL


class Lexer:
    """The tokenizer: the current `token`, and the one `ahead`. A fault is a STRAY token.

    The comments before the first token give the problem's `title` and, for the dialect `auto`,
    tell whether it is `gurobi`.
    """

    def __init__(
        self, source: TextInput, budget: CoreBudget, on_read: Callable[[int], None], dialect: str
    ) -> None:
        self.gurobi, self.detects = dialect == "gurobi", dialect == "auto"
        self.hyphens, self.spaced, self.unspaced = Tally(), 0, 0
        self.source, self.on_read = source, on_read
        parts = octets(source.piece + _SIGHT + 1), octets(2 * (_LONGEST + 1))
        self.buffer, self.texts = Layout("a piece of the model's text", *parts).allocate(budget)
        self.at = self.end = cython.address(self.buffer[0])
        self.line, self.title, self.model_comment = 1, b"", b""
        blank = cython.declare(Token)
        memset(cython.address(blank), 0, cython.sizeof(blank))
        self.token = self.ahead = blank
        self.token.text = cython.cast(p_char, cython.address(self.texts[0]))
        self.ahead.text = self.token.text + _LONGEST + 1
        self.advance()
        self.advance()
        if self.gurobi:
            self.title = self.title or self.model_comment

    def advance(self) -> cython.int:
        text: p_char = self.token.text
        self.token = self.ahead
        gap = self._skip()
        ahead = cython.address(self.ahead)
        ahead.text = text
        ahead.keyword = ahead.glued = ahead.has_sign = ahead.odd = False
        if self.at == self.end:
            ahead.kind, ahead.length, ahead.line = Kind.NO_MORE, 0, max(ahead.line, 1)
            return 0
        ahead.leads, ahead.line = self.line != ahead.line, self.line
        ahead.flush = ahead.leads and gap == 0
        stop = self._gurobi_token() if self.gurobi else self._cplex_token(gap > 0 or ahead.leads)
        ahead.length = min(stop - self.at, _LONGEST + 1)
        if ahead.length > _LONGEST:
            ahead.kind = Kind.STRAY
        memcpy(text, self.at, ahead.length)
        self.at, self.heeded = stop, True
        return 0

    def doubtful_hyphens(self) -> Tally | None:
        """The hyphens without blanks, if the other operators have some: they may be in names."""
        if self.detects and self.hyphens.count and self.spaced > _MOSTLY * self.unspaced:
            return self.hyphens
        return None

    def pass_rest(self) -> None:
        """Read on to the end as if each line were a comment, so that an archive is checked."""
        while self.at != self.end or not self.exhausted:
            self._skip_comment(0)
            self._skip()

    def _skip(self) -> Long:
        """Pass blanks and comments, and have a token of the greatest length in sight.

        Returns the number of blanks since the last token or line end.
        """
        gap: Long = 0
        while True:
            while _CLASS[self.at[0]] & _BLANK and gap <= _LONGEST_GAP:
                self.line += self.at[0] == ord("\n")
                gap = 0 if self.at[0] == ord("\n") else gap + 1
                self.at += 1
            if gap > _LONGEST_GAP:
                raise long_gap(self.line)
            if self.end - self.at < _SIGHT and not self.exhausted:
                self._refill()
            elif self.at[0] == ord("\\"):
                self._skip_comment(gap)
            else:
                return gap

    def _skip_comment(self, gap: Long) -> cython.int:
        if self.ahead.line == 0:
            self._read_heading()
        while True:
            stop = cython.cast(p_uchar, memchr(self.at, ord("\n"), self.end - self.at))
            gap += (stop if stop else self.end) - self.at
            if gap > _LONGEST_GAP:
                raise long_gap(self.line)
            self.at = stop if stop else self.end
            if stop or self.exhausted:
                return 0
            self._refill()

    def _read_heading(self) -> cython.int:
        """Take what a comment before the first token tells."""
        length: Long = min(self.end - self.at, _LONGEST)
        end = cython.cast(p_uchar, memchr(self.at, ord("\n"), length))
        comment: bytes = cython.cast(p_char, self.at)[: end - self.at if end else length]
        if match := _TITLE.match(comment):
            self.title = match[1].replace(b"\0", b" ").strip()
        elif match := _GUROBI_TITLE.match(comment):
            self.model_comment = match[1].replace(b"\0", b" ").strip()
        elif self.detects and _GUROBI_HEADER.match(comment):
            self.gurobi = True
        return 0

    def _refill(self) -> cython.int:
        self.source.limit_ignored(self.line, self.heeded)
        self.heeded = False
        kept: Long = self.end - self.at
        start = cython.address(self.buffer[0])
        memmove(start, self.at, kept)
        count: Long = self.source.read_into(np.asarray(self.buffer)[kept : len(self.buffer) - 1])
        self.at, self.end, self.exhausted = start, start + kept + count, count == 0
        self.end[0] = 0
        self.on_read(self.line)
        return 0

    def _cplex_token(self, starts_word: bint) -> p_uchar:
        """Set the kind of `ahead` and return where it stops, as the methods below do too."""
        ahead = cython.address(self.ahead)
        if _is_digit(self.at[self.at[0] == ord(".")]):
            stop = self._number()
        elif _CLASS[self.at[0]] & _IN_NAME:
            stop = self._name()
        else:
            stop = self._operator()
        if starts_word and (stop[0] > 32 or ahead.kind == Kind.STRAY):
            end = _label_end(self.at)
            # The first colon of `subject to:c1:` ends a header.
            ends_header: bint = self.token.keyword and not ahead.leads and stop[0] == ord(":")
            is_whole: bint = ahead.kind == Kind.NAME and (end == stop or ends_header)
            if end and end > self.at and not is_whole:
                ahead.kind, ahead.keyword, ahead.glued = Kind.NAME, False, False
                return end
        if ahead.kind == Kind.SIGN or ahead.kind == Kind.COMPARISON:
            self._count_spacing(starts_word, stop)
        return stop

    def _count_spacing(self, starts_word: bint, stop: p_uchar) -> cython.int:
        """Count an operator by whether it has blanks on both sides, or on neither."""
        if starts_word or stop[0] <= 32:
            self.spaced += starts_word and stop[0] <= 32
        elif self.token.kind != Kind.NAME and self.token.kind != Kind.NUMBER:
            pass  # the sign of a number, as in x>=-1
        elif self.at[0] != ord("-"):
            self.unspaced += 1
        elif self.hyphens.count:
            self.hyphens.count += 1
        else:
            rest: bytes = cython.cast(p_char, self.at)[: min(self.end - self.at, _LONGEST)]
            word: bytes = text_of(cython.address(self.token)) + rest.split()[0]
            self.hyphens.note(self.line, word, len(word))
        return 0

    def _gurobi_token(self) -> p_uchar:
        """Take all up to the next blank as one token, except for the colon that ends a label."""
        ahead, first, stop = cython.address(self.ahead), self.at[0], self.at
        common: cython.int = _IN_NAME | _IN_KEYWORD | _ASCII | _IN_NUMBER  # what all its bytes are
        while stop[0] > 32 and stop[0] != 127:
            common &= _CLASS[stop[0]]
            stop += 1
        text, length = cython.cast(p_char, self.at), cython.cast(Long, stop - self.at)
        ahead.kind = Kind.NAME
        if length > 1 and self.at[length - 1] == ord(":"):
            return stop - 1
        if length <= 2 and not _CLASS[first] & _IN_NAME:
            if length == 0:
                return self._stray()
            if self._operator() == stop and (length == 1 or first in b"<=>-"):
                return stop
            ahead.kind = Kind.NAME
        has_sign: bint = first in b"+-"
        if common & _IN_NUMBER or (has_sign and self.at[1] in b"iI"):
            if parse_double(text, length, cython.address(ahead.value)):
                ahead.kind, ahead.has_sign = Kind.NUMBER, has_sign
                return stop
        if common & _IN_KEYWORD and length > 1:
            if ahead.flush and text[:length] == b"Scenario":
                return self._stray()
            return self._word(stop)
        ahead.odd = _is_digit(first) or not common & _IN_NAME
        if first in b"[^" and QUADRATIC.match(text[:length]):
            return self._stray()
        if not common & _ASCII and LOOKALIKE.search(text[:length]):
            return self._stray()
        if first in b"sS" and length == 15:
            ahead.keyword = text[:length].lower() in KEYWORDS  # semi-continuous
        return stop

    def _operator(self) -> p_uchar:
        first, second = self.at[0], self.at[1]
        if first == ord("+") or (first == ord("-") and second != ord(">")):
            self.ahead.kind, self.ahead.value = Kind.SIGN, 1.0 if first == ord("+") else -1.0
            return self.at + 1
        if first == ord(":"):
            self.ahead.kind = Kind.COLON
            return self.at + 1
        if first not in b"<=>" or (first == ord("<") and second == ord(">")):
            return self._stray()
        double_sign: bint = second == ord("=") or (first == ord("=") and second in b"<>")
        self.ahead.kind = Kind.COMPARISON
        self.ahead.value = (second if double_sign and first == ord("=") else first) - ord("=")
        return self.at + 1 + double_sign

    def _number(self) -> p_uchar:
        stop = _after_digits(self.at)
        if stop[0] == ord("."):
            stop = _after_digits(stop + 1)
            if stop[0] in b"dD" and stop[1] in b"+-" and _is_digit(stop[2]):
                return self._stray()  # an exponent of Fortran's, or a term in d?
        if stop[0] in b"eE":
            exponent: p_uchar = stop + 2 if stop[1] in b"+-" else stop + 1
            if _is_digit(exponent[0]):
                stop = _after_digits(exponent)
        if stop[0] in b".,":
            return self._stray()
        self.ahead.kind, self.ahead.glued = Kind.NUMBER, _CLASS[stop[0]] & _IN_NAME != 0
        text = cython.cast(p_char, self.at)
        parse_double(text, stop - self.at, cython.address(self.ahead.value))
        return stop

    def _name(self) -> p_uchar:
        first = self.at[0]
        if first in b",;" or (first == ord("/") and self.at[1] in b"/*"):
            return self._stray()
        stop = self.at
        common: cython.int = _IN_KEYWORD | _ASCII  # what all of its bytes are
        while _CLASS[stop[0]] & _IN_NAME or stop[0] == ord("["):
            common &= _CLASS[stop[0]]
            if stop[0] in b"([" and stop != self.at:
                closing = _closing(stop, self.at)
                if closing:
                    stop = closing
                elif stop[0] == ord("["):
                    break
            stop += 1
        text = cython.cast(p_char, self.at)
        length: Long = stop - self.at
        self.ahead.kind = Kind.NAME
        if common & _IN_KEYWORD and length > 1:
            return self._word(stop)
        if text[length - 1] == ord(";") or (
            first == ord("(") and not memchr(text, ord(")"), length)
        ):
            self.ahead.kind = Kind.STRAY
        elif not common & _ASCII and LOOKALIKE.search(text[:length]):
            self.ahead.kind = Kind.STRAY
        return stop

    def _word(self, stop: p_uchar) -> p_uchar:
        """Classify a name of letters alone, which may be a keyword or a number."""
        text = cython.cast(p_char, self.at)
        word: bytes = text[: stop - self.at].lower()
        if word in NUMBER_WORDS:
            self.ahead.kind, self.ahead.value = Kind.NUMBER, float(word)
        self.ahead.keyword = word in KEYWORDS
        if word == b"semi" and text[: min(self.end - self.at, 15)].lower() == b"semi-continuous":
            return self.at + 15
        return stop

    def _stray(self) -> p_uchar:
        stop = self.at + 1
        while stop[0] > 32:
            stop += 1
        self.ahead.kind = Kind.STRAY
        return stop
