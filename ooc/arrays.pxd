# The array types of all kernels.

from libc.stdint cimport int64_t, uint8_t, uint64_t

ctypedef int64_t Long
ctypedef double[::1] Doubles
ctypedef int[::1] Ints
ctypedef int64_t[::1] Longs
ctypedef uint8_t[::1] Bytes
ctypedef const uint8_t[::1] ConstBytes
ctypedef const uint64_t[::1] ConstWords

# One element of a factor, as it lies in a record and in a node of the overflow list.
cdef packed struct Element:
    int row
    double value

ctypedef Element[::1] Elements
