cimport cython

from ooc.arrays cimport Doubles
from simplex.working_set cimport WorkingSet

# A distance from a bound and that bound's multiplier, with their changes.
cdef struct Pair:
    double s, z, ds, dz


@cython.final
cdef class Iterate:
    cdef readonly WorkingSet model
    cdef readonly Doubles x, y, s_lower, s_upper, z_lower, z_upper
    cdef readonly Doubles row_residual, cost_residual, theta
    cdef readonly double mu, primal_error, bound_error, dual_error, objective, dual_objective, size
    cdef readonly double bound_size, cost_size
    cdef readonly int count
    cdef double pairs

    cdef void _measure_bound(self, double x, double bound, double distance, double z) noexcept
