cimport cython

from ooc.arrays cimport Doubles, Ints
from simplex.state cimport SimplexState


@cython.final
cdef class BoundFlipping:
    cdef SimplexState state
    cdef Ints variable
    cdef Doubles rate, room
    cdef int flips
    cdef double slack

    cdef int choose(self, double sign, double infeasibility, double least_pivot) except -2
    cdef int _take(self, int first, int end, double limit, double *loss) noexcept
    cdef double _harris_limit(self, int first, int end) noexcept
