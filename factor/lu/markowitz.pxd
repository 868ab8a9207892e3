cimport cython

from factor.lu.pool cimport Pool
from factor.lu.triangles cimport Triangles
from factor.ordering.buckets cimport Buckets
from factor.sparse cimport SparseColumns
from ooc.arrays cimport Doubles, Ints, Long


@cython.final
cdef class Markowitz:
    cdef Triangles triangles
    cdef SparseColumns matrix
    cdef Ints basic
    cdef Pool columns, rows
    cdef Buckets by_column_count, by_row_count
    cdef Ints active, seen, below, rank, waiting
    cdef Doubles largest, multiplier
    cdef int pivot_row, pivot_column, left, planned, stamp, first_slot
    cdef Long share, peak, most_pattern
    cdef object budget
    cdef double threshold, work

    cdef void run(self, Ints row_count, Ints column_count, Ints scratch, double threshold)
    cdef Long held_bytes(self)
    cdef void release(self)
    cdef bint _load(self, Ints row_count, Ints column_count)
    cdef bint _search(self)
    cdef bint _is_dense(self)
    cdef double _largest(self, int column) noexcept
    cdef bint _make_room(self)
    cdef bint _fits(self, Pool pool, Long needed)
    cdef void _eliminate(self)
    cdef int _take_pivot_column(self) except -1
    cdef void _update_column(self, int column, int below) noexcept
    cdef int _subtract_estimates(
        self, Long start, Long end, double multiple, double *smallest
    ) noexcept
    cdef void _leave_row(self, int row, int column) noexcept
    cdef void _plan_remainder(self)
