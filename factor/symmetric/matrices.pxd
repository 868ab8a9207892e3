from ooc.arrays cimport Ints, Long


cdef class Symmetric:
    cdef int add_column(self, int column, Ints slot, int least, double *out, Long stride) except -1
