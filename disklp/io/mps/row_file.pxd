cimport cython
from libc.stdint cimport uint16_t, uint64_t

from ooc.arrays cimport Bytes, Long
from ooc.io.sorting cimport Sorter

cdef packed struct Declaration:  # then the name
    uint64_t key
    Long line
    int number
    uint16_t length


@cython.final
cdef class RowFile:
    cdef readonly Long count, constraints
    cdef readonly bytes first_free
    cdef readonly object kinds, names
    cdef object pages, fences
    cdef Sorter by_key
    cdef Bytes waiting_kinds, waiting_names, page
    cdef Long kinds_held, names_held, page_count, page_number, position

    cdef int add(self, const char *name, Long length, int kind, Long line) except -1
    cdef int seek(self, Long page) except -1
    cdef Declaration *current(self) except? NULL
    cdef int step(self) except -1
