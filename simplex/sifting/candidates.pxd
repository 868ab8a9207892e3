cimport cython

from ooc.arrays cimport Doubles, Ints, Long, Longs

cdef packed struct Candidate:
    double score, distance, cost, lower, upper
    Long number, offset
    int length, bucket, status, spare

ctypedef Candidate[::1] Candidates


@cython.final
cdef class CandidateList:
    cdef Candidates slots
    cdef object owner  # the same, as NumPy's
    cdef Longs first
    cdef Doubles least, runner_up
    cdef Ints row
    cdef Doubles value
    cdef int buckets
    cdef Long width

    cdef Long enter(self, Candidate *candidate) noexcept nogil


cdef inline int bucket_of(CandidateList candidate_list, int row, Long length) noexcept nogil:
    """For a column of this length that competes in this row."""
    cdef int bucket = candidate_list.buckets
    cdef Long width = 4 * candidate_list.width
    if length <= candidate_list.width:
        return row if row < bucket else row % bucket
    while length > width:
        bucket, width = bucket + 1, 4 * width
    return bucket
