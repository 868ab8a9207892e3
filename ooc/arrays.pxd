# The array types of all kernels.

from libc.math cimport fabs
from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

ctypedef int64_t Long
ctypedef double[::1] Doubles
ctypedef int[::1] Ints
ctypedef int64_t[::1] Longs
ctypedef uint8_t[::1] Bytes
ctypedef int8_t[::1] Signs
ctypedef uint64_t[::1] Words
ctypedef const uint8_t[::1] ConstBytes
ctypedef const uint64_t[::1] ConstWords
ctypedef const double[::1] ConstDoubles
ctypedef const int[::1] ConstInts
ctypedef const int64_t[::1] ConstLongs

# One element of a factor, as it lies in a record and in a node of the overflow list.
cdef packed struct Element:
    int row
    double value

ctypedef Element[::1] Elements


cdef inline int copy_elements(
    Elements source, Long start, Elements out, Long at, Long count
) except -1:
    if count > 0:
        # Naming the last of each lets a checked build see the whole range.
        if &source[start + count - 1] != &out[at + count - 1]:
            memcpy(&out[at], &source[start], count * sizeof(Element))
    return 0


cdef inline double elements_dot(Element *elements, Long length, Doubles vector) noexcept:
    """Two sums take turns, so that additions overlap."""
    cdef double even = 0.0, odd = 0.0
    cdef Long k
    for k in range(1, length, 2):
        even += elements[k - 1].value * vector[elements[k - 1].row]
        odd += elements[k].value * vector[elements[k].row]
    if length & 1:
        even += elements[length - 1].value * vector[elements[length - 1].row]
    return even + odd


cdef inline double kept_above(double value, double tiny) noexcept nogil:
    """The value, or zero if it is no larger than `tiny`. A branch here would often miss."""
    cdef uint64_t word
    memcpy(&word, &value, 8)
    word &= <uint64_t> (fabs(value) <= tiny) - 1
    memcpy(&value, &word, 8)
    return value
