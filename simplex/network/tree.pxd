cimport cython

from ooc.arrays cimport Doubles, Ints, Long

cdef enum:
    ROOT = 0
    ARTIFICIAL = -1  # as a node's `arc`

# A node, with the arc to its parent. `up` and `down` are the flows that this arc has room for.
cdef packed struct Node:
    int parent, size, last, arc
    double up, down

ctypedef Node[::1] Nodes


@cython.final
cdef class Tree:
    cdef Nodes nodes
    cdef Ints following, preceding
    cdef Doubles potential
    cdef readonly Long work
    # The cycle that was last found.
    cdef int apex, blocking
    cdef bint blocks_upward

    cdef void thread(self) noexcept
    cdef double find_step(self, int tail, int head, double room) noexcept
    cdef void push(self, int tail, int head, double step) noexcept
    cdef void rehang(self, int inner, int outer, int arc, double up, double down) noexcept
    cdef void shift(self, int top, double change) noexcept
    cdef void _cut(self, int top) noexcept
    cdef int _turn(self, int inner, int top) noexcept
    cdef void _shift_run(self, int first, int last, int count, double change) noexcept
    cdef void _link(self, int first, int second) noexcept
