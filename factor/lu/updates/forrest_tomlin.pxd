from factor.lu.factor cimport LUFactor
from ooc.arrays cimport Elements, Long


cdef class ForrestTomlin(LUFactor):
    cdef Elements spike, row
    cdef int spike_length, row_length

    cdef void _after_lower(self, bint entering)
    cdef void _after_lower_transposed(self, bint leaving)
    cdef void _update_factors(self, int position)
    cdef void _row_step(self, int number, int update)
    cdef Long _row_step_transposed(self, int number, int update) except -1
    cdef double _clear_row(self, int position)
