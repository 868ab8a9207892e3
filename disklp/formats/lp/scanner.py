"""The statements of an LP file: the objective, the rows, the bounds and the integer columns.

Line breaks mean nothing, and variables may be named like keywords. So a word is taken for a header
only where a statement may end, and if the token after it does not show it to be a name.
"""

import cython
from cython import bint, double
from cython.cimports.disklp.formats.lp.lexer import (
    COLON,
    COMPARISON,
    NAME,
    NO_MORE,
    NUMBER,
    SIGN,
    STRAY,
    Lexer,
    Token,
)
from cython.cimports.disklp.formats.lp.rows import Rows
from cython.cimports.disklp.formats.lp.terms import (
    BINARY,
    COST,
    GENERAL,
    LOWER,
    UPPER,
    Expression,
    Term,
)
from cython.cimports.disklp.formats.mentions import Mentions, Tally, name_in
from cython.cimports.libc.math import INFINITY, copysign, fabs, isfinite, isinf, isnan
from cython.cimports.ooc.arrays import Long

from disklp.formats.lp import faults
from disklp.formats.lp.syntax import FREE, HEADERS, MOST_SIGNS, Section
from disklp.formats.text.messages import LineError, beyond_lp
from ooc.source import INFINITE_BOUND

_INFINITE_BOUND = cython.declare(double, INFINITE_BOUND)
_MOST_SIGNS = cython.declare(Long, MOST_SIGNS)
_SENSES = (Section.MINIMIZE, Section.MAXIMIZE)

Interval = cython.struct(lower=double, upper=double)


@cython.cfunc
def _text(token: cython.pointer[Token]) -> bytes:
    return token.text[: token.length]


@cython.cfunc
@cython.exceptval(check=False)
def _limit(
    sides: cython.pointer[Interval], comparison: double, side: double, constant: double
) -> cython.void:
    """Apply `expression + constant` `comparison` `side`."""
    bound: double = copysign(INFINITY, side) if fabs(side) >= _INFINITE_BOUND else side - constant
    if comparison >= 0:
        sides.lower = bound
    if comparison <= 0:
        sides.upper = bound


