from disklp.presolve.model cimport Model
from disklp.presolve.undo cimport Point, Stack, Step


cdef int remove_parallel(Model model, object budget) except -1
cdef void absorb_slack(Model model, int column) noexcept
cdef void undo_merger(Point point, Step step, Stack stack) noexcept
