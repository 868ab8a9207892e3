"""A fast hash of bytes, to tell whether arrays have changed.

The store's checksum is a sum, made for damage. It can miss the changes that a program makes:
negating two doubles leaves it as it was.
"""

import cython
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import ConstBytes, Long

_ODD = cython.declare(uint64_t, 0x9E3779B97F4A7C15)


def fingerprint(data: ConstBytes, seed: uint64_t) -> int:
    """64 bits. Four lanes take the words in turn, so that their multiplications overlap."""
    lanes = cython.declare(uint64_t[4], [1, 2, 3, 4])
    words = cython.declare(uint64_t[4], [0, 0, 0, 0])
    size: Long = len(data)
    whole: Long = size - size % 32
    total: uint64_t = _mixed(seed, size)
    lane: cython.int
    with cython.nogil:
        if whole < size:
            memcpy(words, cython.address(data[whole]), size - whole)
        for lane in range(4):
            total = _mixed(total, words[lane])
        for group in range(whole // 32):
            memcpy(words, cython.address(data[32 * group]), 32)
            for lane in range(4):
                lanes[lane] = _mixed(lanes[lane], words[lane])
        for lane in range(4):
            total = _mixed(total, lanes[lane])
    return total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mixed(state: uint64_t, word: uint64_t) -> uint64_t:
    """A product carries changes upwards only, so the shifts bring the high bits down."""
    state ^= word
    state = (state ^ state >> 32) * _ODD
    return state ^ state >> 29
