cimport cython

from ooc.arrays cimport Bytes, Doubles, Ints
from simplex.state cimport SimplexState


@cython.final
cdef class Devex:
    cdef SimplexState state
    cdef Doubles weight
    cdef Bytes in_reference, list_status
    cdef Ints candidate
    cdef int count, cursor, errors
    cdef double tolerance
    cdef int rejected

    cdef void reset_weights(self)
    cdef void list_candidates(self)
    cdef double gain(self, int variable) noexcept
    cdef void list_variable(self, int variable) noexcept
    cdef void list_pivot_row(self)
    cdef void reject(self, int variable)
    cdef int choose(self) except -2
    cdef void update_weights(self, int position, int entering)
