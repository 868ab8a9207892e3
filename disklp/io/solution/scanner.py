"""The loops that read the entries of solution files, and match their names to the model's.

Names are compared without the blanks at their ends, which a spreadsheet may or may not keep.
"""

import cython
from cython import bint, double, p_const_char
from cython.cimports.disklp.io.solution.fields import DUAL, KIND, NAME, STATUS, VALUE, Fields
from cython.cimports.disklp.io.solution.lookup import RowTable, Walk
from cython.cimports.disklp.io.solution.spans import Text, same, trimmed
from cython.cimports.disklp.io.text.tokens import parse_double
from cython.cimports.ooc.arrays import Doubles, Long, Longs

from disklp.io.solution import schema
from disklp.io.solution.schema import ANOTHER_MODEL, shown
from disklp.io.solution.tables import local_number
from ooc.errors import InputError
from ooc.lp.solution import Status

_END = cython.declare(Long, 0)
_COLUMN = cython.declare(Long, 1)
_ROW = cython.declare(Long, 2)
_OTHERS = cython.declare(Long, 3)
_SPACES = " \t\xa0".encode()
_CLAIMS = cython.declare(
    tuple,
    (
        *((word, Status.OPTIMAL) for word in schema.PLACE_WORDS),
        *((word, status) for status, word in schema.CERTIFICATE_WORDS.items()),
    ),
)


@cython.cfunc
@cython.inline
def _is_word(text: Text, word: bytes) -> bint:
    """Whether the text is this lower-case word, in any case."""
    letters: p_const_char = word
    if text.length != len(word):
        return False
    for k in range(text.length):
        if text.at[k] | 32 != letters[k]:
            return False
    return True


@cython.cfunc
def _shown(text: Text) -> str:
    return shown(text.at[: text.length])


@cython.cfunc
def _code(walk: Walk) -> Long:
    return _ROW if walk.kind == schema.ROW else _COLUMN


