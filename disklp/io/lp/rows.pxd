cimport cython

from disklp.io.mentions cimport Tally
from disklp.io.repeats cimport Repeats
from ooc.arrays cimport Bytes, Doubles, Long


@cython.final
cdef class Rows:
    cdef readonly Long count
    cdef readonly Tally repeated
    cdef object workspace, spool_bytes, spooled_bounds, spooled_names
    cdef set marks, repeat_marks
    cdef Repeats labels
    cdef Doubles waiting_bounds
    cdef Bytes waiting_names
    cdef Long bounds_held, names_held

    cdef int start(self, const char *label, Long length, Long line) except -1
    cdef int finish(self, double lower, double upper) except -1
