from disklp.transforms.presolve.model cimport Implied, Model
from disklp.transforms.presolve.undo cimport Point, Stack, Step

# Results of `sole_block` that are not entries.
cdef enum:
    UNBLOCKED = -1
    SEVERAL = -2


cdef int sole_block(Model model, int column, int side) noexcept
cdef void examine_column(Model model, int column) noexcept
cdef void fix_column(Model model, int column, int side) noexcept
cdef void make_tight(Model model, int row, int side) noexcept
cdef int fix_dominated(Model model, Implied implied) except -1
cdef void undo_fixed(Point point, Step step, Stack stack, int end) noexcept
cdef void undo_loosening(Point point, Step step, Stack stack, int end) noexcept
cdef void undo_tight(Point point, Step step) noexcept
