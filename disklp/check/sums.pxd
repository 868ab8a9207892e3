cimport cython

from ooc.arrays cimport Long


@cython.final
cdef class Worst:
    cdef readonly double amount
    cdef Long where

    cdef void note(self, double amount, Long where) noexcept


@cython.final
cdef class Total:
    cdef double high, low
    cdef readonly double terms

    cdef void add(self, double left, double right) noexcept
