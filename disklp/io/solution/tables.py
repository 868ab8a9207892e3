"""A solution table as a spreadsheet saves it: its header, and the spellings of its numbers."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from disklp.io.solution.schema import CSV_HEADER
from disklp.io.text.tokens import to_number

SEPARATORS = b",;\t|"
_TITLE_PADDING = " \t\n\"'\xa0"
_ACCOUNTING = re.compile(r"\((.+)\)|(.+)-")
# Thousands between one kind of mark, then perhaps decimals after another.
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}([ ,.'’\xa0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?"
)


@dataclass(frozen=True)
class Header:
    """A line that may be a table's header: its cells, in lower case."""

    separator: bytes
    titles: list[bytes]

    @property
    def missing(self) -> list[bytes]:
        return [title for title in CSV_HEADER if title not in self.titles]

    @property
    def repeated(self) -> list[bytes]:
        return [title for title in CSV_HEADER if self.titles.count(title) > 1]

    @property
    def places(self) -> list[int]:
        return [self.titles.index(title) for title in CSV_HEADER]


def as_header(line: bytes) -> Header | None:
    """The line as a header, by the separator that gives most titles; None for under three."""
    best = min(_headers(line.decode().lower()), key=lambda each: len(each.missing), default=None)
    return best if best and 2 * len(best.missing) < len(CSV_HEADER) else None


def _headers(line: str) -> Iterator[Header]:
    for separator in SEPARATORS.decode():
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        yield Header(separator.encode(), [cell.strip(_TITLE_PADDING).encode() for cell in cells])


def local_number(cell: bytes, separator: int) -> float:
    """A number with a decimal comma, marks between its thousands, or a minus as in `(2)`, `2-`.

    A ValueError says why the cell is none. Spreadsheets part cells by semicolons where the comma is
    the decimal mark, which settles `1,234`.
    """
    text = cell.decode(errors="replace").replace("\u2212", "-").strip()
    if negative := _ACCOUNTING.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    match = _GROUPED.fullmatch(text)
    if match and match[2] in ",." and match[3] is None and text.count(match[2]) == 1:
        if match[2] == "," and separator != ord(";"):
            raise ValueError("may have a decimal comma or a thousands mark; write 1.234 or 1234")
    elif match:
        text = f"{match[1].replace(match[2], '')}.{match[3] or ''}"
    if separator != ord(" ") and (value := to_number(text.replace(",", ".").encode())) is not None:
        return float(value)
    raise ValueError("is not a number; write one such as -1234.5 or 1e-7")
