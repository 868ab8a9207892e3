cimport cython

from ooc.arrays cimport Element, Elements, Ints, Long, Longs
from ooc.factor_files.records cimport ElementFile
from ooc.factor_files.window cimport Window, shows


@cython.final
cdef class Stream:
    cdef object workspace
    cdef str kind
    cdef Longs start
    cdef readonly int count
    cdef Elements block, moving
    cdef Long share, saved, tail
    cdef ElementFile file
    cdef Window window, lent
    cdef bint backwards, under_way
    cdef readonly bint spilled
    cdef readonly Long peak_in_core, peak_on_disk, sweeps

    cpdef void clear(self)
    cpdef void append(self, Elements source, int length)
    cpdef void renumber(self, Ints new_row)
    cpdef void begin(self, bint backwards)
    cdef Element *fetch(self, int number) except NULL
    cdef void _move_to(self, Long element)
    cdef void _spill(self)
    cdef void _write(self, Elements source, Long count)
    cdef void _enlarge_file(self, Long needed)


cdef inline Element *stream_view(Stream stream, int number) except NULL:
    """A transformation that is not empty, side by side, until the next use of the stream."""
    cdef Long start = stream.start[number]
    if start >= stream.saved:
        return &stream.block[start - stream.saved]
    if shows(stream.window, stream.file, start, stream.start[number + 1]):
        return &stream.window.elements[start - stream.window.first]
    return stream.fetch(number)
