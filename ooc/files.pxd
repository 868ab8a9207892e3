cimport cython

from ooc.arrays cimport Long


@cython.final
cdef class IOCounter:
    cdef readonly Long bytes_read, bytes_written, reads, writes, seeks
    cdef readonly double seconds

    cpdef double work(self) noexcept


@cython.final
cdef class CountedFile:
    cdef readonly int descriptor
    cdef readonly str name
    cdef readonly Long position
    cdef Long last_start
    cdef IOCounter counter
    cdef bint seekable

    cdef Long read_at(self, Long offset, char *memory, Long size) except -1
    cdef Long write_at(self, Long offset, char *memory, Long size) except -1
    cdef Long _call(self, bint writing, Long offset, char *memory, Long size) except -1
