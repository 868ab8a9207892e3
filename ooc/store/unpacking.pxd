from libc.stdint cimport uint8_t

from ooc.arrays cimport Long
from ooc.packed cimport Block


cdef int find_block(
    const uint8_t *payload, Long size, Block block, Long rows, Long longest
) except -1 nogil
