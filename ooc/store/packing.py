"""The loops over a frame's contents: checking vectors, packing them, and the checksum.

Vectors are super-sparse (Kalan's idea; Saunders 1972, section 14). A packed vector is two
little-endian 64-bit words, `width` and `extra`, then its data, padded to a multiple of 8 bytes.
Its length is known to the reader.

Integers: each is `extra` plus an unsigned number of `width` bytes; width 0 means all alike.
Doubles: a table of `extra` distinct values, then a code of `width` bytes for each; width 0 means
all alike. With width 8 there is no table, and the doubles follow as they are.
"""

from collections import Counter

import cython
import numpy as np
from cython import double, p_uchar
from cython.cimports.libc.float import DBL_MAX
from cython.cimports.libc.math import INFINITY, copysign, fabs, isfinite, isnan
from cython.cimports.libc.stdint import uint16_t, uint32_t, uint64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.ooc.arrays import Bytes, Doubles, Ints, Long, Longs, Words
from cython.cimports.ooc.store.checksum import frame_checksum

from ooc.budget import CoreBudget
from ooc.errors import InputError
from ooc.lp.source import INFINITE_BOUND

OVERHEAD = 24  # the most that a packed vector adds to its plain size
_PLAIN = cython.declare(Long, 8)
_LARGEST_TABLE = cython.declare(Long, 1 << 15)
_QUICK_TABLE = cython.declare(Long, 257)
_ODD = cython.declare(uint64_t, 0x9E3779B97F4A7C15)
_INFINITE_BOUND = cython.declare(double, INFINITE_BOUND)


class DamageError(Exception):
    """What is wrong with a store's contents. The reader adds the name of the file."""


def seal(frame: Words, address: uint64_t) -> None:
    """Put the checksum in a frame whose header is otherwise filled."""
    frame[0] = frame_checksum(cython.address(frame[0]), address)


def tidy_bounds(bounds: Doubles, what: str, first: Long) -> None:
    """Make the huge ones infinite, and refuse a NaN. `what` is like "lower bound of row"."""
    for k in range(len(bounds)):
        if isnan(bounds[k]):
            raise InputError(f"the {what} {first + k} is NaN: give a number or infinity")
        if fabs(bounds[k]) >= _INFINITE_BOUND:
            bounds[k] = copysign(INFINITY, bounds[k])


def tidy_columns(
    first: Long, cost: Doubles, length: Ints, row: Ints, value: Doubles, rows: Long
) -> int:
    """Check columns, put each one's rows in order, and squeeze out zeros. Returns the nonzeros."""
    start: Long = 0
    kept: Long = 0
    for j in range(len(cost)):
        if not isfinite(cost[j]):
            raise InputError(f"the cost of column {first + j} is {cost[j]}: it must be finite")
        end: Long = start + length[j]
        _sort_column(row, value, start, end)
        last: Long = -1
        for k in range(start, end):
            if not (isfinite(value[k]) and 0 <= row[k] < rows):
                raise InputError(
                    f"column {first + j} has {value[k]} in row {row[k]}: a coefficient must be "
                    f"finite, in one of {rows:,} rows"
                )
            if row[k] == last:
                raise InputError(f"column {first + j} has two entries in row {last}: give one")
            last = row[k]
            if value[k] == 0.0:
                length[j] -= 1
            else:
                row[kept], value[kept] = row[k], value[k]
                kept += 1
        start = end
    return kept


@cython.cfunc
@cython.inline
def _sort_column(row: Ints, value: Doubles, start: Long, end: Long) -> cython.void:
    """Shell's sort: in place, and at its fastest on the short or ordered columns of most models."""
    gap: Long = 1
    while 9 * gap < end - start:
        gap = 3 * gap + 1
    while gap:
        for k in range(start + gap, end):
            moved_row, moved_value = row[k], value[k]
            at: Long = k
            while at - gap >= start and row[at - gap] > moved_row:
                row[at], value[at] = row[at - gap], value[at - gap]
                at -= gap
            row[at], value[at] = moved_row, moved_value
        gap //= 3


def count_lengths(length: Ints, counts: Counter[int]) -> None:
    """Add how many columns have each length. The lengths are left sorted."""
    np.asarray(length).sort()
    first: Long = 0
    for j in range(1, len(length) + 1):
        if j == len(length) or length[j] != length[first]:
            counts[length[first]] += j - first
            first = j


def check_bounds(lower: Doubles, upper: Doubles) -> None:
    if _any_outside(lower, -1.0, INFINITY) or _any_outside(upper, -1.0, INFINITY):
        raise DamageError("a bound is not a number")
    if _any_huge(lower) or _any_huge(upper):
        raise DamageError("a bound of 1e20 or more is not stored as an infinity")


