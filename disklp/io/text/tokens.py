"""Numbers and names, between text and kernels. Nothing here depends on the locale."""

import os
from collections.abc import Iterable

import cython
import numpy as np
from cython import bint, double, p_char, p_const_char, p_double
from cython.cimports.cpython.conversion import PyOS_double_to_string, PyOS_string_to_double
from cython.cimports.cpython.mem import PyMem_Free
from cython.cimports.libc.math import fabs, rint
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memchr, memcmp, memcpy, memmove, strlen
from cython.cimports.ooc.arrays import Long

from ooc.budget import CoreBudget

# Up to here integers and powers of ten are exact doubles, so that one product or quotient of the
# two is correctly rounded (Clinger 1990).
_EXACT_INTEGER = cython.declare(uint64_t, 1 << 53)
_EXACT_POWER = cython.declare(Long, 22)
_POWERS = cython.declare(double[23])
_POWERS[:] = [float(f"1e{power}") for power in range(23)]
_SHORT_PLACES = cython.declare(Long, 6)  # decimals that `format_double` tries on its own
_SHORT_DIGITS = cython.declare(double, 1e15)  # decimals of 15 digits are distinct doubles


def parse_double(token: p_const_char, length: Long, value: p_double) -> bint:
    """Whether the whole token is a number: `-1`, `.5`, `1.5D-02`, `inf`, `infinity`; never NaN."""
    if length == 0:
        return False
    sign: double = -1.0 if token[0] == ord("-") else 1.0
    first: Long = token[0] == ord("-") or token[0] == ord("+")
    at: Long = first
    mantissa: uint64_t = 0
    point: Long = -1
    while at < length:
        if ord("0") <= token[at] <= ord("9"):
            if mantissa <= _EXACT_INTEGER:
                mantissa = 10 * mantissa + (token[at] - ord("0"))
        elif token[at] == ord(".") and point < 0:
            point = at
        else:
            break
        at += 1
    if at - first == (point >= 0):
        if length - first not in (3, 8) or token[first] | 32 != ord("i"):
            return False
        value[0] = sign * float("inf")
        return token[first:length].lower() in (b"inf", b"infinity")
    power: Long = point + 1 - at if point >= 0 else 0
    exponent: Long = 0
    if at < length:
        if token[at] | 32 != ord("e") and token[at] | 32 != ord("d"):
            return False
        if not _parse_exponent(token + at + 1, length - at - 1, cython.address(exponent)):
            return False
    power += exponent
    if mantissa > _EXACT_INTEGER or not -_EXACT_POWER <= power <= _EXACT_POWER:
        copy: bytes = token[:length]
        if at < length and token[at] | 32 == ord("d"):
            copy = copy.lower().replace(b"d", b"e")
        value[0] = PyOS_string_to_double(copy, cython.NULL, cython.NULL)
    elif power < 0:
        value[0] = sign * mantissa / _POWERS[-power]
    else:
        value[0] = sign * mantissa * _POWERS[power]
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _parse_exponent(text: p_const_char, length: Long, exponent: cython.pointer[Long]) -> bint:
    first: Long = length > 0 and (text[0] == ord("-") or text[0] == ord("+"))
    size: Long = 0
    for at in range(first, length):
        if not ord("0") <= text[at] <= ord("9"):
            return False
        if size < 1 << 30:
            size = 10 * size + text[at] - ord("0")
    exponent[0] = -size if first and text[0] == ord("-") else size
    return length > first


def format_double(value: double, out: p_char) -> Long:
    """Write the fewest digits that read back as `value`, and return their length.

    `out` has NUMBER_ROOM bytes. Integers have no point, and both zeros are `0`.
    """
    size: double = fabs(value)
    for places in range(_SHORT_PLACES + 1):
        digits: double = rint(size * _POWERS[places])
        if digits < _SHORT_DIGITS and digits / _POWERS[places] == size:
            return _format_decimal(value < 0, cython.cast(Long, digits), places, out)
    text: p_char = PyOS_double_to_string(value, ord("r"), 0, 0, cython.NULL)
    length: Long = strlen(text)
    memcpy(out, text, length)
    PyMem_Free(text)
    return length


@cython.cfunc
@cython.exceptval(check=False)
def _format_decimal(negative: bint, digits: Long, places: Long, out: p_char) -> Long:
    count: Long = places + 1
    while _POWERS[count] <= digits:
        count += 1
    length: Long = negative + count + (places > 0)
    out[0] = ord("-")
    at: Long = length
    for place in range(count):
        if place == places and places > 0:
            at -= 1
            out[at] = ord(".")
        at -= 1
        out[at] = ord("0") + digits % 10
        digits //= 10
    return length


def to_number(token: bytes) -> float | None:
    """`parse_double` for Python."""
    value: double = 0.0
    return value if parse_double(token, len(token), cython.address(value)) else None


def to_text(value: double) -> bytes:
    """`format_double` for Python."""
    out = cython.declare(cython.char[32])
    return out[: format_double(value, out)]


class NameCursor:
    """Walks over the batches of `ColumnSource.row_names` or `column_names`.

    After `advance`, the name is the `length` bytes at `name`. It is valid until the next call.
    """

    def __init__(self, batches: Iterable[bytes]) -> None:
        self.batches = iter(batches)
        self.batch = b""
        self.position = 0

    def advance(self) -> bint:
        """Step to the next name, if there is one."""
        while self.position >= len(self.batch):
            batch = next(self.batches, None)
            if batch is None:
                return False
            self.batch, self.position = batch, 0
        self.name = cython.cast(p_const_char, self.batch) + self.position
        left: Long = len(self.batch) - self.position
        end = cython.cast(p_const_char, memchr(self.name, ord("\n"), left))
        self.length = end - self.name if end else left
        self.position += self.length + 1
        return True


