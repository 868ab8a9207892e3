from libc.stdint cimport uint64_t


cdef inline double uniform(uint64_t *state) noexcept nogil:
    """The next number in [0, 1) of a linear congruential sequence: the same in every run."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return (state[0] >> 11) / 9007199254740992.0
