cimport cython

from factor.lu.triangles cimport Triangles
from factor.sparse cimport SparseVector
from ooc.arrays cimport Doubles, Elements, Long, Words
from ooc.factor_files.streams cimport Stream


@cython.final
cdef class TriangularSolver:
    cdef Triangles triangles
    cdef Doubles x
    cdef Words bits
    cdef Long lanes, stride, words
    cdef bint marking
    cdef double work, update_work

    cdef void start(self, int lanes, bint dense)
    cdef void load_rows(self, SparseVector vector, int lane)
    cdef void lower(self)
    cdef void upper(self, int first, int end)
    cdef void unload_positions(self, SparseVector first, SparseVector second, SparseVector third)
    cdef void load_positions(self, SparseVector vector)
    cdef void upper_transposed(self)
    cdef void lower_transposed(self)
    cdef void unload_rows(self, SparseVector out)
    cdef int gather(self, Elements out) except -1
    cdef void column_step(self, Stream stream, int number, int slot, double pivot)
    cdef void column_step_transposed(self, Stream stream, int number, int slot, double pivot)
    cdef void count_update(self, Long work) noexcept
    cdef void upper_by_inner_products(self, int first, int end)
    cdef void _lower_by_inner_products(self)
