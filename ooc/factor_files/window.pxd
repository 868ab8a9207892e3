cimport cython

from ooc.arrays cimport Elements, Long
from ooc.factor_files.records cimport ElementFile


@cython.final
cdef class Window:
    cdef object budget
    cdef Elements elements
    cdef ElementFile file
    cdef Long size, first, end, changed_first, changed_end

    cdef void fetch(self, ElementFile file, Long first, Long end)
    cdef void append(self, ElementFile file, Long first, Long room, Elements source, Long count)
    cdef void mark_changed(self, Long first, Long end) noexcept
    cdef void flush(self)
    cdef void forget(self, ElementFile file) noexcept
    cdef Window part(self, Long first, Long end)
    cdef void _empty_at(self, ElementFile file, Long place)


cdef inline bint shows(Window window, ElementFile file, Long first, Long end) noexcept:
    """Whether these places of this file are in the window."""
    return window.first <= first and end <= window.end and window.file is file
