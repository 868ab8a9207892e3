"""A model's fingerprint: of its numbers alone, however its file holds and cuts them.

It is part of the checkpoint's format, and must not change.
"""

import struct

import cython
import numpy as np
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.ooc.arrays import ConstDoubles, ConstInts, ConstLongs, Long

from ooc.lp.row_source import Model, RowSource, size_of, stored

_STEP = cython.declare(uint64_t, 0x9E3779B97F4A7C15)
_MIX = cython.declare(uint64_t, 0xD6E8FEB86659FD93)


def model_fingerprint(model: Model) -> str:
    """One pass. Each number is mixed with its place, and the results are added up."""
    source = stored(model)
    totals = [_vector(side, 0, salt) for salt, side in enumerate(source.row_bounds())]
    totals += [_vector(model.cost, 0, 2) if isinstance(model, RowSource) else 0, 0]
    for block in source.blocks():
        vectors = enumerate((block.cost, block.lower, block.upper), 3)
        totals[3] += sum([_vector(vector, block.first, salt) for salt, vector in vectors])
        totals[3] += _elements(block.start, block.row, block.value, block.first)
    objective = model.objective
    head = np.array([objective.offset, objective.maximize, *size_of(model).values()], np.float64)
    return struct.pack(">Q", (sum(totals) + _vector(head, 0, 6)) % 2**64).hex()


class ScalingFingerprint:
    """That of some numbered vectors of scales, which may come in pieces."""

    def __init__(self) -> None:
        self._total = 0

    def add(self, number: int, scales: ConstDoubles, first: int = 0) -> None:
        self._total += _vector(scales, first, number)

    def text(self) -> str:
        return struct.pack(">Q", self._total % 2**64).hex()


@cython.cfunc
def _vector(values: ConstDoubles, first: Long, salt: Long) -> uint64_t:
    total: uint64_t = 0
    for k in range(len(values)):
        total += _mixed(values[k], (8 * (first + k) + salt + 1) * _STEP)
    return total


@cython.cfunc
def _elements(start: ConstLongs, row: ConstInts, value: ConstDoubles, first: Long) -> uint64_t:
    total: uint64_t = 0
    for j in range(len(start) - 1):
        column: uint64_t = 8 * (first + j + 1) * _STEP
        for k in range(start[j], start[j + 1]):
            total += _mixed(value[k], column + (row[k] + 1) * _MIX)
    return total


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _mixed(value: cython.double, place: uint64_t) -> uint64_t:
    bits: uint64_t = 0
    value += 0.0  # never minus zero
    memcpy(cython.address(bits), cython.address(value), 8)
    bits = (bits ^ bits >> 32) * _MIX + place
    bits = (bits ^ bits >> 32) * _MIX
    return bits ^ bits >> 32
