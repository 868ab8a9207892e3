cimport cython

from ooc.arrays cimport Doubles, Ints, Long
from simplex.working_set cimport WorkingSet


@cython.final
cdef class Shortlist:
    cdef WorkingSet working
    cdef int first, buckets, depth
    cdef Doubles score
    cdef Ints variable
    cdef double floor

    cdef void clear(self)
    cdef int bucket_for(self, double score, Ints row, Long first, Long end) except -2
    cdef bint make_room(self, double score, Long elements)
    cdef void enter(self, int bucket, double score)
    cdef void close_up(self)
    cdef bint _drop_worse_half(self, double newcomer)
