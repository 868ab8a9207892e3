cimport cython

from disklp.transforms.presolve.model cimport Model
from disklp.transforms.presolve.sums cimport Sums
from ooc.arrays cimport Bytes, Doubles, Ints

# What is known of a set of equations. Of two sets that join, the larger value holds.
cdef enum:
    CLOSED  # every column so far cancels in it
    OPEN  # some column does not, but may yet
    INDEPENDENT  # its multipliers are zero


@cython.final
cdef class EquationSets:
    cdef Model model
    cdef Ints parent, size, crossed
    cdef Doubles ratio
    cdef Sums total
    cdef Bytes state, settled
    cdef int open_rows

    cdef int sweep(self) except -1
    cdef int _join_all(self) except -1
    cdef bint _take_column(self, int column) noexcept
    cdef int _gather(self, int column) noexcept
    cdef int _root(self, int row) noexcept
    cdef int _reopen(self) noexcept
    cdef int _verify(self) except -1
    cdef void _drop_longest(self) noexcept
    cdef double _share(self, int row) noexcept
