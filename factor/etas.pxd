cimport cython

from factor.sparse cimport SparseVector
from ooc.arrays cimport Doubles, Elements, Ints, Long
from ooc.factor_files.streams cimport Stream


@cython.final
cdef class UpdateEtas:
    cdef Stream stream
    cdef Ints position
    cdef Doubles pivot
    cdef Elements eta

    cdef void append(self, int position, SparseVector column)
    cdef Long apply(
        self, SparseVector first, SparseVector second, SparseVector third, int lanes
    ) except -1
    cdef Long apply_transposed(self, SparseVector vector) except -1
