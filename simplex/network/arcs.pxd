# A working set as a network. Row i, times its `gain`, is the balance of node i: flow out less flow
# in. The ground stands for the missing end of a column with fewer than two elements.

from libc.math cimport fabs

from factor.sparse cimport SparseColumns
from ooc.arrays cimport Doubles, Long

# A variable as an arc between rows, or the ground, whose number follows the last row's.
cdef struct Ends:
    int tail, head
    double unit  # the flow for each unit of the variable


cdef inline Ends ends_of(SparseColumns matrix, Doubles gain, int variable) noexcept:
    cdef Ends ends = Ends(matrix.rows, matrix.rows, 1.0)
    cdef double element
    cdef Long k
    for k in range(matrix.start[variable], matrix.start[variable + 1]):
        element = gain[matrix.row[k]] * matrix.value[k]
        ends.unit = fabs(element)
        if element > 0.0:
            ends.tail = matrix.row[k]
        else:
            ends.head = matrix.row[k]
    return ends
