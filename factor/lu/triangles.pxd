cimport cython

from factor.lu.transposed cimport Transposed
from factor.sparse cimport SparseVector
from ooc.arrays cimport Doubles, Elements, Ints, Long, Words
from ooc.columns cimport ColumnFile
from ooc.streams cimport Stream

cdef enum:
    LANES = 3  # the right sides that one sweep can carry


@cython.final
cdef class Triangles:
    cdef int rows, slots, most_slots
    cdef readonly Stream etas
    cdef readonly ColumnFile columns
    cdef Transposed etas_by_rows, columns_by_rows
    cdef Ints row_of, slot_of_row, position_of, slot_of_position
    cdef Doubles reciprocal
    cdef Elements eta, column
    cdef Doubles by_row, x
    cdef Words bits
    cdef int lanes
    cdef bint marking
    cdef double work, update_work

    cdef void clear(self)
    cdef int add_pivot(self, int row, int position, double pivot, int below, int above) except -1
    cdef void make_copies(self, Long share)
    cdef void add_column(self, int position, double pivot, Elements source, int count)
    cdef void start(self, bint dense)
    cdef void load_rows(self, SparseVector vector)
    cdef void solve_lower(self)
    cdef void solve_upper(self, SparseVector first, SparseVector second, SparseVector third)
    cdef void load_positions(self, SparseVector vector)
    cdef void solve_upper_transposed(self)
    cdef void solve_lower_transposed(self, SparseVector out)
    cdef int gather(self, Elements out) except -1
    cdef void _upper_by_inner_products(self, int first)
    cdef void _lower_by_inner_products(self, SparseVector out)
