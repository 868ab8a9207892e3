cimport cython

from factor.sparse cimport SparseVector
from ooc.arrays cimport Bytes, Doubles, Ints
from simplex.state cimport SimplexState


@cython.final
cdef class SteepestEdge:
    cdef SimplexState state
    cdef Doubles weight, squared
    cdef Ints candidate
    cdef Bytes list_status
    cdef int count, list_limit
    cdef double tolerance, cutoff
    cdef int rejected, overestimates

    cdef void reset_weights(self)
    cdef void list_infeasibilities(self)
    cdef void update_infeasibilities(self, SparseVector change) noexcept
    cdef void reject(self, int position)
    cdef int choose(self) except -2
    cdef bint confirm_weight(self, int position)
    cdef void update_weights(self, int position, SparseVector tau)
    cdef void _list_all(self)
    cdef void _shorten_list(self)
