"""The meaning of an LP file's tokens where they stand: headers, labels, signs and numbers.

Line breaks mean nothing, and variables may be named like keywords. So a word is taken for a header
only where a statement may end, and if the token after it does not show it to be a name.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.io.lp.lexer import Kind, Lexer, text_of
from cython.cimports.libc.math import isnan
from cython.cimports.ooc.arrays import Long

from disklp.io.lp import faults
from disklp.io.lp.syntax import FREE, HEADERS, MOST_SIGNS, Section
from disklp.io.text.messages import LineError

_MOST_SIGNS = cython.declare(Long, MOST_SIGNS)


class Cursor:
    """A place in the lexer's tokens. `keyword_columns` are the columns spelled like keywords."""

    def __init__(self, lexer: Lexer) -> None:
        self.lexer, self.gurobi = lexer, lexer.gurobi
        self.token, self.ahead = cython.address(lexer.token), cython.address(lexer.ahead)
        self.section: Section | None = None
        self.keyword_columns = set[bytes]()

    def is_label(self) -> bint:
        return self.ahead.kind == Kind.COLON and self.token.kind in (Kind.NAME, Kind.NUMBER)

    def is_name(self) -> bint:
        """Whether the token is a column, if no number can stand here."""
        return self.token.kind == Kind.NAME or (self.gurobi and self.token.kind == Kind.NUMBER)

    def has_statement(self) -> bint:
        """Whether the section goes on."""
        return self.token.kind != Kind.NO_MORE and not (self.token.keyword and self.header())

    def has_phrase(self) -> bint:
        """Whether this token and the next are a header of two words."""
        return (text_of(self.token) + b" " + text_of(self.ahead)).lower() in HEADERS

    def header(self) -> object:
        """The section that starts at this token, if a statement may start here; or None."""
        word, following = text_of(self.token).lower(), text_of(self.ahead).lower()
        if self.has_phrase():
            return HEADERS[word + b" " + following]
        if self.gurobi and not self.token.flush and text_of(self.token) in self.keyword_columns:
            return None  # Gurobi indents all but its headers
        section = HEADERS.get(word)
        if self.ahead.kind in (Kind.COLON, Kind.COMPARISON):
            return None
        if self.section is Section.BOUNDS and following == FREE and not self.ahead.leads:
            return None
        if self.section is Section.CONSTRAINTS and self.ahead.kind == Kind.SIGN:
            return section if section is Section.BOUNDS else None
        return section

    def ends_expression(self) -> bint:
        """Whether a keyword is a header, where it could also be the variable of a term."""
        section = self.header()
        if self.section is not Section.MINIMIZE or section is None or self.has_phrase():
            return section is not None
        if self.gurobi and not self.token.flush:
            goes_on: bint = self.ahead.kind == Kind.SIGN and not self.ahead.leads
            if goes_on or (self.ahead.keyword and self.ahead.flush):
                return False
        if self.ahead.kind == Kind.SIGN:
            return self.token.leads and section in (Section.CONSTRAINTS, Section.BOUNDS)
        following = text_of(self.ahead).lower()
        starts_rows = HEADERS.get(following) is Section.CONSTRAINTS or following == b"subject"
        return not starts_rows or (section is Section.CONSTRAINTS and self.token.leads)

    def unexpected(self, expected: tuple[str, str]) -> LineError:
        if self.token.kind == Kind.STRAY:
            return faults.stray(self.token.line, text_of(self.token), expected)
        what, remedy = expected
        if self.gurobi:
            remedy += faults.IN_GUROBI
        elif self.lexer.doubtful_hyphens():
            remedy += faults.IN_CPLEX
        return faults.unexpected(self.token.line, text_of(self.token), (what, remedy))

    def read_signs(self) -> double:
        sign: double = 1.0
        for _ in range(_MOST_SIGNS + 1):
            if self.token.kind != Kind.SIGN:
                return sign
            sign *= self.token.value
            self.lexer.advance()
        raise faults.many_signs(self.token.line)

    def read_number(self, expected: tuple) -> double:
        value = self.read_signs()
        if self.token.kind != Kind.NUMBER or isnan(self.token.value):
            raise self.unexpected(expected)
        if self.token.glued and self.ahead.kind != Kind.STRAY:
            raise faults.not_a_number(self.token.line, text_of(self.token) + text_of(self.ahead))
        value *= self.token.value
        self.lexer.advance()
        return value

    def read_comparison(self, expected: tuple) -> double:
        if self.token.kind != Kind.COMPARISON:
            raise self.unexpected(expected)
        comparison: double = self.token.value
        self.lexer.advance()
        return comparison

    def read_far_side(self, first: double, expected: tuple) -> double:
        """The second comparison of a range, which must be like the `first`, and its number."""
        if first == 0 or self.token.value != first:
            raise faults.opposed(self.token.line)
        self.lexer.advance()
        return self.read_number(expected)
