"""From a basis file of one linopy model to a basis of another, by the labels that they share."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from disklp.io.basis import Basis
from disklp.io.text.input import open_text
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.opening import PathLike
from ooc.lp.solution import BasisStatus
from ooc.workspace import Workspace

_BASIC, _LOWER, _UPPER = BasisStatus.BASIC, BasisStatus.LOWER, BasisStatus.UPPER
# A column and perhaps a row, before any value. C and R go with positions, not with labels.
_RECORD = re.compile(
    rb"\s*(?:(X[UL])\s+([xC]\d{1,18})\s+([cR]\d{1,18})|(UL|LL|BS(?=\s+\S+\s+\S))\s+([xC]\d{1,18}))"
    rb"(?:\s.*)?"
)
_PIECE = 1 << 16


def basis_by_labels(path: PathLike, column_labels: Array, row_labels: Array) -> Basis:
    """The file's statuses for the columns and rows that it names and that the model has.

    Other columns are at a bound, and other rows basic. The file pairs each basic column with a
    nonbasic row. If the model has lost one of a pair, the other may have to change sides, so that
    as many are basic as there are rows. The simplex repairs a basis that is then singular.
    """
    column, row, is_upper, is_paired = _records(path)
    column, row = _places(column, column_labels), _places(row, row_labels)
    columns = np.full(len(column_labels), _LOWER, np.uint8)
    rows = np.full(len(row_labels), _BASIC, np.uint8)
    has_column, has_row = column >= 0, is_paired & (row >= 0)
    for kind, named in (("column", column[has_column]), ("row", row[has_row])):
        if len(np.unique(named)) < len(named):
            raise InputError(f"{path} names a {kind} twice: keep one of the records")
    columns[column[has_column]] = np.where(is_paired, _BASIC, np.where(is_upper, _UPPER, _LOWER))[
        has_column
    ]
    rows[row[has_row]] = np.where(is_upper, _UPPER, _LOWER)[has_row]
    lone_columns, lone_rows = column[is_paired & has_column & ~has_row], row[has_row & ~has_column]
    columns[lone_columns[len(lone_rows) :]] = _LOWER
    rows[lone_rows[len(lone_columns) :]] = _BASIC
    return Basis(columns, rows)


def _records(path: PathLike) -> tuple[Array, Array, Array, Array]:
    """For each record: its column and row as `_key`s, whether it says upper, and if it has both."""
    fields = array("q")
    for number, line in enumerate(_lines(path), 1):
        kind = (line.split(None, 1) or [b"*"])[0].upper()
        if kind == b"ENDATA":
            column, row, is_upper, is_paired = np.asarray(fields).reshape(-1, 4).T
            return column, row, is_upper == 1, is_paired == 1
        if kind == b"NAME" or kind.startswith(b"*"):
            continue
        if (record := _RECORD.fullmatch(line)) is None:
            raise InputError(
                f"{path}:{number}: {line.decode(errors='replace').strip()!r:.60} is no record of "
                "an MPS basis with linopy's names, such as 'XU x3 c7': give a file that basis_fn "
                "has written with disklp"
            )
        names = record[2] or record[5], record[3] or b"c0"
        fields.extend((*map(_key, names), kind in (b"XU", b"UL"), record[1] is not None))
    raise InputError(f"{path} ends without ENDATA, and may be cut off: copy or write it again")


def _lines(path: PathLike) -> Iterator[bytes]:
    with Workspace() as workspace, open_text(path, workspace, "solution", _PIECE) as text:
        text.start()
        piece, rest = bytearray(text.piece), b""
        while len(rest) <= _PIECE and (count := text.read_into(piece)):
            *lines, rest = (rest + piece[:count]).split(b"\n")
            yield from lines
        yield rest


def _key(name: bytes) -> int:
    """A label, or the complement of a position."""
    return int(name[1:]) if name[:1].islower() else ~int(name[1:])


def _places(keys: Array, labels: Array) -> Array:
    """The position of each key among the labels, or -1."""
    if not len(labels):
        return np.full(len(keys), -1)
    order = np.argsort(labels, kind="stable")
    found = order[np.searchsorted(labels, keys, sorter=order).clip(max=len(labels) - 1)]
    by_position = np.where(~keys < len(labels), ~keys, -1)
    return np.where(keys < 0, by_position, np.where(labels[found] == keys, found, -1))
