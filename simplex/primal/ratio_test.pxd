cimport cython

from ooc.arrays cimport Doubles, Ints
from simplex.state cimport SimplexState


cdef struct Leaving:  # the ratio test's result: what stops the entering variable
    int position  # or -1: its own other bound if `step` is finite, and else nothing
    int status  # where the leaving variable goes
    double step  # slightly negative if that variable is already past its bound


@cython.final
cdef class RatioTest:
    cdef SimplexState state
    cdef Ints position
    cdef Doubles step
    cdef public double harris_tolerance

    cdef Leaving choose(self, double sign, double max_step, double gain, bint phase_one)
    cdef Leaving choose_among_tiny(self, int entering, double sign)
    cdef void _add_terms(self, int variable, double multiple)
    cdef Leaving _last_breakpoint(self, int first, double limit, double gain, double sign)
    cdef void _swap(self, int one, int other) noexcept
