cimport cython

from factor.basis cimport BasisFactor
from factor.sparse cimport SparseVector
from ooc.arrays cimport Doubles, Long, Signs
from simplex.row_copy cimport RowCopy
from simplex.working_set cimport WorkingSet

# Why a method's run of iterations has ended.
cpdef enum Event:
    CONTINUE  # within a method only: it has not
    PAUSE  # it has done the work it was given
    STALE  # values or reduced costs must be computed anew
    REINVERT
    NO_CANDIDATE
    NO_BLOCK


@cython.final
cdef class Vertex:
    cdef readonly WorkingSet working
    cdef readonly BasisFactor factor
    cdef readonly int rows
    cdef readonly Doubles lower, upper, cost, reduced
    cdef readonly Doubles x, x_lower, x_upper, x_cost
    cdef Signs move
    cdef RowCopy row_copy
    cdef readonly SparseVector column, rho, row, multipliers
    cdef readonly bint shifted
    cdef readonly Long iterations
    cdef readonly double work

    cpdef void load(self)
    cpdef double compute_values(self)
    cpdef void compute_reduced_costs(self)
    cpdef double objective(self)
    cpdef double largest_infeasibility(self)
    cdef double value(self, int variable)
    cdef void shift(self, int position, double lower, double upper)
    cdef void compute_row(self, int position)
    cdef void move_along(self, double step)
    cdef void set_place(self, int variable, int place)
    cdef void exchange(self, int position, int entering, double value, int place)
    cpdef void repair(self, int missing)
    cdef void _gather(self, int position)