@cython.final
@cython.cclass
class Scanner(Fields):
    """Reads the entries of a text file. A .sol file has comments, and sections for the kinds.

    `claim` is what the entries' status must agree with; if it is not set, the first entry sets it.
    `sparse` says that the file's mark has been seen.
    """

    claim = cython.declare(object, visibility="public")
    sparse = cython.declare(bint, visibility="public")
    section: Long
    cells: Long  # in the current line
    held: Long  # the kind of an entry that has been split but not yet used, or `_END`
    listed: Long  # the columns of a sparse file that have been asked for

    def read_rows(self, table: RowTable, value: Doubles, dual: Doubles) -> None:
        """Read to the end, and put each row in its place."""
        while True:
            if not self._next_of(_ROW):
                return
            row: Long = table.take(self.field[NAME])
            if row == -1:
                name = _shown(self.field[NAME])
                raise self.error(f"the model has no row {name}; {ANOTHER_MODEL}")
            if row == -2:
                raise self.error(f"row {_shown(self.field[NAME])} comes twice; remove one line")
            value[row], dual[row] = self._number(VALUE), self._number(DUAL)

    def read_in_order(self, walk: Walk, value: Doubles, dual: Doubles, filled: Longs) -> int:
        """Read the walk's next entries. Returns how many `filled` lists, or -1 for all."""
        code: Long = _code(walk)
        if code == _COLUMN and not walk.done and not self.listed:
            self.held = self._next_of(_COLUMN)  # the mark of a sparse file comes before it
            walk.skips = self.sparse
        if walk.skips:
            return self._read_listed(walk, value, dual, filled)
        for k in range(len(value)):
            walk.names.advance()
            wanted: Text = trimmed(walk.names.name, walk.names.length)
            if not self._next_of(code):
                raise self.missing(f"{walk.kind} {_shown(wanted)}")
            if not same(self.field[NAME], wanted):
                raise self.error(
                    f"{walk.kind} {_shown(self.field[NAME])} stands where the model has "
                    f"{_shown(wanted)}; list every {walk.kind} once, in the model's order, and "
                    f"{ANOTHER_MODEL}"
                )
            value[k], dual[k] = self._number(VALUE), self._number(DUAL)
        walk.done += len(value)
        return -1

    def refuse_more(self, walk: Walk) -> None:
        if self._next_of(_code(walk)):
            name = _shown(self.field[NAME])
            raise self.error(f"{walk.kind} {name} comes after the model's last; {ANOTHER_MODEL}")

    def missing(self, what: str) -> InputError:
        return self.error(
            f"the file ends with no line for {what}; check that it is not cut off, and that it "
            "is a solution of this model"
        )

    @cython.cfunc
    def _read_listed(self, walk: Walk, value: Doubles, dual: Doubles, filled: Longs) -> Long:
        """Read a sparse file's next columns. One beyond them is held, the walk just past it."""
        first: Long = self.listed
        count: Long = 0
        self.listed += len(value)
        value[:] = 0.0
        dual[:] = 0.0
        while self._next_of(_COLUMN):
            if walk.done <= first + (filled[count - 1] + 1 if count else 0):
                if not walk.pass_to(self.field[NAME]):
                    raise self.error(
                        f"the model has no column {_shown(self.field[NAME])} after those above; "
                        f"list columns once, in the model's order, and {ANOTHER_MODEL}"
                    )
            if walk.done > self.listed:
                self.held = _COLUMN
                break
            k: Long = walk.done - 1 - first
            value[k], dual[k] = self._number(VALUE), self._number(DUAL)
            filled[count] = k
            count += 1
        return count

    @cython.cfunc
    def _next_of(self, wanted: Long) -> Long:
        """Go to the next entry of this kind. Returns the kind, or `_END`."""
        kind: Long = self.held
        self.held = _END
        while kind != wanted:
            kind = self._next_entry()
            if kind == _END:
                break
            self._check_status()
            self.sparse |= kind == _OTHERS
            self.heeded |= kind != _OTHERS
        return kind

    @cython.cfunc
    def _next_entry(self) -> Long:
        """Split the next line that is an entry into `field`. Returns its kind."""
        csv: bint = self.separator != ord(" ")
        while self.advance():
            if not csv and self._skip_comment():
                continue
            self.cells = self.split()
            if not self.cells or (csv and self._is_remark()):
                continue
            if not self.field[STATUS].length or (self.cells > self.width and not csv):
                raise self._wrong_cells()
            name: Text = self.field[NAME]
            if csv and name.length > 0 and name.at[0] == ord("'"):
                name = Text(name.at + 1, name.length - 1)
            self.field[NAME] = trimmed(name.at, name.length)
            if csv:
                if (kind := self._kind()) != _END:
                    return kind
                raise self.error(f"{_shown(self.field[KIND])} is not a kind; write column or row")
            if self.section == _END:
                raise self.error("the line is in no section; put '# columns' or '# rows' above it")
            return self.section
        return _END

    @cython.cfunc
    def _is_remark(self) -> bint:
        """Whether a table's line is a note, a total or the header again. No entry is lost so."""
        if self.field[STATUS].length:
            return _is_word(self.field[KIND], b"kind")
        return self._kind() == _END

    def _wrong_cells(self) -> InputError:
        fields = b", ".join(schema.CSV_HEADER[self.separator == ord(" ") :]).decode()
        return self.error(
            f"the line has {self.cells} fields; give {fields}, with a point in "
            "numbers and quotes round an unusual name, and check that it is not cut off"
        )

    @cython.cfunc
    def _kind(self) -> Long:
        if _is_word(self.field[KIND], b"column"):
            return _COLUMN
        if _is_word(self.field[KIND], b"row"):
            return _ROW
        if _is_word(self.field[KIND], schema.OTHERS):
            return _OTHERS
        return _END

    @cython.cfunc
    def _skip_comment(self) -> bint:
        line: Text = trimmed(self.line, self.line_end - self.line)
        if line.length == 0 or line.at[0] != ord("#"):
            return False
        title: bytes = line.at[1 : line.length].partition(b":")[0].strip(_SPACES).lower()
        if title in (b"columns", b"rows"):
            self.section = _COLUMN if title == b"columns" else _ROW
        return True

    @cython.cfunc
    def _number(self, index: Long) -> double:
        text: Text = self.field[index]
        value: double = 0.0
        if parse_double(text.at, text.length, cython.address(value)):
            return value
        try:
            return local_number(text.at[: text.length], self.separator)
        except ValueError as error:
            raise self.error(f"{_shown(text)} {error}") from None

    @cython.cfunc
    def _check_status(self) -> cython.void:
        for word, claim in _CLAIMS:
            if _is_word(self.field[STATUS], word):
                if self.claim is None:
                    self.claim = claim
                if self.claim is not claim:
                    raise self.error(
                        f"the status {_shown(self.field[STATUS])} does not go with the lines "
                        f"above, which claim {self.claim}; write the solution again"
                    )
                return
        if self.cells > self.width:
            raise self._wrong_cells()
        words = b", ".join([word for word, _ in _CLAIMS]).decode()
        raise self.error(
            f"{_shown(self.field[STATUS])} is not a status; write one of {words}, and check that "
            "the file is not cut off"
        )
