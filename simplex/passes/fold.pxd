cimport cython

from ooc.arrays cimport Doubles, Long


@cython.final
cdef class Fold:
    cdef readonly Doubles high, low
    cdef Long rows


cdef inline void add_term(Fold fold, Long i, double term) noexcept nogil:
    """Knuth's two-sum: `low` gathers exactly what `high` has no room for."""
    cdef double old = fold.high[i], total = old + term, taken = total - old
    fold.low[i] += (old - (total - taken)) + (term - taken)
    fold.high[i] = total
