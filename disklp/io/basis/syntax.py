"""The fields of a basis file's records, for a model that has a blank in some name.

For any other model the fields are the words of the line. For this one they stand in the columns
of fixed format, or, where a name does not fit those, in double quotes.
"""

import itertools
import re

from ooc.lp.source import ColumnSource

# Clp 1.17 skips a UL record that has no third field, and writes this one itself.
NO_ROW = b"_dummy_"

_BLANKS = b" \t\v\f"
_FITS_FIXED = re.compile(rb"[!#-~](?:[ -~]{0,6}[!-~])?")
_FIXED = re.compile(r" (\S\S) ([^\t]{8})  ([^\t]{8})(?:\s(.*))?")
_FIXED_WIDTH = 22
_QUOTED = re.compile(rb'\s*(\S\S)\s+"((?:[^"]|"")+)"(?:\s+"((?:[^"]|"")+)")?\s*')


def has_blanks(source: ColumnSource) -> bool:
    batches = itertools.chain(source.row_names(), source.column_names())
    return any(blank in batch for batch in batches for blank in _BLANKS)


def join_fields(kind: bytes, column: bytes, row: bytes) -> bytes:
    """A record, with its line feed."""
    if not (_FITS_FIXED.fullmatch(column) and _FITS_FIXED.fullmatch(row)):
        column, row = (b'"%s"' % name.replace(b'"', b'""') for name in (column, row))
    return b" %s %-8s  %s\n" % (kind, column, row)


def split_fields(line: bytes) -> list[bytes]:
    """The type, the column and whatever follows, of a line that is a record."""
    if match := _QUOTED.fullmatch(line):
        return [field.replace(b'""', b'"') for field in match.groups() if field]
    if fixed := _FIXED.fullmatch(line.decode().ljust(_FIXED_WIDTH)):
        kind, column, row, rest = (field.encode().strip() for field in fixed.groups(""))
        if column and (row or not kind.upper().startswith(b"X")):
            return [field for field in (kind, column, row, rest) if field]
    return line.split()
