cimport cython

from ooc.arrays cimport Elements, Long
from ooc.io.files cimport CountedFile


@cython.final
cdef class RecordFile:
    cdef readonly CountedFile file
    cdef readonly Long capacity
    cdef Long record_size, offset
    cdef Elements window
    cdef Long window_records, first, end, changed_first, changed_end

    cpdef void use_window(self, Elements window)
    cdef void fetch(self, Long first, Long end)
    cdef void mark_changed(self, Long first, Long end)
    cpdef void flush(self)
    cdef void forget(self)
    cdef void append(self, Long first, Long records, Elements source, Long count)
