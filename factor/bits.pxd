# A set of small integers, one bit each. Taking them in order costs a word for every 64.

from libc.stdint cimport uint64_t

from ooc.arrays cimport Words

cdef extern from *:
    int lowest_bit "__builtin_ctzll" (uint64_t word) noexcept nogil
    int leading_zeros "__builtin_clzll" (uint64_t word) noexcept nogil


cdef inline void set_bit(Words bits, unsigned int number) noexcept:
    bits[number >> 6] |= <uint64_t> 1 << (number & 63)


cdef inline void clear_bit(Words bits, unsigned int number) noexcept:
    bits[number >> 6] &= ~(<uint64_t> 1 << (number & 63))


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


cdef inline int take_lowest(uint64_t *word) noexcept:
    cdef int bit = lowest_bit(word[0])
    word[0] &= word[0] - 1
    return bit


cdef inline int take_highest(uint64_t *word) noexcept:
    cdef int bit = 63 - leading_zeros(word[0])
    word[0] ^= <uint64_t> 1 << bit
    return bit


cdef inline uint64_t bits_below(int bit) noexcept:
    return (<uint64_t> 1 << bit) - 1


cdef inline uint64_t bits_above(int bit) noexcept:
    return ~<uint64_t> 1 << bit