def with_line_feeds(text: bytes) -> bytes:
    """The text with LF for CRLF and CR. `bytes.replace` would double the time of reading."""
    out = bytearray(text)
    base: p_char = out
    size: Long = len(out)
    read: Long = 0
    written: Long = 0
    while read < size:
        stop: p_char = cython.cast(p_char, memchr(base + read, ord("\r"), size - read))
        length: Long = stop - (base + read) if stop else size - read
        memmove(base + written, base + read, length)
        read, written = read + length, written + length
        if stop:
            read += 1 + (read + 1 < size and base[read + 1] == ord("\n"))
            base[written] = ord("\n")
            written += 1
    return base[:written]


def set_hash_key(key: bytes) -> None:
    """Replace the 16 random bytes that key `hash_name`, while no file is being read."""
    for k in range(4):
        half = int.from_bytes(key[8 * (k % 2) :][:8], "little")
        _KEYED[k] = half ^ int.from_bytes(b"somepseudorandomlygeneratedbytes"[8 * k :][:8], "big")


_KEYED = cython.declare(uint64_t[4])  # the state before any word
set_hash_key(os.urandom(16))


def hash_name(name: p_const_char, length: Long) -> uint64_t:
    """SipHash-1-3 (Aumasson and Bernstein 2012). No file can aim its names at a secret key."""
    state = cython.declare(uint64_t[4])
    state[:] = _KEYED
    word: uint64_t = 0
    for k in range(length // 8):
        memcpy(cython.address(word), name + 8 * k, 8)
        _absorb(state, word)
    word = cython.cast(uint64_t, length) << 56
    for k in range(length % 8):
        byte: uint64_t = cython.cast(cython.uchar, name[length - length % 8 + k])
        word |= byte << 8 * k
    _absorb(state, word)
    state[2] ^= 0xFF
    for _ in range(3):
        _absorb(state, 0)
    return state[0] ^ state[1] ^ state[2] ^ state[3]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _absorb(state: cython.pointer[uint64_t], word: uint64_t) -> cython.void:
    """One round of SipHash, with a word of the message."""
    state[3] ^= word
    state[0] += state[1]
    state[2] += state[3]
    state[1], state[3] = _rotated(state[1], 13) ^ state[0], _rotated(state[3], 16) ^ state[2]
    state[0] = _rotated(state[0], 32) + state[3]
    state[2] += state[1]
    state[1], state[3] = _rotated(state[1], 17) ^ state[2], _rotated(state[3], 21) ^ state[0]
    state[2] = _rotated(state[2], 32)
    state[0] ^= word


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _rotated(word: uint64_t, bits: cython.int) -> uint64_t:
    return word << bits | word >> 64 - bits


def table_bytes(names: int, size: int) -> int:
    """The most that a `NameTable` takes, even while it grows, for names of `size` bytes in all."""
    return 3 * (size + names) + 40 * names + 4096


class NameTable:
    """Distinct names in core, numbered as they come.

    Name k is `text[start[k]:start[k + 1]]`, with a line feed at its end.
    """

    def __init__(self, budget: CoreBudget, purpose: str) -> None:
        self.budget = budget
        self.purpose = purpose
        self.count = 0
        self.text = budget.take(1024, np.uint8, purpose)
        self.start = budget.take(128, np.int64, purpose)
        self.slots = budget.take(256, np.int32, purpose)  # a name's number plus one, or zero

    def number(self, name: bytes) -> int:
        """`find` for Python."""
        return self.find(name, len(name))

    def add_all(self, batches: Iterable[bytes]) -> None:
        """Add a source's names, which must be distinct."""
        cursor: NameCursor = NameCursor(batches)
        while cursor.advance():
            self.add(cursor.name, cursor.length)

    def name(self, number: int) -> bytes:
        return self.name_at(number)[: self.length_at(number)]

    def find(self, name: p_const_char, length: Long) -> Long:
        """The name's number, or -1."""
        return self.slots[self._slot(name, length)] - 1

    def add(self, name: p_const_char, length: Long) -> bint:
        """Add a name, unless it is there. Returns whether it was new."""
        slot = self._slot(name, length)
        if self.slots[slot]:
            return False
        first: Long = self.start[self.count]
        end: Long = first + length + 1
        if end > len(self.text):
            self.text = self.budget.grown(self.text, max(end, 2 * first), self.purpose)
        if self.count + 2 > len(self.start):
            self.start = self.budget.grown(self.start, 2 * self.count, self.purpose)
        if 2 * self.count >= len(self.slots):
            self.slots = self.budget.take(2 * len(self.slots), np.int32, self.purpose)
            for number in range(self.count):
                self.slots[self._slot(self.name_at(number), self.length_at(number))] = number + 1
            slot = self._slot(name, length)
        memcpy(cython.address(self.text[first]), name, length)
        self.text[end - 1] = ord("\n")
        self.count += 1
        self.start[self.count] = end
        self.slots[slot] = self.count
        return True

    def name_at(self, number: Long) -> p_const_char:
        return cython.cast(p_const_char, cython.address(self.text[self.start[number]]))

    def length_at(self, number: Long) -> Long:
        return self.start[number + 1] - self.start[number] - 1

    def _slot(self, name: p_const_char, length: Long) -> Long:
        """The slot that holds the name, or the empty one where it belongs."""
        mask: Long = len(self.slots) - 1
        slot: Long = hash_name(name, length) & mask
        while self.slots[slot]:
            number: Long = self.slots[slot] - 1
            if self.length_at(number) == length and memcmp(self.name_at(number), name, length) == 0:
                break
            slot = (slot + 1) & mask
        return slot
