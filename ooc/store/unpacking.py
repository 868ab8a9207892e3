"""Finding the packed vectors in a frame's payload, and trusting none of it."""

import cython
from cython import p_const_uchar
from cython.cimports.libc.stdint import uint16_t, uint32_t, uint64_t
from cython.cimports.ooc.arrays import ConstBytes, Doubles, Long
from cython.cimports.ooc.packed import PLAIN, Block, Packed, PackedVector, code_at, unpack_doubles

from ooc.store.packing import DamageError

Cursor = cython.struct(next=p_const_uchar, left=Long)


def find_block(
    payload: p_const_uchar, size: Long, block: Block, rows: Long, longest: Long
) -> cython.int:
    """Point a block, whose `count` is set, at its vectors. No index in them is out of range."""
    whole = Cursor(payload, size)
    cursor = cython.address(whole)
    _doubles(cursor, cython.address(block.cost), block.count)
    _doubles(cursor, cython.address(block.lower), block.count)
    _doubles(cursor, cython.address(block.upper), block.count)
    _integers(cursor, cython.address(block.length), block.count, longest)
    elements: Long = block.count * block.length.base
    for j in range(block.count if block.length.width else 0):
        elements += code_at(block.length.codes, block.length.width, j)
    block.elements = elements
    _integers(cursor, cython.address(block.row), elements, rows - 1)
    return _doubles(cursor, cython.address(block.value), elements)


def unpack_vectors(payload: ConstBytes, *vectors: object) -> None:
    """Fill vectors of doubles, none of them empty, from a payload that holds them in turn."""
    if not len(payload):
        raise DamageError("a frame is empty")
    cursor = Cursor(cython.address(payload[0]), len(payload))
    packed = cython.declare(Packed)
    out: Doubles
    for out in vectors:
        _doubles(cython.address(cursor), cython.address(packed), len(out))
        unpack_doubles(cython.address(packed), 0, len(out), cython.address(out[0]))


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _integers(
    cursor: cython.pointer[Cursor], vector: PackedVector, count: Long, most: Long
) -> cython.int:
    low = _head(cursor, vector, 4)[1]
    vector.base = low
    vector.codes = _take(cursor, count, vector.width)
    if count and (low >> 31 or cython.cast(Long, low + _largest(vector, count)) > most):
        raise DamageError("a row index or a column length is out of range")
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def _doubles(cursor: cython.pointer[Cursor], vector: PackedVector, count: Long) -> cython.int:
    entries: uint64_t = _head(cursor, vector, PLAIN)[1]
    plain: cython.bint = vector.width == PLAIN
    vector.table = cython.cast(cython.p_double, _take(cursor, count if plain else entries, 8))
    if count and not plain:
        vector.codes = _take(cursor, count, vector.width)
        if _largest(vector, count) >= entries:
            raise DamageError("a value's code is outside its table")
    return 0


@cython.cfunc
@cython.nogil
def _head(
    cursor: cython.pointer[Cursor], vector: PackedVector, widest: uint64_t
) -> cython.pointer[uint64_t]:
    head = cython.cast(cython.pointer[uint64_t], _take(cursor, 2, 8))
    if head[0] > widest or head[0] & (head[0] - 1):
        raise DamageError("a vector has an unknown packing")
    vector.width = head[0]
    return head


@cython.cfunc
@cython.nogil
def _take(cursor: cython.pointer[Cursor], count: uint64_t, width: Long) -> p_const_uchar:
    if cursor.left < 0 or (width and count > cython.cast(uint64_t, cursor.left // width)):
        raise DamageError("a vector runs past its frame")
    data = cursor.next
    size: Long = count * width
    cursor.next += size + (-size & 7)
    cursor.left -= size + (-size & 7)
    return data


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _largest(vector: PackedVector, count: Long) -> uint32_t:
    codes = vector.codes
    narrow: cython.uchar = 0
    middle: uint16_t = 0
    wide: uint32_t = 0
    for k in range(count if vector.width == 1 else 0):
        narrow = max(narrow, codes[k])
    for k in range(count if vector.width == 2 else 0):
        middle = max(middle, cython.cast(cython.pointer[uint16_t], codes)[k])
    for k in range(count if vector.width == 4 else 0):
        wide = max(wide, code_at(codes, 4, k))
    return narrow + middle + wide
