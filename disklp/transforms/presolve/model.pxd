cimport cython
from libc.math cimport INFINITY

from disklp.transforms.presolve.decisions cimport Range
from disklp.transforms.presolve.matrix cimport Matrix, length
from disklp.transforms.presolve.sums cimport Splits, Sum, Sums
from disklp.transforms.presolve.undo cimport Stack
from ooc.arrays cimport Bytes, Doubles, Ints, Long, Longs
from simplex.working_set cimport LOWER, nearest_bound

cpdef enum Rule:
    EMPTY_ROWS
    REDUNDANT_ROWS
    DOMINATED_ROWS
    SINGLETON_ROWS
    FORCING_ROWS
    TIGHT_ROWS
    PARALLEL_ROWS
    DEPENDENT_ROWS
    EMPTY_COLUMNS
    FIXED_COLUMNS
    DOMINATED_COLUMNS
    LOOSENING_COLUMNS
    PARALLEL_COLUMNS
    SLACK_COLUMNS
    DOUBLETON_EQUATIONS
    FREE_SINGLETONS
    FREE_COLUMNS


@cython.final
cdef class Model:
    cdef readonly Matrix matrix
    cdef readonly Stack stack
    cdef readonly int rows, variables, rows_left, columns_left
    cdef readonly double offset
    cdef readonly Longs applied
    cdef Sums lower, upper, cost
    cdef Splits least, most
    cdef Bytes gone, moved, measured, queued
    cdef Ints changes, queue
    cdef int head, waiting
    cdef double sense, tolerance
    cdef Long work, next_tick
    cdef object tick

    cdef int spend(self, Long work) except -1
    cdef void enqueue(self, int variable) noexcept
    cdef int dequeue(self) noexcept
    cdef void spread(self, int variable) noexcept
    cdef void measure(self, int row) noexcept
    cdef void shift(self, int row, double amount) noexcept
    cdef void set_bounds(self, int variable, Range bounds) noexcept
    cdef void note_line(self, int variable) noexcept
    cdef void drop_row(self, int row) noexcept
    cdef void remove(self, int variable) noexcept


@cython.final
cdef class Implied:
    cdef Model model
    cdef Doubles limit
    cdef Ints source
    cdef bint learned


cdef inline double known(
    Implied implied, int variable, int side, double stated, int asking
) noexcept:
    """The best bound that the line `asking` may rely on: an implied one, or else the stated one."""
    cdef int at = 2 * variable + side - LOWER
    cdef int source = implied.source[at] - 1
    if source < 0 or source == asking or implied.model.gone[source]:
        return stated
    return implied.limit[at]


cdef inline void learn(
    Implied implied, int variable, int side, double limit, double stated, int source
) noexcept:
    cdef int at = 2 * variable + side - LOWER
    cdef double best = implied.limit[at] if implied.source[at] else stated
    if limit > best if side == LOWER else limit < best:
        implied.limit[at], implied.source[at], implied.learned = limit, source + 1, True


cdef inline Sum bound(Model model, int variable, int side) noexcept:
    return model.lower[variable] if side == LOWER else model.upper[variable]


cdef inline Range bounds_of(Model model, int variable) noexcept:
    cdef Range bounds
    bounds.lower, bounds.upper = model.lower[variable], model.upper[variable]
    return bounds


cdef inline bint has_bound(Model model, int variable, int side) noexcept:
    if side == LOWER:
        return model.lower[variable].value > -INFINITY
    return model.upper[variable].value < INFINITY


cdef inline bint is_fixed(Model model, int variable) noexcept:
    return model.lower[variable].value == model.upper[variable].value


cdef inline int resting_side(Model model, int variable) noexcept:
    """The bound that is nearest to zero, or FREE."""
    return nearest_bound(0.0, model.lower[variable].value, model.upper[variable].value)


cdef inline void touch(Model model, int variable) noexcept:
    """Count a change to a line. A long line waits for more, which keeps the total work linear."""
    model.measured[variable] = False
    model.changes[variable] += 1
    if not model.queued[variable] and model.changes[variable] > length(model.matrix, variable) >> 3:
        model.enqueue(variable)


cdef inline void tally(Model model, Rule rule) noexcept:
    model.applied[<int>rule] += 1
