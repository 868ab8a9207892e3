cimport cython

from factor.lu.transposed cimport RowwiseCopy
from ooc.arrays cimport Doubles, Elements, Ints, Long, Words
from ooc.factor_files.columns cimport ColumnFile
from ooc.factor_files.streams cimport Stream


@cython.final
cdef class Triangles:
    cdef int rows, slots, most_slots
    cdef bint is_packed
    cdef readonly Stream etas
    cdef readonly ColumnFile columns
    cdef RowwiseCopy etas_by_rows, columns_by_rows
    cdef Ints row_of, slot_of_row, position_of, slot_of_position, retired
    cdef Doubles reciprocal
    cdef Elements eta, column
    cdef Words has_eta, has_column

    cdef void clear(self)
    cdef int add_pivot(self, int row, int position, double pivot, int below, int above) except -1
    cdef void finish(self, Long share)
    cdef void add_column(self, int position, double pivot, Elements source, int count)
    cdef int _new_slot(self, int position, double pivot, Elements column, int count) except -1
