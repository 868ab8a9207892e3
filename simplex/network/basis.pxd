cimport cython

from ooc.arrays cimport Doubles, Ints
from simplex.network.tree cimport Tree
from simplex.sifting.activity cimport NonbasicActivity
from simplex.working_set cimport WorkingSet


@cython.final
cdef class TreeBasis:
    cdef readonly WorkingSet working
    cdef readonly Tree tree
    cdef readonly Doubles x, multipliers
    cdef Doubles gain
    cdef Ints node_of, row_of, size, order
    cdef NonbasicActivity supply
    cdef readonly int violations
    cdef readonly double infeasibility, cost_weight

    cdef void _settle_statuses(self)
    cdef void _make_forest(self)
    cdef void _hang(self, double tolerance)
    cdef int _hang_leaf(self, int row, int variable, double tolerance) except -1
    cdef void _number(self)
    cdef void _set_node(self, int row, double penalty, double tolerance)
    cdef void _send(self, int variable, double value) noexcept
    cdef double _excess(self, int row) noexcept
