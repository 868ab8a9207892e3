# Sums of products in twice the precision of a double (Ogita, Rump and Oishi 2005, Dot2).
# A sum is `high + low`: `low` gathers what each product and each addition has rounded away.

from libc.math cimport fma


cdef inline void add_product(double *high, double *low, double left, double right) noexcept nogil:
    cdef double term = left * right, old = high[0], total = old + term, taken = total - old
    low[0] += (old - (total - taken)) + (term - taken) + fma(left, right, -term)
    high[0] = total


cdef inline void normalize(double *high, double *low) noexcept nogil:
    """Make `high` the double that is nearest to the sum."""
    cdef double rest = low[0]
    low[0] = 0.0
    add_product(high, low, rest, 1.0)
