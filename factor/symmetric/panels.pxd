cimport cython

from ooc.arrays cimport Ints, Long, Longs

cdef enum:
    WIDEST = 256  # dense code gains little beyond it


@cython.final
cdef class Panels:
    cdef readonly int size, count
    cdef readonly Ints order
    cdef Ints first, height, row, holding
    cdef Longs row_start
    cdef readonly Longs offset


cdef inline Long panel_count(Long width, Long height, Long limit) noexcept:
    """Into how many panels of about equal width a supernode is split."""
    cdef Long most = max(min(limit // height, <Long> WIDEST), 1)
    return (width + most - 1) // most
