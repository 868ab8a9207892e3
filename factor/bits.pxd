# A set of small integers, one bit each. Taking them in order costs a word for every 64.

from libc.stdint cimport uint64_t

from ooc.arrays cimport Words

cdef extern from *:
    int lowest_bit "__builtin_ctzll" (uint64_t word) noexcept nogil
    int leading_zeros "__builtin_clzll" (uint64_t word) noexcept nogil


cdef inline void set_bit(Words bits, unsigned int number) noexcept:
    bits[number >> 6] |= <uint64_t> 1 << (number & 63)


cdef inline int next_bit(Words bits, int after, int end) noexcept:
    """The least member above `after`, or `end` if there is none below that."""
    cdef int word = (after + 1) >> 6
    cdef uint64_t left = bits[word] & (~<uint64_t> 0 << ((after + 1) & 63))
    while left == 0:
        word += 1
        if word << 6 >= end:
            return end
        left = bits[word]
    return min((word << 6) + lowest_bit(left), end)


cdef inline int take_highest(Words bits, int at_most) noexcept:
    """Remove and return the greatest member, or -1. None is greater than `at_most`."""
    cdef int word = at_most >> 6
    while bits[word] == 0:
        word -= 1
        if word < 0:
            return -1
    cdef int bit = 63 - leading_zeros(bits[word])
    bits[word] ^= <uint64_t> 1 << bit
    return (word << 6) + bit
