cimport cython

from ooc.arrays cimport Doubles, Ints, Long, Longs


@cython.final
cdef class SparseColumns:
    cdef readonly int rows
    cdef public int count
    cdef readonly Longs start
    cdef readonly Ints row
    cdef readonly Doubles value

    cpdef bint has_room(self, Long elements)
    cpdef void append(self, Ints row, Doubles value, Long first, Long end)
    cpdef void move(self, int column, int place)


@cython.final
cdef class SparseVector:
    cdef readonly int length, count
    cdef readonly Ints index
    cdef readonly Doubles value

    cpdef void clear(self)
    cpdef void reindex(self, double tiny)
    cdef void tidy(self, double tiny)
    cdef void set(self, int index, double value) noexcept
    cdef void add(self, int index, double value) noexcept
    cdef void add_column(self, SparseColumns matrix, int column, double multiple) noexcept
    cdef double largest(self)


cdef inline double column_dot(SparseColumns matrix, int column, Doubles vector):
    cdef double total = 0.0
    cdef Long k
    for k in range(matrix.start[column], matrix.start[column + 1]):
        total += matrix.value[k] * vector[matrix.row[k]]
    return total
