"""The families that fit P coefficients to N points, and so are dense."""

import numpy as np

from disklp.generated.families.models import Columns, Formula, batches
from ooc.budget import Array
from ooc.layout import Layout, doubles, longs

_UNIT = 10**6  # regressors have six decimals, so that their sums are exact in any order


class _Regression(Formula):
    """Points to fit. The first regressor is 1, and the response is linear in all, plus noise."""

    def __init__(self, regressors: int) -> None:
        self._regressors = self.dense = regressors

    def _millionths(self, point: Array) -> Array:
        """The regressors, a row for each point."""
        index = point[:, None] * self._regressors + np.arange(self._regressors)
        millionths = self.draws.integers("regressor", index, -_UNIT, _UNIT)
        millionths[:, 0] = _UNIT
        return millionths

    def _sample(self, point: Array) -> tuple[Array, Array]:
        """The regressors and the responses."""
        regressors = self._millionths(point) / _UNIT
        terms = regressors * self.draws.uniform("coefficient", np.arange(self._regressors), -1, 1)
        noise = sum(self.draws.uniform(f"noise {k}", point, -1, 1) for k in range(3))
        return regressors, terms.cumsum(axis=1)[:, -1] + noise  # `sum` has no fixed order


class Minimax(_Regression):
    """Minimize t subject to xᵢ·b - t ≤ yᵢ ≤ xᵢ·b + t, in rows 2i and 2i + 1. Column P is t."""

    by_rows = True

    def __init__(self, points: int, regressors: int) -> None:
        super().__init__(regressors)
        self.rows, self.columns = regressors + 1, 2 * points
        self.dense = self.rows

    def layout(self) -> Layout:
        return Layout(f"{self.rows:,} columns", doubles(self.rows))

    def prepare(self, vectors: list[Array]) -> None:
        (self.cost,) = vectors
        self.cost[-1] = 1.0

    def bounds_at(self, row: Array) -> tuple[Array, Array]:
        return np.full(len(row), -np.inf), np.full(len(row), np.inf)

    def columns_at(self, column: Array) -> Columns:
        regressors, response = self._sample(column // 2)
        above = column % 2 == 1
        value = np.column_stack([regressors, np.where(above, 1.0, -1.0)])
        row = np.broadcast_to(np.arange(self.rows), value.shape)
        upper, lower = np.where(above, np.inf, response), np.where(above, response, -np.inf)
        return Columns(np.zeros(len(column)), row, value, upper, lower)


class Quantile(_Regression):
    """Minimize -y·a subject to Xᵀa = ½Xᵀ1 and 0 ≤ a ≤ 1, which a = ½ satisfies."""

    def __init__(self, points: int, regressors: int) -> None:
        super().__init__(regressors)
        self.rows, self.columns = regressors, points

    def layout(self) -> Layout:
        return Layout(f"{self.rows:,} rows", longs(self.rows))

    def prepare(self, vectors: list[Array]) -> None:
        (self._sums,) = vectors
        for point in batches(self.columns, self.dense):
            self._sums += self._millionths(point).sum(axis=0)

    def bounds_at(self, row: Array) -> tuple[Array, Array]:
        half = self._sums[row] / (2 * _UNIT)
        return half, half

    def columns_at(self, column: Array) -> Columns:
        regressors, response = self._sample(column)
        row = np.broadcast_to(np.arange(self.rows), regressors.shape)
        return Columns(-response, row, regressors, 1.0)
