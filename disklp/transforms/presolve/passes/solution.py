"""A postsolved solution whose columns need not be in core."""

import numpy as np

from ooc.budget import Array
from ooc.io.spool import Spool
from ooc.layout import Layout, doubles, octets
from ooc.lp.solution import ColumnValues, Solution, Status
from ooc.lp.source import ColumnBlock, Shape
from ooc.workspace import Workspace

PURPOSE = "postsolve"


class StreamedSolution:
    """A `Solution` with the status of a `reduced` one. Its columns spill beyond `core`.

    Its maker gives it, in this order, the `keep_ray` if it is unbounded, `keep_point` and
    `keep_duals`. The spool of `vectors` then holds the ray, the values and the statuses.
    """

    def __init__(self, reduced: Solution, shape: Shape, core: int, workspace: Workspace) -> None:
        self.status, self.has_basis = reduced.status, reduced.has_basis
        self._shape, self._budget = shape, workspace.budget
        self._values = 8 * shape.columns * (self.status == Status.UNBOUNDED)  # where they begin
        size = self._values + 9 * shape.columns
        self.vectors = Spool(workspace, "postsolved_solution", "model", core, size)
        arrays = self.layout(shape).allocate(self._budget)
        self.row_statuses, self._value, self._ray, self._status = arrays
        self.row_duals: Array = self._value[:0]

    @staticmethod
    def layout(shape: Shape) -> Layout:
        block = doubles(shape.block_columns, 2), octets(shape.block_columns)
        return Layout(PURPOSE, octets(shape.rows), *block, Layout(PURPOSE, doubles(shape.rows)))

    def keep_ray(self, ray: Array) -> None:
        """Keep a ray of all variables, the rows first."""
        self._append(ray[self._shape.rows :])

    def keep_point(self, value: Array, status: Array) -> None:
        """Keep the values and statuses of all variables, the rows first."""
        rows = self._shape.rows
        self._append(value[rows:])
        self.vectors.append(status[rows:])
        self.row_statuses[:] = status[:rows]

    def keep_duals(self, dual: Array, sense: float) -> None:
        """Keep `sense` times the duals of the rows, from those of all variables."""
        self.row_duals = self._budget.grown(dual[: self._shape.rows], self._shape.rows, PURPOSE)
        self.row_duals *= sense
        self.row_duals += 0.0  # never minus zero

    def columns(self, block: ColumnBlock) -> ColumnValues:
        first, count = block.first, len(block)
        value, status, ray = self._value[:count], self._status[:count], self._ray[:count]
        self.vectors.read_into(self._values + 8 * first, value)
        self.vectors.read_into(self._values + 8 * self._shape.columns + first, status)
        if self._values:
            self.vectors.read_into(8 * first, ray)
        return ColumnValues(value, status, ray)

    def _append(self, vector: Array) -> None:
        self.vectors.append(np.add(vector, 0.0, out=vector))  # never minus zero
