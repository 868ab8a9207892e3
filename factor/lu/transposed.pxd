cimport cython

from ooc.arrays cimport Element, Elements, Ints, Long, Longs, Words


@cython.final
cdef class RowwiseCopy:
    cdef object budget
    cdef Longs start
    cdef Ints head, next
    cdef Words has_row
    cdef Elements element
    cdef Long slots, index_bytes, size, linked_from
    cdef bint valid, is_held

    cdef bint open(self, Long elements, Long share)
    cdef void add_up(self, int slots)
    cdef void link(self, int column, Elements source, int count)
    cdef void release(self)
    cdef Long held_bytes(self)
    cdef Long bytes_for(self, Long elements)
