cimport cython
from libc.stdint cimport uint8_t

from disklp.io.mentions cimport Tally
from ooc.arrays cimport Bytes, Long

cdef enum Kind:  # of a token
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
    bint flush  # it starts in the line's first column
    bint glued  # a number with a name right behind it
    bint has_sign  # a number in Gurobi's dialect, such as -2
    bint odd  # a name in Gurobi's dialect that the other might read as several tokens


cdef inline bytes text_of(Token *token):
    return token.text[: token.length]


@cython.final
cdef class Lexer:
    cdef Token token, ahead
    cdef readonly bytes title
    cdef readonly bint gurobi
    cdef Tally hyphens
    cdef Long spaced, unspaced

    cdef object source, on_read
    cdef Bytes buffer, texts
    cdef uint8_t *at
    cdef uint8_t *end
    cdef Long line
    cdef bint exhausted, detects, heeded
    cdef bytes model_comment

    cdef int advance(self) except -1
    cdef Long _skip(self) except -2
    cdef int _skip_comment(self, Long gap) except -1
    cdef int _read_heading(self) except -1
    cdef int _refill(self) except -1
    cdef uint8_t *_cplex_token(self, bint starts_word) except NULL
    cdef uint8_t *_gurobi_token(self) except NULL
    cdef int _count_spacing(self, bint starts_word, uint8_t *stop) except -1
    cdef uint8_t *_operator(self) except NULL
    cdef uint8_t *_number(self) except NULL
    cdef uint8_t *_name(self) except NULL
    cdef uint8_t *_word(self, uint8_t *stop) except NULL
    cdef uint8_t *_stray(self) except NULL
