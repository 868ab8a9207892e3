"""A result's reduced costs and row activities: kept from the check, or computed when asked for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from disklp.check import Sums, products
from disklp.io.basis import BasisRecorder
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.spool import Spool
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import BasisStatus
from ooc.lp.source import BLOCK_COLUMNS, ColumnBlock
from ooc.workspace import Workspace

MOST_KEPT = 1 << 20  # along the side that a model is stored by. More would cost every solve I/O.

Blocks = Iterator[tuple[int, Array]]


class DenseVector:
    """A vector of `length` doubles, which comes in blocks."""

    length = 0

    def blocks(self) -> Blocks:
        """The first index and the values of each block, in a new array."""
        raise NotImplementedError

    def whole(self) -> Array:
        vector = np.empty(self.length)
        for first, values in self.blocks():
            vector[first : first + len(values)] = values
        return vector


class KeptVector(DenseVector):
    """It lies in up to `core` bytes, and on disk beyond."""

    def __init__(self, length: int, core: int, workspace: Workspace) -> None:
        self.length = length
        self._spool = Spool(workspace, "sums", "solution", core, 8 * length)

    def add(self, values: Array) -> None:
        self._spool.append(values)

    def blocks(self) -> Blocks:
        for first in range(0, self.length, BLOCK_COLUMNS):
            values = np.empty(min(BLOCK_COLUMNS, self.length - first))
            self._spool.read_into(8 * first, values)
            yield first, values

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.whole(),)


class ComputedVector(DenseVector):
    """Each use makes a pass over the model, with y, or with x if the model is by rows."""

    def __init__(self, model: Model, whole: Array, basis: BasisRecorder | None) -> None:
        self.length = stored(model).shape.columns
        self._model, self._whole, self._basis = model, whole.copy(), basis

    def blocks(self) -> Blocks:
        by_rows = isinstance(self._model, RowSource)
        statuses = self._basis.reader() if self._basis and not by_rows else None
        for block in stored(self._model).blocks():
            sums = line_sums(block, self._whole, by_rows)
            yield block.first, sums if statuses is None else cleaned(sums, statuses(len(block)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _LeftBehind, ()


class _LeftBehind(DenseVector):
    def blocks(self) -> Blocks:
        raise InputError(
            f"of a model with more than {MOST_KEPT:,} columns or rows, a pickled result has the "
            "reduced costs or row activities only if they were used before pickling"
        )


def line_sums(block: ColumnBlock, whole: Array, by_rows: bool) -> Array:
    """A block's reduced costs for the duals `whole`, or if `by_rows` its activities for x."""
    sums = Sums(*np.empty((3, len(block))))
    products.dot(block, *((0.0, 1.0) if by_rows else (1.0, -1.0)), whole, sums)
    return sums.value.copy()


def cleaned(reduced_costs: Array, statuses: Array) -> Array:
    """With zeros for the basic columns, which hold only rounding."""
    return np.where(statuses == BasisStatus.BASIC.value, 0.0, reduced_costs)


def _rebuilt(values: Array) -> KeptVector:
    vector = KeptVector(len(values), values.nbytes, Workspace(values.nbytes + 1))
    vector.add(values)
    return vector
