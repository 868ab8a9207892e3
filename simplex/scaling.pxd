from libc.math cimport fabs, frexp, ldexp

from ooc.arrays cimport Doubles, Ints, Long


cdef inline double power_of_two(double value) noexcept nogil:
    """The power of two that is nearest to a positive value. Scaling by it rounds nothing."""
    cdef int exponent
    frexp(value * 1.4142135623730951, &exponent)
    return ldexp(1.0, max(-400, min(exponent - 1, 400)))


cdef inline double column_scale(
    Doubles row_scale, Ints row, Doubles value, Long first, Long end
) noexcept nogil:
    """The scale that brings a column's largest element near 1, once its rows are scaled."""
    cdef double largest = 0.0
    cdef Long k
    for k in range(first, end):
        largest = max(largest, fabs(value[k]) * row_scale[row[k]])
    return power_of_two(1.0 / largest) if largest > 0.0 else 1.0
