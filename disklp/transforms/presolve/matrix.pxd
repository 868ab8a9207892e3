cimport cython
from libc.math cimport fabs

from ooc.arrays cimport Doubles, Ints, Long


@cython.final
cdef class Matrix:
    cdef readonly int rows, lines
    cdef readonly Long nonzeros
    cdef Ints start, end, limit, other, twin
    cdef Doubles value
    cdef int used, spare, low_water
    cdef Long searched

    cdef int find(self, int row, int column) noexcept
    cdef bint reserve(self, int line, int extra) noexcept
    cdef void compact_if_due(self) noexcept
    cdef void insert(self, int row, int column, double value) noexcept
    cdef void delete(self, int entry) noexcept
    cdef void clear(self, int line) noexcept
    cdef void _unlink(self, int line, int entry) noexcept
    cdef void _move(self, int entry, int to) noexcept


cdef double residue_below(Doubles value, Long first, Long end) noexcept


cdef inline int length(Matrix matrix, int line) noexcept:
    return matrix.end[line] - matrix.start[line]


cdef inline double largest_in(Matrix matrix, int line) noexcept:
    cdef double largest = 0.0
    cdef int k
    for k in range(matrix.start[line], matrix.end[line]):
        largest = max(largest, fabs(matrix.value[k]))
    return largest
