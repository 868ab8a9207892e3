cimport cython

from disklp.transforms.presolve.model cimport Model
from disklp.transforms.presolve.sums cimport Sum, Sums
from ooc.arrays cimport Bytes, Doubles, Ints


@cython.final
cdef class Peeling:
    cdef Model model
    cdef Ints order, pivot, seed, unknown, ready, nearly, bound
    cdef Sums multiplier
    cdef Doubles share, conditions
    cdef Bytes is_known
    cdef int ordered, seeds, readied, neared, bounded

    cdef int sweep(self) except -1
    cdef int _find_order(self) except -1
    cdef int _next_seed(self) noexcept
    cdef int _append(self, int row, int pivot) except -1
    cdef int _unknown_entry(self, int column) noexcept
    cdef void _draw_seeds(self) noexcept
    cdef bint _propagate(self) except -1
    cdef Sum _total(self, int column) noexcept
    cdef int _worst_column(self) except -2
    cdef bint _add_condition(self, int column) except -1
    cdef void _spread_share(self, int column, double factor) noexcept
    cdef bint _is_consistent(self) noexcept
