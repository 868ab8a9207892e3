from libc.stdint cimport uint64_t

from simplex.state cimport SimplexState

# Why a method's run of iterations has ended.
cpdef enum Event:
    CONTINUE  # within a method only: it has not
    PAUSE  # it has done the work it was given
    STALE  # values or reduced costs must be computed anew
    REINVERT
    NO_CANDIDATE
    NO_BLOCK


cdef class Method:
    cdef SimplexState state
    cdef readonly object tolerances
    cdef readonly int phase, reason, entering
    cdef readonly double sign
    cdef double least_pivot
    cdef int stalled
    cdef uint64_t seed

    cdef int _iteration(self)
    cdef int _reinvert(self, int reason) noexcept
    cdef int _judge_pivot(self, int position) except -1
    cdef double _random(self) noexcept
