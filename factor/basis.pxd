from factor.sparse cimport SparseColumns, SparseVector
from ooc.arrays cimport Doubles, Ints

# Why a reinversion is made. The statistics count each under its name in lower case.
cpdef enum Reason:
    NONE
    START  # there are no factors of this basis yet
    RESIDUAL  # Saunders' trigger 1: the row or the column residuals are too large
    SMALL_PIVOT  # his trigger 2
    DELETION_CHECK  # his trigger 3: the norm of the deleted column's image is not 1
    NOISE  # his trigger 4: a deletion added elements
    GROWTH  # the elements that updates added have cost as much as a reinversion does
    PIVOT_MISMATCH  # the pivot from the row differs from the pivot from the column
    SINGULAR  # an update left the factors singular, or the basis was repaired
    VERDICT  # an answer is confirmed on fresh factors


cdef class BasisFactor:
    cdef readonly SparseColumns matrix
    cdef readonly Ints basic, dependent, uncovered
    cdef readonly int rows, updates
    cdef public int reinvert_every
    cdef readonly Reason wanted
    cdef readonly bint usable
    cdef readonly double work
    cdef readonly object reinversions

    cpdef int factorize(self, Reason reason) except -1
    cpdef void solve(self, SparseVector vector)
    cpdef void solve_transposed(self, SparseVector vector)
    cpdef void solve_entering(self, int column, SparseVector out)
    cpdef void solve_together(
        self, int column, SparseVector out, SparseVector first, SparseVector second
    )
    cpdef void solve_leaving(self, int position, SparseVector out)
    cpdef void replace(self, int position, int column, double cost)
    cpdef void multipliers(self, Doubles cost, SparseVector out)
    cdef int _factorize(self, bint final)
    cdef void _update(self, int position, int column, double cost)
