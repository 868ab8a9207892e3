cimport cython
from libc.stdint cimport uint64_t

from ooc.arrays cimport Bytes, Ints, Long, Longs

cdef enum:
    NUMBER_ROOM = 32  # the bytes that `format_double` may write

cdef bint parse_double(const char *token, Long length, double *value) except -1
cdef Long format_double(double value, char *out) except -1


@cython.final
cdef class NameCursor:
    cdef const char *name
    cdef Long length
    cdef object batches
    cdef bytes batch
    cdef Long position

    cdef bint advance(self) except -1


cdef uint64_t hash_name(const char *name, Long length) noexcept


cdef inline uint64_t name_key(const char *name, Long length) noexcept:
    """Forty bits: fewer passes for a radix sort, and still few names that share a key."""
    return hash_name(name, length) >> 24


@cython.final
cdef class NameTable:
    cdef readonly Long count
    cdef readonly Bytes text
    cdef readonly Longs start
    cdef Ints slots
    cdef object budget
    cdef str purpose

    cdef Long find(self, const char *name, Long length) except -2
    cdef bint add(self, const char *name, Long length) except -1
    cdef const char *name_at(self, Long number) except NULL
    cdef Long length_at(self, Long number) except -1
    cdef Long _slot(self, const char *name, Long length) except -1
