cimport cython
from libc.math cimport INFINITY, fabs

from factor.sparse cimport SparseColumns
from ooc.arrays cimport Bytes, Doubles, Ints, Long, Longs, Signs

# A variable's basis `status`, numbered as in ooc.lp.solution.BasisStatus.
cdef enum:
    BASIC = 0
    LOWER = 1
    UPPER = 2
    FREE = 3


@cython.final
cdef class WorkingSet:
    cdef readonly int rows, capacity
    cdef readonly SparseColumns matrix
    cdef readonly Doubles cost, lower, upper, weight, right_side
    cdef readonly Longs number
    cdef readonly Bytes status, in_reference
    cdef readonly short[::1] power
    cdef readonly Signs age
    cdef readonly Ints basic
    cdef object budget

    cpdef Ints compact(self)


cdef inline double value_at(int status, double lower, double upper) noexcept nogil:
    """The value of a variable that is not basic."""
    return lower if status == LOWER else upper if status == UPPER else 0.0


cdef inline int nearest_bound(double value, double lower, double upper) noexcept nogil:
    """The status of the finite bound that is nearest to a value; FREE if there is none."""
    if not fabs(upper) < INFINITY:
        return LOWER if fabs(lower) < INFINITY else FREE
    return LOWER if fabs(lower) < INFINITY and value - lower <= upper - value else UPPER
