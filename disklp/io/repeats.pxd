cimport cython

from ooc.arrays cimport Long
from ooc.io.sorting cimport Sorter


@cython.final
cdef class Repeats:
    cdef Sorter sorter

    cdef int add(self, const char *name, Long length, Long line, Long number) except -1
