# Blocks of columns in their compact form, as pointers into memory that a batch holds.

from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy

from ooc.arrays cimport Long

cdef enum:
    PLAIN = 8  # the width of doubles without a table, and of lengths that are given as starts

# Entry k has a code of `width` bytes, which is zero if the width is. An integer is `base` plus its
# code. A double is `table` at its code or, if the width is PLAIN, at k.
cdef struct Packed:
    const uint8_t *codes
    const double *table
    int width
    int base

cdef struct PackedBlock:
    Long first, count, elements
    Packed cost, lower, upper, length, row, value

ctypedef Packed *PackedVector
ctypedef PackedBlock *Block
ctypedef Long *LongPointer


cdef inline uint32_t code_at(const uint8_t *codes, int width, Long k) noexcept nogil:
    """A constant width leaves one load."""
    if width == 1:
        return codes[k]
    if width == 2:
        return (<const uint16_t *> codes)[k]
    return (<const uint32_t *> codes)[k] if width else 0


cdef inline int integer_at(Packed *vector, Long k) noexcept nogil:
    return vector.base + code_at(vector.codes, vector.width, k)


cdef inline double double_at(Packed *vector, Long k) noexcept nogil:
    return vector.table[k if vector.width == PLAIN else code_at(vector.codes, vector.width, k)]


cdef inline void unpack_integers(Packed *vector, Long first, Long count, int *out) noexcept nogil:
    cdef const uint8_t *codes = vector.codes + first * vector.width
    cdef int base = vector.base, width = vector.width
    cdef Long k
    if width == 1:  # a loop for each usual width, for the compiler to vectorize
        for k in range(count):
            out[k] = base + code_at(codes, 1, k)
    elif width == 2:
        for k in range(count):
            out[k] = base + code_at(codes, 2, k)
    else:
        for k in range(count):
            out[k] = base + code_at(codes, width, k)


cdef inline void unpack_doubles(Packed *vector, Long first, Long count, double *out) noexcept nogil:
    cdef const double *table = vector.table
    cdef double alike
    cdef Long k
    if count == 0:
        return
    if vector.width == PLAIN:
        memcpy(out, table + first, 8 * count)
    elif vector.width == 0:
        alike = table[0]
        for k in range(count):
            out[k] = alike
    elif vector.width == 1:
        for k in range(count):
            out[k] = table[vector.codes[first + k]]
    else:
        for k in range(count):
            out[k] = table[code_at(vector.codes, vector.width, first + k)]


cdef inline void unpack_starts(
    Packed *length, Long first, Long count, Long start, Long *out
) noexcept nogil:
    """Where `count` columns from `first` on start, and the last ends. The first is at `start`."""
    cdef Long k, base = length.base
    if length.width == PLAIN:
        memcpy(out, length.codes + 8 * first, 8 * (count + 1))
        return
    out[0] = start
    if length.width == 0:
        for k in range(count):
            start += base
            out[k + 1] = start
    else:
        for k in range(count):
            start += integer_at(length, first + k)
            out[k + 1] = start
