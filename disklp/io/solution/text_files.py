"""The two text formats, CSV and .sol, which differ in their headers and their separators."""

import itertools
import re
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from disklp.io.solution import schema
from disklp.io.solution.lookup import RowTable, Walk
from disklp.io.solution.printer import Printer
from disklp.io.solution.scanner import Scanner
from disklp.io.solution.tables import SEPARATORS, Header, as_header
from disklp.io.text.input import open_text
from disklp.io.text.tokens import NameCursor, to_number, to_text
from ooc.budget import Array, CoreBudget
from ooc.io.files import CountedFile
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model
from ooc.lp.solution import BasisStatus, Status
from ooc.lp.source import BLOCK_COLUMNS
from ooc.names import NamePicker
from ooc.workspace import Workspace

_OBJECTIVE_WIDTH = 24  # the longest double; the objective is known last, and patched in
_SOL_MARK = re.compile(rb"#\s*%s\s+(\d{1,9})" % schema.FORMAT.encode(), re.IGNORECASE)
_PURPOSE = "reading the solution"
_CSV_FILLER = SEPARATORS + b" \"'"
_LONGEST_TITLE = 1000  # lines up to the header, not counting the empty ones


class TextWriter:
    """The `schema.Writer` of CSV and .sol files."""

    def __init__(
        self,
        file: CountedFile,
        model: Model,
        status: Status,
        budget: CoreBudget,
        csv: bool,
        sparse: bool,
    ) -> None:
        self._file = file
        self._model = model
        self._csv = csv
        self._kind = ""
        self._objective_at: int | None = None
        self._picker = NamePicker(schema.names_of(model, schema.COLUMN))
        word = schema.CERTIFICATE_WORDS.get(status)
        buffer = budget.take(schema.BUFFER, np.uint8, "writing the solution")
        self._printer = Printer(file, buffer, csv, [word] if word else schema.PLACE_WORDS)
        if csv:
            file.append(b",".join(schema.CSV_HEADER) + b"\n")
        else:
            file.append(f"# {schema.FORMAT} {schema.VERSION}\n# status {status}\n".encode())
        if not csv and word is None:
            self._objective_at = file.position + len(b"# objective ")
            file.append(b"# objective " + b" " * _OBJECTIVE_WIDTH + b"\n")
        if sparse:
            mark = b"%s,,0,,%s\n" if csv else b"# %s 0 %s\n"
            file.append(mark % (schema.OTHERS, word or schema.PLACE_WORDS[BasisStatus.LOWER]))

    def add(self, kind: str, value: Array, dual: Array, place: Array) -> None:
        if kind != self._kind:
            self._begin(kind)
            self._names = NameCursor(schema.names_of(self._model, kind))
        self._printer.add(self._prefix, self._names, value, dual, place)

    def add_listed(self, index: Array, value: Array, dual: Array, place: Array) -> None:
        if not self._kind:
            self._begin(schema.COLUMN)
        self._printer.add(self._prefix, NameCursor(self._picker.pick(index)), value, dual, place)

    def finish(self, objective: float) -> None:
        self._printer.flush()
        if self._objective_at is not None:
            self._file.write(self._objective_at, to_text(objective))

    def _begin(self, kind: str) -> None:
        self._kind = kind
        self._prefix = f"{kind},".encode() if self._csv else b""
        if kind == schema.ROW:
            del self._picker  # and with it a batch of names
        if not self._csv:
            self._printer.flush()
            self._file.append(f"# {kind}s: name value dual status\n".encode())


