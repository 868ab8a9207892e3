# Sums that know their own rounding. A tolerance is a share of a sum's largest term,
# so no decision that rests on one changes when a row or a column is rescaled.

from libc.math cimport INFINITY, fabs

cdef struct Sum:
    double value
    double largest  # of the magnitudes of its terms

ctypedef Sum[::1] Sums

# A sum whose largest term is kept apart. Any one term, even a huge or an infinite one, can then
# be taken out again without harm to the others.
cdef struct Split:
    Sum rest
    double peak

ctypedef Split[::1] Splits


cdef inline bint negligible(double value, double largest) noexcept nogil:
    """Whether a value is within a few hundred roundings: a tenth of what the check forgives."""
    return fabs(value) <= 1e-13 * largest and fabs(value) < INFINITY


cdef inline Sum exact(double value) noexcept nogil:
    cdef Sum result
    result.value, result.largest = value, fabs(value)
    return result


cdef inline Sum plus(Sum total, double term) noexcept nogil:
    """A sum with one more term. What cancels to within rounding is zero."""
    total.value += term
    total.largest = max(total.largest, fabs(term))
    if negligible(total.value, total.largest):
        total.value = 0.0
    return total


cdef inline bint exceeds(Sum left, Sum right) noexcept nogil:
    """Whether left > right by more than rounding."""
    cdef double excess = left.value - right.value
    return excess > 0.0 and not negligible(excess, max(left.largest, right.largest))


cdef inline bint contradicts(Sum left, Sum right, double tolerance) noexcept nogil:
    """Whether left > right by enough for a certificate to pass the check, which is not free of
    scale. A smaller excess is the rounding of the data: left in the reduced model, and rescaled
    there, it could be taken for infeasibility.
    """
    cdef double excess = left.value - right.value
    return excess > tolerance and not negligible(excess, 100.0 * max(left.largest, right.largest))


cdef inline Split no_terms() noexcept nogil:
    cdef Split result
    result.rest, result.peak = exact(0.0), 0.0
    return result


cdef inline Split including(Split total, double term) noexcept nogil:
    if fabs(term) > fabs(total.peak):
        term, total.peak = total.peak, term
    total.rest.value += term
    total.rest.largest = max(total.rest.largest, fabs(term))
    return total


cdef inline Sum whole(Split total) noexcept nogil:
    return plus(total.rest, total.peak)


cdef inline Sum without(Split total, double term) noexcept nogil:
    if term == total.peak:
        return total.rest
    return whole(total) if fabs(term) == INFINITY else plus(whole(total), -term)
