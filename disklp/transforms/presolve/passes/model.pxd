cimport cython

from disklp.transforms.presolve.decisions cimport Range, Ranges
from disklp.transforms.presolve.model cimport Rule
from disklp.transforms.presolve.sums cimport Sums, exact
from disklp.transforms.presolve.undo cimport Stack
from ooc.arrays cimport Bytes, Doubles, Ints, Long, Longs

# The bits of a variable's `marks`.
cdef enum:
    GONE = 1
    LONG = 2  # its line is too long to be held, so it stays
    FORCED = 4  # a column that a forcing row has fixed, and that the next pass will remove


@cython.final
cdef class StreamedModel:
    cdef readonly int rows, rows_left, columns_left, longest
    cdef readonly double offset
    cdef readonly Longs applied
    cdef readonly bint is_sound
    cdef Ranges row_bounds
    cdef Doubles lower, upper, value
    cdef Sums cost
    cdef Ints count, index
    cdef Bytes marks
    cdef int length
    cdef double sense, tolerance
    cdef Stack stack
    cdef object steps

    cdef int make_room(self, Long notes) except -1
    cdef void note_line(self) noexcept
    cdef void remove(self, int variable) noexcept


cdef inline Range column_bounds(StreamedModel model, int column) noexcept:
    cdef Range bounds
    bounds.lower = exact(model.lower[column - model.rows])
    bounds.upper = exact(model.upper[column - model.rows])
    return bounds


cdef inline void set_column_bounds(StreamedModel model, int column, Range bounds) noexcept:
    model.lower[column - model.rows] = bounds.lower.value
    model.upper[column - model.rows] = bounds.upper.value


cdef inline void tally(StreamedModel model, Rule rule) noexcept:
    model.applied[<int>rule] += 1
