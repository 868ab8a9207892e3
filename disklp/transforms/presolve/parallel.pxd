cimport cython
from libc.stdint cimport uint64_t

from disklp.transforms.presolve.model cimport Model
from disklp.transforms.presolve.undo cimport Point, Stack, Step
from ooc.arrays cimport Doubles, Ints, Long


@cython.final
cdef class LineTable:
    cdef Model model
    cdef Ints slots
    cdef Doubles dense
    cdef Long size
    cdef double factor

    cdef int sweep(self) except -1
    cdef void _enter(self, int line) noexcept
    cdef Long _match(self, int line, uint64_t key) noexcept
    cdef bint _is_multiple(self, int line, int old) noexcept


cdef void absorb_slack(Model model, int column) noexcept
cdef void undo_merger(Point point, Step step, Stack stack) noexcept
