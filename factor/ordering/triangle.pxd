cimport cython

from ooc.arrays cimport ConstDoubles, ConstInts, Doubles, Ints, Long


@cython.final
cdef class PermutedTriangle:
    cdef object source
    cdef Ints position, end, index
    cdef Doubles value
    cdef bint by_rows, with_values, is_unsymmetric
    cdef int size, first, stop
    cdef readonly Long entries, longest, passes
    cdef Long since, until

    cdef int _gather(self) except -1
    cdef void _count(self, ConstInts row, ConstInts column, ConstDoubles value) noexcept
    cdef void _place(self, ConstInts row, ConstInts column, ConstDoubles value) noexcept


cdef inline int move_to(PermutedTriangle triangle, int line) except -1:
    """Make `index[since:until]` the entries of this line. Lines must come in increasing order."""
    while line >= triangle.stop:
        triangle._gather()
    triangle.since = triangle.end[line - 1] if line > triangle.first else 0
    triangle.until = triangle.end[line]
    return 0
