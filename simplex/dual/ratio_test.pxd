cimport cython

from ooc.arrays cimport Doubles, Ints
from simplex.state cimport SimplexState


@cython.final
cdef class BoundFlipping:
    cdef SimplexState state
    cdef Ints variable
    cdef Doubles alpha, distance
    cdef int flips
    cdef double tolerance

    cdef int choose(self, double sign, double infeasibility, double least_pivot) except -2
    cdef int _gather_group(self, int first, int end, double limit, double *flipped) noexcept
    cdef double _harris_limit(self, int first, int end) noexcept
