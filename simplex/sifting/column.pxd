# Functions of one column, on which every part of a pass must agree.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

from ooc.arrays cimport Long
from simplex.working_set cimport LOWER, UPPER, nearest_bound


cdef inline int default_status(double lower, double upper, double cost, bint empty) noexcept nogil:
    """An inactive column's status unless its flag is set. An empty one is at its best bound."""
    if lower == 0.0 and upper >= 0.0 and not empty:
        return LOWER
    if empty and cost != 0.0 and fabs(lower if cost > 0.0 else upper) < INFINITY:
        return LOWER if cost > 0.0 else UPPER
    return nearest_bound(0.0, lower, upper)


cdef inline double drop_far(double lower, double upper, double far) noexcept nogil:
    """The lower bound, or none if it is as far below zero as `far` and the upper one is not."""
    return -INFINITY if lower <= -far and upper > -far else lower


cdef inline uint64_t hashed(Long number, uint64_t salt) noexcept nogil:
    """Random bits that depend on the column and the salt alone, not on the order of the work."""
    cdef uint64_t bits = (number + (salt << 44) + 1) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ bits >> 32) * 0xD6E8FEB86659FD93ULL
    return bits ^ bits >> 32


cdef inline double uniform(uint64_t bits) noexcept nogil:
    """A number strictly between 0 and 1, from the lower half of such bits."""
    return (<Long> (bits & 0xFFFFFFFFULL) + 0.5) * (1.0 / 4294967296.0)


cdef inline double score_in_draw(double cost, double least_cost, double lot) noexcept nogil:
    """For priority sampling. The odds fall with the square of what a cost is above the least."""
    cdef double excess = fabs(cost - least_cost) + 1e-9
    return -excess * excess * lot


cdef inline double jitter_of(Long number) noexcept nogil:
    """The column's share of a perturbation of the costs: the same in every pass."""
    return uniform(hashed(number, 0)) - 0.5
