cimport cython

from ooc.arrays cimport ConstDoubles, ConstInts, ConstLongs, Doubles, Elements, Ints, Long, Longs
from ooc.io.sorting cimport Sorter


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
