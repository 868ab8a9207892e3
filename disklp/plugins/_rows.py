"""Gathering a model from a library that holds it as objects, a term at a time."""

import math
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from disklp.generated.matrix_model import MatrixModel

Terms = Iterable[tuple[int, float]]  # a column's number, and its coefficient
Bounds = tuple[float | None, float | None]  # None is no bound


class Rows:
    """The rows so far, in typed arrays: 12 bytes for each term."""

    def __init__(self) -> None:
        self._start, self._column, self._value = array("q", [0]), array("i"), array("d")
        self._bounds = array("d")

    def add(self, terms: Terms, bounds: Bounds, constant: float = 0.0) -> None:
        """The row whose terms and constant sum to something within the bounds."""
        for column, value in terms:
            self._column.append(column)
            self._value.append(value)
        self._start.append(len(self._column))
        self._bounds.extend(bound - constant for bound in _numbers(bounds))

    def model(
        self, columns: Iterable[Bounds], objective: Terms, offset: Any, maximize: bool
    ) -> MatrixModel:
        lower, upper = np.fromiter(map(_numbers, columns), (np.float64, 2)).T
        cost = np.zeros(len(lower))
        for column, value in objective:
            cost[column] += value
        row_lower, row_upper = np.asarray(self._bounds).reshape(-1, 2).T
        parts = tuple(map(np.asarray, (self._value, self._column, self._start)))
        matrix = sparse.csr_array(parts, shape=(len(row_lower), len(cost)))
        return MatrixModel(
            cost, matrix, row_lower, row_upper, lower, upper, maximize, float(offset)
        )


def _numbers(bounds: Bounds) -> tuple[float, float]:
    lower, upper = bounds
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
