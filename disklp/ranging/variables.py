"""An optimum as a stream of variables: the columns and the rows' activities, all alike.

By columns, the stored matrix S is A, and [S, -I] times (x, Ax) is zero. By rows, S is Aᵀ, and
[S, I] times (y, d) is c. Either way each variable has a column, and as many as S has rows make up a
square matrix. They are `inside`: the basic ones by columns, and the nonbasic ones by rows. So a
tall model is ranged in as little memory as it is solved.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from disklp.io.basis import BasisRecorder
from disklp.results.result import Nonzeros
from disklp.results.sums import DenseVector, line_sums
from ooc.budget import Array
from ooc.lp.row_source import Model, RowSource, size_of, stored
from ooc.lp.solution import BasisStatus
from ooc.lp.source import ColumnBlock

PIECE = 1024  # variables at a time
DOWN, UP = 0, 1
NONE = -1

# A variable's `number` is its index if it is a column, and follows the columns' if it is a row.
# The last three fields are the search's: see `Tableau`.
VARIABLE = np.dtype(
    [
        ("number", np.int64),
        ("status", np.int64),
        *((name, np.float64) for name in ("cost", "lower", "upper", "value", "dual")),
        ("position", np.int64),
        ("step", np.float64, 2),
        ("blocker", np.int64, 2),
    ]
)


@dataclass(frozen=True)
class Optimum:
    """An optimal basis with its values, as a `CheckedSolution` has them."""

    model: Model
    objective: float
    whole: Array
    values: Nonzeros
    short_sums: DenseVector
    basis: BasisRecorder

    @property
    def by_rows(self) -> bool:
        return isinstance(self.model, RowSource)

    @property
    def sense(self) -> float:
        return -1.0 if self.model.objective.maximize else 1.0

    def pieces(self, size: int) -> Iterator[tuple[ColumnBlock, Array]]:
        """One pass: the columns of `size` variables, each with a `VARIABLE`. Numbers increase."""
        for side in (self._short, self._long) if self.by_rows else (self._long, self._short):
            yield from side(size)

    def is_inside(self, variables: Array) -> Array:
        return np.asarray((variables["status"] == BasisStatus.BASIC.value) != self.by_rows)

    def _long(self, size: int) -> Iterator[tuple[ColumnBlock, Array]]:
        statuses, values = self.basis.reader(), self.values.reader()
        offset = size_of(self.model)["columns"] if self.by_rows else 0
        for whole_block in stored(self.model).blocks():
            for first in range(0, len(whole_block), size):
                block = whole_block.part(first, min(first + size, len(whole_block)))
                pair = values(len(block)), line_sums(block, self.whole, self.by_rows)
                value, dual = reversed(pair) if self.by_rows else pair
                yield block, _variables(block, offset, statuses(len(block)), value, dual)

    def _short(self, size: int) -> Iterator[tuple[ColumnBlock, Array]]:
        model = self.model
        lower, upper = stored(model).row_bounds()
        cost = model.cost if isinstance(model, RowSource) else np.broadcast_to(0.0, len(lower))
        offset, sign = (0, 1.0) if self.by_rows else (size_of(model)["columns"], -1.0)
        for begin, sums in self.short_sums.blocks():
            for first in range(begin, begin + len(sums), size):
                count = min(size, begin + len(sums) - first)
                span, rows = slice(first, first + count), np.arange(first, first + count)
                unit = np.arange(count + 1), rows.astype(np.int32), np.full(count, sign)
                block = ColumnBlock(first, cost[span], lower[span], upper[span], *unit)
                pair = self.whole[span], sums[first - begin :][:count]
                value, dual = pair if self.by_rows else reversed(pair)
                yield block, _variables(block, offset, self.basis.whole[span], value, dual)


def rooms(variables: Array, sense: float) -> Array:
    """How far a basic variable's value, or another's reduced cost, may go down and up.

    Reduced costs are taken as in a minimization.
    """
    status, value, dual = variables["status"], variables["value"], sense * variables["dual"]
    is_basic, is_fixed = status == BasisStatus.BASIC.value, variables["lower"] == variables["upper"]
    room = np.empty((len(variables), 2))
    room[:, DOWN] = np.where(is_fixed | (status == BasisStatus.UPPER.value), np.inf, dual)
    room[:, UP] = np.where(is_fixed | (status == BasisStatus.LOWER.value), np.inf, -dual)
    room[is_basic, DOWN] = (value - variables["lower"])[is_basic]
    room[is_basic, UP] = (variables["upper"] - value)[is_basic]
    return np.maximum(room, 0.0, out=room)


def _variables(block: ColumnBlock, offset: int, status: Array, value: Array, dual: Array) -> Array:
    variables = np.empty(len(block), VARIABLE)
    variables["number"] = offset + block.first + np.arange(len(block))
    variables["cost"], variables["lower"], variables["upper"] = block.vectors()[:3]
    variables["status"], variables["value"] = status, value
    variables["dual"] = np.where(status == BasisStatus.BASIC.value, 0.0, dual)
    variables["position"], variables["step"], variables["blocker"] = NONE, np.inf, NONE
    return variables
