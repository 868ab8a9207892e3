cimport cython
from libc.stdint cimport uint64_t

from ooc.arrays cimport Bytes, Long, Longs

cdef packed struct SortHeader:  # before each payload, in core and on disk
    uint64_t key
    int size

cdef struct SortPlace:
    uint64_t key
    Long offset


@cython.final
cdef class Sorter:
    cdef uint64_t key
    cdef Long size
    cdef char *payload

    cdef object workspace, spool
    cdef str name, kind
    cdef list runs
    cdef Long largest, most, used, count, taken, merged, share, live
    cdef Bytes buffer, out
    cdef SortPlace *order
    cdef Longs address, stop, position, filled, heap
    cdef uint64_t[::1] keys
    cdef bint reading

    cdef char *reserve(self, uint64_t key, Long size) except NULL
    cdef bint advance(self) except -1
    cdef void _make_room(self, Long size)
    cdef void _sort(self)
    cdef bint _next_in_core(self) except -1
    cdef int _show(self, Long offset) except -1
    cdef void _write_run(self, spool)
    cdef void _start_reading(self)
    cdef void _start_merge(self, list runs)
    cdef bint _next_merged(self) except -1
    cdef bint _load(self, Long run) except -1
    cdef int _sift(self, Long place) except -1
    cdef bint _precedes(self, Long run, Long other) noexcept
