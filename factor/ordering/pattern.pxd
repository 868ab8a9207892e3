cimport cython

from factor.sparse cimport SparseColumns
from ooc.arrays cimport Ints, Long, Longs


@cython.final
cdef class Pattern:
    cdef object budget
    cdef SparseColumns matrix
    cdef Ints chosen
    cdef readonly int rows, columns
    cdef readonly Long elements
    cdef Longs start
    cdef Ints column

    cdef Ints integers(self, Long length)
