from disklp.io.solution.spans cimport Text
from ooc.arrays cimport Bytes, Long

cdef enum:  # the fields of an entry, whatever their order in the file
    KIND
    NAME
    VALUE
    DUAL
    STATUS
    FIELDS


cdef class Fields:
    cdef char separator
    cdef readonly Long line_number
    cdef Text field[FIELDS]
    cdef Long place[FIELDS]
    cdef Long width
    cdef bint heeded

    cdef object text
    cdef Bytes buffer
    cdef Long position, filled, breaks
    cdef bint ended
    cdef char *line
    cdef char *line_end

    cdef Long split(self) except -1
    cdef bint advance(self) except -1
    cdef bint _separates(self, char letter) noexcept
    cdef char *_skip_blanks(self, char *at) noexcept
    cdef char *_unquote(self, char *at, Text *text) except NULL
    cdef char *_end_outside_quotes(self, char *end) noexcept
    cdef char *_start(self) except NULL
