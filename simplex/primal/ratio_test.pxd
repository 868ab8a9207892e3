cimport cython

from ooc.arrays cimport Doubles, Ints
from simplex.state cimport SimplexState


cdef struct Block:  # what stops the entering variable
    int position  # or -1: its own other bound if `step` is finite, and else nothing
    int place  # where the leaving variable goes
    double step  # slightly negative if that variable is already past its bound


@cython.final
cdef class RatioTest:
    cdef SimplexState state
    cdef Ints position
    cdef Doubles step
    cdef public double slack

    cdef Block choose(self, double sign, double reach, double gain, bint phase_one)
    cdef Block faint_block(self, int entering, double sign)
    cdef void _add_terms(self, int variable, double multiple)
    cdef Block _last_breakpoint(self, int first, double limit, double gain, double sign)
