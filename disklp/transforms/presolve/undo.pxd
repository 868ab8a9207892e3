cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int16_t

from ooc.arrays cimport Bytes, Doubles, Ints
from simplex.working_set cimport BASIC, LOWER, UPPER

# The kinds of step. Each is made and undone in one module, which says what its fields hold.
cdef enum:
    REDUNDANT_STEP  # rows
    BOUNDING_STEP
    FORCING_STEP
    FIXED_STEP  # columns
    LOOSENING_STEP
    TIGHT_STEP
    ELIMINATION_STEP  # substitution
    MERGER_STEP  # parallel

cdef struct Step:
    int16_t kind
    int16_t side
    int variable
    int partner
    int first  # of its notes, which end where the next step's begin
    double factor
    double amount

ctypedef Step[::1] Steps


@cython.final
cdef class Stack:
    cdef Steps steps
    cdef Ints index
    cdef Doubles value
    cdef readonly int count, notes, pushed
    cdef object drain, failure

    cdef void push(
        self, int kind, int variable, int side, int partner, double factor, double amount
    ) noexcept
    cdef void note(self, int index, double value) noexcept
    cdef void _overflow(self, int whole) noexcept
    cpdef int raise_failure(self) except -1


@cython.final
cdef class Point:
    cdef readonly Doubles value, dual
    cdef readonly Bytes status
    cdef Ints origin
    cdef int rows
    cdef double sense
    cdef bint farkas, ray, has_basis

    cdef void _take(self, int variable, int status, double dual, double lower, double upper)


cdef inline int opposite(int side) noexcept nogil:
    return LOWER if side == UPPER else UPPER if side == LOWER else side


cdef inline int times(double factor, int side) noexcept nogil:
    """The side at which `factor` times a variable stands, when the variable stands at `side`."""
    return side if factor > 0.0 else opposite(side)


cdef inline int side_of(double dual) noexcept nogil:
    """The bound that a dual points at."""
    return UPPER if dual < 0.0 else LOWER


cdef inline double as_bound(Point point, double bound) noexcept:
    return 0.0 if point.ray and fabs(bound) < INFINITY else bound


cdef inline double as_cost(Point point, double cost) noexcept:
    return 0.0 if point.farkas else cost


cdef inline void stand(Point point, int variable, int status, double dual) noexcept:
    """Set a status and a dual. A Farkas multiplier that points away from its bound is noise."""
    point.status[variable] = status
    if (status == BASIC and point.has_basis) or (point.farkas and status != side_of(dual)):
        dual = 0.0
    point.dual[variable] = dual
