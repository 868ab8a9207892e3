cimport cython

from ooc.arrays cimport Long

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
