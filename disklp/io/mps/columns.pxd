cimport cython
from libc.stdint cimport uint16_t

from disklp.io.mentions cimport Mentions, Tally
from disklp.io.text.tokens cimport NameTable
from ooc.arrays cimport Long, Longs

cdef packed struct BoundPair:
    double lower
    double upper

cdef packed struct NamedEntry:  # in place of an element, when the rows are on disk; then the name
    Long line
    double value
    uint16_t length


@cython.final
cdef class Columns(Mentions):
    cdef readonly Tally integer, scattered, bounded_twice, undeclared, negative
    cdef NameTable rows
    cdef Longs seen
    cdef Long elements

    cdef int start_run(self, const char *name, Long length, Long line, bint integer) except -1
    cdef int add(self, Long row, double value, Long line) except -1
    cdef int add_named(self, const char *row, Long length, double value, Long line) except -1
    cdef int bound(
        self, const char *name, Long length, Long line, BoundPair pair, bint integer
    ) except -1
