cimport cython

from ooc.arrays cimport Doubles, Ints, Long, Longs


@cython.final
cdef class Pool:
    cdef object budget
    cdef Longs start
    cdef Ints length, room, index
    cdef Doubles value
    cdef bint has_values
    cdef Long top, capacity

    cdef void clear(self, Long capacity, Long values)
    cdef void open(self, int item, int room) noexcept
    cdef void extend(self, int item, int more) noexcept
    cdef void compact(self)
    cdef void grow(self, Long capacity)
    cdef void drop_values(self)
    cdef void release(self)
