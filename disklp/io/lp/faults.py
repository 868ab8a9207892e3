"""Why a token of an LP file cannot stand where it does, and what to do about it."""

import re

from disklp.io.lp.syntax import LOOKALIKE, MOST_SIGNS
from disklp.io.text import messages
from disklp.io.text.input import LONGEST_GAP
from disklp.io.text.messages import LineError, beyond_lp, quoted
from ooc.lp.source import LONGEST_NAME
from ooc.sizes import MIB

# What the scanner expected, each with the likeliest remedy.
START = "Minimize or Maximize", "start with one, and start a comment with \\"
AFTER_COST = "a sign or Subject To", "join terms by + or -, and put Subject To before the rows"
TERM = "a term", "write one such as 2.5 x"
COMPARISON = "a sign or a comparison", "join terms by + or -, and end a row with <=, >= or = b"
SIDE = "a number", "keep the variables on the left of a row, and one number on the right"
BOUND = "a bound", "write x <= 4, 1 <= x <= 4, x = 3 or x free"
COLUMN = "a name", "list the variables with blanks between them"
# What is added to the remedy where the other dialect may be meant.
IN_GUROBI = ". Only blanks end a name in Gurobi's dialect; --lp-dialect cplex reads the other"
IN_CPLEX = ". If names hold hyphens, give --lp-dialect gurobi"

NEAR_NUMBER = re.compile(rb"[+-]?\.?\d[\d.,]*([de][+-]?\d+)?|nan", re.IGNORECASE)
_NUMBER = re.compile(rb"[+-]?\d*\.?\d*(e[+-]?\d+)?", re.IGNORECASE)


def unexpected(line: int, token: bytes, expected: tuple[str, str]) -> LineError:
    """The error for a token where another is expected. An empty one is the end of the file."""
    what, remedy = expected
    if not token:
        return LineError(line, f"the file ends where {what} is expected; is it cut off?")
    if len(token) > LONGEST_NAME:
        return LineError(line, messages.LONG_NAME.format(quoted(token)))
    if NEAR_NUMBER.fullmatch(token) and not _NUMBER.fullmatch(token):
        return not_a_number(line, token)
    return LineError(line, f"{quoted(token)} stands where {what} is expected; {remedy}")


def stray(line: int, token: bytes, expected: tuple[str, str]) -> LineError:
    """The error for a token that is wrong wherever it stands."""
    if len(token) > LONGEST_NAME:
        return unexpected(line, token, expected)
    if token.startswith((b"/*", b"//", b";")) or token.endswith(b";"):
        return lp_solve(line, token)
    if token.startswith((b"[", b"^")):
        return beyond_lp(line, quoted(token), "quadratic terms")
    if token.startswith(b"->"):
        return beyond_lp(line, "'->'", "indicator constraints")
    if token == b"Scenario":
        return beyond_lp(line, "Scenario", "several scenarios")
    if re.match(rb"\.?\d", token) and not LOOKALIKE.search(token):
        return not_a_number(line, token)
    if token.startswith(b"*"):
        cause = "makes quadratic terms, which are not solved; for a coefficient write 3 x"
    elif token.startswith(b"("):
        cause = "opens a parenthesis, which LP files do not have; multiply it out"
    elif match := LOOKALIKE.search(token):
        cause = f"holds the character U+{ord(match[0].decode()):04X}; type a plain blank, - or <="
    else:
        return unexpected(line, token, expected)
    return LineError(line, f"{quoted(token)} {cause}")


def long_gap(line: int) -> LineError:
    return LineError(
        line,
        f"blanks or ignored text run on past the limit of {LONGEST_GAP // MIB} MiB in a line; "
        "is this an LP file?",
    )


def many_signs(line: int) -> LineError:
    return LineError(line, f"more signs follow each other than the limit of {MOST_SIGNS}; give one")


def not_a_number(line: int, token: bytes) -> LineError:
    return LineError(line, messages.NOT_A_NUMBER.format(quoted(token)))


def infinite_coefficient(line: int, column: bytes) -> LineError:
    return LineError(line, f"the coefficient of {quoted(column)} is infinite; give a finite one")


def infinite_constant(line: int) -> LineError:
    return LineError(line, "a constant is infinite; give a finite one, and name no variable inf")


def lp_solve(line: int, token: bytes) -> LineError:
    return LineError(
        line,
        f"{quoted(token)} belongs to lp_solve's dialect, not to CPLEX LP; "
        "have lp_solve write the model as MPS",
    )


def opposed(line: int) -> LineError:
    return LineError(line, "the two comparisons make no range; write both as <=, or both as >=")


def second_objective(line: int, header: bytes) -> LineError:
    return LineError(line, f"{quoted(header)} starts an objective too late; give one, at the top")


def unsettled(line: int, word: bytes, is_number: bool) -> LineError:
    """The error for a word in Gurobi's dialect that no place in the file shows to be a name."""
    if is_number:
        cause = "is a bare number, which may be a variable's name or a constant"
        remedy = f"give a variable its coefficient, as in {quoted(b'1 ' + word)}"
    else:
        cause = "may be one name, or a name with a sign or a label before it"
        remedy = "put a blank after a sign or a label, or the coefficient 1 before a name"
    return LineError(
        line, f"{quoted(word)} {cause}; {remedy}, or use an MPS file or --lp-dialect cplex"
    )


def ambiguous(line: int, word: bytes) -> LineError:
    return LineError(line, f"{quoted(word)} may be a keyword or a variable; rename the variable")
