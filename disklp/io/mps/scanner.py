"""The records of an MPS file. Section headers and bad lines go back to the reader.

Fixed or free is decided as the lines go by. While every record has read the same both ways, the
question is open. The first record that is sound in one way only settles it for the rest of the
file. One that is sound both ways, with two meanings, is refused.

Rows that outgrow their share of the budget go to disk. From then on a word in the place of a row is
taken for one, and checked later by a sort. It is looked up at once only where the answer decides
what the line means, or which fault it has.
"""

from collections.abc import Callable

import cython
import numpy as np
from cython import bint, double
from cython.cimports.disklp.io.mentions import Tally
from cython.cimports.disklp.io.mps.columns import BoundPair, Columns
from cython.cimports.disklp.io.mps.lines import (
    Lines,
    Token,
    is_number,
    is_word,
    same,
    starts_comment,
    takes_value,
)
from cython.cimports.disklp.io.mps.references import IN_OTHER_SET, IN_RANGES, IN_RHS, refer
from cython.cimports.disklp.io.mps.row_file import RowFile
from cython.cimports.disklp.io.text.tokens import NameTable, parse_double
from cython.cimports.libc.math import INFINITY, NAN, isinf, isnan
from cython.cimports.ooc.arrays import Bytes, Doubles, Long
from cython.cimports.ooc.io.sorting import Sorter

from disklp.io import sizing
from disklp.io.mps import faults
from disklp.io.mps.rows import sides_layout
from disklp.io.mps.syntax import Section
from disklp.io.text import messages
from disklp.io.text.input import TextInput
from ooc.budget import Array
from ooc.lp.source import LONGEST_NAME, MOST_ROWS
from ooc.workspace import Workspace

_NONE = cython.declare(cython.int, Section.NONE)
_ROWS = cython.declare(cython.int, Section.ROWS)
_COLUMNS = cython.declare(cython.int, Section.COLUMNS)
_RHS = cython.declare(cython.int, Section.RHS)
_BOUNDS = cython.declare(cython.int, Section.BOUNDS)
_LONGEST_NAME = cython.declare(Long, LONGEST_NAME)
_MOST_ROWS = cython.declare(Long, MOST_ROWS)
_ROW_BYTES = cython.declare(Long, sizing.ROW_BYTES)
_BYTES_PER_NAME_BYTE = cython.declare(Long, sizing.BYTES_PER_NAME_BYTE)

# Why a line is no record. The braces take the field at fault.
MISSHAPEN = "the fields do not make a record"
_AMBIGUOUS = (
    "the line has one meaning in fixed format and another in free; say which with --mps-format"
)
_ROW_TYPE = "{} is no type of row; use N, L, G or E"
_BOUND_TYPE = "{} is no type of bound; use UP, LO, FX, FR, MI, PL, BV, LI or UI"
_NO_COLUMN = "the first entry has no column name; give one"

Record = cython.struct(field=Token[6], row=Long[2], value=double[2], pair=BoundPair, integer=bint)


