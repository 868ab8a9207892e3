cimport cython

from ooc.arrays cimport Doubles, Elements, Ints, Long, Longs
from ooc.io.sorting cimport Sorter

# A column source may hand out vectors that are read-only.
ctypedef const double[::1] ConstDoubles
ctypedef const int[::1] ConstInts
ctypedef const Long[::1] ConstLongs


@cython.final
cdef class Gatherer:
    cdef object budget
    cdef Sorter sorter
    cdef Elements run
    cdef Long line, held, taken
    cdef bint waiting
    cdef Longs start
    cdef Ints index
    cdef Doubles value

    cdef int add(self, Long line, Long index, double value) except -1
    cdef int _flush(self) except -1
