"""The collector of an LP file's columns: from terms and bounds to costs, bounds and entries."""

import cython
from cython import bint, double, p_char
from cython.cimports.disklp.io.lp.terms import DOUBTFUL, ODD, Role, Term
from cython.cimports.disklp.io.mentions import Collector, Mention, Mentions, Tally, payload_in
from cython.cimports.libc.math import INFINITY, isinf, isnan
from cython.cimports.ooc.arrays import Long
from cython.cimports.ooc.io.gathering import Gatherer

from disklp.io.delivery import Delivery
from disklp.io.lp.faults import infinite_coefficient, unsettled
from disklp.io.lp.syntax import UNSPACED
from disklp.io.text.tokens import to_number


@cython.final
@cython.cclass
class Columns(Collector):
    """Builds each column. Its terms come in the order of their rows, so repeats are neighbours."""

    integer = cython.declare(Tally, visibility="readonly")
    negative = cython.declare(Tally, visibility="readonly")
    only_listed = cython.declare(Tally, visibility="readonly")
    summed = cython.declare(Tally, visibility="readonly")  # twice in one expression
    unspaced = cython.declare(Tally, visibility="readonly")  # met once, and spelled like terms
    longest = cython.declare(Long, visibility="readonly")
    gatherer: Gatherer
    by_rows: bint
    row: Long  # of the sum under way
    total: double
    length: Long
    integer_line: Long  # zero for a continuous column
    upper_line: Long
    binary: bint
    used: bint  # anywhere but in a list of integer columns
    terms: Long  # in the sum under way
    summed_line: Long
    first_line: Long
    mentioned: Long
    flags: cython.int  # those that all its mentions have

    def __init__(self, mentions: Mentions, delivery: Delivery) -> None:
        Collector.__init__(self, mentions.workspace.budget, delivery, mentions.count)
        self.gatherer, self.by_rows = delivery.entries, delivery.by_rows
        self.integer, self.negative, self.only_listed = Tally(), Tally(), Tally()
        self.summed, self.unspaced = Tally(), Tally()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def start_column(self, mention: cython.pointer[Mention]) -> cython.int:
        self.row, self.total = Role.COST, 0.0
        self.length = self.integer_line = self.summed_line = self.terms = self.mentioned = 0
        self.first_line = cython.cast(cython.pointer[Term], payload_in(mention)).line
        self.flags = mention.flags
        self.binary = self.used = False
        return Collector.start_column(self, mention)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def take(self, mention: cython.pointer[Mention], end: p_char) -> cython.int:
        term = cython.cast(cython.pointer[Term], payload_in(mention))
        self.flags &= mention.flags
        self.mentioned += 1
        while cython.cast(p_char, term) < end:
            self.used = self.used or term.row >= Role.UPPER
            if term.row >= Role.COST:
                self.add(term)
            elif term.row == Role.LOWER:
                self.lower[self.count] = term.value
            elif term.row == Role.UPPER:
                self.upper[self.count], self.upper_line = term.value, term.line
            else:
                self.integer_line = self.integer_line or term.line
                self.binary = self.binary or term.row == Role.BINARY
            term += 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def finish_column(self) -> cython.int:
        if self.flags & DOUBTFUL or (self.flags & ODD and self.mentioned == 1):
            self.check_name()
        if self.summed_line:
            self.note(self.summed, self.summed_line)
        self.end_sum()
        self.longest = max(self.longest, self.length)
        lower, upper = self.lower[self.count], self.upper[self.count]
        if isnan(upper):
            upper = INFINITY
        if isnan(lower):
            lower = 0.0
            if upper < 0.0:
                self.note(self.negative, self.upper_line)
        if self.binary:
            lower, upper = max(lower, 0.0), min(upper, 1.0)
        if self.integer_line:
            self.note(self.integer, self.integer_line)
        if not self.used:
            self.note(self.only_listed, self.integer_line)
        self.lower[self.count], self.upper[self.count] = lower, upper
        return Collector.finish_column(self)

    @cython.cfunc
    def check_name(self) -> cython.int:
        name: bytes = self.name()[: self.name_length]
        if self.flags & DOUBTFUL:
            is_number = to_number(name) is not None or name.lower() == b"nan"
            raise unsettled(self.first_line, name, is_number)
        if UNSPACED.match(name):
            self.note(self.unspaced, self.first_line)
        return 0

    @cython.cfunc
    def add(self, term: cython.pointer[Term]) -> cython.int:
        if term.row != self.row:
            self.end_sum()
            self.row, self.total, self.terms = term.row, 0.0, 0
        self.total += term.value
        self.terms += 1
        if self.terms == 2:
            self.summed_line = self.summed_line or term.line
        if isinf(self.total):
            raise infinite_coefficient(term.line, self.name()[: self.name_length])
        return 0

    @cython.cfunc
    def end_sum(self) -> cython.int:
        if self.row == Role.COST:
            self.cost[self.count] = self.total
        elif self.total != 0.0:
            self.length += 1
            if self.by_rows:
                return self.gatherer.add(self.row, self.finished, self.total)
            return self.gatherer.add(self.finished, self.row, self.total)
        return 0
