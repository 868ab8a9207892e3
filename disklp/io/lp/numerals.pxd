cimport cython

from disklp.io.lp.lexer cimport Token
from disklp.io.mentions cimport Mentions, Tally
from ooc.arrays cimport Bytes, Long


@cython.final
cdef class Numerals:
    cdef Mentions mentions
    cdef Bytes kept
    cdef Long length
    cdef bint are_names
    cdef Tally constant
    cdef double sign

    cdef int keep(self, Token *token) except -1
    cdef bint hold(self, double sign, Long line) except -1
    cdef int mention(self, int flags) except -1
