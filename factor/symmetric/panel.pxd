cimport cython

from factor.symmetric.free_pivots cimport FreePivots
from ooc.arrays cimport Long

# Where an update is added: its row and column r go to row and column `relative[r]`. With no
# `stride`, the rows are those of a packed triangle.
cdef struct Target:
    double *values
    double *magnitude
    const int *relative
    Long stride


@cython.final
cdef class PanelWork:
    cdef object arrays
    cdef double *product
    cdef double *scaled
    cdef double *magnitude
    cdef double *column_size
    cdef double *saved
    cdef int *relative
    cdef int *identity
    cdef int *column
    cdef Long product_size
    cdef readonly FreePivots free
    cdef Long planes
    cdef bint chooses, is_free
    cdef double least, least_beside_column, replacement, boost, if_empty
    cdef readonly Long replaced
    cdef readonly int first_replaced

    cdef void factor(
        self, double *top, Long plane, Long width, Long height, const int *columns,
        double *magnitude,
    ) noexcept nogil
    cdef void update(
        self, double *source, double *mirror, Long count, Long width, Long depth, double *pivots,
        Long step, Target *target, double *front, Long front_stride,
    ) noexcept nogil
    cdef double pivot(
        self, double value, int column, double magnitude, double column_size
    ) noexcept nogil
    cdef double _replace(self, double value, int column, double size) noexcept nogil
    cdef void _measure_columns(
        self, double *block, Long size, Long height, Long stride
    ) noexcept nogil
    cdef bint _factor_block(
        self, double *top, Long first, Long end, Long stride, double *magnitude
    ) noexcept nogil
    cdef void _divide(
        self, double *top, Long first, Long end, Long width, Long height, bint has_swaps
    ) noexcept nogil


cdef inline double *target_line(Target *target, Long r) noexcept nogil:
    cdef Long row = target.relative[r]
    return target.values + (row * target.stride if target.stride else row * (row + 1) // 2)
