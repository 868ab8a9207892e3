"""The loops over a basis file's records: writing them, and matching their names to a model's."""

from collections.abc import Iterable, Iterator

import cython
import numpy as np
from cython import bint, p_char, p_const_char
from cython.cimports.disklp.io.text.tokens import NameCursor, hash_name
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import Bytes, ConstBytes, Long, Longs
from cython.cimports.ooc.io.sorting import Sorter

from disklp.io.basis.recording import STATUS_BITS
from disklp.io.basis.syntax import NO_ROW, has_blanks, join_fields, split_fields
from disklp.io.text.messages import LineError, quoted
from disklp.io.text.output import TextOutput
from ooc.budget import CoreBudget
from ooc.lp.solution import BasisStatus
from ooc.lp.source import LONGEST_NAME, ColumnSource
from ooc.sizes import KIB

_BASIC = cython.declare(cython.int, BasisStatus.BASIC)
_LOWER = cython.declare(cython.int, BasisStatus.LOWER)
_UPPER = cython.declare(cython.int, BasisStatus.UPPER)
_PLACE_BITS = cython.declare(cython.int, STATUS_BITS)
_LONGEST_NAME = cython.declare(Long, LONGEST_NAME)

# A name in the sort comes after a tag, and after its line in the file or its number in the model.
# The tag of a name in the file is its status.
_IN_MODEL = cython.declare(cython.int, len(BasisStatus))
_HEAD = cython.declare(Long, 9)
LARGEST_PAYLOAD = _HEAD + LONGEST_NAME
BUFFER = 8 * KIB

_ANOTHER_MODEL = "check that it is a basis of this model"


@cython.final
@cython.cclass
class Printer:
    """Writes records. It pairs a basic column with the next nonbasic row, so it keeps no name."""

    output: TextOutput
    blanks: bint
    columns: NameCursor
    rows: NameCursor
    row_statuses: ConstBytes
    row: Long  # the rows before it are done
    buffer: Bytes
    used: Long

    def __init__(
        self,
        output: TextOutput,
        blanks: bint,
        columns: Iterable[bytes],
        rows: Iterable[bytes],
        row_statuses: ConstBytes,
        budget: CoreBudget,
    ) -> None:
        """`columns` and `rows` are batches of names. Basic rows may be left out."""
        self.output = output
        self.blanks = blanks
        self.columns = NameCursor(columns)
        self.rows = NameCursor(rows)
        self.row_statuses = row_statuses
        self.buffer = budget.take(BUFFER, np.uint8, "writing the basis")

    def add(self, places: ConstBytes) -> None:
        """Write the next columns. A basic one for which no row is left has no record."""
        for k in range(len(places)):
            self.columns.advance()
            if places[k] == _UPPER:
                self._record(b"UL", NO_ROW)
            elif places[k] == _BASIC and self._next_row():
                kind: bytes = b"XU" if self.row_statuses[self.row - 1] == _UPPER else b"XL"
                self._record(kind, self.rows.name[: self.rows.length])

    def flush(self) -> None:
        self.output.write(self.buffer[: self.used])
        self.used = 0

    @cython.cfunc
    def _next_row(self) -> bint:
        while self.rows.advance():
            self.row += 1
            if self.row_statuses[self.row - 1] != _BASIC:
                return True
        return False

    @cython.cfunc
    def _record(self, kind: bytes, row: bytes) -> cython.void:
        column: bytes = self.columns.name[: self.columns.length]
        line: bytes
        if self.blanks:
            line = join_fields(kind, column, row)
        else:
            line = b"".join((b" ", kind, b" ", column.ljust(8), b"  ", row, b"\n"))
        if self.used + len(line) > len(self.buffer):
            self.flush()
        if len(line) > len(self.buffer):
            self.output.write(line)
        else:
            memcpy(cython.address(self.buffer[self.used]), cython.cast(p_char, line), len(line))
            self.used += len(line)


