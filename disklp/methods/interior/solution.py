"""What an iterate gives: a solution of the model as given, or a point to cross over from."""

import numpy as np

from disklp.check.tolerances import NOISE
from disklp.methods.interior.fields import Field
from disklp.methods.interior.iterate import GIVEN, STATE, Iterate
from disklp.methods.interior.matrix import PURPOSE
from ooc.budget import Array, CoreBudget
from ooc.io.spool import Spool
from ooc.layout import Layout, doubles, octets
from ooc.lp.solution import BasisStatus, ColumnValues, Status
from ooc.lp.source import ColumnBlock, Shape
from ooc.workspace import Workspace
from simplex.interior_start import POINT, InteriorStart
from simplex.working_set import MIRRORED

_KEPT = Field.KEPT, Field.KEPT_STATUS
_COLUMN = np.dtype([("value", np.float64), ("status", np.uint8)])


def keep_point(point: Iterate) -> None:
    """Make the present point the one to report."""
    for block, first in point.vectors.in_order((*GIVEN, *STATE), _KEPT):
        value, status, _ = _pressed(block)
        x = np.clip(block[Field.X], block[Field.LOWER], block[Field.UPPER]) * block[Field.SCALE]
        y = block[Field.Y] / (block[Field.SCALE] * point.model.scaling.cost)
        block[Field.KEPT] = np.where(point.is_row(block, first), y, x)
        is_between = (block[Field.LOWER] < value) & (value < block[Field.UPPER])
        block[Field.KEPT_STATUS] = np.where(is_between, BasisStatus.BASIC, status)


class InteriorSolution:
    """A `Solution` without a basis: all that does not press on a bound is called basic.

    It is the point that was kept, with the iterate as its certificate if its status needs one. Its
    columns stay in core if they take no more than `core`.
    """

    has_basis = False

    def __init__(self, status: Status, point: Iterate, core: int, workspace: Workspace) -> None:
        shape, self.status = point.model.source.shape, status
        arrays = self.layout(shape).allocate(workspace.budget)
        self.row_duals, self.row_statuses, self._value, self._ray, self._status, records = arrays
        self._records = records.view(_COLUMN)
        size, ray_size = _COLUMN.itemsize * shape.columns, 8 * shape.columns
        self._columns = Spool(workspace, "interior_solution", "vectors", core, size)
        has_ray = status == Status.UNBOUNDED
        self._rays = Spool(workspace, "ray", "vectors", core - size, ray_size * has_ray)
        for block, first in point.vectors.in_order((*GIVEN, Field.Y, Field.X, *_KEPT)):
            rows = min(max(shape.rows - first, 0), block.shape[1])
            duals = _farkas(block, point) if status == Status.INFEASIBLE else block[Field.KEPT]
            self.row_duals[first : first + rows] = duals[:rows]
            statuses = block[Field.KEPT_STATUS].astype(np.uint8)
            self.row_statuses[first : first + rows] = MIRRORED[statuses[:rows]]
            columns = np.empty(block.shape[1] - rows, _COLUMN)
            columns["value"], columns["status"] = block[Field.KEPT, rows:], statuses[rows:]
            self._columns.append(columns)
            if has_ray:
                self._rays.append(_ray(block, point)[rows:])

    @staticmethod
    def layout(shape: Shape) -> Layout:
        count = shape.block_columns
        block = doubles(count, 2), octets(count), octets(_COLUMN.itemsize * count)
        return Layout(PURPOSE, doubles(shape.rows), octets(shape.rows), *block)

    def columns(self, block: ColumnBlock) -> ColumnValues:
        count = len(block)
        records, value, status = self._records[:count], self._value[:count], self._status[:count]
        self._columns.read_into(_COLUMN.itemsize * block.first, records)
        value[:], status[:] = records["value"], records["status"]
        if self._rays.size:
            self._rays.read_into(8 * block.first, self._ray[:count])
        return ColumnValues(value, status, self._ray[:count])


