"""What the writers and the readers of solution files agree on."""

from collections.abc import Iterator
from typing import Protocol

from ooc.budget import Array
from ooc.sizes import KIB
from ooc.source import ColumnSource
from ooc.store.frames import frame_core
from ooc.store.schema import FRAME_NAME_BYTES
from simplex.answer import Place, Status

FORMAT = "disklp solution"
VERSION = 1
CSV_HEADER = (b"kind", b"name", b"value", b"dual", b"status")

COLUMN, ROW = KINDS = ("column", "row")
PLACE_WORDS = tuple(place.name.lower().encode() for place in Place)
CERTIFICATE_WORDS = {Status.INFEASIBLE: b"farkas", Status.UNBOUNDED: b"ray"}

BUFFER = 32 * KIB  # holds several lines with the longest name, all of it doubled quotes
FILE_CORE = BUFFER + frame_core(FRAME_NAME_BYTES)  # with the model's names, as they pass

ANOTHER_MODEL = "check that it is a solution of this model"


class Writer(Protocol):
    """Takes every column, then every row, in the model's order."""

    def add(self, kind: str, value: Array, dual: Array, place: Array) -> None: ...

    def finish(self, objective: float) -> None: ...


class Reader(Protocol):
    """Call `read_rows`, `read_columns` for each block, and `finish`. Each checks the names.

    `status` and `objective`, which is None if the file states none, are known after `read_rows`.
    """

    status: Status
    objective: float | None

    def read_rows(self, value: Array, dual: Array) -> None: ...

    def read_columns(self, value: Array, dual: Array) -> None: ...

    def finish(self) -> None: ...


def names_of(source: ColumnSource, kind: str) -> Iterator[bytes]:
    return source.row_names() if kind == ROW else source.column_names()


def count_of(source: ColumnSource, kind: str) -> int:
    return source.shape.rows if kind == ROW else source.shape.columns


def name_at(source: ColumnSource, kind: str, index: int) -> bytes:
    for names in names_of(source, kind):
        if index < (count := names.count(b"\n")):
            return names.split(b"\n")[index]
        index -= count
    raise IndexError(f"the model has no such {kind}")


def shown(text: bytes) -> str:
    """Text from a file, made safe and short for a message."""
    return repr(text[:100].decode(errors="replace")) + "..." * (len(text) > 100)
