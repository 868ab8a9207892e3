cimport cython
from libc.math cimport INFINITY, fabs

from factor.sparse cimport SparseColumns
from ooc.arrays cimport Bytes, Doubles, Ints, Long, Longs

# Where a variable stands. The numbers are those of ooc.lp.solution.Place.
cdef enum:
    BASIC = 0
    LOWER = 1
    UPPER = 2
    FREE = 3


@cython.final
cdef class WorkingSet:
    cdef readonly int rows, capacity
    cdef readonly SparseColumns matrix
    cdef readonly Doubles cost, lower, upper, scale, weight, right_side
    cdef readonly Longs number
    cdef readonly Bytes place, in_reference
    cdef readonly Ints age, basic, moved_to

    cpdef void close_up(self)


cdef inline double value_at(int place, double lower, double upper) noexcept nogil:
    """The value of a variable that is not basic."""
    return lower if place == LOWER else upper if place == UPPER else 0.0


cdef inline int nearest_place(double value, double lower, double upper) noexcept nogil:
    """The finite bound that is nearest to a value, if there is one."""
    if not fabs(upper) < INFINITY:
        return LOWER if fabs(lower) < INFINITY else FREE
    return LOWER if fabs(lower) < INFINITY and value - lower <= upper - value else UPPER
