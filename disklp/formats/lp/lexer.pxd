cimport cython
from libc.stdint cimport uint8_t

from ooc.arrays cimport Bytes, Long

cdef enum:  # the kinds of token
    NAME
    NUMBER
    SIGN  # its value is 1 or -1
    COMPARISON  # its value is -1 for "at most", 0 for "equal" and 1 for "at least"
    COLON
    STRAY  # what no LP file may hold
    NO_MORE

cdef struct Token:
    int kind
    char *text
    Long length
    Long line
    double value
    bint keyword  # a name that is spelled like one
    bint leads  # it is the first on its line
    bint glued  # a number with a name right behind it


@cython.final
cdef class Lexer:
    cdef Token token, ahead
    cdef readonly bytes title

    cdef object source, on_read
    cdef Bytes buffer, texts
    cdef uint8_t *at
    cdef uint8_t *end
    cdef Long line
    cdef bint exhausted

    cdef int advance(self) except -1
    cdef int _skip(self) except -1
    cdef int _skip_comment(self, Long gap) except -1
    cdef int _refill(self) except -1
    cdef uint8_t *_operator(self) except NULL
    cdef uint8_t *_number(self) except NULL
    cdef uint8_t *_name(self) except NULL
    cdef uint8_t *_word(self, uint8_t *stop) except NULL
    cdef uint8_t *_stray(self) except NULL
