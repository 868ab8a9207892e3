cimport cython

from factor.lu.markowitz cimport Markowitz
from factor.lu.triangles cimport Triangles
from factor.sparse cimport SparseColumns
from ooc.arrays cimport Bytes, Doubles, Element, Ints, Long, Longs, Words

cdef enum:
    BATCH = 8  # the columns that one left-looking sweep carries


@cython.final
cdef class Reinversion:
    cdef object budget
    cdef Triangles triangles
    cdef Markowitz markowitz
    cdef SparseColumns matrix
    cdef Ints basic, row_count, column_count, queue, position
    cdef Longs start
    cdef Doubles lanes
    cdef Bytes touched
    cdef Words bits
    cdef int touched_rows
    cdef bint is_lean
    cdef double work
    cdef Long left_looking_columns

    cdef int run(self, double threshold, Ints dependent, Ints uncovered) except -1
    cdef int _run(self, double threshold, Ints dependent, Ints uncovered) except -1
    cdef void _list_rows(self)
    cdef void _column_singletons(self)
    cdef void _row_singletons(self)
    cdef bint _pivot_on_singleton(self, int row, int position) except -1
    cdef int _left_looking(self, double threshold, Ints dependent) except -1
    cdef void _sweep(self, int first, int count)
    cdef void _apply(self, int slot, Element *eta, Long length) noexcept
    cdef void _touch(self, int row) noexcept
    cdef bint _pivot_on_lane(self, int lane, int turn, double threshold) except -1
