from disklp.io.lp.lexer cimport Lexer, Token


cdef class Cursor:
    cdef Lexer lexer
    cdef Token *token
    cdef Token *ahead
    cdef bint gurobi
    cdef object section
    cdef set keyword_columns

    cdef bint is_label(self) noexcept
    cdef bint is_name(self) noexcept
    cdef bint has_statement(self) except -1
    cdef bint has_phrase(self) except -1
    cdef object header(self)
    cdef bint ends_expression(self) except -1
    cdef double read_signs(self) except? -2
    cdef double read_number(self, tuple expected) except? -2
    cdef double read_comparison(self, tuple expected) except? -2
    cdef double read_far_side(self, double first, tuple expected) except? -2