@cython.final
@cython.cclass
class Scanner:
    """The parser of records. It keeps the rows, and passes what is said of columns to `columns`.

    In core, `kinds` holds each row's letter, and `rhs` and `ranges` are NaN where the file gives
    none. Once the rows are in a `row_file`, right-hand sides and ranges go to `references`.
    """

    lines = cython.declare(Lines, visibility="readonly")
    rows = cython.declare(NameTable, visibility="readonly")
    kinds = cython.declare(Bytes, visibility="readonly")
    row_file = cython.declare(RowFile, visibility="readonly")
    other_sets = cython.declare(Tally, visibility="readonly")
    ignored_ranges = cython.declare(Tally, visibility="readonly")
    may_be_fixed = cython.declare(bint, visibility="readonly")
    may_be_free = cython.declare(bint, visibility="readonly")
    decided_at = cython.declare(Long, visibility="readonly")  # the line; zero if none did
    fault = cython.declare(str, visibility="readonly")
    bad_field = cython.declare(bytes, visibility="readonly")
    workspace: Workspace
    available_bytes: Long  # what more rows may take in core
    rhs: Doubles
    ranges: Doubles
    references: Sorter
    exact: bint  # rows on disk are looked up for this line
    columns: Columns
    section: cython.int
    first_set: bytes  # None until the section has had a record
    in_first_set: bint
    marked: bint  # between integer markers
    odd_columns: bint  # some column's name looks like a number or a comment

    def __init__(
        self,
        text: TextInput,
        workspace: Workspace,
        available_bytes: int,
        mps_format: str,
        on_read: Callable[[int], None],
    ) -> None:
        budget = workspace.budget
        self.workspace, self.available_bytes = workspace, available_bytes
        self.rows = NameTable(budget, "the row names")
        self.lines = Lines(text, budget, self.rows.number, on_read)
        self.kinds = budget.take(128, np.uint8, "the rows")
        self.may_be_fixed, self.may_be_free = mps_format != "free", mps_format != "fixed"
        self.other_sets, self.ignored_ranges = Tally(), Tally()

    def enter(self, section: int) -> None:
        self.section = section
        self.first_set = None  # type: ignore[assignment]
        self.in_first_set = True

    def make_sides(self) -> list[Array]:
        """Allocate and return `rhs` and `ranges`, once all rows have come and are in core."""
        sides = sides_layout(self.rows.count).allocate(self.workspace.budget)
        self.rhs, self.ranges = sides
        self.rhs[:] = NAN
        self.ranges[:] = NAN
        return sides

    def send_to(self, columns: Columns, references: Sorter | None) -> None:
        self.columns, self.references = columns, references

    def scan(self) -> bool:
        """Take records up to a line that is none, for the reason in `fault`. False at the end."""
        record = cython.declare(Record)
        while self.lines.advance(self.section == _NONE):
            if self.section == _NONE:
                return True
            self.exact = False
            if not self.parse_record(cython.address(record)):
                if not (self.section == _COLUMNS and self.take_marker()):
                    if self.row_file is not None:
                        self.exact = True
                        self.parse_record(cython.address(record))
                    return True
                continue
            self.lines.heeded = True
            if self.section == _ROWS:
                self.take_row(cython.address(record))
            elif self.section == _COLUMNS:
                self.take_entries(cython.address(record))
            elif self.is_in_first_set(record.field[1]):
                if self.section == _BOUNDS:
                    name: Token = record.field[2]
                    line: Long = self.lines.number
                    self.columns.bound(name.text, name.length, line, record.pair, record.integer)
                elif self.row_file is None:
                    self.take_sides(cython.address(record))
                else:
                    section: Long = IN_RHS if self.section == _RHS else IN_RANGES
                    self.refer_sides(cython.address(record), section)
            elif self.row_file is not None and self.section != _BOUNDS:
                self.refer_sides(cython.address(record), IN_OTHER_SET)
        return False

    @cython.cfunc
    def parse_record(self, record: cython.pointer[Record]) -> bint:
        """Read the line in whichever format is sound."""
        fixed = cython.declare(Record)
        self.fault = MISSHAPEN
        is_fixed: bint = self.may_be_fixed and self.lines.split_fixed(self.section, fixed.field)
        is_free: bint = self.may_be_free and self.split_free(record.field)
        if is_fixed and is_free and _agree(fixed.field, record.field):
            return self.resolve(record)
        self.exact = self.exact or (is_fixed and is_free)
        is_free = is_free and self.resolve(record)
        is_fixed = is_fixed and self.resolve(cython.address(fixed))
        if is_fixed and is_free:
            if self.section == _ROWS:
                return True  # ` L  a $b` is a row and a comment, in either format
            self.fault = _AMBIGUOUS
            return False
        if is_fixed:
            record[0] = fixed
        if (is_fixed or is_free) and self.may_be_fixed and self.may_be_free:
            self.may_be_fixed, self.may_be_free = is_fixed, is_free
            self.decided_at = self.lines.number
        return is_fixed or is_free

    @cython.cfunc
    def split_free(self, field: cython.pointer[Token]) -> bint:
        if self.section != _BOUNDS:
            return self.lines.split_free(self.section, field)
        has_set: bint = self.odd_columns
        if self.first_set is not None and self.lines.count > 1:
            named: bint = len(self.first_set) > 0
            has_set = named and (has_set or self.is_first_set(self.lines.token[1]))
        return self.lines.split_free_bound(field, has_set)

    @cython.cfunc
    def resolve(self, record: cython.pointer[Record]) -> bint:
        """Check the fields, look up the rows and parse the numbers. Only `fault` is changed."""
        field = cython.address(record.field[0])
        for k in range(1, 5):
            if k != 3 and field[k].length > _LONGEST_NAME:
                return self.fail(messages.LONG_NAME, field[k])
        if self.section == _ROWS:
            letter: cython.int = field[0].text[0] & ~32
            if field[0].length != 1 or letter not in b"NLGE":
                return self.fail(_ROW_TYPE, field[0])
            return True
        if self.section == _BOUNDS:
            return self.resolve_bound(record)
        if self.section == _COLUMNS and field[1].length == 0 and self.columns.count == 0:
            return self.fail(_NO_COLUMN, field[2])
        for k in range(2 if field[4].length else 1):
            row: Token = field[2 + 2 * k]
            value: Token = field[3 + 2 * k]
            record.row[k] = self.find_row(row)
            if record.row[k] < 0:
                return self.fail(faults.UNKNOWN_ROW, row)
            if not parse_double(value.text, value.length, cython.address(record.value[k])):
                return self.fail(messages.NOT_A_NUMBER, value)
            if self.section == _COLUMNS and isinf(record.value[k]):
                return self.fail(messages.INFINITE, value)
        return True

    @cython.cfunc
    def find_row(self, name: Token) -> Long:
        """A row's number in core. For rows on disk, only the sign has a meaning."""
        if self.row_file is None:
            return self.rows.find(name.text, name.length)
        margin = cython.cast(cython.p_const_char, cython.address(self.lines.buffer[0]))
        if self.exact or name.text == margin + self.lines.start:  # there it may be a header
            return self.row_file.number(name.text[: name.length])
        return 0

    @cython.cfunc
    def resolve_bound(self, record: cython.pointer[Record]) -> bint:
        kind: Token = record.field[0]
        text: Token = record.field[3]
        value: double = 0.0
        numeric: bint = parse_double(text.text, text.length, cython.address(value))
        record.pair.lower = record.pair.upper = NAN
        record.integer = is_word(kind, b"UI") or is_word(kind, b"LI") or is_word(kind, b"BV")
        if is_word(kind, b"UP") or is_word(kind, b"UI"):
            record.pair.upper = value
        elif is_word(kind, b"LO") or is_word(kind, b"LI"):
            record.pair.lower = value
        elif is_word(kind, b"FX"):
            record.pair.lower = record.pair.upper = value
        elif is_word(kind, b"BV"):
            record.pair.lower, record.pair.upper = 0.0, 1.0
        elif takes_value(kind):
            return self.fail(_BOUND_TYPE, kind)
        else:
            record.pair.lower = NAN if is_word(kind, b"PL") else -INFINITY
            record.pair.upper = NAN if is_word(kind, b"MI") else INFINITY
        return numeric or text.length == 0 or self.fail(messages.NOT_A_NUMBER, text)

    @cython.cfunc
    def fail(self, fault: str, bad_field: Token) -> bint:
        self.fault, self.bad_field = fault, bad_field.text[: bad_field.length]
        return False

    @cython.cfunc
    def take_row(self, record: cython.pointer[Record]) -> cython.int:
        name: Token = record.field[1]
        kind: cython.int = record.field[0].text[0] & ~32
        self.available_bytes -= _ROW_BYTES + _BYTES_PER_NAME_BYTE * name.length
        if self.available_bytes < 0 and self.row_file is None:
            self.spill_rows()
        number: Long = self.rows.count if self.row_file is None else self.row_file.count
        if number == _MOST_ROWS:
            raise messages.too_many_rows(self.lines.number)
        if self.row_file is not None:
            return self.row_file.add(name.text, name.length, kind, self.lines.number)
        if number == len(self.kinds):
            self.kinds = self.workspace.budget.grown(self.kinds, 2 * number, "the rows")
        self.kinds[number] = kind
        if not self.rows.add(name.text, name.length):
            raise messages.declared_twice(self.lines.number, name.text[: name.length])
        return 0

    @cython.cfunc
    def spill_rows(self) -> cython.int:
        """Move the rows so far to the disk. None is a second declaration, so no line matters."""
        rows: NameTable = self.rows
        self.row_file = RowFile(self.workspace, sizing.disk_sort_bytes(self.workspace.budget))
        for number in range(rows.count):
            self.row_file.add(rows.name_at(number), rows.length_at(number), self.kinds[number], 0)
        self.lines.row_number = self.row_file.number
        self.rows, self.kinds = None, np.empty(0, np.uint8)
        return 0

    @cython.cfunc
    def take_entries(self, record: cython.pointer[Record]) -> cython.int:
        name: Token = record.field[1]
        if name.length and not self.columns.is_current(name.text, name.length):
            self.columns.start_run(name.text, name.length, self.lines.number, self.marked)
            self.odd_columns = self.odd_columns or starts_comment(name) or is_number(name)
        for k in range(2 if record.field[4].length else 1):
            if self.row_file is None:
                self.columns.add(record.row[k], record.value[k], self.lines.number)
            else:
                row: Token = record.field[2 + 2 * k]
                self.columns.add_named(row.text, row.length, record.value[k], self.lines.number)
        return 0

    @cython.cfunc
    def take_marker(self) -> bint:
        """Whether the line starts or ends integer columns. Such lines keep to no layout."""
        for k in range(self.lines.count - 1):
            if is_word(_unquoted(self.lines.token[k]), b"MARKER"):
                word: Token = _unquoted(self.lines.token[k + 1])
                if is_word(word, b"INTORG") or is_word(word, b"INTEND"):
                    self.marked = is_word(word, b"INTORG")
                    return True
        return False

    @cython.cfunc
    def take_sides(self, record: cython.pointer[Record]) -> cython.int:
        for k in range(2 if record.field[4].length else 1):
            row: Long = record.row[k]
            is_rhs: bint = self.section == _RHS
            side = cython.address(self.rhs[row]) if is_rhs else cython.address(self.ranges[row])
            if not isnan(side[0]):
                raise faults.second_side(self.lines.number, self.rows.name(row), is_rhs)
            side[0] = record.value[k]
            if is_rhs and self.kinds[row] == ord("N") and isinf(side[0]):
                raise faults.infinite_constant(self.lines.number)
            if not is_rhs and self.kinds[row] == ord("N"):
                name: Token = record.field[2 + 2 * k]
                self.ignored_ranges.note(self.lines.number, name.text, name.length)
        return 0

    @cython.cfunc
    def refer_sides(self, record: cython.pointer[Record], place: Long) -> cython.int:
        for k in range(2 if record.field[4].length else 1):
            row: Token = record.field[2 + 2 * k]
            refer(self.references, row.text, row.length, place, self.lines.number, record.value[k])
        return 0

    @cython.cfunc
    def is_in_first_set(self, name: Token) -> bint:
        if self.first_set is None:
            self.first_set = name.text[: name.length] if name.length else b""
        elif name.length:
            self.in_first_set = self.is_first_set(name)
        if not self.in_first_set:
            self.other_sets.note(self.lines.number, name.text, name.length)
        return self.in_first_set

    @cython.cfunc
    def is_first_set(self, name: Token) -> bint:
        first = cython.declare(Token)
        first.text, first.length = self.first_set, len(self.first_set)
        return same(name, first)


@cython.cfunc
@cython.exceptval(check=False)
def _agree(fields: cython.pointer[Token], others: cython.pointer[Token]) -> bint:
    for k in range(6):
        if not same(fields[k], others[k]):
            return False
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _unquoted(token: Token) -> Token:
    if token.length > 2 and token.text[0] == token.text[token.length - 1]:
        if token.text[0] == ord("'") or token.text[0] == ord('"'):
            token.text += 1
            token.length -= 2
    return token
