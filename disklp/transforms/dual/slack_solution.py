"""The solution of a model with slack-like columns, from that of its dual."""

import numpy as np

from disklp.transforms.dual.boxed import BoxedDual
from disklp.transforms.dual.mapping import model_status
from disklp.transforms.dual.recourse import STATUS_MASK, make_up
from ooc.budget import Array
from ooc.io.batches import Batches, batch_bytes
from ooc.io.spool import Spool
from ooc.layout import Layout, doubles, octets
from ooc.lp.solution import ColumnValues, Solution, Status
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock, ColumnSource, Shape
from ooc.workspace import Workspace

ROWS = "f8", "f8", "f8", "u1"  # the vectors of `RowDecisions`
_PURPOSE = "the solution"
_READING = batch_bytes(25 * BLOCK_COLUMNS, len(ROWS))


class SlackSolution:
    """A `Solution`, once it has been given its point and any ray, and has been made `complete`.

    Unless it `has_costs`, the dual was solved for a feasible point alone.
    """

    row_duals: Array
    row_statuses: Array

    def __init__(
        self,
        of_dual: Solution,
        source: ColumnSource,
        dual: BoxedDual,
        has_costs: bool,
        workspace: Workspace,
    ) -> None:
        self.status, self.has_basis = model_status(of_dual.status), of_dual.has_basis
        self._source, self._workspace, self._kept = source, workspace, dual.kept
        self._sense, self._has_costs = -1.0 if dual.maximize else 1.0, has_costs
        self._twin_side = dual.twin_side
        self._ray: Spool | None = None
        self._ray_parts: tuple[Array, Batches] | None = None

    @staticmethod
    def layout(shape: Shape) -> Layout:
        """What it holds once it is complete."""
        block = doubles(shape.block_columns, 2), octets(shape.block_columns)
        return Layout(_PURPOSE, *block, Layout(_PURPOSE, doubles(shape.rows), octets(shape.rows)))

    @staticmethod
    def completing_bytes(shape: Shape) -> int:
        """The most that `complete` takes, apart from the pass."""
        return int(SlackSolution.layout(shape).bytes + 8 * shape.rows + _READING)

    def keep_ray(self, ray: Array, rows: Batches) -> None:
        """Keep the kept columns' ray, and the rows' decisions along it."""
        self._ray_parts = ray, rows

    def keep_point(self, x: Array, statuses: Array, dual_rows: Array, rows: Batches) -> None:
        """Keep the kept columns' values and statuses, the dual's rows', and the decisions."""
        on_twin = (x < 0.0) | ((x == 0.0) & (dual_rows == self._twin_side))
        self._point = x, statuses, on_twin, rows

    def take_ray_from(self, other: "SlackSolution") -> None:
        if self.status == Status.OPTIMAL:
            self.status, self._ray = Status.UNBOUNDED, other._ray

    def complete(self) -> None:
        """Find the slack-like columns, in a pass over the model, and another for a ray."""
        shape, budget = self._source.shape, self._workspace.budget
        self._value, self._rates, self._status = self.layout(shape).allocate(budget)
        self.row_statuses = budget.take(shape.rows, np.uint8, _PURPOSE)
        x, statuses, on_twin, rows = self._point
        if self._ray_parts is not None:
            ray, along = self._ray_parts
            self._ray, _ = self._made_up(ray, statuses, ray < 0.0, along)
            along.spool.discard()
        self._values, self._statuses = self._made_up(x, statuses, on_twin, rows)
        self.row_statuses &= STATUS_MASK
        self.row_duals = budget.take(shape.rows, np.float64, _PURPOSE)
        if self._has_costs or self.status == Status.INFEASIBLE:
            _gather(rows, {0: self.row_duals})
            self.row_duals *= 1.0 if self.status == Status.INFEASIBLE else self._sense
            self.row_duals += 0.0  # never minus zero
        rows.spool.discard()

    def columns(self, block: ColumnBlock) -> ColumnValues:
        value, status, ray = (v[: len(block)] for v in (self._value, self._status, self._rates))
        self._values.read_into(8 * block.first, value)
        self._statuses.read_into(block.first, status)
        if self._ray is not None:
            self._ray.read_into(8 * block.first, ray)
        return ColumnValues(value, status, ray)

    def _made_up(
        self, x: Array, statuses: Array, on_twin: Array, rows: Batches
    ) -> tuple[Spool, Spool]:
        """The values and the statuses of all columns, for these of the kept ones."""
        source, workspace, kept = self._source, self._workspace, self._kept
        amount, price = Layout(_PURPOSE, doubles(source.shape.rows, 2)).allocate(workspace.budget)
        _gather(rows, {1: amount, 2: price, 3: self.row_statuses})
        on_twin = on_twin & (kept["twin"] >= 0)
        numbers = np.where(on_twin, kept["twin"], kept["number"])
        order = np.argsort(numbers)
        numbers, x, statuses = numbers[order], np.where(on_twin, -x, x)[order], statuses[order]
        spools = [Spool(workspace, name, "solution", 0) for name in ("values", "statuses")]
        decided = amount, price, self.row_statuses
        for block in source.blocks():
            value, status = self._value[: len(block)], self._status[: len(block)]
            make_up(block, self._sense * self._has_costs, decided, value, status)
            inside = slice(*numbers.searchsorted((block.first, block.first + len(block))))
            value[numbers[inside] - block.first] = x[inside] + 0.0
            status[numbers[inside] - block.first] = statuses[inside]
            spools[0].append(value)
            spools[1].append(status)
        return spools[0], spools[1]


def _gather(rows: Batches, wanted: dict[int, Array]) -> None:
    """Join some vectors of all batches, which are given by their places in one."""
    first = 0
    for vectors in rows.read():
        for place, whole in wanted.items():
            whole[first : first + len(vectors[0])] = vectors[place]
        first += len(vectors[0])
