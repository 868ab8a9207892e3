from libc.stdint cimport uint64_t

from simplex.state cimport SimplexState

# Why a method's run of iterations has ended.
cpdef enum Event:
    CONTINUE  # it has not; only seen within a method
    PAUSE  # it has done the work it was given
    STALE  # values or reduced costs must be computed anew
    REINVERT  # the basis must be factorized anew
    NO_CANDIDATE  # pricing finds nothing: the phase is at its optimum
    UNBLOCKED  # the ratio test finds nothing: the step is unbounded

cdef enum:  # whether pricing has a row or a variable in its list of candidates
    UNLISTED = 0, LISTED = 1, REJECTED = 2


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
    cdef int _compare_pivots(self, int position) except -1
    cdef double _random(self) noexcept
