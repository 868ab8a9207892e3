cimport cython

from ooc.arrays cimport Ints

# What a node's `elements` holds in place of a count, while its list is not kept up to date.
cdef enum:
    DENSE = -1
    HALO = -2

# All that is known of a node lies in half a cache line.
cdef packed struct Node:
    int start
    int length
    int elements
    int size
    int degree
    int mark
    int next
    int previous

ctypedef Node[::1] Nodes


@cython.final
cdef class QuotientGraph:
    cdef object budget
    cdef Nodes node
    cdef Ints entry
    cdef int nodes, used, stamp

    cdef int new_stamp(self) noexcept
    cdef void collect_garbage(self) noexcept
    cdef void refresh(self, int variable) noexcept
    cdef int _survivor(self, int name) noexcept
