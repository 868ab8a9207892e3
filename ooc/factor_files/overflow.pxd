cimport cython

from ooc.arrays cimport Elements, Ints, Long


@cython.final
cdef class OverflowList:
    cdef object budget
    cdef Long share
    cdef Elements element
    cdef Ints head, length, next
    cdef int node_size, nodes, top, free
    cdef Long used, elements
    cdef bint side_by_side

    cdef void clear(self, int node_size)
    cdef Long nodes_for(self, Long count) noexcept
    cdef Long most_nodes(self, int node_size) noexcept
    cdef bint spill_if_large(self, int column, Long count)
    cdef void read(self, int column, Elements out, Long at)
    cdef void write(self, int column, Elements source, Long at, int count)
    cdef void regroup(self)
    cdef int _new_node(self)
    cdef void _grow(self, Long capacity)
