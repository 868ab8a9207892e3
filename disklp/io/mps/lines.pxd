cimport cython

from ooc.arrays cimport Bytes, Long

cdef enum:
    MOST_TOKENS = 20  # three names of four words each, with room to spare

cdef struct Token:
    const char *text
    Long length

cdef bint same(Token one, Token other) noexcept
cdef bint is_word(Token token, const char *word) noexcept
cdef bint is_number(Token token) except -1
cdef bint starts_comment(Token token) noexcept
cdef bint takes_value(Token kind) noexcept


@cython.final
cdef class Lines:
    cdef readonly Long number
    cdef Long count
    cdef bint heeded  # the scanner sets it with each record that it takes
    cdef Token token[MOST_TOKENS]

    cdef object source, budget, on_read, row_number
    cdef Bytes buffer
    cdef Long start, end, filled, before_tab
    cdef bint exhausted, ascii

    cdef bint advance(self, bint with_comments) except -1
    cdef bint split_free(self, int section, Token *field) except -1
    cdef bint split_free_bound(self, Token *field, bint has_set) except -1
    cdef bint split_fixed(self, int section, Token *field) except -1
    cdef bint _next_line(self) except -1
    cdef int _refill(self) except -1
    cdef int _tokenize(self) except -1
    cdef bint _is_entry(self, Token row, Token value) except -1
    cdef bint _fit(self, int section, Token *field, bint by_characters) except -1
    cdef Long _column(self, const char *place, bint by_characters) except -1