@cython.final
@cython.cclass
class Scanner:
    """Sends each row to `rows`, and all that is said of a column to `mentions`."""

    maximize = cython.declare(bint, visibility="readonly")
    objective_name = cython.declare(bytes, visibility="readonly")
    offset = cython.declare(double, visibility="readonly")
    longest_row = cython.declare(Long, visibility="readonly")  # in terms
    ended = cython.declare(bint, visibility="readonly")
    last_line = cython.declare(Long, visibility="readonly")  # of the first token that is not read
    has_rest = cython.declare(bint, visibility="readonly")  # after End
    run_on = cython.declare(Tally, visibility="readonly")  # rows that may be a right side's tail
    lexer: Lexer
    token: cython.pointer[Token]
    ahead: cython.pointer[Token]
    rows: Rows
    mentions: Mentions
    section: object
    keyword_columns: set  # the variables that are spelled like keywords

    def __init__(self, lexer: Lexer, rows: Rows, mentions: Mentions) -> None:
        self.lexer, self.rows, self.mentions = lexer, rows, mentions
        self.token, self.ahead = cython.address(lexer.token), cython.address(lexer.ahead)
        self.objective_name, self.keyword_columns, self.run_on = b"obj", set(), Tally()

    def scan(self) -> None:
        sense = HEADERS.get(_text(self.token).lower())
        if sense in _SENSES:
            self.maximize = sense is Section.MAXIMIZE
            self.read_objective()
        elif self.header() is not Section.CONSTRAINTS:
            raise self.unexpected(faults.START)
        while self.token.kind != NO_MORE and not self.ended:
            self.read_section()
        self.last_line, self.has_rest = self.token.line, self.token.kind != NO_MORE

    @cython.cfunc
    def read_objective(self) -> cython.int:
        if self.ahead.kind == COLON:
            raise faults.lp_solve(self.token.line, _text(self.token) + b":")
        self.section = Section.MINIMIZE
        self.lexer.advance()
        if self.is_label():
            self.objective_name = _text(self.token)
            self.lexer.advance()
            self.lexer.advance()
        line: Long = self.token.line
        self.offset = self.read_expression(COST, True).constant
        if isinf(self.offset):
            raise faults.infinite_constant(line)
        if self.has_statement():
            raise self.unexpected(faults.AFTER_COST)
        return 0

    @cython.cfunc
    def read_section(self) -> cython.int:
        section = self.section = self.header()
        header, line = _text(self.token), self.token.line
        if self.has_phrase():
            self.lexer.advance()
            header += b" " + _text(self.token)
            if self.ahead.kind == COLON:
                self.lexer.advance()
        self.lexer.advance()
        if section is Section.CONSTRAINTS:
            while self.has_statement():
                self.read_row()
        elif section is Section.BOUNDS:
            while self.has_statement():
                self.read_bound()
        elif section is Section.GENERAL or section is Section.BINARY:
            self.read_list(BINARY if section is Section.BINARY else GENERAL)
        elif section is Section.END:
            self.ended = True
        elif section in _SENSES:
            raise faults.second_objective(line, header)
        elif self.has_statement():
            raise beyond_lp(line, header.decode(), section.value)
        return 0

    @cython.cfunc
    def read_row(self) -> cython.int:
        line: Long = self.token.line
        labelled: bint = self.is_label()
        runs_on: bint = not (labelled or self.token.leads) and self.rows.count > 0
        self.rows.start(self.token.text, self.token.length if labelled else 0, line)
        if labelled:
            self.lexer.advance()
            self.lexer.advance()
        left = self.read_expression(self.rows.count, False)
        if not (left.terms or labelled):
            raise self.unexpected(faults.TERM)
        if runs_on and self.token.line != line and left.variables:
            last = self.mentions.mention
            self.run_on.note(line, name_in(last), last.name_length)
        comparison = self.read_comparison(faults.COMPARISON)
        sides = Interval(-INFINITY, INFINITY)
        if left.terms and not left.variables:
            self.read_after_constant(cython.address(sides), left.constant, comparison)
        else:
            _limit(cython.address(sides), comparison, self.read_number(faults.SIDE), left.constant)
        return self.rows.finish(sides.lower, sides.upper)

    @cython.cfunc
    def read_after_constant(
        self, sides: cython.pointer[Interval], constant: double, comparison: double
    ) -> cython.int:
        """The rest of `2 <= x + y <= 5`, of `2 <= x + y`, or of `0 <= 5`."""
        line: Long = self.token.line
        middle = self.read_expression(self.rows.count, True)
        if not middle.terms:
            raise self.unexpected(faults.TERM)
        alone: bint = not middle.variables and self.token.kind != COMPARISON
        if isinf(constant if alone else middle.constant):
            raise faults.infinite_constant(line)
        if alone:
            _limit(sides, comparison, middle.constant, constant)
            return 0
        _limit(sides, -comparison, constant, middle.constant)
        if self.token.kind == COMPARISON:
            _limit(sides, comparison, self.read_far_side(comparison, faults.SIDE), middle.constant)
        return 0

    @cython.cfunc
    def read_expression(self, row: Long, may_end: bint) -> Expression:
        """Terms, joined by signs. A header may follow if it `may_end` a section."""
        token = self.token
        found = Expression(0, 0, 0.0)
        while token.kind == SIGN or not found.terms:
            signed_term: bint = token.kind == SIGN
            value = self.read_signs()
            line: Long = token.line
            numbered: bint = token.kind == NUMBER and not (self.is_label() or isnan(token.value))
            if numbered:
                value *= token.value
                self.lexer.advance()
            is_variable: bint = token.kind == NAME and not self.is_label()
            if is_variable and token.keyword and may_end and (numbered or not signed_term):
                is_variable = not self.ends_expression()
            if is_variable:
                if isinf(value):
                    raise faults.infinite_coefficient(line, _text(token))
                self.mention()
                self.say(row, value, line)
                found.variables += 1
            elif numbered:
                found.constant += value
            elif signed_term:
                raise self.unexpected(faults.TERM)
            else:
                break
            found.terms += 1
            if found.terms > 1 and not isfinite(found.constant):
                raise faults.infinite_constant(line)
        if row != COST:
            self.longest_row = max(self.longest_row, found.variables)
        return found

    @cython.cfunc
    def read_bound(self) -> cython.int:
        line: Long = self.token.line
        if self.token.kind == NAME:
            self.mention()
            if self.token.keyword and _text(self.token).lower() == FREE:
                self.lexer.advance()
                self.say(LOWER, -INFINITY, line)
                return self.say(UPPER, INFINITY, line)
            comparison = self.read_comparison(faults.BOUND)
            return self.say_bound(comparison, self.read_number(faults.BOUND), line)
        near = self.read_number(faults.BOUND)
        comparison = self.read_comparison(faults.BOUND)
        if self.token.kind != NAME:
            raise self.unexpected(faults.BOUND)
        self.mention()
        self.say_bound(-comparison, near, line)
        if self.token.kind == COMPARISON:
            self.say_bound(comparison, self.read_far_side(comparison, faults.BOUND), line)
        return 0

    @cython.cfunc
    def read_list(self, kind: Long) -> cython.int:
        while self.has_statement():
            if self.token.kind != NAME:
                raise self.unexpected(faults.COLUMN)
            line: Long = self.token.line
            self.mention()
            self.say(kind, 0.0, line)
        if self.ahead.kind != NO_MORE and _text(self.token) in self.keyword_columns:
            raise faults.ambiguous(self.token.line, _text(self.token))
        return 0

    @cython.cfunc
    def read_signs(self) -> double:
        sign: double = 1.0
        for _ in range(_MOST_SIGNS + 1):
            if self.token.kind != SIGN:
                return sign
            sign *= self.token.value
            self.lexer.advance()
        raise faults.many_signs(self.token.line)

    @cython.cfunc
    def read_number(self, expected: tuple) -> double:
        value = self.read_signs()
        if self.token.kind != NUMBER or isnan(self.token.value):
            raise self.unexpected(expected)
        if self.token.glued and self.ahead.kind != STRAY:
            raise faults.not_a_number(self.token.line, _text(self.token) + _text(self.ahead))
        value *= self.token.value
        self.lexer.advance()
        return value

    @cython.cfunc
    def read_comparison(self, expected: tuple) -> double:
        if self.token.kind != COMPARISON:
            raise self.unexpected(expected)
        comparison: double = self.token.value
        self.lexer.advance()
        return comparison

    @cython.cfunc
    def read_far_side(self, first: double, expected: tuple) -> double:
        """The second comparison of a range, which must be like the `first`, and its number."""
        if first == 0 or self.token.value != first:
            raise faults.opposed(self.token.line)
        self.lexer.advance()
        return self.read_number(expected)

    @cython.cfunc
    def mention(self) -> cython.int:
        """Pass a variable. What `say` is given next is said of it."""
        if self.token.keyword:
            self.keyword_columns.add(_text(self.token))
        self.mentions.start(self.token.text, self.token.length, self.mentions.count + 1, 0)
        return self.lexer.advance()

    @cython.cfunc
    def say(self, row: Long, value: double, line: Long) -> cython.int:
        term = cython.cast(cython.pointer[Term], self.mentions.room(cython.sizeof(Term)))
        term.row, term.value, term.line = row, value, line
        return 0

    @cython.cfunc
    def say_bound(self, comparison: double, value: double, line: Long) -> cython.int:
        if comparison >= 0:
            self.say(LOWER, value, line)
        if comparison <= 0:
            self.say(UPPER, value, line)
        return 0

    @cython.cfunc
    def is_label(self) -> bint:
        return self.ahead.kind == COLON and self.token.kind in (NAME, NUMBER)

    @cython.cfunc
    def has_statement(self) -> bint:
        """Whether the section goes on."""
        return self.token.kind != NO_MORE and not (self.token.keyword and self.header())

    @cython.cfunc
    def has_phrase(self) -> bint:
        """Whether this token and the next are a header of two words."""
        return (_text(self.token) + b" " + _text(self.ahead)).lower() in HEADERS

    @cython.cfunc
    def header(self) -> object:
        """The section that starts at this token, if a statement may start here; or None."""
        word, following = _text(self.token).lower(), _text(self.ahead).lower()
        if self.has_phrase():
            return HEADERS[word + b" " + following]
        section = HEADERS.get(word)
        if self.ahead.kind in (COLON, COMPARISON):
            return None
        if self.section is Section.BOUNDS and following == FREE and not self.ahead.leads:
            return None
        if self.section is Section.CONSTRAINTS and self.ahead.kind == SIGN:
            return section if section is Section.BOUNDS else None
        return section

    @cython.cfunc
    def ends_expression(self) -> bint:
        """Whether a keyword is a header, where it could also be the variable of a term."""
        section = self.header()
        if self.section is not Section.MINIMIZE or section is None or self.has_phrase():
            return section is not None
        if self.ahead.kind == SIGN:
            return self.token.leads and section in (Section.CONSTRAINTS, Section.BOUNDS)
        following = _text(self.ahead).lower()
        starts_rows = HEADERS.get(following) is Section.CONSTRAINTS or following == b"subject"
        return not starts_rows or (section is Section.CONSTRAINTS and self.token.leads)

    def unexpected(self, expected: tuple[str, str]) -> LineError:
        explain = faults.stray if self.token.kind == STRAY else faults.unexpected
        return explain(self.token.line, _text(self.token), expected)
