"""What the writers and the readers of solution files agree on."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ooc.budget import Array
from ooc.lp.row_source import Model, RowSource, size_of, stored
from ooc.lp.solution import BasisStatus, Status
from ooc.names import NamePicker
from ooc.sizes import KIB
from ooc.store.frames import frame_bytes
from ooc.store.schema import FRAME_NAME_BYTES

FORMAT = "disklp solution"
VERSION = 1
CSV_HEADER = (b"kind", b"name", b"value", b"dual", b"status")

COLUMN, ROW = KINDS = ("column", "row")
OTHERS = b"others"  # marks a sparse file: the columns that it leaves out are zero
PLACE_WORDS = tuple(place.name.lower().encode() for place in BasisStatus)
CERTIFICATE_WORDS = {Status.INFEASIBLE: b"farkas", Status.UNBOUNDED: b"ray"}

BUFFER = 32 * KIB  # holds several lines with the longest name, all of it doubled quotes
FILE_CORE = BUFFER + frame_bytes(FRAME_NAME_BYTES)  # with the model's names, as they pass

ANOTHER_MODEL = "check that it is a solution of this model"


class Writer(Protocol):
    """A writer of a solution file. It takes the columns, then every row, in the model's order."""

    def add(self, kind: str, value: Array, dual: Array, place: Array) -> None: ...

    def add_listed(self, index: Array, value: Array, dual: Array, place: Array) -> None:
        """Add the next columns of a sparse file, which takes no column by `add`."""

    def finish(self, objective: float) -> None: ...


class Reader(Protocol):
    """A reader of a solution file, which checks its names against the model's.

    Call `read_short`, then `read_long` for each block, and `finish`.
    The short side is the rows of a column source, or the columns of a row source. Both calls
    return the positions that the file has filled, and set the others to zero. `status` and
    `objective`, which is None if the file states none, are known after `read_short`.
    """

    status: Status
    objective: float | None

    def read_short(self, value: Array, dual: Array) -> Array | slice: ...

    def read_long(self, value: Array, dual: Array) -> Array | slice: ...

    def finish(self) -> None: ...


def sides_of(model: Model) -> tuple[str, str]:
    """The kinds of the short side and of the long: rows and columns, unless the model is tall."""
    return (COLUMN, ROW) if isinstance(model, RowSource) else (ROW, COLUMN)


def names_of(model: Model, kind: str) -> Iterator[bytes]:
    source = stored(model)
    return source.row_names() if kind == sides_of(model)[0] else source.column_names()


def count_of(model: Model, kind: str) -> int:
    return size_of(model)[f"{kind}s"]


def name_at(model: Model, kind: str, index: int) -> bytes:
    return next(NamePicker(names_of(model, kind)).pick(np.array([index])))[:-1]


def shown(text: bytes) -> str:
    """Text from a file, made safe and short for a message."""
    return repr(text[:100].decode(errors="replace")) + "..." * (len(text) > 100)
