from factor.basis cimport BasisFactor
from factor.lu.reinversion cimport Reinversion
from factor.lu.solves cimport TriangularSolver
from factor.lu.triangles cimport Triangles
from factor.sparse cimport SparseVector
from ooc.arrays cimport Long
from ooc.io.files cimport IOCounter
from ooc.factor_files.streams cimport Stream

# The kinds of solve. Each has its own history of density.
cdef enum:
    PLAIN
    ENTERING
    PLAIN_TRANSPOSED
    LEAVING


cdef class LUFactor(BasisFactor):
    cdef Triangles triangles
    cdef TriangularSolver solver
    cdef Reinversion reinversion
    cdef readonly Stream transformations
    cdef IOCounter eta_io, record_io, transformation_io
    cdef Long share, spare_share, fresh_elements, peak_spare, earlier_peak
    cdef int most_updates
    cdef bint can_pool
    cdef double threshold, caution, cautious_until, reinversion_work, counted_io, counted_work, wasted_work
    cdef double density[4]
    cdef SparseVector entering

    cdef void _forward(
        self, int kind, int lanes, SparseVector first, SparseVector second, SparseVector third
    )
    cdef void _backward(self, int kind, SparseVector vector)
    cdef void _note_density(self, int kind, SparseVector result) noexcept
    cdef double _io_work(self) noexcept
    cdef Long _elements(self) noexcept
    cdef Long _copied(self) noexcept
    cdef void _after_lower(self, bint entering)
    cdef void _upper(self)
    cdef void _upper_transposed(self)
    cdef void _after_upper(self, SparseVector first, SparseVector second, SparseVector third, int lanes)
    cdef void _after_upper_transposed(self, SparseVector vector)
    cdef void _after_lower_transposed(self, bint leaving)
    cdef void _update_factors(self, int position)
