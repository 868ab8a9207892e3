from ooc.arrays cimport Long


# Some bytes of a line, where they lie in the scanner's buffer.
cdef struct Text:
    const char *at
    Long length
