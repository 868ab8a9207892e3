cimport cython

from factor.lu.estimates cimport Estimates
from ooc.arrays cimport Doubles, Ints, Long, Longs


@cython.final
cdef class Pool:
    cdef object budget
    cdef Longs start
    cdef Ints length, room, index
    cdef Doubles value
    cdef Estimates estimate
    cdef bint has_values, has_estimates
    cdef Long top, capacity

    cdef void clear(self, Long capacity, Long values)
    cdef void open(self, int item, int room) noexcept
    cdef void extend(self, int item, int more) noexcept
    cdef void compact(self)
    cdef void grow(self, Long capacity)
    cdef void keep_estimates(self)
    cdef void drop_estimates(self)
    cdef void _drop_values(self)
    cdef void release(self)
