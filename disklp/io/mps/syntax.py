"""The words and limits of MPS that the reader's and the writer's parts share."""

from enum import IntEnum

from ooc.errors import OptionError
from ooc.sizes import MIB

LONGEST_LINE = MIB
FORMATS = ("auto", "fixed", "free")

# Fixed format: where each of a record's six fields starts, from zero, and how wide they are.
FIELD_STARTS = (1, 4, 14, 24, 39, 49)
NAME_WIDTH = 8
NUMBER_WIDTH = 12


class Section(IntEnum):
    """A section of records. In NONE, the scanner hands each line back."""

    NONE = 0
    ROWS = 1
    COLUMNS = 2
    RHS = 3
    RANGES = 4
    BOUNDS = 5


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise OptionError(f"{option} cannot be {value!r}: choose one of {', '.join(choices)}")
