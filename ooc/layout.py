"""A holder's arrays, declared once: the same layout gives their bytes and allocates them.

    @staticmethod
    def layout(rows: int, columns: int) -> Layout:
        return Layout("the simplex", doubles(columns, 2), ints(rows), SparseVector.layout(rows))

    def __init__(self, rows: int, columns: int, budget: CoreBudget) -> None:
        self.lower, self.upper, self.basic = self.layout(rows, columns).allocate(budget)
        self.column = SparseVector(rows, budget)

A memory plan then adds up `layout(...).bytes`, and cannot disagree with what is taken.
"""

from typing import Any

import cython
import numpy as np
from numpy.typing import DTypeLike

from ooc.budget import Array, CoreBudget

Vectors = tuple[np.dtype[Any], int, int, int]  # their type, length, number and bytes

_DOUBLE, _LONG, _INT, _OCTET = (np.dtype(each) for each in ("f8", "i8", "i4", "u1"))


@cython.cclass
@cython.annotation_typing(False)
class Layout:
    """Vectors, and the layouts of the holders inside this one, which allocate their own.

    Sizes stay Python's integers: what a refusal names may be beyond 64 bits.
    """

    bytes = cython.declare(object, visibility="readonly")
    _purpose = cython.declare(str)
    _parts = cython.declare(tuple)

    def __init__(self, purpose: str, *parts: "Vectors | Layout") -> None:
        total = 0
        for part in parts:
            if isinstance(part, Layout):
                total += cython.cast(Layout, part).bytes
            else:
                total += cython.cast(tuple, part)[3]
        self._purpose, self._parts, self.bytes = purpose, parts, total

    def allocate(self, budget: CoreBudget) -> list[Array]:
        """Its own vectors in order, all zero. Those of one part are given back together."""
        arrays = []
        for part in self._parts:
            if not isinstance(part, Layout):
                dtype, length, count, _ = part
                whole = budget.take(count * length, dtype, self._purpose)
                for k in range(count):
                    arrays.append(whole[k * length : (k + 1) * length] if count > 1 else whole)
        return arrays


@cython.annotation_typing(False)
def vectors(dtype: DTypeLike, length: int, count: int = 1) -> Vectors:
    return np.dtype(dtype), length, count, np.dtype(dtype).itemsize * int(length) * count


@cython.annotation_typing(False)
def doubles(length: int, count: int = 1) -> Vectors:
    return _DOUBLE, length, count, 8 * int(length) * count


@cython.annotation_typing(False)
def longs(length: int, count: int = 1) -> Vectors:
    return _LONG, length, count, 8 * int(length) * count


@cython.annotation_typing(False)
def ints(length: int, count: int = 1) -> Vectors:
    return _INT, length, count, 4 * int(length) * count


@cython.annotation_typing(False)
def octets(length: int, count: int = 1) -> Vectors:
    return _OCTET, length, count, int(length) * count
