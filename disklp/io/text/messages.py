"""Messages of one line about a user's file."""

from collections.abc import Callable

from ooc.lp.source import LONGEST_NAME, MOST_ROWS

Report = Callable[[str, float], None]  # is told a step of the reading, and the share that is done

RELAXED = "INTEGRALITY IS IGNORED: the LP relaxation is solved"
# The braces take the word at fault.
LONG_NAME = f"the name {{}} is longer than the limit of {LONGEST_NAME:,} bytes; shorten it"
NOT_A_NUMBER = "{} is not a number; write one such as -1.5 or 2e-3, with a decimal point"
INFINITE = "the coefficient {} is infinite; give a finite one"
_LONGEST = 60


class LineError(Exception):
    """What is wrong at a line, and the remedy. The reader adds the name of the file."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"{line}: {message}")


def declared_twice(line: int, row: bytes) -> LineError:
    return LineError(line, f"row {quoted(row)} is declared twice; rename one")


def too_many_rows(line: int) -> LineError:
    return LineError(line, f"there are more rows than the limit of {MOST_ROWS:,}; solve the dual")


def beyond_lp(line: int, keyword: str, feature: str) -> LineError:
    return LineError(
        line,
        f"{keyword} declares {feature}, and disklp solves linear programs only; "
        "remove them, or use another solver",
    )


def quoted(text: bytes) -> str:
    """The text in quotes, with control characters escaped and a long tail left out."""
    name = text.decode(errors="replace")
    return repr(name if len(name) <= _LONGEST else name[:_LONGEST] + "...")
