cimport cython

from ooc.arrays cimport Ints


@cython.final
cdef class Buckets:
    cdef Ints head, next, previous, key
    cdef int least

    cdef void clear(self)
    cdef void insert(self, int item, int key) noexcept
    cdef void remove(self, int item) noexcept
    cdef int smallest(self) except -2
