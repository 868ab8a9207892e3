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
    """A 64-bit hash. Four lanes take the words in turn, so that their multiplications overlap."""
    size: Long = len(data)
    whole: Long = size - size % 32
    words = cython.declare(uint64_t[4], [0, 0, 0, 0])
    total: uint64_t = _mixed(seed, size)
    a: uint64_t = 1  # apart, since a compiler would put an array in slower vector registers
    b: uint64_t = 2
    c: uint64_t = 3
    d: uint64_t = 4
    with cython.nogil:
        if whole < size:
            memcpy(words, cython.address(data[whole]), size - whole)
        total = _mixed(_mixed(_mixed(_mixed(total, words[0]), words[1]), words[2]), words[3])
        for group in range(whole // 32):
            memcpy(words, cython.address(data[32 * group]), 32)
            a, b = _mixed(a, words[0]), _mixed(b, words[1])
            c, d = _mixed(c, words[2]), _mixed(d, words[3])
    return _mixed(_mixed(_mixed(_mixed(total, a), b), c), d)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mixed(state: uint64_t, word: uint64_t) -> uint64_t:
    """Mix a word into a state. A product carries changes upwards, and shifts bring them down."""
    state ^= word
    state = (state ^ state >> 32) * _ODD
    return state ^ state >> 29
