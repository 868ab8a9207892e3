"""A Fletcher checksum on 64-bit words, in four lanes so that it keeps up with a disk."""

import cython
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.ooc.arrays import ConstWords


def checksum(words: ConstWords, seed: uint64_t) -> int:
    """Any change within one word changes the result. The length is a multiple of four words."""
    plain = cython.declare(uint64_t[4], [0, 0, 0, 0])
    running = cython.declare(uint64_t[4], [0, 0, 0, 0])
    odd: uint64_t = 0x9E3779B97F4A7C15
    total: uint64_t = seed + 1
    lane: cython.int
    with cython.nogil:
        for group in range(words.shape[0] // 4):
            for lane in range(4):
                plain[lane] += words[4 * group + lane]
                running[lane] += plain[lane]
        for lane in range(4):  # each word's weight is odd, so no change to it can cancel
            total = (total + plain[lane] + 2 * running[lane]) * odd
    return total
