from disklp.transforms.presolve.model cimport Implied, Model
from disklp.transforms.presolve.undo cimport Point, Stack, Step


cdef void examine_row(Model model, int row) noexcept
cdef int drop_dominated(Model model, Implied implied) except -1
cdef bint move_bounds(Model model, int row, int variable, double factor) noexcept
cdef void undo_redundant(Point point, Step step, Stack stack, int end) noexcept
cdef void undo_bounding(Point point, Step step) noexcept
cdef void undo_forcing(Point point, Step step, Stack stack, int end) noexcept