class CrossedBounds:
    """The `Solution` of a model with bounds that leave no value, which needs no multipliers."""

    status, has_basis = Status.INFEASIBLE, False

    def __init__(self, shape: Shape, budget: CoreBudget) -> None:
        arrays = InteriorSolution.layout(shape).allocate(budget)
        self.row_duals, self.row_statuses, self._zeros, _, self._statuses, _ = arrays

    def columns(self, block: ColumnBlock) -> ColumnValues:
        zeros = self._zeros[: len(block)]
        return ColumnValues(zeros, self._statuses[: len(block)], zeros)


def crossover_start(point: Iterate, workspace: Workspace) -> InteriorStart:
    """The point for crossover: of each distance and its multiplier, the smaller becomes zero.

    The variables with the largest Θ are called basic.
    """
    budget, count, reads = workspace.budget, point.vectors.length, (*GIVEN, *STATE)
    point.kkt.take()
    point.gather_products()
    pulls, products = point.kkt.vector, point.kkt.spare
    for block, first in point.vectors.in_order(reads):
        pulls[first : first + block.shape[1]] = _pressed(block)[2]
    pulls.partition(point.rows - 1)
    limit = pulls[point.rows - 1]
    ties = int(np.count_nonzero(pulls[: point.rows] == limit))
    del pulls
    point.kkt.release()
    size = POINT.itemsize * count
    points = Spool(workspace, "interior_point", "vectors", budget.available // 2, size)
    for block, first in point.vectors.in_order(reads):
        out = np.empty(block.shape[1], POINT)
        out["value"], out["status"], pull = _pressed(block)
        priced = products[first : first + len(out)]
        priced = np.where(point.is_row(block, first), -block[Field.Y], priced) + block[Field.COST]
        net = block[Field.Z_LOWER] - block[Field.Z_UPPER]
        net = np.where(
            out["status"] == BasisStatus.LOWER, np.maximum(net, 0.0), np.minimum(net, 0.0)
        )
        out["reduced"] = np.where(
            block[Field.LOWER] == block[Field.UPPER], priced, net * (pull > 1.0)
        )
        tied = np.flatnonzero(pull == limit)[:ties]
        out["status"][pull < limit] = out["status"][tied] = BasisStatus.BASIC
        ties -= len(tied)
        points.append(out)
    return InteriorStart(point.rows, points)


def _pressed(block: Array) -> tuple[Array, Array, Array]:
    """Each value, moved to the bound that pulls at it; its nearest bound; and that pull, z/s."""
    lower, upper = block[Field.LOWER], block[Field.UPPER]
    down, up = (
        block[Field.Z_LOWER] / block[Field.S_LOWER],
        block[Field.Z_UPPER] / block[Field.S_UPPER],
    )
    pull = np.where(lower == upper, np.inf, np.nan_to_num(np.maximum(down, up)))
    value = np.clip(block[Field.X], lower, upper)
    value = np.where(pull > 1.0, np.where(down >= up, lower, upper), value)
    status = np.where(value - lower <= upper - value, BasisStatus.LOWER, BasisStatus.UPPER)
    status[np.isinf(lower) & np.isinf(upper)] = BasisStatus.FREE
    return value, status, pull


def _farkas(block: Array, point: Iterate) -> Array:
    """The multipliers, without those that are noise or that point at no bound."""
    y = block[Field.Y] / point.measures.dual_size
    bound = np.where(y < 0.0, block[Field.LOWER], block[Field.UPPER])
    return np.where((np.abs(y) > NOISE) & np.isfinite(bound), y / block[Field.SCALE], 0.0)


def _ray(block: Array, point: Iterate) -> Array:
    ray = np.clip(block[Field.X], block[Field.LOWER], block[Field.UPPER]) / point.measures.size
    return np.where(np.abs(ray) > NOISE, ray * block[Field.SCALE], 0.0)
