"""Which columns leave the working set before a pass."""

import numpy as np

from ooc.budget import Array
from ooc.source import Shape
from simplex.answer import Place
from simplex.vertex import Vertex
from simplex.working_set import WorkingSet

_OLD = 2  # subproblems without being basic
_PROGRESS = 1e-9  # a smaller relative fall of the objective is a stall


class Aging:
    """Old columns leave, but none while the objective stalls: the passes could then cycle.

    Whatever else happens, enough leave to make room for the next pass.
    """

    def __init__(self, working: WorkingSet, candidates: int, shape: Shape) -> None:
        self._working = working
        self._wanted = candidates + candidates // 2  # the pass needs room to change its mind
        self._shape = shape
        self._best = (0, 0.0)

    def choose(self, merit: tuple[int, float], vertex: Vertex) -> Array:
        """The variables that should leave, after a subproblem with this phase and objective."""
        working, matrix = self._working, self._working.matrix
        phase, value = merit
        stalled = phase == self._best[0] and value >= self._best[1] - _PROGRESS * abs(value)
        if not stalled:
            self._best = merit
        age = np.asarray(working.age)[: matrix.count]
        basic = np.asarray(working.place)[: matrix.count] == Place.BASIC
        age += 1
        age[basic] = 0
        idle = working.rows + np.flatnonzero(~basic[working.rows :])
        idle = idle[np.lexsort((-abs(np.asarray(vertex.reduced)[idle]), -age[idle]))]
        start = np.asarray(matrix.start)
        wanted = self._wanted // 4 + 1 if stalled else self._wanted
        usual = -(-wanted * self._shape.nonzeros // self._shape.columns)
        excess = start[matrix.count] + max(usual, self._shape.longest_column) - len(matrix.row)
        freed = np.cumsum(start[idle + 1] - start[idle])
        leaving = max(
            matrix.count + wanted - working.capacity,
            int(np.searchsorted(freed, excess)) + 1 if excess > 0 else 0,
            0 if stalled else int((age[idle] > _OLD).sum()),
        )
        return idle[:leaving]
