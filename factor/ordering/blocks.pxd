from ooc.arrays cimport Ints


cdef class Blocks:
    cdef object budget
    cdef int count
    cdef Ints line_start, line_crosses, cross_start, cross_lines
    cdef Ints line, cross, place, end
    cdef Ints number, low, cursor, path, stack, moved

    cdef void split(self, int first, int last)
    cdef void _match(self)
    cdef void put(self, int k, int line, int cross) noexcept
