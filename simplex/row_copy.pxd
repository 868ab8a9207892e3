cimport cython

from factor.sparse cimport SparseColumns, SparseVector
from ooc.arrays cimport Doubles, Ints, Long, Longs, Words

cdef extern from *:
    void prefetch "__builtin_prefetch" (const void *address) noexcept nogil


@cython.final
cdef class RowCopy:
    cdef SparseColumns matrix
    cdef Longs start, end
    cdef Ints column
    cdef Doubles value
    cdef Words bits

    cdef void insert(self, int column) noexcept
    cdef void remove(self, int column) noexcept
    cdef void clear(self)
    cdef Long multiply(self, SparseVector vector, SparseVector out) except -1
    cdef void _sort(self, SparseVector vector)
    cdef void _multiply_marking(self, SparseVector vector, SparseVector out)
    cdef void _multiply_listing(self, SparseVector vector, SparseVector out)
