"""The statements of an LP file: the objective, the rows, the bounds and the integer columns."""

import cython
from cython import bint, double
from cython.cimports.disklp.io.lp.cursor import Cursor
from cython.cimports.disklp.io.lp.lexer import Kind, Lexer, text_of
from cython.cimports.disklp.io.lp.numerals import Numerals
from cython.cimports.disklp.io.lp.rows import Rows
from cython.cimports.disklp.io.lp.terms import DOUBTFUL, ODD, Expression, Role, Term
from cython.cimports.disklp.io.mentions import Mentions, Tally, name_in
from cython.cimports.libc.math import INFINITY, copysign, fabs, isfinite, isinf, isnan
from cython.cimports.ooc.arrays import Long

from disklp.io.lp import faults
from disklp.io.lp.syntax import FREE, HEADERS, JOINED, Section
from disklp.io.text.messages import LineError, beyond_lp
from ooc.lp.source import INFINITE_BOUND

_INFINITE_BOUND = cython.declare(double, INFINITE_BOUND)
_SENSES = (Section.MINIMIZE, Section.MAXIMIZE)

Interval = cython.struct(lower=double, upper=double)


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
class Scanner(Cursor):
    """The parser. It sends each row to `rows`, and all that is said of a column to `mentions`."""

    maximize = cython.declare(bint, visibility="readonly")
    objective_name = cython.declare(bytes, visibility="readonly")
    offset = cython.declare(double, visibility="readonly")
    longest_row = cython.declare(Long, visibility="readonly")  # in terms
    ended = cython.declare(bint, visibility="readonly")
    last_line = cython.declare(Long, visibility="readonly")  # of the first token that is not read
    has_rest = cython.declare(bint, visibility="readonly")  # after End
    run_on = cython.declare(Tally, visibility="readonly")  # rows that may be a right side's tail
    bare_constant = cython.declare(Tally, visibility="readonly")  # that Gurobi would not write
    rows: Rows
    mentions: Mentions
    numerals: Numerals  # only in Gurobi's dialect

    def __init__(self, lexer: Lexer, rows: Rows, mentions: Mentions) -> None:
        Cursor.__init__(self, lexer)
        self.rows, self.mentions = rows, mentions
        self.objective_name, self.run_on, self.bare_constant = b"obj", Tally(), Tally()
        if self.gurobi:
            self.numerals = Numerals(mentions)
            self.bare_constant = self.numerals.constant

    def scan(self) -> None:
        sense = HEADERS.get(text_of(self.token).lower())
        if sense in _SENSES:
            self.maximize = sense is Section.MAXIMIZE
            self.read_objective()
        elif self.header() is not Section.CONSTRAINTS:
            raise self.unexpected(faults.START)
        while self.token.kind != Kind.NO_MORE and not self.ended:
            self.read_section()
        self.last_line, self.has_rest = self.token.line, self.token.kind != Kind.NO_MORE
        if self.gurobi:
            self.offset += self.numerals.offset()
            if isinf(self.offset):
                raise faults.infinite_constant(self.bare_constant.line)

    def unexpected(self, expected: tuple[str, str]) -> LineError:
        """The error for this token. In Gurobi's dialect `4,5` in `4,5 x` has passed for a name."""
        last = self.mentions.mention
        name: bytes = name_in(last)[: last.name_length]
        after_term: bint = expected is faults.COMPARISON or expected is faults.AFTER_COST
        if self.gurobi and after_term and self.token.kind == Kind.NAME and not self.is_label():
            if faults.NEAR_NUMBER.fullmatch(name):
                return faults.not_a_number(self.token.line, name)
        return Cursor.unexpected(self, expected)

    @cython.cfunc
    def read_objective(self) -> cython.int:
        if self.ahead.kind == Kind.COLON:
            raise faults.lp_solve(self.token.line, text_of(self.token) + b":")
        self.section = Section.MINIMIZE
        self.lexer.advance()
        if text_of(self.token).lower() == b"multi-objectives":
            raise beyond_lp(self.token.line, "multi-objectives", "several objectives")
        if self.is_label():
            self.objective_name = text_of(self.token)
            self.lexer.advance()
            self.lexer.advance()
        line: Long = self.token.line
        self.offset = self.read_expression(Role.COST, True).constant
        if isinf(self.offset):
            raise faults.infinite_constant(line)
        if self.has_statement():
            raise self.unexpected(faults.AFTER_COST)
        return 0

    @cython.cfunc
    def read_section(self) -> cython.int:
        section = self.section = self.header()
        header, line = text_of(self.token), self.token.line
        if self.has_phrase():
            self.lexer.advance()
            header += b" " + text_of(self.token)
            if self.ahead.kind == Kind.COLON:
                self.lexer.advance()
        self.lexer.advance()
        if self.gurobi and header.lower() == b"lazy constraints" and self.token.line == line:
            if self.token.kind == Kind.NUMBER and self.ahead.leads:
                self.lexer.advance()  # how lazy they are
        if section is Section.CONSTRAINTS:
            while self.has_statement():
                self.read_row()
        elif section is Section.BOUNDS:
            while self.has_statement():
                self.read_bound()
        elif section is Section.GENERAL or section is Section.BINARY:
            self.read_list(Role.BINARY if section is Section.BINARY else Role.GENERAL)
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
        if self.gurobi and self.token.kind == Kind.NUMBER and self.ahead.kind == Kind.COMPARISON:
            return self.read_row_after_numeral()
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
    def read_row_after_numeral(self) -> cython.int:
        """Read Gurobi's `2 <= x + y <= 5`; or `2 <= 5`, where 2 is a column."""
        line, constant = self.token.line, self.token.value
        self.numerals.keep(self.token)
        self.lexer.advance()
        comparison = self.read_comparison(faults.COMPARISON)
        sides = Interval(-INFINITY, INFINITY)
        goes_on: bint = self.ahead.kind in (Kind.SIGN, Kind.COMPARISON) or not self.ahead.leads
        if self.token.kind == Kind.NUMBER and (self.ahead.kind == Kind.NO_MORE or not goes_on):
            self.numerals.mention(DOUBTFUL)
            self.add_term(self.rows.count, 1.0, line)
            self.longest_row = max(self.longest_row, 1)
            _limit(cython.address(sides), comparison, self.read_number(faults.SIDE), 0.0)
        elif isnan(constant):
            raise faults.not_a_number(line, b"nan")
        else:
            self.read_after_constant(cython.address(sides), constant, comparison)
        return self.rows.finish(sides.lower, sides.upper)

    @cython.cfunc
    def read_after_constant(
        self, sides: cython.pointer[Interval], constant: double, comparison: double
    ) -> cython.int:
        """Read the rest of `2 <= x + y <= 5`, of `2 <= x + y`, or of `0 <= 5`."""
        line: Long = self.token.line
        middle = self.read_expression(self.rows.count, True)
        if not middle.terms:
            raise self.unexpected(faults.TERM)
        alone: bint = not middle.variables and self.token.kind != Kind.COMPARISON
        if isinf(constant if alone else middle.constant):
            raise faults.infinite_constant(line)
        if alone:
            _limit(sides, comparison, middle.constant, constant)
            return 0
        _limit(sides, -comparison, constant, middle.constant)
        if self.token.kind == Kind.COMPARISON:
            _limit(sides, comparison, self.read_far_side(comparison, faults.SIDE), middle.constant)
        return 0

    @cython.cfunc
    def read_expression(self, row: Long, may_end: bint) -> Expression:
        """Read terms joined by signs. A header may follow if it `may_end` a section."""
        token = self.token
        found = Expression(0, 0, 0.0)
        while token.kind == Kind.SIGN or token.has_sign or not found.terms:
            signed_term: bint = token.kind == Kind.SIGN
            sign = value = self.read_signs()
            line: Long = token.line
            numbered: bint = token.kind == Kind.NUMBER
            numbered = numbered and not (self.is_label() or isnan(token.value))
            if numbered:
                value *= token.value
                if self.gurobi:
                    self.numerals.keep(token)
                self.lexer.advance()
            is_variable: bint = self.is_name() and not self.is_label()
            if is_variable and token.keyword and may_end and (numbered or not signed_term):
                is_variable = not self.ends_expression()
            if is_variable:
                if isinf(value):
                    raise faults.infinite_coefficient(line, text_of(token))
                self.mention(self.gurobi and self.is_doubtful(numbered, signed_term))
                self.add_term(row, value, line)
                found.variables += 1
            elif numbered and self.gurobi:
                if row != Role.COST or not self.numerals.hold(sign, line):
                    self.numerals.mention(DOUBTFUL)
                    self.add_term(row, sign, line)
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
        if row != Role.COST:
            self.longest_row = max(self.longest_row, found.variables)
        return found

    @cython.cfunc
    def is_doubtful(self, numbered: bint, signed_term: bint) -> bint:
        """Whether a term's word may be no name, though it stands where one does in Gurobi's."""
        if self.token.kind == Kind.NUMBER:
            return self.token.has_sign or not numbered
        if numbered or signed_term or not self.token.odd:
            return False
        return JOINED.match(text_of(self.token)) is not None

    @cython.cfunc
    def read_bound(self) -> cython.int:
        line: Long = self.token.line
        is_no_bound: bint = self.ahead.keyword or isnan(self.token.value)
        if self.token.kind == Kind.NAME or (self.is_name() and is_no_bound):
            self.mention(False)
            if self.token.keyword and text_of(self.token).lower() == FREE:
                self.lexer.advance()
                self.add_term(Role.LOWER, -INFINITY, line)
                return self.add_term(Role.UPPER, INFINITY, line)
            comparison = self.read_comparison(faults.BOUND)
            return self.add_bound(comparison, self.read_number(faults.BOUND), line)
        may_be_name: bint = self.is_name() and not self.token.has_sign
        if may_be_name:
            self.numerals.keep(self.token)
        near = self.read_number(faults.BOUND)
        comparison = self.read_comparison(faults.BOUND)
        two_numbers: bint = self.token.kind == Kind.NUMBER and self.ahead.kind != Kind.COMPARISON
        if two_numbers and may_be_name:  # Gurobi writes the column before a single bound
            self.numerals.mention(0)
            return self.add_bound(comparison, self.read_number(faults.BOUND), line)
        if not self.is_name():
            raise self.unexpected(faults.BOUND)
        self.mention(two_numbers)
        self.add_bound(-comparison, near, line)
        if self.token.kind == Kind.COMPARISON:
            self.add_bound(comparison, self.read_far_side(comparison, faults.BOUND), line)
        return 0

    @cython.cfunc
    def read_list(self, kind: Long) -> cython.int:
        while self.has_statement():
            if not self.is_name():
                raise self.unexpected(faults.COLUMN)
            line: Long = self.token.line
            self.mention(False)
            self.add_term(kind, 0.0, line)
        if self.gurobi and self.token.flush:
            return 0
        if self.ahead.kind != Kind.NO_MORE and text_of(self.token) in self.keyword_columns:
            raise faults.ambiguous(self.token.line, text_of(self.token))
        return 0

    @cython.cfunc
    def mention(self, doubtful: bint) -> cython.int:
        """Take the token as a column, to which the next calls of `add_term` apply."""
        if self.token.keyword:
            self.keyword_columns.add(text_of(self.token))
        flags: cython.int = DOUBTFUL * doubtful + ODD * self.token.odd
        if self.token.kind == Kind.NUMBER:
            self.numerals.keep(self.token)
            self.numerals.mention(flags)
        else:
            self.mentions.start(self.token.text, self.token.length, self.mentions.count + 1, flags)
        return self.lexer.advance()

    @cython.cfunc
    def add_term(self, row: Long, value: double, line: Long) -> cython.int:
        term = cython.cast(cython.pointer[Term], self.mentions.room(cython.sizeof(Term)))
        term.row, term.value, term.line = row, value, line
        return 0

    @cython.cfunc
    def add_bound(self, comparison: double, value: double, line: Long) -> cython.int:
        if comparison >= 0:
            self.add_term(Role.LOWER, value, line)
        if comparison <= 0:
            self.add_term(Role.UPPER, value, line)
        return 0