class TextReader:
    """The `schema.Reader` of text. It reads once for the short side, and again for the long.

    The second reading stays open until `files` is closed.
    """

    def __init__(
        self, path: PathLike, model: Model, workspace: Workspace, files: ExitStack
    ) -> None:
        self.status = Status.OPTIMAL
        self.objective: float | None = None
        self._path = path
        self._model = model
        self._workspace = workspace
        self._files = files
        self._short, self._long = schema.sides_of(model)
        self._buffer = workspace.budget.take(schema.BUFFER, np.uint8, _PURPOSE)

    def read_short(self, value: Array, dual: Array) -> Array | slice:
        filled: Array | slice = slice(None)
        with ExitStack() as files:
            scanner = self._open(files)
            if self._short == schema.ROW:
                self._read_rows(scanner, value, dual)
            else:
                self._begin(scanner, self._short, len(value))
                filled = self.read_long(value, dual)
                self.finish()
        if scanner.claim in schema.CERTIFICATE_WORDS:
            self.status = scanner.claim
        block = min(schema.count_of(self._model, self._long), BLOCK_COLUMNS)
        self._begin(self._open(self._files), self._long, block)
        return filled

    def read_long(self, value: Array, dual: Array) -> Array | slice:
        count = self._scanner.read_in_order(self._walk, value, dual, self._filled)
        return slice(None) if count < 0 else self._filled[:count]

    def finish(self) -> None:
        self._scanner.refuse_more(self._walk)

    def _begin(self, scanner: Scanner, kind: str, most_at_once: int) -> None:
        self._scanner = scanner
        self._walk = Walk(kind, schema.names_of(self._model, kind))
        self._filled = self._workspace.budget.take(most_at_once, np.int64, _PURPOSE)

    def _read_rows(self, scanner: Scanner, value: Array, dual: Array) -> None:
        """Read every row, in any order."""
        names = schema.names_of(self._model, schema.ROW)
        table = RowTable(names, len(value), self._workspace.budget)
        scanner.read_rows(table, value, dual)
        if (row := table.first_missing()) is not None:
            name = schema.name_at(self._model, schema.ROW, row)
            raise scanner.missing(f"row {schema.shown(name)}")

    def _open(self, files: ExitStack) -> Scanner:
        """A scanner that stands after the header."""
        text = files.enter_context(open_text(self._path, self._workspace, "solution"))
        scanner = Scanner(text, self._buffer)
        first: tuple[int, bytes] | None = None
        partial: tuple[int, Header] | None = None
        for line in itertools.islice(_lines_with_text(scanner), _LONGEST_TITLE):
            first = first or (scanner.line_number, line)
            if mark := _SOL_MARK.fullmatch(line.strip()):
                self._read_sol_header(scanner, int(mark[1]))
                return scanner
            if (header := as_header(line)) and header.missing:
                partial = partial or (scanner.line_number, header)
            elif header and header.repeated:
                title = schema.shown(header.repeated[0])
                raise scanner.error(f"two columns have the header {title}; rename the added one")
            elif header:
                scanner.lay_out(header.separator, header.places, len(header.titles))
                return scanner
        if first is None:
            raise scanner.error("the file is empty; write the solution again")
        titles = b",".join(schema.CSV_HEADER).decode()
        if partial is not None:
            title = schema.shown(partial[1].missing[0])
            raise scanner.error(f"no column has the header {title}; keep {titles}", partial[0])
        raise scanner.error(
            f"{schema.shown(first[1])} does not start a solution file; name one with the header "
            f"'{titles}' or '# {schema.FORMAT} {schema.VERSION}' in its first "
            f"{_LONGEST_TITLE:,} lines",
            first[0],
        )

    def _read_sol_header(self, scanner: Scanner, version: int) -> None:
        if not 1 <= version <= schema.VERSION:
            raise scanner.error(
                f"the file has format version {version}, and this disklp reads up to "
                f"{schema.VERSION}; upgrade disklp"
            )
        scanner.lay_out(b" ", range(-1, 4), 4)  # its lines have no kind
        while (line := scanner.next_line()) is not None:
            line = line.replace("\xa0".encode(), b" ").strip().lower()
            key, *words = line.removeprefix(b"#").replace(b":", b" ").split() or [b""]
            if line and (not line.startswith(b"#") or key in (b"columns", b"rows")):
                scanner.unread_line()
                break
            stated = b" ".join(words)
            if key == b"status":
                self.status = _status(stated, scanner)
                is_certificate = self.status in schema.CERTIFICATE_WORDS
                scanner.claim = self.status if is_certificate else Status.OPTIMAL
            elif key == schema.OTHERS:
                scanner.sparse = True
            elif key == b"objective":
                self.objective = to_number(stated)
                if self.objective is None:
                    raise scanner.error(f"{schema.shown(stated)} is not a number; write one")
        if scanner.claim is None:
            raise scanner.error("the header has no '# status' line; check that it is not cut off")


def _lines_with_text(scanner: Scanner) -> Iterator[bytes]:
    return (line for line in iter(scanner.next_line, None) if line.strip(_CSV_FILLER))


def _status(word: bytes, scanner: Scanner) -> Status:
    try:
        return Status(word.decode())
    except ValueError:
        raise scanner.error(
            f"{schema.shown(word)} is not a status; write one of {', '.join(Status)}"
        ) from None
