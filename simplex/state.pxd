cimport cython

from factor.basis cimport BasisFactor
from factor.sparse cimport SparseVector
from ooc.arrays cimport Doubles, Ints, Long, Signs
from simplex.row_copy cimport RowCopy
from simplex.working_set cimport WorkingSet


@cython.final
cdef class SimplexState:
    cdef readonly WorkingSet working
    cdef public BasisFactor factor
    cdef readonly int rows
    cdef readonly Doubles lower, upper, cost, reduced
    cdef readonly Doubles x, x_lower, x_upper, x_cost
    cdef Signs move
    cdef Doubles scratch
    cdef Ints indices, listed
    cdef RowCopy row_copy
    cdef readonly SparseVector column, rho, row, multipliers
    cdef readonly bint shifted
    cdef readonly Long iterations
    cdef readonly double work, column_residual

    cpdef void load(self)
    cpdef void unshift(self)
    cpdef double compute_values(self, bint homogeneous)
    cpdef void compute_reduced_costs(self)
    cpdef double objective(self)
    cpdef double shifted_objective(self)
    cdef double _product_with(self, Doubles cost)
    cpdef double largest_infeasibility(self)
    cpdef double sum_of_infeasibilities(self)
    cdef double value(self, int variable) noexcept
    cdef void shift(self, int position, double lower, double upper)
    cdef void compute_pivot_row(self)
    cdef void price_row(self, SparseVector vector)
    cdef void update_values(self, double step)
    cdef void set_status(self, int variable, int status) noexcept
    cdef void change_basis(self, int position, int entering, double value, int status)
    cpdef void repair(self, int missing)
    cdef void copy_basic_data(self)
    cdef void _copy_basic(self, int position) noexcept
