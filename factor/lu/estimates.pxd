# An estimate of a number in two bytes: its sign, and three digits of a magnitude that is held
# between 2⁻³² and 2³². So an estimate is never zero.

from libc.stdint cimport int64_t, uint16_t, uint64_t
from libc.string cimport memcpy

ctypedef uint16_t[::1] Estimates

cdef enum:
    DROPPED_BITS = 43  # of the 52 in a double's fraction
    BIAS = (1023 - 32) * 512  # what is left of 2⁻³² without them


cdef inline uint16_t estimate_of(double value) noexcept:
    cdef uint64_t word
    memcpy(&word, &value, 8)
    cdef int64_t rounded = ((word << 1 >> DROPPED_BITS) + 1) >> 1
    return min(max(rounded - BIAS, 0), 0x7FFF) | (word >> 63 << 15)


cdef inline double estimated(uint16_t estimate) noexcept:
    cdef uint64_t word = (<uint64_t> (estimate & 0x7FFF) + BIAS) << DROPPED_BITS
    cdef double value
    word |= <uint64_t> (estimate >> 15) << 63
    memcpy(&value, &word, 8)
    return value
