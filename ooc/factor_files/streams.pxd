cimport cython

from ooc.arrays cimport Element, Elements, Ints, Long, Longs
from ooc.io.files cimport CountedFile


@cython.final
cdef class Stream:
    cdef object workspace
    cdef str kind
    cdef Longs start
    cdef readonly int count
    cdef Elements block, moving
    cdef Long share, first, end, saved
    cdef CountedFile file
    cdef Long offset, capacity
    cdef bint backwards, under_way
    cdef readonly bint spilled
    cdef readonly Long peak_in_core, peak_on_disk, sweeps

    cpdef void clear(self)
    cpdef void append(self, Elements source, int length)
    cpdef void renumber(self, Ints new_row)
    cpdef void begin(self, bint backwards)
    cdef Element *fetch(self, int number) except NULL
    cdef void _move_to(self, Long element)
    cdef void _flush(self)
    cdef void _enlarge_file(self)
    cdef void _transfer(self, bint writing, Long first, Long end, Elements buffer, Long at)


cdef inline Element *stream_view(Stream stream, int number) except NULL:
    """A transformation that is not empty, side by side, until the next use of the stream."""
    if stream.first <= stream.start[number] and stream.start[number + 1] <= stream.end:
        return &stream.block[stream.start[number] - stream.first]
    return stream.fetch(number)
