from factor.basis cimport BasisFactor
from factor.etas cimport UpdateEtas
from factor.sparse cimport SparseVector
from factor.spikes.frozen_basis cimport FrozenBasis
from ooc.arrays cimport Doubles, Elements, Ints, Long
from ooc.factor_files.columns cimport ColumnFile
from ooc.factor_files.streams cimport Stream


cdef class SpikeFactor(BasisFactor):
    cdef object workspace, ordering, counters
    cdef FrozenBasis basis
    cdef ColumnFile spikes
    cdef Stream transformations
    cdef UpdateEtas etas
    cdef SparseVector entering
    cdef int count, accurate_runs
    cdef Ints row_of, position_of, slot_of_row, slot_of_position
    cdef Doubles pivot, x, given, found
    cdef Elements spike
    cdef bint refining
    cdef public double tolerance, most_tolerance
    cdef readonly double error
    cdef double least_tolerance, reinversion_work, wasted_work, counted_io
    cdef Long repeats, peak_saved

    cpdef void replace(self, int position, int column, double cost)
    cpdef void solve(self, SparseVector vector)
    cpdef void solve_transposed(self, SparseVector vector)
    cpdef void solve_entering(self, int column, SparseVector out)
    cpdef void solve_leaving(self, int position, SparseVector out)
    cdef int _factorize(self, bint final)
    cdef void _update(self, int position, int column, double cost)
    cdef void _solve_frozen(self, Doubles vector, bint transposed, bint refine)
    cdef double _find_residual(self, bint transposed)
    cdef double _estimate_error(self)
    cdef void _add_pivot(self, int row, int position, double pivot)
    cdef void _eliminate(self)
    cdef void _forwards(self, Doubles vector)
    cdef void _backwards(self, Doubles vector)
