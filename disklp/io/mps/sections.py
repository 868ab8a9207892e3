"""The lines of an MPS file that are not records: headers, the sense, and mistakes."""

import re
from collections.abc import Callable

from disklp.io.mps.scanner import MISSHAPEN, Scanner
from disklp.io.mps.syntax import Section
from disklp.io.text.messages import LineError, beyond_lp, quoted
from ooc.lp.source import LONGEST_NAME

_RECORDS = {name.encode(): section for name, section in Section.__members__.items() if section}
_RECORDS[b"LAZYCONS"] = Section.ROWS
_SENSE_HEADERS = (b"OBJSENSE", b"OBJSENS")
_MAXIMIZE = {
    stem + ending: stem == b"MAX"
    for stem in (b"MAX", b"MIN")
    for ending in (b"", b"IMIZE", b"IMISE", b"IMUM")
}
_SENSE_COMMENT = re.compile(rb"\*\s*SENSE\s*:\s*(MAX|MIN)", re.IGNORECASE)
_BEYOND_LP = {
    keyword: feature
    for feature, keywords in {
        "quadratic terms": b"QUADOBJ QMATRIX QSECTION QCMATRIX QUADS HESSIAN DMATRIX",
        "conic constraints": b"CSECTION",
        "special ordered sets (SOS)": b"SOS SETS",
        "indicator constraints": b"INDICATORS",
        "general constraints": b"GENCONS",
        "piecewise-linear terms": b"PWLOBJ PWLNAM PWLCON",
        "cuts for an integer solver": b"USERCUTS MODELCUTS",
    }.items()
    for keyword in keywords.split()
}
_SHAPES = {
    Section.ROWS: "a type and a name",
    Section.COLUMNS: "a column, then one or two pairs of a row and a value",
    Section.RHS: "a set, then one or two pairs of a row and a value",
    Section.RANGES: "a set, then one or two pairs of a row and a value",
    Section.BOUNDS: "a type, a set, a column and a value",
}


class Sections:
    """The parser of headers. It steers a scanner through a file, and keeps what they say."""

    def __init__(self, scanner: Scanner) -> None:
        self.name = b""
        self.objective_name: bytes | None = None
        self.objective_line = 0
        self.maximize: bool | None = None
        self.comment_maximizes = False
        self.line_after_end = 0  # the first that is not blank
        self._scanner = scanner
        self._section = Section.NONE
        self._seen: set[bytes] = set()
        self._awaited: bytes | None = None  # a header whose value is on the next line

    def read(self, close_rows: Callable[[], None]) -> None:
        """Read to the end. `close_rows` is called as each section after the rows starts."""
        while self._scanner.scan():
            line = self._scanner.lines.text().rstrip(b"\x1a")  # the end of a file, to DOS
            words = line.split()
            if line.startswith(b"*"):
                if match := _SENSE_COMMENT.match(line):
                    self.comment_maximizes = _MAXIMIZE[match[1].upper()]
            elif words:
                self._take(line, words, close_rows)
        if b"ENDATA" not in self._seen:
            if not self._seen:
                raise LineError(1, "the file holds no MPS sections; check the path")
            raise self._error("the file ends without ENDATA; if it is not cut off, add that line")

    def _take(self, line: bytes, words: list[bytes], close_rows: Callable[[], None]) -> None:
        keyword = words[0].upper()
        at_margin = not line[:1].isspace()
        if self._awaited and not (at_margin and keyword in _RECORDS):
            self._set(self._awaited, line.strip())
            return
        self._awaited = None
        if keyword in _BEYOND_LP and (at_margin or len(words) == 1):
            raise self._beyond_lp(_BEYOND_LP[keyword], keyword)
        rest = line.strip()[len(keyword) :].strip()
        bare = not rest or rest.startswith((b"$", b"*"))
        if b"ENDATA" in self._seen:
            self.line_after_end = self.line_after_end or self._scanner.lines.number
        elif self._section and not (bare or at_margin):
            raise self._bad_record(words)
        elif keyword in (b"NAME", b"OBJNAME", *_SENSE_HEADERS):
            self._enter(keyword, Section.NONE)
            if keyword == b"NAME" or not bare:
                self._set(keyword, rest)
            else:
                self._awaited = keyword
        elif (keyword in _RECORDS or keyword == b"ENDATA") and (bare or len(words) == 2):
            section = _RECORDS.get(keyword, Section.NONE)
            self._enter(keyword, section)
            if section != Section.ROWS:
                close_rows()
        elif self._section and not (bare and at_margin):
            raise self._bad_record(words)
        else:
            raise self._error(
                f"{quoted(words[0])} is not a section of an MPS file; "
                "check the spelling, and start a comment with *"
            )

    def _enter(self, keyword: bytes, section: Section) -> None:
        name = keyword.decode()
        if keyword in self._seen:
            raise self._error(f"there is a second {name} section; join the two")
        if section in (Section.ROWS, Section.COLUMNS):
            for later in sorted(self._seen):
                if _RECORDS.get(later, Section.NONE) > section:
                    raise self._error(f"{name} comes after {later.decode()}; move it before")
        self._seen.add(keyword)
        self._section = section
        self._scanner.enter(section)

    def _set(self, header: bytes, value: bytes) -> None:
        self._awaited = None
        if header in _SENSE_HEADERS:
            word, *rest = value.split()
            if word.upper() not in _MAXIMIZE or (rest and not rest[0].startswith((b"$", b"*"))):
                raise self._error(f"{quoted(value)} is not a sense; write MAX or MIN")
            self.maximize = _MAXIMIZE[word.upper()]
        elif len(value) > LONGEST_NAME:
            raise self._error(
                f"the name is longer than the limit of {LONGEST_NAME:,} bytes; shorten it"
            )
        elif header == b"NAME":
            self.name = value.replace(b"\0", b" ")
        else:
            self.objective_name = re.split(rb"\s+[$*]", value)[0]
            self.objective_line = self._scanner.lines.number

    def _bad_record(self, words: list[bytes]) -> LineError:
        scanner = self._scanner
        if self._section == Section.BOUNDS and words[0].upper() in (b"SC", b"SI"):
            return self._beyond_lp("semi-continuous variables", words[0])
        if self._section == Section.COLUMNS and b"'SOSORG'" in map(bytes.upper, words):
            return self._beyond_lp(_BEYOND_LP[b"SOS"], b"SOSORG")
        if scanner.fault != MISSHAPEN:
            return self._error(scanner.fault.format(quoted(scanner.bad_field or b"")))
        remedy = f"give {_SHAPES[self._section]}"
        if not scanner.may_be_free:
            remedy += ", in the columns of fixed format"
        if scanner.decided_at:
            found = "free" if scanner.may_be_free else "fixed"
            remedy += f" (line {scanner.decided_at} showed the format to be {found})"
        line = quoted(b" ".join(words))
        return self._error(f"{line} is not a record of {self._section.name}; {remedy}")

    def _beyond_lp(self, feature: str, keyword: bytes) -> LineError:
        return beyond_lp(self._scanner.lines.number, keyword.decode(), feature)

    def _error(self, message: str) -> LineError:
        return LineError(self._scanner.lines.number, message)
