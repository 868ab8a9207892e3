cimport cython

from ooc.arrays cimport Long


@cython.final
cdef class FreePivots:
    cdef object notes, memory
    cdef double *note
    cdef Long room, noted
    cdef double share, floor, least, replacement
    cdef bint raises_fully
    cdef const int *columns
    cdef Long replaced
    cdef double *code
    cdef double *vector

    cdef Long factor(
        self, double *top, Long plane, Long width, Long height, const int *columns, double *square
    ) noexcept nogil
    cdef void _measure(self, double *below, Long plane, Long count) noexcept nogil
    cdef void _factor_by_rows(self, double *square, Long size) noexcept nogil
    cdef void _factor_symmetric(self, double *square, Long size) noexcept nogil
    cdef void _eliminate(
        self, double *square, Long size, Long k, Long end, bint is_symmetric
    ) noexcept nogil
    cdef void _note(self, double change, Long k, Long size, bint is_symmetric) noexcept nogil
    cdef void _divide(
        self, double *top, double *triangle, Long width, Long height, bint interchanges
    ) noexcept nogil
