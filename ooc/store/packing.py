"""Super-sparse vectors (Kalan's idea; Saunders 1972, section 14).

A packed vector is two little-endian 64-bit words, `width` and `extra`, then its data, padded to
a multiple of 8 bytes. Its length is known to the reader.

Integers: each is `extra` plus an unsigned number of `width` bytes; width 0 means all alike.
Doubles: a table of `extra` distinct values, then a code of `width` bytes for each; width 0 means
all alike. With width 8 there is no table, and the doubles follow as they are.
"""

import struct

import numpy as np

from ooc.budget import Array
from ooc.store.frames import DamageError

_HEAD = struct.Struct("<2Q")
_PLAIN = 8
OVERHEAD = _HEAD.size + 8  # the most that a packed vector adds to its plain size


def pack_integers(values: Array) -> list[Array]:
    low, high = (int(values.min()), int(values.max())) if len(values) else (0, 0)
    width = _width(high - low)
    return _parts(width, low, *([(values - low).astype(f"<u{width}")] if width else []))


def pack_doubles(values: Array) -> list[Array]:
    table = values[:1] if (values[1:] == values[:1]).all() else _distinct(values)
    width = _width(max(len(table) - 1, 0))
    if 8 * len(table) + width * len(values) >= 8 * len(values):
        return _parts(_PLAIN, 0, values)
    codes = [np.searchsorted(table, values).astype(f"<u{width}")] if width else []
    return _parts(width, len(table), table, *codes)


class Unpacker:
    """Takes packed vectors from a payload, one after another, and trusts none of it."""

    def __init__(self, payload: Array) -> None:
        self._payload = payload
        self._position = 0

    def integers(self, out: Array, most: int) -> None:
        """Fill `out` with numbers from 0 to `most`."""
        width, low = self._head((0, 1, 2, 4))
        offsets = self._take(len(out), f"<u{width}") if width else np.zeros(1, np.uint8)
        if len(out):
            if low + int(offsets.max()) > most:
                raise DamageError("a row index or a column length is out of range")
            np.add(offsets, low, out=out, dtype=out.dtype, casting="unsafe")

    def doubles(self, out: Array) -> None:
        width, entries = self._head((0, 1, 2, 4, _PLAIN))
        if width == _PLAIN:
            out[:] = self._take(len(out), "<f8")
            return
        table = self._take(entries, "<f8")
        codes = self._take(len(out), f"<u{width}") if width else np.zeros(1, np.uint8)
        if codes.max(initial=0) >= entries:
            raise DamageError("a value's code is outside its table")
        if width:
            table.take(codes, out=out, mode="clip")
        else:
            out[:] = table[0]

    def _head(self, widths: tuple[int, ...]) -> tuple[int, int]:
        width, extra = self._take(2, "<u8").tolist()
        if width not in widths:
            raise DamageError("a vector has an unknown packing")
        return width, extra

    def _take(self, count: int, dtype: str) -> Array:
        start, size = self._position, count * np.dtype(dtype).itemsize
        if start + size > len(self._payload):
            raise DamageError("a vector runs past its frame")
        self._position += size + -size % 8
        return self._payload[start : start + size].view(dtype)


def _distinct(values: Array) -> Array:
    ordered = np.sort(values)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]


def _width(largest: int) -> int:
    return next(width for width in (0, 1, 2, 4) if largest < 256**width)


def _parts(width: int, extra: int, *data: Array) -> list[Array]:
    padding = -sum(part.nbytes for part in data) % 8
    return [np.frombuffer(_HEAD.pack(width, extra), np.uint8), *data, np.zeros(padding, np.uint8)]
