cimport cython

from factor.sparse cimport SparseColumns
from ooc.arrays cimport Doubles, Ints, Long

cdef struct Column:
    int *row
    double *value
    Long length


@cython.final
cdef class FrozenBasis:
    cdef SparseColumns matrix, saved
    cdef Ints basic, copy_of

    cdef void clear(self)
    cdef bint save(self, int position)


cdef inline Column column_at(FrozenBasis basis, int position) noexcept:
    cdef Column column = Column(NULL, NULL, 0)
    cdef int j = basis.copy_of[position]
    cdef Long start
    if j < 0:
        j = basis.basic[position]
        start = basis.matrix.start[j]
        column.length = basis.matrix.start[j + 1] - start
        if column.length:
            column.row, column.value = &basis.matrix.row[start], &basis.matrix.value[start]
    else:
        start = basis.saved.start[j]
        column.length = basis.saved.start[j + 1] - start
        column.row, column.value = &basis.saved.row[start], &basis.saved.value[start]
    return column


cdef inline double dot_at(FrozenBasis basis, int position, Doubles x) noexcept:
    cdef Column column = column_at(basis, position)
    cdef double total = 0.0
    cdef Long k
    for k in range(column.length):
        total += column.value[k] * x[column.row[k]]
    return total


cdef inline void add_at(FrozenBasis basis, int position, double multiple, Doubles x) noexcept:
    cdef Column column = column_at(basis, position)
    cdef Long k
    for k in range(column.length):
        x[column.row[k]] += multiple * column.value[k]
