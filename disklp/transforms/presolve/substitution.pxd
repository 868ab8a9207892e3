cimport cython

from disklp.transforms.presolve.matrix cimport Matrix
from disklp.transforms.presolve.model cimport Model
from disklp.transforms.presolve.undo cimport Point, Stack, Step
from ooc.arrays cimport Doubles, Long


@cython.final
cdef class Substitution:
    cdef Model model
    cdef Matrix matrix
    cdef Doubles scale, weight
    cdef bint scaled, refused
    cdef Long fill_left, most_search

    cdef int try_doubleton(self, int row) except -1
    cdef int try_column(self, int column, int growth) except -1
    cdef void try_slack(self, int row) noexcept
    cdef int _choose_pivot(self, int column, int down, int up, Long growth) except -2
    cdef bint _is_implied(self, int column, int side) noexcept
    cdef int _tight_entry(self, int column, int side) noexcept
    cdef void _tighten(self, int entry, int side) noexcept
    cdef bint _spares_costs(self, int entry) noexcept
    cdef int _find_scales(self) except -1
    cdef bint _is_stable(self, int entry) except -1
    cdef double _largest_multiplier(self, int entry) noexcept
    cdef void _pass_weight(self, int entry) noexcept
    cdef double _size(self, int entry) noexcept
    cdef bint _prepare(self, int entry, Long growth, bint free) except -1
    cdef void _eliminate(self, int entry, bint free) noexcept
    cdef void _add(self, int row, int column, double amount) noexcept


cdef void undo_elimination(Point point, Step step, Stack stack, int end) noexcept
