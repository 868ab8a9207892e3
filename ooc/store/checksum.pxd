from libc.stdint cimport uint64_t

from ooc.arrays cimport Long


cdef inline uint64_t frame_checksum(const uint64_t *frame, uint64_t address) noexcept nogil:
    """Fletcher's, on the payload's 64-bit words, in four lanes so that it keeps up with a disk.

    Any change within one word changes the result. `frame` starts with the header.
    """
    cdef uint64_t[4] plain = [0, 0, 0, 0]
    cdef uint64_t[4] running = [0, 0, 0, 0]
    cdef uint64_t total = address + 3 * frame[1] + 5 * frame[2] + 1
    cdef Long group
    cdef int lane
    for group in range(1, 1 + <Long> (frame[1] + 31) // 32):  # spelt out, to stay in registers
        plain[0] += frame[4 * group]
        plain[1] += frame[4 * group + 1]
        plain[2] += frame[4 * group + 2]
        plain[3] += frame[4 * group + 3]
        running[0] += plain[0]
        running[1] += plain[1]
        running[2] += plain[2]
        running[3] += plain[3]
    for lane in range(4):  # each word's weight is odd, so no change to it can cancel
        total = (total + plain[lane] + 2 * running[lane]) * 0x9E3779B97F4A7C15ULL
    return total
