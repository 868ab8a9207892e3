from ooc.arrays cimport Long
from ooc.packed cimport Block


cdef class Batch:
    cdef readonly Long first, count

    cdef int next_block(self, Block block) except -1 nogil
