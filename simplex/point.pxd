# `POINT` of simplex.interior_start, as the kernels see it.

from libc.stdint cimport uint8_t

cdef packed struct Point:
    double value
    double reduced
    uint8_t status

ctypedef Point[::1] Points
