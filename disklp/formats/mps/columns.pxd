cimport cython
from libc.stdint cimport uint8_t, uint16_t

from disklp.formats.text.tokens cimport NameTable
from ooc.arrays cimport Bytes, Doubles, Ints, Long, Longs
from ooc.sorting cimport Sorter

cdef packed struct Mention:  # then the column's name, then elements or a pair of bounds
    Long line
    uint16_t name_length
    uint8_t flags

cdef packed struct BoundPair:
    double lower
    double upper

cdef packed struct NamedEntry:  # in place of an element, when the rows are filed; then the name
    Long line
    double value
    uint16_t length


@cython.final
cdef class Tally:
    cdef readonly Long count, line
    cdef readonly bytes name

    cdef int note(self, Long line, const char *name, Long length) except -1


@cython.final
cdef class Columns:
    cdef readonly Long count, mentions
    cdef readonly Tally integer, scattered, bounded_twice, undeclared, negative
    cdef object workspace, core
    cdef NameTable rows
    cdef Sorter by_name, by_line
    cdef Longs seen
    cdef Bytes pending
    cdef Mention *mention
    cdef Long held, elements

    cdef bint is_current(self, const char *name, Long length) except -1
    cdef int start(self, const char *name, Long length, Long line, bint integer) except -1
    cdef int add(self, Long row, double value, Long line) except -1
    cdef int add_named(self, const char *row, Long length, double value, Long line) except -1
    cdef int bound(
        self, const char *name, Long length, Long line, BoundPair pair, bint integer
    ) except -1
    cdef char *_room(self, Long size) except NULL
    cdef int _flush(self) except -1
