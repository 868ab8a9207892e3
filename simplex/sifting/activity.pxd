cimport cython

from ooc.arrays cimport Doubles, Long


@cython.final
cdef class NonbasicActivity:
    cdef readonly Doubles high, low
    cdef Long rows


cdef inline void add_term(NonbasicActivity activity, Long i, double term) noexcept nogil:
    """Knuth's two-sum: `low` gathers exactly what `high` has no room for."""
    cdef double old = activity.high[i], total = old + term, taken = total - old
    activity.low[i] += (old - (total - taken)) + (term - taken)
    activity.high[i] = total
