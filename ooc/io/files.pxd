cimport cython

from ooc.arrays cimport Long


@cython.final
cdef class IOCounter:
    cdef readonly Long bytes_read, bytes_written, reads, writes, seeks
    cdef readonly double seconds
    cdef readonly object direct_io
    cdef Long asked_bytes, asked_reads, asked_writes

    cpdef double work(self) noexcept


@cython.final
cdef class CountedFile:
    cdef readonly int descriptor
    cdef readonly str name
    cdef readonly Long position
    cdef readonly bint direct
    cdef Long last_start, last_end
    cdef IOCounter counter
    cdef bint seekable, uncached, dirty
    cdef Long page, cached_bytes, cached_end
    cdef char *bounce

    cdef Long transfer(self, bint writing, Long offset, char *memory, Long size) except -1
    cdef Long _move(self, bint writing, Long offset, char *memory, Long size) except -1
    cdef Long _bounced(self, bint writing, Long offset, char *memory, Long size) except -1
    cdef Long _write_pages(self, Long start, Long head, char *memory, Long size) except -1
    cdef void _load_page(self, Long start, Long at, Long file_size)
    cdef void _drop_behind(self, bint writing, Long size)
    cdef Long _call(self, bint writing, Long offset, char *memory, Long size) except -1
