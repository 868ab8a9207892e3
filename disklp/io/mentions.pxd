cimport cython
from libc.stdint cimport uint8_t, uint16_t

from ooc.arrays cimport Bytes, Doubles, Long
from ooc.io.sorting cimport Sorter

cdef packed struct Mention:  # then the column's name, then what is said of it
    Long place
    uint16_t name_length
    uint8_t flags


cdef inline char *name_in(Mention *mention) noexcept:
    return <char *> mention + sizeof(Mention)


cdef inline char *payload_in(Mention *mention) noexcept:
    return name_in(mention) + mention.name_length


@cython.final
cdef class Tally:
    cdef readonly Long count, line
    cdef readonly bytes name

    cdef int note(self, Long line, const char *name, Long length) except -1


cdef class Mentions:
    cdef readonly Long count
    cdef object workspace, sort_bytes
    cdef Sorter by_name, by_place
    cdef Bytes pending
    cdef Mention *mention
    cdef Long held, records

    cdef bint is_current(self, const char *name, Long length) except -1
    cdef int start(self, const char *name, Long length, Long place, int flags) except -1
    cdef char *room(self, Long size) except NULL
    cdef int _flush(self) except -1


cdef class Collector:
    cdef object writer
    cdef Doubles cost, lower, upper
    cdef Bytes names
    cdef Long count, finished, name_bytes, name_length

    cdef int start_column(self, Mention *mention) except -1
    cdef int take(self, Mention *mention, char *end) except -1
    cdef int finish_column(self) except -1
    cdef const char *name(self) except NULL
    cdef int note(self, Tally tally, Long line) except -1