@cython.final
@cython.cclass
class Join:
    """Finds the row or column of each name in a file, by sorting both sets of names by their hash.

    Call `take_lines` until the file has ended, `take_names` for the model, then `match`. A bit
    for each hash in the file keeps most of a wide model's names out of the sort.
    """

    line = cython.declare(Long, visibility="readonly")
    end = cython.declare(Long, visibility="readonly")  # the line of ENDATA, or zero
    after_end = cython.declare(Long, visibility="readonly")  # the first with text after it
    blanks: bint
    sorter: Sorter
    bits: Bytes
    unpaired: Long  # basic columns that take the place of no row
    first_unpaired: Long
    fault_line: Long
    fault: str

    def __init__(self, source: ColumnSource, sorter: Sorter, bits: Bytes) -> None:
        """`bits` is clear, and of any length."""
        self.blanks = has_blanks(source)
        self.sorter = sorter
        self.bits = bits

    def take_lines(self, lines: list) -> bool:
        """Read these lines of the file. Returns whether any of them was a record."""
        line: bytes
        heeded: bint = False
        for line in lines:
            self.line += 1
            fields: list = line.split()
            if not fields or fields[0].startswith(b"*"):
                continue
            kind: bytes = fields[0].upper()
            if self.end:
                self.after_end = self.after_end or self.line
            elif kind == b"ENDATA":
                self.end = self.line
            elif kind != b"NAME":
                self._record(kind, split_fields(line) if self.blanks else fields)
                heeded = True
        return heeded

    def take_names(self, batches: Iterable[bytes], is_row: bint) -> None:
        names: NameCursor = NameCursor(batches)
        number: Long = 0
        while names.advance():
            key = _key(names.name, names.length, is_row)
            bit: uint64_t = (key >> 1) % (8 * len(self.bits))
            if self.bits[bit >> 3] >> (bit & 7) & 1 and names.length <= _LONGEST_NAME:
                self._add(key, _IN_MODEL, number, names.name, names.length)
            number += 1

    def match(self, places: Bytes, entries: Sorter, by_rows: bint, rows: int) -> None:
        """Set the `places` of the rows named, and give the columns' `entries` as keys.

        For a model `by_rows`, the places are the columns' and the entries the rows'.
        Of several faults in the file, the one on the earliest line is raised.
        """
        self.bits = np.empty(0, np.uint8)
        listed: dict = {}  # the file's names with the current key: their line, status and matches
        key: uint64_t = 0
        number: Long = 0
        sorter = self.sorter
        while sorter.advance():
            if sorter.key != key:
                self._close_group(listed, key & 1)
                key = sorter.key
            name: bytes = sorter.payload[_HEAD : sorter.size]
            memcpy(cython.address(number), sorter.payload + 1, 8)
            record: list = listed.get(name)  # type: ignore[assignment]
            if sorter.payload[0] != _IN_MODEL and record is None:
                listed[name] = [number, cython.cast(cython.int, sorter.payload[0]), 0]
            elif sorter.payload[0] != _IN_MODEL:
                cause = f"is named on line {record[0]} too; keep one of the records"
                self._note_fault(number, name, key & 1, cause)
            elif record is not None:
                record[2] += 1
                place: cython.int = record[1]
                if (key & 1 == 1) != by_rows:
                    places[number] = place
                elif by_rows or place != _LOWER:
                    entries.reserve(number << _PLACE_BITS | place, 0)
        self._close_group(listed, key & 1)
        if self.fault_line:
            raise LineError(self.fault_line, self.fault)
        if self.unpaired:
            raise LineError(
                self.first_unpaired,
                f"with its BS records the basis has {rows + self.unpaired:,} basic "
                f"variables for {rows:,} rows; pair each basic column with a row that "
                "is not basic, by XU or XL",
            )

    @cython.cfunc
    def _record(self, kind: bytes, fields: list) -> cython.void:
        paired: bint = kind == b"XU" or kind == b"XL"
        if not (kind == b"UL" or paired or kind == b"LL" or kind == b"BS"):
            raise LineError(
                self.line,
                f"{quoted(fields[0])} is none of NAME, XU, XL, UL, LL, BS and ENDATA; "
                "check that the file is in the MPS basis format",
            )
        if len(fields) < 2 + paired:
            needed = "a column and a row" if paired else "a column"
            raise LineError(self.line, f"{kind.decode()} names {needed}; complete the record")
        if paired:
            self._list(fields[1], False, _BASIC)
            self._list(fields[2], True, _UPPER if kind == b"XU" else _LOWER)
            return
        self._list(fields[1], False, _UPPER if kind == b"UL" else _LOWER)
        # BS means basic. But with a value it is Clp's word for a column that is neither basic
        # nor at a bound, and such a column is left at LOWER.
        if kind == b"BS" and len(fields) == 2:
            self.unpaired += 1
            self.first_unpaired = self.first_unpaired or self.line

    @cython.cfunc
    def _list(self, name: bytes, is_row: bint, place: cython.int) -> cython.void:
        if len(name) > _LONGEST_NAME:
            cause = f"the name {quoted(name)} is longer than the limit of {LONGEST_NAME:,} bytes"
            raise LineError(self.line, f"{cause}; {_ANOTHER_MODEL}")
        key = _key(name, len(name), is_row)
        bit: uint64_t = (key >> 1) % (8 * len(self.bits))
        self.bits[bit >> 3] |= 1 << (bit & 7)
        self._add(key, place, self.line, name, len(name))

    @cython.cfunc
    def _add(
        self, key: uint64_t, tag: cython.int, number: Long, name: p_const_char, length: Long
    ) -> cython.void:
        payload: p_char = self.sorter.reserve(key, _HEAD + length)
        payload[0] = tag
        memcpy(payload + 1, cython.address(number), 8)
        memcpy(payload + _HEAD, name, length)

    @cython.cfunc
    def _close_group(self, listed: dict, is_row: bint) -> cython.void:
        for name, (line, _, matches) in listed.items():
            if matches == 0:
                self._note_fault(line, name, is_row, f"is not in the model; {_ANOTHER_MODEL}")
            elif matches > 1:
                cause = f"is in the model {matches:,} times; give the model distinct names"
                self._note_fault(line, name, is_row, cause)
        listed.clear()

    @cython.cfunc
    def _note_fault(self, line: Long, name: bytes, is_row: bint, cause: str) -> cython.void:
        # Within a line the column comes first, whatever the order of the hashes.
        if not self.fault_line or line < self.fault_line + (not is_row):
            self.fault_line = line
            self.fault = f"{'row' if is_row else 'column'} {quoted(name)} {cause}"


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _key(name: p_const_char, length: Long, is_row: bint) -> uint64_t:
    """A name's sort key, odd for a row. 48 bits seldom collide, and save two radix passes."""
    return hash_name(name, length) >> 17 << 1 | is_row


def sorted_keys(sorter: Sorter, buffer: Longs) -> Iterator[int]:
    """Fill the buffer with the next keys, again and again. Yields how many it holds."""
    count: Long = 0
    while sorter.advance():
        buffer[count] = sorter.key
        count += 1
        if count == len(buffer):
            yield count
            count = 0
    yield count
