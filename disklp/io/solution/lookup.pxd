cimport cython

from disklp.io.text.tokens cimport NameCursor
from disklp.io.solution.spans cimport Text
from ooc.arrays cimport Bytes, Ints, Long, Longs


@cython.final
cdef class RowTable:
    cdef Longs hashes
    cdef Ints slots  # a row plus one, by linear probing
    cdef Bytes taken

    cdef Long take(self, Text name) noexcept


@cython.final
cdef class Walk:
    cdef str kind
    cdef NameCursor names
    cdef bytes prefix  # of numbered names, which need no walking; or None
    cdef Long total
    cdef Long done
    cdef bint skips  # the file leaves names out

    cdef bint pass_to(self, Text name) except -1
