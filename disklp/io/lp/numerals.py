"""Bare numbers as the names of columns, which Gurobi's dialect allows.

After a coefficient, in a bound and in a list of columns, a number can only be a name. Alone in an
expression it may be a constant. It is then mentioned as DOUBTFUL, and the file is refused unless
another place shows that it is a name. The exception is one number in the objective of a file that
names no column by a number: that is the objective's constant.
"""

import cython
import numpy as np
from cython import bint, double, p_char
from cython.cimports.disklp.io.lp.lexer import Token
from cython.cimports.disklp.io.lp.terms import DOUBTFUL, Role, Term
from cython.cimports.disklp.io.mentions import Mentions, Tally
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Long

from disklp.io.text.tokens import to_number
from ooc.lp.source import LONGEST_NAME


class Numerals:
    """The last bare number. `constant` is one of the objective that is held back, if any."""

    def __init__(self, mentions: Mentions) -> None:
        self.mentions, self.constant, self.are_names = mentions, Tally(), False
        self.kept = mentions.workspace.budget.take(LONGEST_NAME, np.uint8, "a name")

    def keep(self, token: cython.pointer[Token]) -> cython.int:
        """Remember a number's text, since only the tokens after it tell what it is."""
        memcpy(cython.address(self.kept[0]), token.text, token.length)
        self.length = token.length
        return 0

    def hold(self, sign: double, line: Long) -> bint:
        """Hold back the kept number, which is alone in the objective, if it may be the constant."""
        if self.are_names or self.constant.count:
            return False
        self.constant.note(line, cython.cast(p_char, cython.address(self.kept[0])), self.length)
        self.sign = sign
        return True

    def mention(self, flags: cython.int) -> cython.int:
        """Mention the kept number as a column, and so also the one that was held back."""
        mentions, held = self.mentions, self.constant
        if held.count:
            mentions.start(held.name, len(held.name), mentions.count + 1, DOUBTFUL)
            term = cython.cast(cython.pointer[Term], mentions.room(cython.sizeof(Term)))
            term.row, term.value, term.line = Role.COST, self.sign, held.line
        held.count, self.are_names = 0, True
        name = cython.cast(p_char, cython.address(self.kept[0]))
        return mentions.start(name, self.length, mentions.count + 1, flags)

    def offset(self) -> float:
        """The objective's constant, once the whole file has been read."""
        return self.sign * (to_number(self.constant.name) or 0.0) if self.constant.count else 0.0