def check_columns(cost: Doubles, start: Longs, row: Ints, value: Doubles) -> None:
    """Refuse what `tidy_columns` would not have left."""
    falls: cython.int = 0  # from one row to the next: only where a column starts
    for k in range(1, len(row)):
        falls += row[k] <= row[k - 1]
    for j in range(1, len(cost)):
        if 0 < start[j] < start[j + 1]:
            falls -= row[start[j]] <= row[start[j] - 1]
    if falls:
        raise DamageError("the rows of a column are out of order")
    if _any_outside(cost, -1.0, DBL_MAX) or _any_outside(value, 0.0, DBL_MAX):
        raise DamageError("a cost or a coefficient is not finite, or a zero is stored")


@cython.cfunc
@cython.exceptval(check=False)
def _any_outside(values: Doubles, above: double, most: double) -> double:
    """Not zero if some magnitude is NaN, or outside the range. The loop vectorizes."""
    wrong: double = 0.0
    for k in range(len(values)):
        wrong = wrong if (fabs(values[k]) > above) & (fabs(values[k]) <= most) else 1.0
    return wrong


@cython.cfunc
@cython.exceptval(check=False)
def _any_huge(bounds: Doubles) -> double:
    """Not zero if a finite bound is one that counts as infinite."""
    wrong: double = 0.0
    for k in range(len(bounds)):
        size = fabs(bounds[k])
        wrong = 1.0 if (size >= _INFINITE_BOUND) & (size <= DBL_MAX) else wrong
    return wrong


@cython.final
@cython.cclass
class Packer:
    """Packs vectors end to end into `size` bytes of a payload that has room for them plain."""

    size = cython.declare(Long, visibility="readonly")
    most_entries: Long
    payload: Bytes
    slots: uint16_t[::1]  # a hash table of codes plus one

    def __init__(
        self, payload: Bytes, longest: int, budget: CoreBudget, is_quick: bool = False
    ) -> None:
        """Take a hash table: up to 8 bytes for each entry of the `longest` vector.

        If it `is_quick`, it gives up a table once that has a few hundred entries.
        """
        self.most_entries = _QUICK_TABLE if is_quick else _LARGEST_TABLE
        self.payload = payload
        self.slots = budget.take(_slot_count(longest), np.uint16, "a block of the model")

    def integers(self, values: Ints) -> None:
        """Pack a vector of integers, none of them negative."""
        count: Long = len(values)
        low: cython.int = values[0] if count else 0
        high: cython.int = low
        for k in range(count):
            low, high = min(low, values[k]), max(high, values[k])
        width = _width(high - low)
        data = self._put(width, low, width * count)
        for k in range(count):
            _store(data, width, k, values[k] - low)

    def doubles(self, values: Doubles) -> None:
        count: Long = len(values)
        if count == 0:
            self._put(_PLAIN, 0, 0)
            return
        words = cython.cast(cython.pointer[uint64_t], cython.address(values[0]))
        table = cython.cast(cython.pointer[uint64_t], cython.address(self.payload[self.size + 16]))
        slots = cython.address(self.slots[0])
        mask: Long = _slot_count(count) - 1
        memset(slots, 0, 2 * (mask + 1))
        entries: Long = 0
        for k in range(count):
            slot = _slot(slots, mask, table, words[k])
            if not slots[slot]:
                table[entries] = words[k]
                entries += 1
                slots[slot] = entries
                if entries == self.most_entries or 8 * entries >= (8 - _width(entries - 1)) * count:
                    memcpy(self._put(_PLAIN, 0, 8 * count), words, 8 * count)
                    return
        width = _width(entries - 1)
        codes = self._put(width, entries, 8 * entries + width * count) + 8 * entries
        for k in range(count if width else 0):
            _store(codes, width, k, slots[_slot(slots, mask, table, words[k])] - 1)

    @cython.cfunc
    def _put(self, width: Long, extra: Long, size: Long) -> p_uchar:
        """Write a vector's head and padding. Returns where its `size` bytes of data go."""
        head = cython.cast(cython.pointer[uint64_t], cython.address(self.payload[self.size]))
        head[0], head[1] = width, extra
        data = cython.cast(p_uchar, head + 2)
        memset(data + size, 0, -size & 7)
        self.size += 16 + size + (-size & 7)
        return data


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _width(largest: Long) -> Long:
    return 0 if largest == 0 else 1 if largest < 1 << 8 else 2 if largest < 1 << 16 else 4


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _store(data: p_uchar, width: Long, k: Long, number: uint32_t) -> cython.void:
    if width == 1:
        data[k] = number
    elif width == 2:
        cython.cast(cython.pointer[uint16_t], data)[k] = number
    elif width == 4:
        cython.cast(cython.pointer[uint32_t], data)[k] = number


@cython.cfunc
@cython.exceptval(check=False)
def _slot_count(values: Long) -> Long:
    count: Long = 2
    while count < 2 * min(values, _LARGEST_TABLE):
        count *= 2
    return count


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _slot(
    slots: cython.pointer[uint16_t], mask: Long, table: cython.pointer[uint64_t], word: uint64_t
) -> Long:
    """The slot that holds the word's code, or the empty one where it belongs."""
    slot: Long = ((word ^ word >> 32) * _ODD >> 48) & mask
    while slots[slot] and table[slots[slot] - 1] != word:
        slot = (slot + 1) & mask
    return slot
