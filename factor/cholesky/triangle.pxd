cimport cython

from ooc.arrays cimport Doubles, Elements, Ints, Long
from ooc.factor_files.columns cimport ColumnFile

cdef enum:
    BATCH = 8  # the columns of B that one sweep can add


cdef struct PackedColumn:  # a sparse vector in one of the buffers, its rows in order
    Long buffer
    Long at
    int count
    double cost  # its entry in the row that d forms below L


@cython.final
cdef class Triangle:
    cdef int size
    cdef readonly ColumnFile columns
    cdef Doubles diagonal, d
    cdef Ints parent
    cdef Elements buffers
    cdef PackedColumn column
    cdef PackedColumn incoming[BATCH]
    cdef Long spare[2]
    cdef double work

    cdef void clear(self, Ints expected_length)
    cdef void forward(self, Doubles x, double tiny)
    cdef void backward(self, Doubles x)
    cdef void delete(self, Doubles p)
    cdef void expect_path(self, int column) noexcept
    cdef int lead(self, int slot)
    cdef int eliminate(self, int column, double least_pivot) except -2
    cdef double smallest_pivot(self)
    cdef void _load(self, int column)
    cdef void _save(self, int column)
    cdef void _rotate(self, PackedColumn *other, double cosine, double sine)
