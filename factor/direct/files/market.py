"""Reading a file in the Matrix Market format, plain or compressed."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from cython import NULL, address, bint, double, p_char
from cython.cimports.cpython.conversion import PyOS_string_to_double
from cython.cimports.ooc.arrays import Doubles, Long, Longs

from factor.direct.sources import block_length, check_shape
from ooc.budget import Array
from ooc.errors import InputError

_PIECE = 64 << 10  # also the longest line
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_BANNER = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*%%?MatrixMarket\s+matrix\s+(\S+)\s+(\S+)\s+(\S+)\s*", re.I
)
_MIRRORS = {b"general": 0.0, b"symmetric": 1.0, b"hermitian": 1.0, b"skew-symmetric": -1.0}


class MarketFile:
    """The entries that the file lists, and for a symmetric one their mirror images."""

    def __init__(self, file: Any, name: str) -> None:
        opener = _OPENERS.get(file.read(2))
        file.seek(0)
        self._text, self._name, self._line = opener(file) if opener else file, name, 1
        if not (banner := _BANNER.fullmatch(self._read(self._text.readline))):
            raise InputError(
                f"{name} is not a Matrix Market file, a .npz file of SciPy's or an HDF5 file: it "
                "does not begin with %%MatrixMarket matrix"
            )
        layout, field, symmetry = (word.lower() for word in banner.groups())
        if field not in (b"real", b"double", b"integer", b"pattern"):
            raise self._fault(
                f"the matrix is {field.decode(errors='replace')!r:.40}: it must be real"
            )
        if layout not in (b"coordinate", b"array") or symmetry not in _MIRRORS:
            raise self._fault("the format must be coordinate or array, with a known symmetry")
        self._is_dense, self._mirror = layout == b"array", _MIRRORS[symmetry]
        self._width = 1 if self._is_dense else 2 if field == b"pattern" else 3
        sizes = self._sizes()
        check_shape(sizes[0], sizes[1], f"the matrix in {name}")
        self.size = size = sizes[0]
        in_triangle = size * (size + int(self._mirror)) // 2
        self._count = sizes[2] if not self._is_dense else in_triangle if self._mirror else size**2

    def entries(self) -> Iterator[tuple[Array, Array, Array]]:
        """Rows, columns and values."""
        done = 0
        for numbers, lines in self._numbers():
            if done + len(numbers) > self._count:
                self._line = lines[self._count - done]
                raise self._fault(f"there are more entries than the {self._count:,} declared")
            row, column = self._dense_places(done, len(numbers)) or self._places(numbers, lines)
            value = np.ones(len(row)) if self._width == 2 else numbers[:, self._width - 1].copy()
            if not np.isfinite(value).all():
                self._line = lines[np.argmin(np.isfinite(value))]
                raise self._fault("the value is a NaN or an infinity: it must be finite")
            yield row, column, value
            if self._mirror:
                is_off = row != column
                yield column[is_off], row[is_off], self._mirror * value[is_off]
            done += len(row)
        if done < self._count:
            cause = f"the file ends after {done:,} of {self._count:,} entries"
            raise self._fault(f"{cause}; copy or write it again")

    def _sizes(self) -> list[int]:
        while line := self._read(self._text.readline):
            self._line += 1
            if (words := line.split()) and not line.lstrip().startswith(b"%"):
                if len(words) == 3 - self._is_dense and all(_is_count(word) for word in words):
                    return [int(word) for word in words]
                break
        wanted = "rows and columns" if self._is_dense else "rows, columns and entries"
        raise self._fault(f"the numbers of {wanted} are expected here")

    def _numbers(self) -> Iterator[tuple[Array, Array]]:
        """The numbers of some lines, and which lines those are."""
        length, rest = block_length(self.size), b""
        numbers, lines = np.empty(length * self._width), np.empty(length, np.int64)
        while (piece := self._read(self._text.read)) or rest:
            text = rest + (piece or b"\n")
            end, at = text.rfind(b"\n") + 1, 0
            if len(rest := text[end:]) >= _PIECE:
                raise self._fault(f"a line is longer than {_PIECE:,} bytes")
            while at < end:
                count, at, self._line, is_sound = _parse(text, at, end, self._line, numbers, lines)
                if not is_sound:
                    shown = text[at : text.index(b"\n", at)].decode(errors="replace").strip()
                    raise self._fault(f"{shown!r:.80} is not {self._width} numbers")
                if count:
                    yield numbers.reshape(length, -1)[:count], lines[:count]

    def _places(self, numbers: Array, lines: Array) -> tuple[Array, Array]:
        places = numbers[:, :2]
        is_sound = ((places >= 1) & (places <= self.size) & (places == places.round())).all(axis=1)
        if not is_sound.all():
            self._line = lines[np.argmin(is_sound)]
            raise self._fault(f"the row and the column must be whole numbers from 1 to {self.size}")
        return (places[:, 0] - 1).astype(np.int32), (places[:, 1] - 1).astype(np.int32)

    def _dense_places(self, first: int, count: int) -> tuple[Array, Array] | None:
        """An array goes down each column, and if it is symmetric from the diagonal on."""
        if not self._is_dense:
            return None
        place = np.arange(first, first + count)
        if not self._mirror:
            return (place % self.size).astype(np.int32), (place // self.size).astype(np.int32)
        after = self._count - 1 - place  # counted from the end, columns have 1, 2, 3... entries
        longer = ((np.sqrt(8.0 * after + 1.0) - 1.0) / 2.0).astype(np.int64)
        row = self.size - 1 - (after - longer * (longer + 1) // 2)
        column = self.size - 1 - longer - (self._mirror < 0)
        return row.astype(np.int32), column.astype(np.int32)

    def _read(self, read: Any) -> bytes:
        try:
            return bytes(read(_PIECE))
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"{self._name} is damaged ({error}): copy or write it again") from None

    def _fault(self, cause: str) -> InputError:
        return InputError(f"{self._name}:{self._line}: {cause}")


def _is_count(word: bytes) -> bool:
    return word.isdigit() and len(word) < 19


def _parse(
    text: bytes, at: Long, end: Long, line: Long, numbers: Doubles, lines: Longs
) -> tuple[int, int, int, bool]:
    """Read whole lines, until `lines` is full or one is not sound.

    Returns how many, where it has stopped, the last line's number, and whether that was sound.
    """
    letters: p_char = text
    after: p_char = NULL
    width: Long = len(numbers) // len(lines)
    count: Long = 0
    while at < end and count < len(lines):
        line, begin = line + 1, at
        found: Long = 0
        is_comment: bint = False
        while letters[at] != 10:
            letter = letters[at]
            is_comment |= letter == 37  # a per cent sign
            if is_comment or letter == 32 or letter == 9 or letter == 13:
                at += 1
                continue
            if found == width:
                return count, begin, line, False
            value: double = 0.0
            after = letters + at
            while 48 <= after[0] <= 57 and after - letters < at + 15:  # an index, most often
                value, after = 10.0 * value + (after[0] - 48), after + 1
            if after[0] > 32 or after == letters + at:
                try:
                    value = PyOS_string_to_double(letters + at, address(after), NULL)
                except ValueError:
                    return count, begin, line, False
            if after[0] > 32:
                return count, begin, line, False
            numbers[count * width + found], at = value, after - letters
            found += 1
        if 0 < found < width:
            return count, begin, line, False
        lines[count], at = line, at + 1
        count += found > 0
    return count, at, line, True
